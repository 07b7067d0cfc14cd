//! Which known name an unknown one may be a misspelling of.

/// Comparing longer names would be slow, and nobody types them.
const MAX_LENGTH: usize = 100;

/// One slip of the fingers is likely in so many letters. With fewer, `min` would pass for `bin`.
const LETTERS_A_SLIP: usize = 4;

/// Words of other languages and libraries, which whoever writes them means.
const MEANT: &str = "abs bernoulli binomial ceil choice coin exp flip floor geom geometric len ln log \
    max min poisson pow print printf rand randint random round sign sin sqrt swap uniform";

/// The candidate that was likely meant, if there is one. Of equally near ones, the first.
pub(super) fn correction<'a>(
    name: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    if name.len() > MAX_LENGTH || MEANT.split(' ').any(|word| word == name) {
        return None;
    }
    let near = candidates.filter_map(|candidate| Some((slips(name, candidate)?, candidate)));
    near.min_by_key(|(slips, _)| *slips).map(|(_, candidate)| candidate)
}

/// How many letters are wrong, missing, added or swapped, if that many are likely. Case is free.
fn slips(name: &str, candidate: &str) -> Option<usize> {
    if candidate == name || candidate.len() > MAX_LENGTH {
        return None;
    }
    let (name, candidate) = (name.to_lowercase(), candidate.to_lowercase());
    let distance = strsim::osa_distance(&name, &candidate);
    let letters = name.chars().count().max(candidate.chars().count());
    // Even a short word is hardly another one with two of its letters swapped.
    let is_swap = distance == 1 && strsim::levenshtein(&name, &candidate) == 2;
    (is_swap || distance <= letters / LETTERS_A_SLIP).then_some(distance)
}

//! Sparse vectors: lists of `(key, coefficient)` sorted by key, with no zero coefficient.

use std::cmp::Ordering;

use super::Rational;

/// A list up to this length is searched faster from its start.
const SHORT: usize = 6;

/// Hands the entries of `left + factor * right` to `push`, in order. The factor must not be zero.
#[inline]
pub(super) fn add_scaled<K: Ord + Clone>(
    left: &[(K, Rational)],
    factor: &Rational,
    right: &[(K, Rational)],
    mut push: impl FnMut((K, Rational)),
) {
    let scaled = |(key, value): &(K, Rational)| (key.clone(), factor * value);
    let (mut i, mut j) = (0, 0);
    while let (Some(a), Some(b)) = (left.get(i), right.get(j)) {
        match a.0.cmp(&b.0) {
            Ordering::Less => {
                push(a.clone());
                i += 1;
            }
            Ordering::Greater => {
                push(scaled(b));
                j += 1;
            }
            Ordering::Equal => {
                let value = &a.1 + factor * &b.1;
                if !value.is_zero() {
                    push((a.0.clone(), value));
                }
                (i, j) = (i + 1, j + 1);
            }
        }
    }
    left[i..].iter().cloned().chain(right[j..].iter().map(scaled)).for_each(push);
}

/// Sorts the entries, and adds up those with one key.
pub(super) fn normalize<K: Ord>(entries: &mut Vec<(K, Rational)>) {
    entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    entries.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1 += &later.1;
        }
        same
    });
    entries.retain(|(_, value)| !value.is_zero());
}

#[inline]
pub(super) fn get<'a, K: Ord>(entries: &'a [(K, Rational)], key: &K) -> Option<&'a Rational> {
    if entries.len() <= SHORT {
        return entries.iter().find(|entry| entry.0 == *key).map(|entry| &entry.1);
    }
    entries.binary_search_by(|entry| entry.0.cmp(key)).ok().map(|index| &entries[index].1)
}

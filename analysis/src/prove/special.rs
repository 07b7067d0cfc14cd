//! Takes the special atoms of a goal apart, until those that are left have nothing to do with
//! each other.
//!
//! Where `i >= 1` and `n >= i`, the goal `H(n, i − 1) − H(n, i) − 1/i` has two sums that differ by a
//! term. Unfolding the longer one gives `1/i − 1/i`, and any inverse that is left is cleared.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Search;
use super::case::Case;
use super::division::Division;
use crate::algebra::{Linear, Poly, Rational, Special};
use crate::check::{Claim, Identity, Positivity, Proof};

/// Two sums or powers are brought together if they differ by at most so many terms.
const MAX_DISTANCE: i64 = 4;
/// A formula's reader multiplies out a constant power that is about this long.
const MAX_WRITTEN_OUT: i64 = 60;
/// A divisor is tried against one over this, times facts. No chance is smaller in practice.
const LEAST_SCALE: i64 = 1 << 20;
/// Pairs of so many positive facts are tried below a divisor.
const MAX_POSITIVE_FACTS: usize = 4;

/// `None` once there is nothing to unfold or to clear.
pub(super) fn divide(case: &Case, search: &Search) -> Option<Division> {
    let atoms: BTreeSet<&Special> =
        case.atoms().filter_map(|(_, atom)| atom.as_special()).collect();
    let splits = |atom: &Special, other: &Special| split(atom, other, &atoms);
    let is_short = |atom: &Special, _: &Special| short(atom, case);
    let wanted: [&Choice; 4] = [&shift, &splits, &closed_form, &is_short];
    for choose in wanted {
        for &atom in &atoms {
            let identity = atoms.iter().find_map(|other| choose(atom, other));
            if let Some(division) = identity.and_then(|it| unfold(atom, it, case, search)) {
                return Some(division);
            }
        }
    }
    atoms.iter().find_map(|atom| {
        let Special::Inverse(divisor) = atom else { return None };
        let positivity = positivity(divisor, case, search)?;
        Some(Division::Clear { divisor: divisor.clone(), positivity })
    })
}

/// The identity to apply to an atom, in view of another one or itself.
type Choice<'a> = dyn Fn(&Special, &Special) -> Option<Identity> + 'a;

/// What takes an atom a step closer to a shorter one.
fn shift(atom: &Special, other: &Special) -> Option<Identity> {
    match (atom, other) {
        (Special::Positive(_), _) => Some(Identity::Plain),
        (Special::Harmonic { above, below }, Special::Harmonic { above: top, below: bottom }) => {
            if !above.is_parallel(top) || !below.is_parallel(bottom) {
                None
            } else if is_just_above(above, top) {
                Some(Identity::Last)
            } else {
                is_just_above(bottom, below).then_some(Identity::First)
            }
        }
        _ => {
            let (ours, theirs) = (length(atom)?, length(other)?);
            (atom.poly() == other.poly() && is_just_above(ours, theirs)).then_some(Identity::Last)
        }
    }
}

/// What cuts a series at the exponent of a power, if one of the atoms is the rest of it.
fn split(atom: &Special, other: &Special, atoms: &BTreeSet<&Special>) -> Option<Identity> {
    let (Special::Series { base, count }, Special::Power { exponent, .. }) = (atom, other) else {
        return None;
    };
    let is_rest = |it: &&Special| {
        matches!(it, Special::Series { count: rest, .. } if rest.is_parallel(&(count - exponent)))
            && it.poly() == Some(base)
    };
    let is_cut = other.poly() == Some(base) && !exponent.is_constant() && atoms.iter().any(is_rest);
    is_cut.then(|| Identity::After(exponent.clone()))
}

/// What writes an atom in the terms of another kind.
fn closed_form(atom: &Special, other: &Special) -> Option<Identity> {
    let is_wanted = match (atom, other) {
        (Special::Harmonic { above, below }, Special::Harmonic { above: top, below: bottom }) => {
            *below != Linear::default()
                && *bottom == Linear::default()
                && (above.is_parallel(top) || below.is_parallel(top))
        }
        (Special::Power { base, exponent }, Special::Series { base: ratio, count }) => {
            base == ratio && exponent == count
        }
        // The closed form shows that such a power is at least 1.
        (Special::Power { base, .. }, _) => base.as_constant().is_some_and(|it| it > Rational::ONE),
        _ => false,
    };
    is_wanted.then_some(Identity::Closed)
}

/// What writes out a sum or a power that is short, so that it can meet one that is written out.
fn short(atom: &Special, case: &Case) -> Option<Identity> {
    let Special::Harmonic { above, below } = atom else {
        let steps = if case.has_unknowns() { 1 } else { MAX_WRITTEN_OUT };
        return atom.is_nearly_written_out(steps).then_some(Identity::Last);
    };
    case.facts.knows(&(below - above).shifted(MAX_DISTANCE)).then_some(Identity::Last)
}

/// The number of factors of a power, or of terms of a series.
fn length(atom: &Special) -> Option<&Linear> {
    match atom {
        Special::Power { exponent: length, .. } | Special::Series { count: length, .. } => {
            Some(length)
        }
        Special::Positive(_)
        | Special::Inverse(_)
        | Special::Harmonic { .. }
        | Special::Root(_) => None,
    }
}

fn is_just_above(form: &Linear, other: &Linear) -> bool {
    let distance = (form - other).as_constant().and_then(Rational::to_i64);
    distance.is_some_and(|it| (1..=MAX_DISTANCE).contains(&it))
}

/// The unfolding, or first a split on one of its premises.
fn unfold(atom: &Special, identity: Identity, case: &Case, search: &Search) -> Option<Division> {
    let equation = identity.of(atom)?;
    let (facts, premises) = (&case.facts, &equation.premises);
    if premises.iter().any(|premise| facts.excludes(premise)) {
        return None;
    }
    if let Some(open) = premises.iter().find(|premise| !facts.knows(premise)) {
        return Some(Division::Sign(open.tightened()));
    }
    let sign = sign(equation.sign, case, search)?;
    Some(Division::Unfold { atom: atom.clone(), identity, sign })
}

fn sign(goal: Poly, case: &Case, search: &Search) -> Option<Arc<Proof>> {
    if goal.is_potential() {
        return Some(Arc::new(Proof::Evident));
    }
    search.lemma(Claim { facts: case.facts.clone(), laws: case.laws().to_vec(), goal })
}

fn positivity(divisor: &Poly, case: &Case, search: &Search) -> Option<Positivity> {
    if let Some(form) = divisor.as_linear() {
        let proof = Arc::new(Proof::Evident);
        return case.facts.knows(&form.strict()).then(|| Positivity { factors: vec![form], proof });
    }
    let vars: Vec<_> = divisor.vars().collect();
    let related = case.facts.iter().filter(|fact| fact.vars().all(|var| vars.contains(&var)));
    let related = related.map(|fact| if fact.is_real() { fact.clone() } else { fact.shifted(1) });
    let positive: Vec<_> =
        related.filter(|it| case.facts.knows(&it.strict())).take(MAX_POSITIVE_FACTS).collect();
    let mut products = vec![Vec::new()];
    products.extend(positive.iter().map(|fact| vec![fact.clone()]));
    for (index, fact) in positive.iter().enumerate() {
        products.extend(positive[..=index].iter().map(|other| vec![fact.clone(), other.clone()]));
    }
    products.into_iter().find_map(|mut factors| {
        factors.push(Linear::constant(Rational::new(1, LEAST_SCALE)));
        let proof = sign(Positivity::excess(divisor, &factors), case, search)?;
        Some(Positivity { factors, proof })
    })
}

//! Chooses the potentials that a formula is laid out from: rounds them, and simplifies them by
//! what is known where they are shown.
//!
//! Nothing here is trusted: the checker judges the formula that results.

use std::sync::Arc;

use super::formula::log2_above;
use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Rational};
use crate::check::{Envelope, Theorem};
use crate::infer::{Checked, Indicators, Samples, is_readable};
use crate::ir::Graph;
use crate::linprog::Allowance;

/// A maximum of more cases than this would be hard to read.
const MAX_CASES: usize = 3;
/// A maximum must somewhere be below this share of the one potential, and nowhere above that one.
const BETTER: f64 = 0.9;
const WORSE: f64 = 1.001;

/// The bound that some derivations give at the entry.
pub(super) fn at_entry(graph: &Graph, alternatives: &[Arc<Checked>]) -> Envelope {
    alternatives.iter().map(|checked| cases(graph, &checked.theorem)).collect()
}

/// The potential at the entry, or the values of the pieces there if their maximum is clearly
/// lower, as where a test picks one of two loops.
fn cases(graph: &Graph, theorem: &Theorem) -> Vec<Poly> {
    let whole = rounded_up(&theorem.specification.pre);
    match values_of_pieces(graph, theorem) {
        Some(cases) if (2..=MAX_CASES).contains(&cases.len()) && is_lower(&cases, &whole) => cases,
        _ => vec![whole],
    }
}

/// `None` unless there are several, and all are fit to show.
fn values_of_pieces(graph: &Graph, theorem: &Theorem) -> Option<Vec<Poly>> {
    let pieces = theorem.pieces[graph.body.entry.index()].as_deref().filter(|it| it.len() > 1)?;
    let mut values = Vec::new();
    for piece in pieces.iter() {
        let value = rounded_up(piece.value.as_poly().filter(|it| it.is_potential())?);
        if !is_readable(&value, Indicators::Drop) {
            return None;
        }
        values.push(value);
    }
    values.sort();
    values.dedup();
    let all = values.clone();
    values.retain(|value| !all.iter().any(|it| it != value && (it - value).is_potential()));
    Some(values)
}

fn is_lower(cases: &[Poly], whole: &Poly) -> bool {
    let vars = cases.iter().chain([whole]).flat_map(Poly::vars);
    let samples = Samples::many(&Context::default(), vars, &Allowance::new(&|| ()));
    let greatest = samples.far_among(cases, f64::max);
    let pairs: Vec<_> =
        greatest.into_iter().zip(samples.far(whole)).filter(|it| it.0 > Samples::LARGE).collect();
    pairs.iter().all(|(cases, whole)| *cases <= WORSE * whole)
        && pairs.iter().any(|(cases, whole)| *cases < BETTER * whole)
}

/// A potential at least as large, with no indicators and no logarithms of constants.
pub(super) fn rounded_up(potential: &Poly) -> Poly {
    let potential = potential.rewrite(|atom| Some(atom.normalized()));
    potential.without_indicators().rewrite(|atom| match atom {
        Atom::Log(log) if atom.vars().next().is_none() => {
            Some(log2_above(log.above.offset()).ceil().into())
        }
        _ => None,
    })
}

/// The forms whose signs would simplify the potentials, were they known.
pub(super) fn questions(alternatives: &Envelope) -> Vec<Linear> {
    let mut questions = Vec::new();
    for atom in alternatives.iter().flatten().flat_map(Poly::atoms) {
        match atom {
            Atom::Max(form) => questions.extend([Linear::clone(form), -&**form]),
            Atom::Step(form) => questions.extend([Linear::clone(form), form.complement()]),
            Atom::Log(log) => {
                let (above, below) = (&log.above, &log.below);
                questions.extend([above - below, above.shifted(-1), below.shifted(-1)]);
            }
            Atom::Unknown(_) | Atom::Var(_) | Atom::Frac(_) | Atom::Special(_) => {}
        }
    }
    questions
}

/// Drops the terms that the signs make zero, and adds up those that differ only in a factor of
/// known sign: `2·(x − 1) + 2` is `2·x`.
pub(super) fn collected(potential: &Poly, signs: &Context) -> Poly {
    let mut potential = potential.decided(signs);
    while let Some(change) = next_merge(&potential, signs) {
        potential = potential + change;
    }
    potential
}

/// What to add to the potential to make two of its terms into one.
fn next_merge(potential: &Poly, signs: &Context) -> Option<Poly> {
    for (monomial, by) in potential.terms() {
        for (index, atom) in monomial.iter().enumerate() {
            let Atom::Max(form) = atom else { continue };
            if !signs.knows(form) {
                continue;
            }
            let rest: Monomial = [&monomial[..index], &monomial[index + 1..]].concat().into();
            for (other, other_by) in potential.terms().iter().filter(|it| it.0 != *monomial) {
                let Some(factor) = like_factor(other, &rest, form, signs) else { continue };
                let sum = form.scaled(by).add_scaled(other_by, &factor);
                if (sum.offset() / sum.content()).is_integer() {
                    let old = Poly::term(monomial.clone(), by.clone())
                        + Poly::term(other.clone(), other_by.clone());
                    return Some(Poly::max(&sum) * Poly::from(rest) - old);
                }
            }
        }
    }
    None
}

/// The monomial divided by `rest`, if that is 1, or a shift of `form` that is not negative.
fn like_factor(
    monomial: &Monomial,
    rest: &Monomial,
    form: &Linear,
    signs: &Context,
) -> Option<Linear> {
    match &monomial.without(rest)?[..] {
        [] => Some(Linear::constant(Rational::ONE)),
        [Atom::Max(it)] if it.is_parallel(form) && signs.knows(it) => Some(Linear::clone(it)),
        _ => None,
    }
}

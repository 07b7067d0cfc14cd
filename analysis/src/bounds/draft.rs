//! Chooses the potentials that a formula is laid out from, and rounds them.
//!
//! Nothing here is trusted: the checker judges the formula that results.

use std::sync::Arc;

use super::value;
use crate::algebra::{Atom, Context, Linear, Poly};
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
            Some(value::log2(log.above.offset())?.high.ceil().into())
        }
        _ => None,
    })
}

/// A potential at least as large, whose indicators can be written in every notation.
pub(super) fn without_real_indicators(potential: &Poly) -> Poly {
    potential.rewrite(|atom| matches!(atom, Atom::Step(form) if form.is_real()).then(Poly::one))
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
            Atom::Special(_) => questions.extend(atom.forms().cloned()),
            Atom::Unknown(_) | Atom::Var(_) | Atom::Frac(_) => {}
        }
    }
    questions
}

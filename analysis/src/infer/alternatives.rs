//! Other solutions of a stage's linear program: plainer ones, and ones that are better on some inputs.

use std::collections::BTreeSet;

use super::constraints::{Constraints, solved};
use super::objective::Target;
use super::samples::Samples;
use crate::algebra::{Atom, Linear, Monomial, Poly, Rational, Var};
use crate::linprog::{Allowance, Program, Vertex};

/// A minimum of more bounds than this would be hard to read.
const MAX_ALTERNATIVES: usize = 2;
/// Each try solves the linear program again.
const MAX_TRIES: usize = 6;
/// Another solution is worth showing if somewhere it is below this share of all the others.
const WORTHWHILE: f64 = 0.9;
/// Beside a constant bound, it must do better than this.
const WORTHWHILE_BESIDE_CONSTANT: f64 = 0.5;

/// A solution with no logarithms, if the best one has some and gains next to nothing by them.
pub(super) fn without_logs(
    constraints: &Constraints,
    objectives: &[Linear],
    best: &Vertex,
    allowance: &Allowance,
) -> Option<Vertex> {
    let logs = constraints.coefficients.iter().filter(|(_, base)| base.logs() > 0).map(|it| it.0);
    if !logs.clone().any(|unknown| best.value(unknown).is_positive()) {
        return None;
    }
    let plain = constraints.program.without(logs).solve(objectives, allowance)?;
    let (rank, size) = first_positive(objectives, best)?;
    let (plain_rank, plain_size) = first_positive(objectives, &plain)?;
    (rank == plain_rank && size.to_f64() > WORTHWHILE * plain_size.to_f64()).then_some(plain)
}

/// The first objective that is above 0 at a vertex, and its value there.
fn first_positive(objectives: &[Linear], vertex: &Vertex) -> Option<(usize, Rational)> {
    let values = objectives.iter().map(|it| it.evaluate(|unknown| vertex.value(unknown)));
    values.enumerate().find(|(_, value)| value.is_positive())
}

/// Solutions that do without something that the best one grows with, and are much better where
/// that is large. With them the bound becomes a minimum.
pub(super) fn alternatives(
    program: &Program,
    targets: &[Target],
    objectives: &[Linear],
    best: &Vertex,
    allowance: &Allowance,
) -> Vec<Vertex> {
    let total: Poly = targets.iter().map(|target| target.value.clone()).sum();
    let mut minimum = Minimum::new(solved(&total, best));
    // What each try is to do without; nothing in particular stands for the constant term.
    let mut pending: Vec<Vec<Linear>> = minimum.leading.iter().map(|it| vec![it.clone()]).collect();
    if minimum.is_constant() && !minimum.parts[0].is_zero() {
        pending.push(Vec::new());
    }
    let mut found = Vec::new();
    for index in 0..MAX_TRIES {
        if index == pending.len() || found.len() == MAX_ALTERNATIVES {
            break;
        }
        let avoided = pending[index].clone();
        let narrower = program.without(minimum.unwanted(&total, &avoided));
        let Some(other) = narrower.solve(objectives, allowance) else { continue };
        let candidate = solved(&total, &other);
        if targets.iter().any(|target| minimum.is_lowered_by(&candidate, target, allowance)) {
            for direction in &leading(&candidate, minimum.degree) - &minimum.leading {
                pending.push([&avoided[..], &[direction]].concat());
            }
            minimum.parts.push(candidate);
            found.push(other);
        }
    }
    found
}

/// The bounds that have been chosen so far.
struct Minimum {
    /// The best one first.
    parts: Vec<Poly>,
    /// Of the best one.
    degree: usize,
    leading: BTreeSet<Linear>,
}

impl Minimum {
    fn new(best: Poly) -> Self {
        let degree = best.degree();
        Self { leading: leading(&best, degree), degree, parts: vec![best] }
    }

    fn is_constant(&self) -> bool {
        self.leading.is_empty()
    }

    /// The unknowns whose base functions grow in an avoided direction, or faster than the best bound.
    fn unwanted(&self, total: &Poly, avoided: &[Linear]) -> Vec<Var> {
        let mut unwanted = Vec::new();
        for (unknown, base) in total.monomials().map(Monomial::split_unknown) {
            let mut forms = base.iter().flat_map(Atom::forms);
            if self.is_constant() && base.is_empty()
                || forms.any(|form| avoided.iter().any(|it| it.is_parallel(form)))
                || base.degree() > self.degree.max(1)
            {
                unwanted.extend(unknown);
            }
        }
        unwanted
    }

    /// Whether the candidate is well below every part on some ray of the target's region.
    fn is_lowered_by(&self, candidate: &Poly, target: &Target, allowance: &Allowance) -> bool {
        let vars = self.parts.iter().chain([candidate]).flat_map(Poly::vars);
        let samples = Samples::many(&target.region, vars, allowance);
        let distance = if self.is_constant() { 1.0 } else { Samples::FAR };
        let olds: Vec<_> = self.parts.iter().map(|it| samples.values(distance, it)).collect();
        let mut news = samples.values(distance, candidate).into_iter().enumerate();
        news.any(|(ray, new)| olds.iter().all(|old| self.is_well_below(new, old[ray])))
    }

    fn is_well_below(&self, new: f64, old: f64) -> bool {
        if self.is_constant() {
            // A bound that is smaller only where nothing happens is clutter.
            return new > 0.0 && new < WORTHWHILE_BESIDE_CONSTANT * old;
        }
        new < WORTHWHILE * old && old > Samples::LARGE
    }
}

/// The directions in which the terms of one degree grow.
fn leading(potential: &Poly, degree: usize) -> BTreeSet<Linear> {
    let atoms = potential.monomials().filter(|it| it.degree() == degree).flat_map(|it| it.iter());
    let forms = atoms.filter_map(|atom| atom.forms().next());
    forms.map(|form| form.with_offset(Rational::ZERO)).collect()
}

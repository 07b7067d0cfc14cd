//! A quick look for a counterexample, which spares a false claim the splits that might prove a true one.

use crate::algebra::{Atom, Linear};
use crate::check::Claim;
use crate::linprog::{Allowance, Polyhedron};

/// A goal counts as negative below this share of the size of its terms.
const ROUNDING: f64 = 1e-9;

/// Whether the goal is negative at one point where the facts hold.
pub(super) fn fails_at_a_corner(claim: &Claim, allowance: &Allowance) -> bool {
    let mut polyhedron = Polyhedron::new(&claim.facts, allowance);
    let corner: Vec<_> = claim.vars().map(|var| (var, polyhedron.value(var))).collect();
    let value = |var| corner.iter().find(|it| it.0 == var).map(|it| Linear::constant(it.1.clone()));
    if !claim.laws.is_empty()
        || corner.iter().any(|(var, value)| !var.is_real() && !value.is_integer())
        || claim.facts.substitute(&value).is_absurd()
    {
        return false;
    }
    let (mut sum, mut size) = (0.0, 0.0);
    for (monomial, by) in claim.goal.substitute(&value).terms() {
        let mut term = by.to_f64();
        for atom in monomial.iter() {
            let Atom::Log(log) = atom else { return false };
            term *= log.above.offset().to_f64().log2();
        }
        (sum, size) = (sum + term, size + term.abs());
    }
    sum < -ROUNDING * size
}

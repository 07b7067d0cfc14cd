//! Where to divide a claim next.

use std::cell::LazyCell;
use std::sync::Arc;

use petgraph::unionfind::UnionFind;

use super::case::Case;
use crate::algebra::{Atom, Context, Linear, Poly, Rational, Special, Var};
use crate::check::{Identity, Positivity, Proof};

pub(super) enum Division {
    /// Where the form is non-negative, and where it is not.
    Sign(Linear),
    /// The form is zero, which fixes the variable.
    Equation(Linear, Var),
    /// No division, but a name for the floor of the form.
    Floor(Linear),
    /// As in [`Proof::Unfold`].
    Unfold { atom: Special, identity: Identity, sign: Arc<Proof> },
    /// As in [`Proof::Clear`].
    Clear { divisor: Poly, positivity: Positivity },
}

/// `None` once every atom that matters is decided.
pub(super) fn divide(case: &Case) -> Option<Division> {
    let facts = &case.facts;
    if let Some(form) = facts.iter().find(|fact| facts.is_equation(fact)) {
        // Solving for a coefficient of 1 keeps what the variable's being whole says.
        let (var, _) =
            form.terms().iter().rev().min_by_key(|(var, by)| (!var.is_real(), by.abs()))?;
        return Some(Division::Equation(form.clone(), *var));
    }
    // Between two neighbouring integers a product can dip below what it is at either.
    if case.degree() > 1
        && let Some(fact) = facts.iter().find(|it| is_narrow(it, facts))
    {
        return Some(Division::Sign(fact.shifted(-1)));
    }
    if let Some(difference) = twins(facts) {
        return Some(Division::Sign(difference));
    }
    let clusters = LazyCell::new(|| Clusters::new(case));
    let mut open = Vec::new();
    for (_, atom) in case.atoms() {
        let Some(var) = atom.vars().next() else { continue };
        if atom.resolve(facts).is_none()
            && (facts.iter().any(|it| it.mentions(var)) || !clusters.is_inert(atom, case))
        {
            open.push(atom);
        }
    }

    let mut forms: Vec<Linear> = open.iter().filter_map(|atom| breakpoint(atom)).collect();
    forms.retain(|form| !facts.decides(form));
    forms.sort_unstable();
    forms.dedup();
    if let Some(parallel) = forms.chunk_by(Linear::is_parallel).next() {
        return Some(Division::Sign(middle(parallel).clone()));
    }
    open.iter().find_map(|atom| {
        let Atom::Frac(form) = atom else { return None };
        Some(Division::Floor(Linear::clone(form)))
    })
}

/// Whether the facts leave this one just the values 0 and 1.
fn is_narrow(fact: &Linear, facts: &Context) -> bool {
    !fact.is_real()
        && facts.iter().any(|it| it.is_opposite(fact) && (it.offset() + fact.offset()).is_one())
}

/// Of sorted breakpoints in one direction, the one that halves them. `max(0, f)` is decided on both
/// sides of `f >= 1` too, so the lower of two neighbours settles both.
fn middle(parallel: &[Linear]) -> &Linear {
    let middle = (parallel.len() - 1) / 2;
    let has_lower = middle > 0 && parallel[middle - 1].shifted(1) == parallel[middle];
    let has_upper = parallel.get(middle + 1) == Some(&parallel[middle].shifted(1));
    &parallel[middle - usize::from(has_lower && !has_upper)]
}

/// A split that narrows down the difference of two quotients, whose dividends differ by a constant.
/// Only splits can show what it is.
fn twins(facts: &Context) -> Option<Linear> {
    let quotients: Vec<_> = facts.iter().filter_map(|fact| Quotient::of(fact, facts)).collect();
    for (index, a) in quotients.iter().enumerate() {
        for b in &quotients[..index] {
            if a.divisor != b.divisor || !a.rest.is_parallel(&b.rest) {
                continue;
            }
            // The difference is one of the two integers around this.
            let middle = (b.rest.offset() - a.rest.offset()) / &a.divisor;
            let excess = (&a.value - &b.value).shifted(-middle.floor());
            let mut splits = [0, -1, -2].into_iter().map(|step| excess.shifted(step));
            if let Some(split) = splits.find(|it| !facts.decides(it)) {
                return Some(split);
            }
        }
    }
    None
}

/// The fact `divisor·value + rest >= 0`, where another keeps that sum below the divisor.
struct Quotient {
    divisor: Rational,
    value: Linear,
    rest: Linear,
}

impl Quotient {
    fn of(fact: &Linear, facts: &Context) -> Option<Self> {
        let (ghost, by) = fact.terms().last()?;
        let divisor = by.abs();
        if !ghost.is_ghost() || fact.is_real() || divisor.is_one() {
            return None;
        }
        if !facts.iter().any(|it| it.is_opposite(fact) && it.offset() + fact.offset() < divisor) {
            return None;
        }
        let value = Linear::from(*ghost).scaled(&(by / &divisor));
        Some(Self { divisor, value, rest: fact.replace(*ghost, &Linear::default()) })
    }
}

/// The form at whose change of sign the atom changes its formula.
pub(crate) fn breakpoint(atom: &Atom) -> Option<Linear> {
    match atom {
        Atom::Max(form) | Atom::Step(form) => Some(form.tightened()),
        Atom::Log(log) => Some((&log.below - &log.above).complement()),
        Atom::Special(special) => match &**special {
            Special::Inverse(divisor) => Some(divisor.as_linear()?.strict().tightened()),
            Special::Positive(_)
            | Special::Harmonic { .. }
            | Special::Power { .. }
            | Special::Series { .. }
            | Special::Root(_) => None,
        },
        Atom::Unknown(_) | Atom::Var(_) | Atom::Frac(_) => None,
    }
}

/// The variables of a claim, grouped by the atoms that tie them together.
struct Clusters {
    vars: Vec<Var>,
    sets: UnionFind<usize>,
}

impl Clusters {
    fn new(case: &Case) -> Self {
        let mut vars: Vec<_> = case.atoms().flat_map(|(_, atom)| atom.vars()).collect();
        vars.sort_unstable();
        vars.dedup();
        let mut sets = UnionFind::new(vars.len());
        for (_, atom) in case.atoms() {
            let mut members = atom.vars().filter_map(|var| vars.binary_search(&var).ok());
            let first = members.next().unwrap_or_default();
            for other in members {
                sets.union(first, other);
            }
        }
        Self { vars, sets }
    }

    fn of(&self, var: Var) -> Option<usize> {
        self.vars.binary_search(&var).ok().map(|index| self.sets.find(index))
    }

    /// Whether the atom may as well be any non-negative number: nothing is known of its cluster,
    /// and it is alone there or the whole cluster only ever adds to the goal. This is how the
    /// terms that a loop does not touch pass by without a split.
    fn is_inert(&self, atom: &Atom, case: &Case) -> bool {
        let cluster = atom.vars().next().and_then(|var| self.of(var));
        let is_near = |var: Var| self.of(var) == cluster;
        if case.constrained().any(is_near) {
            return false;
        }
        let near = case.atoms().filter(|(_, other)| other.vars().next().is_some_and(is_near));
        let near: Vec<_> = near.map(|(number, _)| number).collect();
        if near.len() == 1 && matches!(atom, Atom::Max(_) | Atom::Log(_)) {
            return true;
        }
        let mut others = case.terms.iter().filter(|term| !term.is_potential);
        !others.any(|term| term.atoms.iter().any(|number| near.contains(number)))
    }
}

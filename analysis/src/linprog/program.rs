//! Linear programs over non-negative unknowns, solved exactly.

use rustc_hash::FxHashSet;

use super::tableau::Tableau;
use super::{Allowance, proposal};
use crate::algebra::{Linear, Rational, Var};

/// Constraints `form >= 0` on unknowns that are at least 0.
#[derive(Clone, Default)]
pub(crate) struct Program {
    unknowns: usize,
    constraints: Vec<Linear>,
}

/// A feasible point of a program, which can be moved to suit other objectives.
#[derive(Clone)]
pub(crate) struct Solution<'a> {
    tableau: Tableau<'a>,
    /// Whether each unknown may be above 0.
    is_open: Vec<bool>,
}

impl Program {
    pub(crate) fn unknown(&mut self) -> Var {
        self.unknowns += 1;
        Var::new(self.unknowns - 1)
    }

    pub(crate) fn len(&self) -> usize {
        self.constraints.len()
    }
    pub(crate) fn require(&mut self, form: Linear) {
        if !is_trivial(&form) {
            self.constraints.push(form);
        }
    }

    pub(crate) fn require_zero(&mut self, form: Linear) {
        self.require(-&form);
        self.require(form);
    }

    /// Some solution, by the exact method alone: for the small programs inside proofs.
    pub(crate) fn satisfy<'a>(&self, allowance: &'a Allowance<'a>) -> Option<Solution<'a>> {
        let (constraints, is_open) = self.presolve(allowance)?;
        let mut tableau = Tableau::new(&constraints, false, allowance);
        tableau.make_feasible().ok()?;
        Some(Solution { tableau, is_open })
    }

    /// The solution that minimises the objectives, in order. A floating-point solver proposes a
    /// vertex; the exact method starts there, and mends whatever rounding got wrong.
    pub(crate) fn solve<'a>(
        &self,
        objectives: &[Linear],
        allowance: &'a Allowance<'a>,
    ) -> Option<Solution<'a>> {
        let (constraints, is_open) = self.presolve(allowance)?;
        let vertex = proposal::propose(&constraints, self.unknowns, objectives, allowance)?;
        let mut tableau = Tableau::new(&constraints, false, allowance);
        for var in vertex.support {
            allowance.spend(vertex.tight.len()).then(|| tableau.enter(var, &vertex.tight))?;
        }
        tableau.make_feasible().ok()?;
        let mut solution = Solution { tableau, is_open };
        solution.minimize(objectives).then_some(solution)
    }

    /// Finds the unknowns that must be 0 and drops repeated constraints. `None` if that shows
    /// that there is no solution.
    fn presolve(&self, allowance: &Allowance) -> Option<(Vec<Linear>, Vec<bool>)> {
        let mut constraints = self.constraints.clone();
        let mut is_open = vec![true; self.unknowns];
        loop {
            allowance.spend(constraints.len()).then_some(())?;
            let mut has_closed = false;
            for form in &constraints {
                let helps = |(var, by): &(Var, Rational)| by.is_positive() && is_open[var.index()];
                if form.offset().is_positive() || form.terms().iter().any(helps) {
                    continue;
                }
                if form.offset().is_negative() {
                    return None;
                }
                for var in form.vars() {
                    has_closed |= std::mem::replace(&mut is_open[var.index()], false);
                }
            }
            if !has_closed {
                break;
            }
        }
        let mut seen = FxHashSet::default();
        constraints.retain_mut(|form| {
            *form = restrict(form, &is_open);
            if is_trivial(form) {
                return false;
            }
            *form = form.scaled(&form.terms()[0].1.abs().recip());
            seen.insert(form.clone())
        });
        Some((constraints, is_open))
    }
}

impl Solution<'_> {
    /// Moves to the best solution for these objectives. False if there is none.
    pub(crate) fn minimize(&mut self, objectives: &[Linear]) -> bool {
        let objectives: Vec<_> = objectives.iter().map(|it| restrict(it, &self.is_open)).collect();
        self.tableau.minimize(&objectives).is_some()
    }

    pub(crate) fn value(&self, unknown: Var) -> Rational {
        self.tableau.value(unknown)
    }
}

fn is_trivial(form: &Linear) -> bool {
    !form.offset().is_negative() && form.terms().iter().all(|(_, by)| by.is_positive())
}

fn restrict(form: &Linear, is_open: &[bool]) -> Linear {
    if form.vars().all(|var| is_open[var.index()]) {
        return form.clone();
    }
    let terms = form.terms().iter().filter(|(var, _)| is_open[var.index()]);
    Linear::new(terms.cloned().collect(), form.offset().clone())
}

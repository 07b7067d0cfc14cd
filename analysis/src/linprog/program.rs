//! Linear programs over non-negative unknowns, solved exactly.

use rustc_hash::FxHashSet;

use super::Allowance;
use super::proposal::{self, Proposal, Ranking};
use super::tableau::{Signs, Tableau};
use crate::algebra::{Linear, Rational, Var};

/// Up to this many constraints, the exact method looks at every unknown. Beyond, it keeps to
/// those that the floating-point solver has used.
const SMALL: usize = 48;

/// Constraints `form >= 0` on unknowns that are at least 0.
#[derive(Clone, Default)]
pub(crate) struct Program {
    /// Whether each unknown may be above 0.
    is_open: Vec<bool>,
    constraints: Vec<Linear>,
}

/// A solution of a [`Program`]: a value for each unknown.
pub(crate) struct Vertex(Vec<Rational>);

impl Program {
    pub(crate) fn unknown(&mut self) -> Var {
        self.is_open.push(true);
        Var::new(self.is_open.len() - 1)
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

    /// An objective with no negative weights, which falls with this one until that is `depth` times
    /// its most negative weight.
    pub(crate) fn floored(&mut self, objective: &Linear, depth: &Rational) -> Linear {
        let weights = objective.terms().iter().map(|term| &term.1);
        let Some(least) = weights.min().filter(|it| it.is_negative()) else {
            return objective.clone();
        };
        let height = Linear::from(self.unknown());
        self.require(height.add_scaled(&least.recip(), objective).shifted(-depth));
        height
    }

    pub(super) fn unknown_count(&self) -> usize {
        self.is_open.len()
    }

    pub(crate) fn constraint_count(&self) -> usize {
        self.constraints.len()
    }

    /// The same program with only its first constraints.
    pub(crate) fn truncated(&self, count: usize) -> Self {
        Self { is_open: self.is_open.clone(), constraints: self.constraints[..count].to_vec() }
    }

    /// The same program with some unknowns held at 0.
    pub(crate) fn without(&self, unknowns: impl IntoIterator<Item = Var>) -> Self {
        let mut program = self.clone();
        for var in unknowns {
            program.is_open[var.index()] = false;
        }
        program
    }

    /// The solution that minimises the objectives, in order. A floating-point solver proposes a
    /// vertex; the exact method starts there, and mends whatever rounding got wrong.
    pub(crate) fn solve(&self, objectives: &[Linear], allowance: &Allowance) -> Option<Vertex> {
        let program = self.presolved(allowance)?;
        let objectives: Vec<_> = objectives.iter().map(|it| program.restrict(it)).collect();
        let is_small = program.constraints.len() <= SMALL;
        let ranking = if is_small { Ranking::Blended } else { Ranking::InTurn };
        let Self { constraints, is_open } = &program;
        let proposal =
            proposal::propose(constraints, is_open.len(), &objectives, ranking, allowance)?;
        if !is_small {
            let narrow =
                Self { is_open: proposal.is_used.clone(), constraints: constraints.clone() };
            if let Some(narrow) = narrow.presolved(allowance)
                && let Some(vertex) = narrow.finish(&objectives, Some(&proposal), allowance)
            {
                return Some(vertex);
            }
        }
        program.finish(&objectives, Some(&proposal), allowance)
    }

    /// As [`Self::solve`], by the exact method alone: for the small programs inside proofs.
    pub(crate) fn solve_exactly(
        &self,
        objectives: &[Linear],
        allowance: &Allowance,
    ) -> Option<Vertex> {
        self.presolved(allowance)?.finish(objectives, None, allowance)
    }

    fn finish(
        &self,
        objectives: &[Linear],
        start: Option<&Proposal>,
        allowance: &Allowance,
    ) -> Option<Vertex> {
        let mut tableau = Tableau::new(&self.constraints, Signs::NonNegative, allowance);
        if let Some(start) = start {
            let tight: Vec<_> = (0..self.constraints.len())
                .filter(|it| start.is_tight(&self.constraints[*it]))
                .collect();
            for var in start.support() {
                if !allowance.spend(tight.len()) {
                    return None;
                }
                tableau.enter(var, &tight);
            }
        }
        tableau.make_feasible().ok()?;
        tableau.minimize(&objectives.iter().map(|it| self.restrict(it)).collect::<Vec<_>>())?;
        Some(Vertex((0..self.is_open.len()).map(|index| tableau.value(Var::new(index))).collect()))
    }

    /// Finds the unknowns that must be 0 and drops repeated constraints. `None` if that shows
    /// that there is no solution.
    fn presolved(&self, allowance: &Allowance) -> Option<Self> {
        let mut is_open = self.is_open.clone();
        let mut has_closed = true;
        while std::mem::take(&mut has_closed) {
            if !allowance.spend(self.constraints.len()) {
                return None;
            }
            for form in &self.constraints {
                let mut terms = form.terms().iter();
                let may_rise = terms.any(|(var, by)| by.is_positive() && is_open[var.index()]);
                if form.offset().is_positive() || may_rise {
                    continue;
                }
                if form.offset().is_negative() {
                    return None;
                }
                for var in form.vars() {
                    has_closed |= std::mem::replace(&mut is_open[var.index()], false);
                }
            }
        }
        let mut program = Self { is_open, constraints: Vec::new() };
        let mut seen = FxHashSet::default();
        for form in &self.constraints {
            let form = program.restrict(form);
            if !is_trivial(&form) {
                let form = form.scaled(&form.terms().iter().map(|it| it.1.abs()).max()?.recip());
                program.constraints.extend(seen.insert(form.clone()).then_some(form));
            }
        }
        Some(program)
    }

    fn restrict(&self, form: &Linear) -> Linear {
        if form.vars().all(|var| self.is_open[var.index()]) {
            return form.clone();
        }
        let terms = form.terms().iter().filter(|(var, _)| self.is_open[var.index()]);
        Linear::new(terms.cloned().collect(), form.offset().clone())
    }
}

impl Vertex {
    pub(crate) fn value(&self, unknown: Var) -> Rational {
        self.0[unknown.index()].clone()
    }
}

fn is_trivial(form: &Linear) -> bool {
    !form.offset().is_negative() && form.terms().iter().all(|(_, by)| by.is_positive())
}

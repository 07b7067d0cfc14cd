//! The simplex method, in exact arithmetic. Bland's rule keeps it from cycling.

use super::Allowance;
use crate::algebra::{Linear, Rational, Var};

/// Slack variables are numbered from here, above all others.
const FIRST_SLACK: u32 = 1 << 31;

/// Each basic variable as a linear form in the non-basic ones, which are zero at the current point.
#[derive(Clone)]
pub(super) struct Tableau<'a> {
    rows: Vec<Row>,
    signs: Signs,
    allowance: &'a Allowance<'a>,
}

/// What the variables other than slacks may be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Signs {
    Free,
    NonNegative,
}

#[derive(Clone)]
struct Row {
    basic: Var,
    value: Linear,
}

pub(super) enum Infeasible {
    /// Farkas: the constraints with these indices and weights add up to a contradiction.
    Because(Vec<(usize, Rational)>),
    OutOfWork,
}

impl<'a> Tableau<'a> {
    /// The system `constraint >= 0`, at the origin.
    pub(super) fn new(constraints: &[Linear], signs: Signs, allowance: &'a Allowance<'a>) -> Self {
        let slacks = (FIRST_SLACK..).map(Var).zip(constraints);
        let rows = slacks.map(|(basic, value)| Row { basic, value: value.clone() }).collect();
        let mut tableau = Self { rows, signs, allowance };
        if signs == Signs::Free {
            // A free variable enters the basis once, and never leaves it.
            for index in 0..constraints.len() {
                let first = tableau.rows[index].value.vars().next();
                if let Some(var) = first.filter(|var| !is_slack(*var)) {
                    tableau.pivot(index, var);
                }
            }
        }
        tableau
    }

    /// Makes `var` basic in place of the slack of one of these constraints, if it can.
    pub(super) fn enter(&mut self, var: Var, constraints: &[usize]) {
        let rows = constraints.iter().map(|&index| (index, &self.rows[index]));
        let fitting = rows.filter(|(_, row)| is_slack(row.basic) && row.value.mentions(var));
        if let Some((index, _)) = fitting.min_by_key(|(_, row)| row.value.terms().len()) {
            self.pivot(index, var);
        }
    }

    /// Moves to a point that satisfies every constraint.
    pub(super) fn make_feasible(&mut self) -> Result<(), Infeasible> {
        while self.allowance.spend(self.rows.len()) {
            let violated = self.bounded_rows().filter(|(_, row)| row.value.offset().is_negative());
            let Some((index, row)) = violated.min_by_key(|(_, row)| row.basic) else {
                return Ok(());
            };
            match row.value.terms().iter().find(|(_, slope)| slope.is_positive()) {
                Some(&(var, _)) => self.pivot(index, var),
                None => return Err(Infeasible::Because(row.weights())),
            }
        }
        Err(Infeasible::OutOfWork)
    }

    /// From a feasible point, minimises the objectives in order, each among the best points of
    /// those before it. Returns the last one's minimum; `None` if one is unbounded or work runs out.
    pub(super) fn minimize(&mut self, objectives: &[Linear]) -> Option<Rational> {
        let (mut pinned, mut minimum) = (Vec::new(), Rational::ZERO);
        for objective in objectives {
            let mut cost = objective.substitute(&|var| self.row_of(var).cloned());
            if self.signs == Signs::Free && !cost.vars().all(is_slack) {
                return None;
            }
            while let Some(var) = improving(&cost, &pinned) {
                let blocking = self.bounded_rows().filter_map(|(index, row)| {
                    let slope = row.value.coefficient(var).filter(|it| it.is_negative())?;
                    Some((row.value.offset() / -slope, row.basic, index))
                });
                let (_, _, index) = blocking.min()?;
                self.pivot(index, var);
                cost = cost.replace(var, &self.rows[index].value);
                if !self.allowance.spend(self.rows.len()) {
                    return None;
                }
            }
            pinned.extend(cost.vars());
            minimum = cost.offset().clone();
        }
        Some(minimum)
    }

    pub(super) fn value(&self, var: Var) -> Rational {
        self.row_of(var).map(|value| value.offset().clone()).unwrap_or_default()
    }

    fn row_of(&self, var: Var) -> Option<&Linear> {
        self.rows.iter().find(|row| row.basic == var).map(|row| &row.value)
    }

    fn bounded_rows(&self) -> impl Iterator<Item = (usize, &Row)> {
        let rows = self.rows.iter().enumerate();
        rows.filter(|(_, row)| self.signs == Signs::NonNegative || is_slack(row.basic))
    }

    fn pivot(&mut self, index: usize, var: Var) {
        let Row { basic, value } = &self.rows[index];
        let scale = value.coefficient(var).expect("the entering variable is in the row").recip();
        // Zero, with coefficient -1 on the entering variable.
        let zero = (Linear::from(*basic) - value).scaled(&scale);
        self.rows[index] = Row { basic: var, value: Linear::from(var) };
        let words: usize = zero.terms().iter().map(|term| term.1.words().pow(2)).sum();
        let mut work = 0;
        for row in &mut self.rows {
            if let Some(slope) = row.value.coefficient(var) {
                work += words * slope.words() + row.value.terms().len();
                row.value = row.value.add_scaled(slope, &zero);
            }
        }
        self.allowance.spend(work / 4);
    }
}

impl Row {
    /// The constraints that the row is a combination of, by index, with their weights.
    fn weights(&self) -> Vec<(usize, Rational)> {
        let zero = Linear::from(self.basic) - &self.value;
        let slacks = zero.terms().iter().filter(|(var, _)| is_slack(*var));
        slacks.map(|(var, weight)| ((var.0 - FIRST_SLACK) as usize, weight.clone())).collect()
    }
}

fn is_slack(var: Var) -> bool {
    var.0 >= FIRST_SLACK
}

/// The first variable that lowers the cost, of those that no earlier objective has `pinned` to 0.
fn improving(cost: &Linear, pinned: &[Var]) -> Option<Var> {
    let lowering = cost.terms().iter().filter(|(_, slope)| slope.is_negative());
    lowering.map(|term| term.0).find(|var| !pinned.contains(var))
}

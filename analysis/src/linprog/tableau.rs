//! The simplex method, in exact arithmetic. Bland's rule keeps it from cycling.

use super::Allowance;
use crate::algebra::{Linear, Rational, Var};

/// Slack variables are numbered from here, above all others.
const FIRST_SLACK: u32 = 1 << 31;

/// Each basic variable as a linear form in the non-basic ones, which are zero at the current point.
#[derive(Clone)]
pub(super) struct Tableau<'a> {
    rows: Vec<Row>,
    /// Whether variables other than slacks may be negative.
    is_free: bool,
    allowance: &'a Allowance<'a>,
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
    pub(super) fn new(constraints: &[Linear], is_free: bool, allowance: &'a Allowance<'a>) -> Self {
        let row = |(slack, value): (u32, &Linear)| Row { basic: Var(slack), value: value.clone() };
        let rows = (FIRST_SLACK..).zip(constraints).map(row).collect();
        let mut tableau = Self { rows, is_free, allowance };
        if is_free {
            // A free variable enters the basis once, and never leaves it.
            for index in 0..constraints.len() {
                let first = tableau.rows[index].value.vars().next();
                if let Some(var) = first.filter(|var| var.0 < FIRST_SLACK) {
                    tableau.pivot(index, var);
                }
            }
        }
        tableau
    }

    /// Makes `var` basic in place of the slack of one of these constraints, if it can.
    pub(super) fn enter(&mut self, var: Var, constraints: &[usize]) {
        let fits = |index: &&usize| {
            let row = &self.rows[**index];
            row.basic.0 >= FIRST_SLACK && row.value.mentions(var)
        };
        let sparsest =
            constraints.iter().filter(fits).min_by_key(|it| self.rows[**it].value.terms().len());
        if let Some(&index) = sparsest {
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
                None => {
                    let weights = (Linear::from(row.basic) - &row.value).terms().to_vec();
                    let slack = |(var, weight): (Var, _)| {
                        Some((var.0.checked_sub(FIRST_SLACK)? as usize, weight))
                    };
                    return Err(Infeasible::Because(
                        weights.into_iter().filter_map(slack).collect(),
                    ));
                }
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
            if self.is_free && cost.vars().any(|var| var.0 < FIRST_SLACK) {
                return None;
            }
            let improves = |cost: &Linear, pinned: &[Var]| {
                let mut terms = cost.terms().iter();
                terms
                    .find(|(var, slope)| slope.is_negative() && !pinned.contains(var))
                    .map(|it| it.0)
            };
            while let Some(var) = improves(&cost, &pinned) {
                let blocking = self.bounded_rows().filter_map(|(index, row)| {
                    let slope = row.value.coefficient(var).filter(|it| it.is_negative())?;
                    Some((row.value.offset() / -slope, row.basic, index))
                });
                let (_, _, index) = blocking.min()?;
                self.pivot(index, var);
                cost = cost.replace(var, &self.rows[index].value);
                self.allowance.spend(self.rows.len()).then_some(())?;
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
        self.rows.iter().enumerate().filter(|(_, row)| !self.is_free || row.basic.0 >= FIRST_SLACK)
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

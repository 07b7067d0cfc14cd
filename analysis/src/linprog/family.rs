//! Linear programs whose coefficients are polynomials in some *parameters*.
//!
//! The loop `do tick(1); while (random() >= p);` needs `p·a − 1 >= 0`. At the point `p = 3/7` that
//! is a plain program, with the solution `a = 7/3`. The constraints that are tight there are then
//! solved as equations with `p` left open, which *lifts* the solution to `a = 1/p`. That is the
//! best solution wherever its parts keep the signs that they have at the point.

use std::collections::BTreeMap;

use super::{Allowance, Program, Vertex};
use crate::algebra::{Linear, Poly, Quotient, Rational, Var};

/// Reducing a quotient takes about this much for each pair of its terms.
const WORK_FOR_A_PAIR: usize = 4;

/// A value for each parameter.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Point(pub BTreeMap<Var, Rational>);

/// Coefficients by unknown, and under `None` the constant.
type Row<T> = BTreeMap<Option<Var>, T>;

/// Constraints `row >= 0` on unknowns that are at least 0.
pub(crate) struct Family {
    unknowns: usize,
    rows: Vec<Row<Poly>>,
}

/// A solution as a function of the parameters.
pub(crate) struct Lifted {
    /// The unknowns that are not 0.
    pub values: BTreeMap<Var, Quotient>,
    /// By how much each constraint that is not tight is met.
    pub slacks: Vec<Quotient>,
}

impl Point {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn has(&self, var: Var) -> bool {
        self.0.contains_key(&var)
    }

    /// For substitutions.
    pub(crate) fn get(&self, var: Var) -> Option<Linear> {
        self.0.get(&var).cloned().map(Linear::constant)
    }

    /// The value of a polynomial in the parameters.
    pub(crate) fn value(&self, poly: &Poly) -> Rational {
        poly.substitute(&|var| self.get(var)).as_constant().unwrap_or_default()
    }

    /// Whether a fact about the parameters holds here.
    pub(crate) fn meets(&self, fact: &Linear) -> bool {
        fact.admits(fact.substitute(&|var| self.get(var)).offset())
    }
}

impl Family {
    /// With the unknowns of a program, and none of its constraints.
    pub(crate) fn like(program: &Program) -> Self {
        Self { unknowns: program.unknown_count(), rows: Vec::new() }
    }

    pub(crate) fn unknown(&mut self) -> Var {
        self.unknowns += 1;
        Var::new(self.unknowns - 1)
    }

    /// Each term has at most one unknown, and beside it only parameters.
    pub(crate) fn require(&mut self, poly: &Poly) {
        let mut row = Row::<Poly>::new();
        for (monomial, by) in poly.terms() {
            let (unknown, rest) = monomial.split_unknown();
            let sum = row.entry(unknown).or_default();
            *sum = &*sum + Poly::term(rest, by.clone());
        }
        self.rows.push(row);
    }

    pub(crate) fn at(&self, point: &Point) -> Program {
        let mut program = Program::default();
        for _ in 0..self.unknowns {
            program.unknown();
        }
        for row in &self.rows {
            program.require(row_at(row, point));
        }
        program
    }

    /// Lifts a solution of the program at a point. `None` if work runs out.
    pub(crate) fn lift(
        &self,
        vertex: &Vertex,
        point: &Point,
        allowance: &Allowance,
    ) -> Option<Lifted> {
        let (mut tight, mut slack) = (Vec::new(), Vec::new());
        for row in &self.rows {
            let mut row = row.clone();
            row.retain(|unknown, _| unknown.is_none_or(|it| !vertex.value(it).is_zero()));
            let is_tight = row_at(&row, point).evaluate(|it| vertex.value(it)).is_zero();
            if is_tight { &mut tight } else { &mut slack }.push(row);
        }
        for rows in [&mut tight, &mut slack] {
            rows.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
            rows.dedup();
        }
        let mut system = System { solved: Vec::new(), allowance };
        for (row, pivot) in independent(&tight, point) {
            system.solve(row, pivot)?;
        }
        let constant = |mut row: Row<Quotient>| row.remove(&None).unwrap_or_default();
        let slacks =
            slack.iter().map(|row| system.reduced(row).map(constant)).collect::<Option<_>>()?;
        let values =
            system.solved.into_iter().map(|(unknown, row)| (unknown, constant(row))).collect();
        Some(Lifted { values, slacks })
    }
}

fn row_at(row: &Row<Poly>, point: &Point) -> Linear {
    let terms = row.iter().filter_map(|(unknown, by)| Some(((*unknown)?, point.value(by))));
    Linear::new(terms.collect(), row.get(&None).map(|it| point.value(it)).unwrap_or_default())
}

/// The equations that do not follow from earlier ones at the point, each with an unknown to fix.
fn independent<'a>(rows: &'a [Row<Poly>], point: &Point) -> Vec<(&'a Row<Poly>, Var)> {
    let (mut chosen, mut values) = (Vec::new(), Vec::<(Var, Linear)>::new());
    for row in rows {
        let form =
            values.iter().fold(row_at(row, point), |form, (var, value)| form.replace(*var, value));
        if let Some(pivot) = form.vars().last() {
            values.extend(form.solved_for(pivot).map(|value| (pivot, value)));
            chosen.push((row, pivot));
        }
    }
    chosen
}

/// Gaussian elimination over quotients.
struct System<'a> {
    /// Unknowns, each in terms of those that are still open.
    solved: Vec<(Var, Row<Quotient>)>,
    allowance: &'a Allowance<'a>,
}

impl System<'_> {
    fn reduced(&self, row: &Row<Poly>) -> Option<Row<Quotient>> {
        let mut row = row.iter().map(|(unknown, by)| (*unknown, by.clone().into())).collect();
        for (unknown, value) in &self.solved {
            replace(&mut row, *unknown, value, self.allowance)?;
        }
        Some(row)
    }

    fn solve(&mut self, equation: &Row<Poly>, pivot: Var) -> Option<()> {
        let mut value = self.reduced(equation)?;
        let factor = value.remove(&Some(pivot))?.recip().scaled(&-Rational::ONE);
        for by in value.values_mut() {
            *by = &*by * &factor;
        }
        for (_, row) in &mut self.solved {
            replace(row, pivot, &value, self.allowance)?;
        }
        self.solved.push((pivot, value));
        Some(())
    }
}

fn replace(
    row: &mut Row<Quotient>,
    unknown: Var,
    value: &Row<Quotient>,
    allowance: &Allowance,
) -> Option<()> {
    let Some(factor) = row.remove(&Some(unknown)) else { return Some(()) };
    for (other, by) in value {
        let sum = row.entry(*other).or_default();
        if !allowance.spend(WORK_FOR_A_PAIR * (sum.size() + by.size()) * factor.size()) {
            return None;
        }
        *sum = &*sum + &(by * &factor);
    }
    row.retain(|_, by| !by.is_zero());
    Some(())
}

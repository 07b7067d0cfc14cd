//! The dual simplex method, in floating point. It counts its work, which a solver that can only be
//! stopped by a clock could not do.
//!
//! All costs are positive, so the origin is optimal but for the constraints that it breaks. Each
//! pivot mends one of those and stays optimal.

use super::Allowance;

/// Smaller numbers neither break a constraint nor serve as a pivot.
const EPSILON: f64 = 1e-10;
/// A sum below this share of one of its terms is rounding noise. Kept, it would fill the rows.
const NOISE: f64 = 1e-11;
/// The relative error that a contradiction may have, when it is added up from the constraints.
const CONTRADICTION_ERROR: f64 = 1e-7;
/// A run with more pivots than this for each row and column is going round in circles.
const PIVOTS_PER_LINE: usize = 5;
/// So many operations on entries take as long as one unit of work.
const OPERATIONS_PER_UNIT: usize = 100;

/// `constant + Σ coefficient·column`.
#[derive(Clone)]
pub(super) struct Form {
    /// Sorted by column.
    pub terms: Vec<(usize, f64)>,
    pub constant: f64,
}

/// `form >= 0`, or `form = 0`.
pub(super) struct Constraint {
    pub form: Form,
    pub is_equation: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unsolved {
    Infeasible,
    /// Rounding has led the method astray.
    Lost,
    OutOfWork,
}

/// The cheapest values, none negative, that satisfy the constraints.
pub(super) fn minimize(
    costs: &[f64],
    constraints: &[Constraint],
    allowance: &Allowance,
) -> Result<Vec<f64>, Unsolved> {
    // A typical run is paid for in advance, so that a hopeless one never starts.
    let entries: usize = constraints.iter().map(|it| it.form.terms.len()).sum();
    let mut paid = entries + entries * constraints.len() / OPERATIONS_PER_UNIT;
    if !allowance.spend(paid) {
        return Err(Unsolved::OutOfWork);
    }
    let mut table = Table::new(costs, constraints);
    for _ in 0..=PIVOTS_PER_LINE * (constraints.len() + costs.len()) {
        let Some(row) = table.most_broken() else { return Ok(table.values()) };
        match table.entering(row) {
            Some(column) => table.pivot(row, column),
            None if table.is_contradiction(row) => return Err(Unsolved::Infeasible),
            None => return Err(Unsolved::Lost),
        }
        let due = (table.operations / OPERATIONS_PER_UNIT).saturating_sub(paid);
        paid += due;
        if !allowance.spend(due) {
            return Err(Unsolved::OutOfWork);
        }
    }
    Err(Unsolved::Lost)
}

/// What a row or a column stands for.
#[derive(Clone, Copy)]
enum Quantity {
    Unknown(usize),
    /// The value of a constraint's form.
    Slack(usize),
}

/// A quantity in terms of the columns, which are 0 at the current point.
struct Row {
    basic: Quantity,
    form: Form,
    /// The squared length of the combination of constraints that the row is.
    length: f64,
}

struct Table<'a> {
    constraints: &'a [Constraint],
    rows: Vec<Row>,
    columns: Vec<Quantity>,
    /// By column: what a step along it costs.
    costs: Vec<f64>,
    operations: usize,
}

impl<'a> Table<'a> {
    fn new(costs: &[f64], constraints: &'a [Constraint]) -> Self {
        let mut rows = Vec::with_capacity(constraints.len());
        for (index, Constraint { form, .. }) in constraints.iter().enumerate() {
            rows.push(Row { basic: Quantity::Slack(index), form: form.clone(), length: 1.0 });
        }
        let columns = (0..costs.len()).map(Quantity::Unknown).collect();
        Self { constraints, rows, columns, costs: costs.to_vec(), operations: 0 }
    }

    fn must_be_zero(&self, quantity: Quantity) -> bool {
        matches!(quantity, Quantity::Slack(index) if self.constraints[index].is_equation)
    }

    /// The row to mend next, by the steepest edge.
    fn most_broken(&self) -> Option<usize> {
        let (mut best, mut best_score) = (None, 0.0);
        for (index, row) in self.rows.iter().enumerate() {
            let value = row.form.constant;
            let is_broken = value < -EPSILON || value > EPSILON && self.must_be_zero(row.basic);
            if is_broken && value * value / row.length > best_score {
                (best, best_score) = (Some(index), value * value / row.length);
            }
        }
        best
    }

    /// The columns that move a broken row toward 0, each with its cost and its speed.
    fn remedies(&self, row: usize) -> impl Iterator<Item = (usize, f64, f64)> {
        let form = &self.rows[row].form;
        form.terms.iter().filter_map(|&(column, slope)| {
            let speed = -slope * form.constant.signum();
            let helps = speed >= EPSILON && !self.must_be_zero(self.columns[column]);
            helps.then(|| (column, self.costs[column].max(0.0), speed))
        })
    }

    /// Harris's rule: of the remedies that are about the cheapest, the one that is safest to divide by.
    fn entering(&self, row: usize) -> Option<usize> {
        let prices = self.remedies(row).map(|(_, cost, speed)| (cost + EPSILON) / speed);
        let affordable = prices.fold(f64::INFINITY, f64::min);
        let (mut best, mut best_speed) = (None, 0.0);
        for (column, cost, speed) in self.remedies(row) {
            if cost / speed <= affordable && speed > best_speed {
                (best, best_speed) = (Some(column), speed);
            }
        }
        best
    }

    /// Makes the row's quantity and the column's change places.
    fn pivot(&mut self, row: usize, column: usize) {
        std::mem::swap(&mut self.rows[row].basic, &mut self.columns[column]);
        let solved = self.rows[row].form.solved_for(column);
        let cost = std::mem::take(&mut self.costs[column]);
        for &(other, slope) in &solved.terms {
            self.costs[other] = sum(self.costs[other], cost * slope);
        }
        let mut spare = Vec::new();
        for (index, other) in self.rows.iter_mut().enumerate() {
            if index == row {
                other.form = solved.clone();
            } else if !other.form.replace(column, &solved, &mut spare) {
                continue;
            }
            other.length = f64::from(matches!(other.basic, Quantity::Slack(_)));
            for &(column, slope) in &other.form.terms {
                if matches!(self.columns[column], Quantity::Slack(_)) {
                    other.length += slope * slope;
                }
            }
            self.operations += other.form.terms.len() + solved.terms.len();
        }
        self.operations += 4 * self.rows.len();
    }

    /// Whether a row that nothing mends is still one when it is added up from the constraints,
    /// free of the errors of all the pivots.
    fn is_contradiction(&self, row: usize) -> bool {
        let Row { basic, form, .. } = &self.rows[row];
        let others = form.terms.iter().map(|&(column, slope)| (self.columns[column], -slope));
        let (mut slopes, mut constant, mut size) = (vec![0.0; self.columns.len()], 0.0, 0.0_f64);
        for (quantity, weight) in others.chain([(*basic, 1.0)]) {
            let Quantity::Slack(index) = quantity else { continue };
            let (part, weight) = (&self.constraints[index].form, -weight * form.constant.signum());
            for &(unknown, slope) in &part.terms {
                slopes[unknown] += weight * slope;
            }
            constant = sum(constant, weight * part.constant);
            size = size.max(weight.abs());
        }
        constant < -EPSILON && slopes.iter().all(|slope| *slope <= CONTRADICTION_ERROR * size)
    }

    fn values(&self) -> Vec<f64> {
        let mut values = vec![0.0; self.columns.len()];
        for row in &self.rows {
            if let Quantity::Unknown(index) = row.basic {
                values[index] = row.form.constant;
            }
        }
        values
    }
}

impl Form {
    fn position(&self, column: usize) -> Option<usize> {
        self.terms.binary_search_by_key(&column, |term| term.0).ok()
    }

    /// The column's quantity, once the form's own value has taken over the column.
    fn solved_for(&self, column: usize) -> Self {
        let position = self.position(column).expect("the entering column is in the row");
        let pivot = self.terms[position].1;
        let mut terms: Vec<_> = self.terms.iter().map(|&(it, by)| (it, -by / pivot)).collect();
        terms[position].1 = pivot.recip();
        Self { terms, constant: -self.constant / pivot }
    }

    /// Puts `value` in place of a column, and tells whether the column was there.
    fn replace(&mut self, column: usize, value: &Self, spare: &mut Vec<(usize, f64)>) -> bool {
        let Some(position) = self.position(column) else { return false };
        let factor = std::mem::take(&mut self.terms[position].1);
        self.constant = sum(self.constant, factor * value.constant);
        spare.clear();
        let mut next = 0;
        for &(column, slope) in &value.terms {
            let mut slope = factor * slope;
            while let Some(&own) = self.terms.get(next).filter(|own| own.0 <= column) {
                if own.0 == column {
                    slope = sum(own.1, slope);
                } else {
                    spare.push(own);
                }
                next += 1;
            }
            if slope != 0.0 {
                spare.push((column, slope));
            }
        }
        spare.extend_from_slice(&self.terms[next..]);
        std::mem::swap(&mut self.terms, spare);
        true
    }
}

fn sum(left: f64, right: f64) -> f64 {
    let sum = left + right;
    if sum.abs() < NOISE * left.abs() { 0.0 } else { sum }
}

//! The revised dual simplex method, in floating point. It counts its work, which a solver that can only be
//! stopped by a clock could not do.
//!
//! All costs are positive, so the origin is optimal but for the constraints that it breaks. Each
//! pivot mends one of those and stays optimal.

use super::Allowance;

/// Smaller numbers neither break a constraint nor serve as a pivot.
const EPSILON: f64 = 1e-10;
/// A sum below this share of one of its terms is rounding noise. Kept, it would fill the rows.
const NOISE: f64 = 1e-13;
/// A slope below this share of its row's largest weight may be all error, and is not divided by.
const LEAST_PIVOT: f64 = 1e-8;
/// In a contradiction, slopes up to this share of the constant pass as errors.
const CONTRADICTION_ERROR: f64 = 1e-7;
/// A run with more pivots than this for each row and column is going round in circles.
const PIVOTS_PER_LINE: usize = 5;
/// So many operations on entries take as long as one unit of work.
const OPERATIONS_PER_UNIT: usize = 200;
/// A typical run takes about so many operations for each pair of an entry and a constraint.
const TYPICAL_OPERATIONS: usize = 2;
/// A pivot goes over all the quantities about so often.
const PASSES_PER_PIVOT: usize = 4;

/// `constant + Σ coefficient·unknown`.
pub(super) struct Form {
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
    let mut paid = entries + TYPICAL_OPERATIONS * entries * constraints.len() / OPERATIONS_PER_UNIT;
    if !allowance.spend(paid) {
        return Err(Unsolved::OutOfWork);
    }
    let mut basis = Basis::new(costs, constraints);
    for _ in 0..=PIVOTS_PER_LINE * (constraints.len() + costs.len()) {
        let Some(row) = basis.most_broken() else { return Ok(basis.point()) };
        let row = basis.expand(row);
        match basis.entering(&row) {
            Some(quantity) => basis.pivot(&row, quantity)?,
            None if basis.is_contradiction(&row) => return Err(Unsolved::Infeasible),
            None => return Err(Unsolved::Lost),
        }
        let due = (basis.operations / OPERATIONS_PER_UNIT).saturating_sub(paid);
        paid += due;
        if !allowance.spend(due) {
            return Err(Unsolved::OutOfWork);
        }
    }
    Err(Unsolved::Lost)
}

/// The *quantities* are the unknowns, and after them the slacks: the values of the constraints'
/// forms. Each row has one as its basic quantity, and all the others are 0.
struct Basis<'a> {
    constraints: &'a [Constraint],
    /// By unknown: the constraints that it is in, with its coefficients.
    columns: Vec<Vec<(usize, f64)>>,
    /// By constraint, then by row: the weights under which the equations `slack - form = 0` add up
    /// to the row. Empty while a constraint is in its own row alone.
    inverse: Vec<Vec<f64>>,
    /// By row.
    basics: Vec<Basic>,
    /// By quantity.
    is_basic: Vec<bool>,
    /// By quantity: what raising it by 1 costs.
    costs: Vec<f64>,
    operations: usize,
}

struct Basic {
    quantity: usize,
    value: f64,
    /// The sum of the squares of the row's weights.
    length: f64,
}

/// One row, written out.
struct Row {
    index: usize,
    /// The constraints that it is made of.
    weights: Vec<(usize, f64)>,
    /// By quantity: how the row's basic quantity moves with it.
    slopes: Vec<f64>,
}

impl<'a> Basis<'a> {
    fn new(costs: &[f64], constraints: &'a [Constraint]) -> Self {
        let (mut columns, mut basics) = (vec![Vec::new(); costs.len()], Vec::new());
        for (index, Constraint { form, .. }) in constraints.iter().enumerate() {
            for &(unknown, by) in &form.terms {
                columns[unknown].push((index, by));
            }
            basics.push(Basic { quantity: costs.len() + index, value: form.constant, length: 1.0 });
        }
        let is_basic = [vec![false; costs.len()], vec![true; constraints.len()]].concat();
        let costs = [costs, &vec![0.0; constraints.len()]].concat();
        let inverse = vec![Vec::new(); constraints.len()];
        Self { constraints, columns, inverse, basics, is_basic, costs, operations: 0 }
    }

    /// The constraint whose slack this is.
    fn constraint(&self, quantity: usize) -> Option<usize> {
        quantity.checked_sub(self.columns.len())
    }

    fn must_be_zero(&self, quantity: usize) -> bool {
        self.constraint(quantity).is_some_and(|index| self.constraints[index].is_equation)
    }

    /// The row to mend next, by the steepest edge.
    fn most_broken(&self) -> Option<usize> {
        let (mut best, mut best_score) = (None, 0.0);
        for (index, &Basic { quantity, value, length }) in self.basics.iter().enumerate() {
            let is_broken = value < -EPSILON || value > EPSILON && self.must_be_zero(quantity);
            if is_broken && value * value / length > best_score {
                (best, best_score) = (Some(index), value * value / length);
            }
        }
        best
    }

    fn expand(&mut self, index: usize) -> Row {
        if self.inverse[index].is_empty() {
            self.inverse[index] = vec![0.0; self.basics.len()];
            self.inverse[index][index] = 1.0;
        }
        let (mut weights, mut slopes) = (Vec::new(), vec![0.0; self.costs.len()]);
        for (constraint, column) in self.inverse.iter().enumerate() {
            let Some(&weight) = column.get(index).filter(|it| **it != 0.0) else { continue };
            weights.push((constraint, weight));
            slopes[self.columns.len() + constraint] = -weight;
            let terms = &self.constraints[constraint].form.terms;
            for &(unknown, by) in terms {
                slopes[unknown] = sum(slopes[unknown], weight * by);
            }
            self.operations += terms.len();
        }
        self.operations += PASSES_PER_PIVOT * slopes.len();
        Row { index, weights, slopes }
    }

    /// Harris's rule: of the quantities that move a broken row toward 0 at about the least cost,
    /// the one that is safest to divide by.
    fn entering(&self, row: &Row) -> Option<usize> {
        let sign = self.basics[row.index].value.signum();
        let largest = row.weights.iter().map(|(_, weight)| weight.abs()).fold(0.0, f64::max);
        let least_speed = EPSILON.max(LEAST_PIVOT * largest);
        let (mut remedies, mut affordable) = (Vec::new(), f64::INFINITY);
        for (quantity, slope) in row.slopes.iter().enumerate() {
            let speed = -sign * slope;
            if speed >= least_speed && !self.is_basic[quantity] && !self.must_be_zero(quantity) {
                let cost = self.costs[quantity].max(0.0);
                affordable = affordable.min((cost + EPSILON) / speed);
                remedies.push((quantity, cost / speed, speed));
            }
        }
        let (mut best, mut best_speed) = (None, 0.0);
        for (quantity, price, speed) in remedies {
            if price <= affordable && speed > best_speed {
                (best, best_speed) = (Some(quantity), speed);
            }
        }
        best
    }

    /// The rows whose basic quantities move with this one, and how fast.
    fn moved_by(&mut self, quantity: usize) -> Vec<(usize, f64)> {
        let parts = match self.constraint(quantity) {
            Some(constraint) => &[(constraint, -1.0)][..],
            None => &self.columns[quantity],
        };
        let mut slopes = vec![0.0; self.basics.len()];
        for &(constraint, by) in parts {
            if self.inverse[constraint].is_empty() {
                slopes[constraint] = sum(slopes[constraint], by);
            }
            for (slope, weight) in slopes.iter_mut().zip(&self.inverse[constraint]) {
                *slope = sum(*slope, by * weight);
            }
            self.operations += self.inverse[constraint].len();
        }
        slopes.into_iter().enumerate().filter(|(_, slope)| *slope != 0.0).collect()
    }

    /// Makes a quantity basic in the row, and raises it until the row's old one is 0.
    fn pivot(&mut self, row: &Row, entering: usize) -> Result<(), Unsolved> {
        let pivot = row.slopes[entering];
        let step = -self.basics[row.index].value / pivot;
        if !step.is_finite() {
            return Err(Unsolved::Lost);
        }
        let leaving = self.basics[row.index].quantity;
        let price = self.costs[entering].max(0.0) / pivot;
        for (cost, slope) in self.costs.iter_mut().zip(&row.slopes) {
            *cost = sum(*cost, -price * slope);
        }
        self.costs[leaving] = price;
        (self.is_basic[leaving], self.is_basic[entering]) = (false, true);

        // Each other row loses the multiple of this one that cancels the entering quantity.
        let mut others = self.moved_by(entering);
        others.retain(|(index, _)| *index != row.index);
        let (mut squares, mut length) = (vec![(0.0, 0.0); others.len()], 0.0);
        for &(constraint, weight) in &row.weights {
            let (column, weight) = (&mut self.inverse[constraint], -weight / pivot);
            for (&(index, slope), (before, after)) in others.iter().zip(&mut squares) {
                *before += column[index] * column[index];
                column[index] = sum(column[index], slope * weight);
                *after += column[index] * column[index];
            }
            column[row.index] = weight;
            length += weight * weight;
        }
        for (&(index, slope), (before, after)) in others.iter().zip(squares) {
            let basic = &mut self.basics[index];
            basic.value = sum(basic.value, slope * step);
            basic.length = (basic.length - before).max(0.0) + after;
        }
        self.basics[row.index] = Basic { quantity: entering, value: step, length };
        self.operations += row.weights.len() * others.len();
        Ok(())
    }

    /// Whether a row that nothing mends is still one when it is added up from the constraints,
    /// free of the errors of all the pivots.
    fn is_contradiction(&self, row: &Row) -> bool {
        let sign = self.basics[row.index].value.signum();
        let mut constant = 0.0;
        for &(constraint, weight) in &row.weights {
            constant = sum(constant, weight * self.constraints[constraint].form.constant);
        }
        let mut slopes = row.slopes.iter().enumerate().filter(|it| !self.must_be_zero(it.0));
        sign * constant > EPSILON
            && slopes.all(|(_, slope)| -sign * slope <= CONTRADICTION_ERROR * constant.abs())
    }

    /// The values of the unknowns.
    fn point(&self) -> Vec<f64> {
        let mut values = vec![0.0; self.columns.len()];
        for basic in self.basics.iter().filter(|it| self.constraint(it.quantity).is_none()) {
            values[basic.quantity] = basic.value;
        }
        values
    }
}

fn sum(left: f64, right: f64) -> f64 {
    let sum = left + right;
    if sum.abs() < NOISE * left.abs() { 0.0 } else { sum }
}

//! The floating-point solver, which only proposes.

use good_lp::solvers::WithTimeLimit;
use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolverModel, microlp, variable,
};
use rustc_hash::FxHashSet;

use super::Allowance;
use crate::algebra::{Linear, Var};

/// Smaller values count as zero.
const TOLERANCE: f64 = 1e-9;
/// The solver is believed that there is no solution only if all numbers lie within this factor of 1.
const WELL_SCALED: f64 = 1e6;
/// How much more each objective weighs than the next.
const PRIORITY: f64 = 300.0;
/// How many objectives one blend can tell apart.
const BLENDED: usize = 2;
/// How much worse, relatively, the settled objectives may get while the others are minimised.
const SLACK: f64 = 1e-7;
/// Every unknown costs at least this, which keeps the solver from wandering among ties.
const LEAST_WEIGHT: f64 = 1e-6;

/// A guess at the optimal vertex; the origin where the solver has none.
pub(super) struct Proposal {
    values: Vec<f64>,
    /// Whether each unknown is positive at the vertex, or at one on the way to it.
    pub is_used: Vec<bool>,
}

impl Proposal {
    pub(super) fn support(&self) -> impl Iterator<Item = Var> + '_ {
        (0..self.values.len()).filter(|index| self.values[*index] > TOLERANCE).map(Var::new)
    }

    pub(super) fn is_tight(&self, form: &Linear) -> bool {
        let (sum, size) = self.evaluate(form);
        (sum + form.offset().to_f64()).abs() < TOLERANCE * (1.0 + size)
    }

    /// The sum of the form's terms, and of their sizes.
    fn evaluate(&self, form: &Linear) -> (f64, f64) {
        let terms = form.terms().iter().map(|(var, by)| by.to_f64() * self.values[var.index()]);
        terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
    }

    fn move_to(&mut self, values: Vec<f64>) {
        self.is_used
            .iter_mut()
            .zip(&values)
            .for_each(|(is_used, value)| *is_used |= *value > TOLERANCE);
        self.values = values;
    }
}

/// `None` if the constraints have no solution, or work has run out. A `thorough` proposal also
/// minds the last objectives, which a single blend loses in rounding.
pub(super) fn propose(
    constraints: &[Linear],
    unknowns: usize,
    objectives: &[Linear],
    is_thorough: bool,
    allowance: &Allowance,
) -> Option<Proposal> {
    let mut proposal = Proposal { values: vec![0.0; unknowns], is_used: vec![false; unknowns] };
    let is_within = |factor: f64| {
        let numbers = constraints
            .iter()
            .flat_map(|it| it.terms().iter().map(|term| &term.1).chain([it.offset()]));
        numbers
            .filter(|it| !it.is_zero())
            .all(|it| (factor.recip()..factor).contains(&it.to_f64().abs()))
    };
    if constraints.is_empty() || !is_within(TOLERANCE.recip()) {
        return Some(proposal);
    }
    let objectives: Vec<_> = objectives.iter().filter(|it| !it.is_constant()).collect();
    let model = Model { constraints, unknowns, allowance };
    let mut count = if is_thorough { objectives.len().min(BLENDED) } else { objectives.len() };
    match model.solve(&objectives[..count], &[]).or_else(|error| model.retry(error)) {
        Ok(values) => proposal.move_to(values),
        Err(ResolutionError::Infeasible) if is_within(WELL_SCALED) => return None,
        Err(_) => return allowance.spend(0).then_some(proposal),
    }
    while count < objectives.len() {
        let ceiling = |&objective| {
            let (value, size) = proposal.evaluate(objective);
            (objective, value + SLACK * size)
        };
        let ceilings: Vec<_> = objectives[..count].iter().map(ceiling).collect();
        // Once an objective has come out above 0, the others only break ties.
        let is_decided = ceilings.iter().any(|it| it.1 > TOLERANCE);
        let end = if is_decided { objectives.len() } else { objectives.len().min(count + BLENDED) };
        let Ok(values) = model.solve(&objectives[count..end], &ceilings) else { break };
        proposal.move_to(values);
        count = end;
    }
    Some(proposal)
}

struct Model<'a> {
    constraints: &'a [Linear],
    unknowns: usize,
    allowance: &'a Allowance<'a>,
}

impl Model<'_> {
    /// After numerical trouble, any solution is better than none.
    fn retry(&self, error: ResolutionError) -> Result<Vec<f64>, ResolutionError> {
        if error == ResolutionError::Infeasible { Err(error) } else { self.solve(&[], &[]) }
    }

    fn solve(
        &self,
        objectives: &[&Linear],
        ceilings: &[(&Linear, f64)],
    ) -> Result<Vec<f64>, ResolutionError> {
        let entries: usize = self.constraints.iter().map(|form| form.terms().len()).sum();
        if !self.allowance.spend(entries + entries * self.constraints.len() / 100) {
            return Err(ResolutionError::Other("out of work"));
        }
        // microlp mishandles free variables; these are all bounded below.
        let mut variables = ProblemVariables::new();
        let mut columns = vec![None; self.unknowns];
        for var in self.constraints.iter().flat_map(Linear::vars) {
            columns[var.index()].get_or_insert_with(|| variables.add(variable().min(0)));
        }
        let expression = |form: &Linear| -> Expression {
            let mut sum = Expression::with_capacity(form.terms().len());
            for (var, by) in form.terms() {
                columns[var.index()].inspect(|column| sum.add_mul(by.to_f64(), *column));
            }
            sum
        };
        let weights = columns.iter().zip(blend(objectives, self.unknowns));
        let objective = weights.filter_map(|(column, weight)| Some((*column)? * weight));
        let mut model = variables
            .minimise(objective.sum::<Expression>())
            .using(microlp)
            .with_time_limit(self.allowance.time_left().as_secs_f64() / 2.0);
        let all: FxHashSet<_> = self.constraints.iter().collect();
        for form in self.constraints {
            let (opposite, limit) = (-form, -form.offset().to_f64());
            if !all.contains(&opposite) {
                model.add_constraint(expression(form).geq(limit));
            } else if *form < opposite {
                model.add_constraint(expression(form).eq(limit));
            }
        }
        for (objective, ceiling) in ceilings {
            let scale = largest(objective).recip();
            model.add_constraint((expression(objective) * scale).leq(ceiling * scale));
        }
        let solution = model.solve()?;
        Ok(columns.iter().map(|column| column.map_or(0.0, |it| solution.value(it))).collect())
    }
}

/// One positive weight for each unknown, which roughly ranks solutions as the objectives do.
fn blend(objectives: &[&Linear], unknowns: usize) -> Vec<f64> {
    let mut weights = vec![0.0; unknowns];
    let mut priority = PRIORITY * PRIORITY;
    for objective in objectives {
        let scale = priority / largest(objective);
        objective.terms().iter().for_each(|(var, by)| weights[var.index()] += scale * by.to_f64());
        priority /= PRIORITY;
    }
    weights.into_iter().map(|weight| weight.max(LEAST_WEIGHT)).collect()
}

fn largest(form: &Linear) -> f64 {
    form.terms().iter().map(|term| term.1.to_f64().abs()).fold(0.0, f64::max)
}

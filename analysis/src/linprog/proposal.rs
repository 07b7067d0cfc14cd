//! The floating-point solver, which only proposes.

use good_lp::solvers::WithTimeLimit;
use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolverModel, microlp, variable,
};

use super::Allowance;
use crate::algebra::{Linear, Var};

/// Smaller values count as zero.
const TOLERANCE: f64 = 1e-9;
/// The solver is believed that there is no solution only if all numbers lie within this factor of 1.
const WELL_SCALED: f64 = 1e5;
/// How much more each objective weighs than the next.
const PRIORITY: f64 = 300.0;

/// A guess at the optimal vertex; empty where the solver has none.
#[derive(Default)]
pub(super) struct Vertex {
    /// The unknowns that are positive there.
    pub support: Vec<Var>,
    /// The constraints that are zero there.
    pub tight: Vec<usize>,
}

/// `None` if the constraints have no solution, or work has run out.
pub(super) fn propose(
    constraints: &[Linear],
    unknowns: usize,
    objectives: &[Linear],
    allowance: &Allowance,
) -> Option<Vertex> {
    let entries: usize = constraints.iter().map(|form| form.terms().len()).sum();
    allowance.spend(entries + entries * constraints.len() / 400).then_some(())?;
    let numbers = || {
        let all =
            constraints.iter().flat_map(|it| it.terms().iter().map(|t| &t.1).chain([it.offset()]));
        all.filter(|number| !number.is_zero()).map(|number| number.to_f64().abs())
    };
    let is_within = |factor: f64| numbers().all(|size| (factor.recip()..factor).contains(&size));
    if constraints.is_empty() || !is_within(TOLERANCE.recip()) {
        return Some(Vertex::default());
    }

    // microlp mishandles free variables; these are all bounded below.
    let mut variables = ProblemVariables::new();
    let mut columns = vec![None; unknowns];
    for var in constraints.iter().flat_map(Linear::vars) {
        columns[var.index()].get_or_insert_with(|| variables.add(variable().min(0)));
    }
    let weights = blend(objectives, unknowns);
    let objective = columns.iter().zip(weights).filter_map(|(column, by)| Some((*column)? * by));
    let mut model = variables
        .minimise(objective.sum::<Expression>())
        .using(microlp)
        .with_time_limit(allowance.time_left().as_secs_f64() / 2.0);
    for form in constraints {
        let terms =
            form.terms().iter().filter_map(|(var, by)| Some(columns[var.index()]? * by.to_f64()));
        model.add_constraint(terms.sum::<Expression>().geq(-form.offset().to_f64()));
    }
    let solution = match model.solve() {
        Ok(solution) => solution,
        Err(ResolutionError::Infeasible) if is_within(WELL_SCALED) => return None,
        Err(_) => return Some(Vertex::default()),
    };

    let values: Vec<_> = columns.iter().map(|it| it.map_or(0.0, |it| solution.value(it))).collect();
    let is_tight = |form: &Linear| {
        let terms = form.terms().iter().map(|(var, by)| by.to_f64() * values[var.index()]);
        let start = (form.offset().to_f64(), 1.0);
        let (sum, size) = terms.fold(start, |(sum, size), term| (sum + term, size + term.abs()));
        sum.abs() < TOLERANCE * size
    };
    Some(Vertex {
        support: (0..unknowns).filter(|&index| values[index] > TOLERANCE).map(Var::new).collect(),
        tight: (0..constraints.len()).filter(|&index| is_tight(&constraints[index])).collect(),
    })
}

/// One positive weight for each unknown, which roughly ranks solutions as the objectives do.
fn blend(objectives: &[Linear], unknowns: usize) -> Vec<f64> {
    let mut weights = vec![0.0; unknowns];
    let mut priority = PRIORITY;
    for objective in objectives.iter().filter(|it| !it.is_constant()) {
        let largest = objective.terms().iter().map(|it| it.1.to_f64().abs()).fold(0.0, f64::max);
        for (var, by) in objective.terms() {
            weights[var.index()] += priority * by.to_f64() / largest;
        }
        priority /= PRIORITY;
    }
    weights.into_iter().map(|weight| weight.max(0.0)).collect()
}

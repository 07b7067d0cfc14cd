//! A guess at the optimal vertex, made in floating point. Nothing rests on its being right.

use rustc_hash::FxHashSet;

use super::Allowance;
use super::dual::{self, Constraint, Form, Unsolved};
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

/// How the objectives are told apart.
#[derive(Clone, Copy)]
pub(super) enum Ranking {
    /// By one blend of them all, which loses the last ones in rounding.
    Blended,
    /// By one run after another, each of which keeps what those before it have reached.
    InTurn,
}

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
        for (is_used, value) in self.is_used.iter_mut().zip(&values) {
            *is_used |= *value > TOLERANCE;
        }
        self.values = values;
    }
}

/// `None` if the constraints have no solution, or work has run out.
pub(super) fn propose(
    constraints: &[Linear],
    unknowns: usize,
    objectives: &[Linear],
    ranking: Ranking,
    allowance: &Allowance,
) -> Option<Proposal> {
    let mut proposal = Proposal { values: vec![0.0; unknowns], is_used: vec![false; unknowns] };
    if constraints.is_empty() || !is_within(constraints, TOLERANCE.recip()) {
        return Some(proposal);
    }
    let objectives: Vec<_> = objectives.iter().filter(|it| !it.is_constant()).collect();
    let mut model = Model::new(constraints, unknowns);
    let mut settled = match ranking {
        Ranking::Blended => objectives.len(),
        Ranking::InTurn => objectives.len().min(BLENDED),
    };
    let outcome = match model.solve(&objectives[..settled], allowance) {
        // Any solution is better than none.
        Err(Unsolved::Lost) => model.solve(&[], allowance),
        outcome => outcome,
    };
    match outcome {
        Ok(values) => proposal.move_to(values),
        Err(Unsolved::OutOfWork) => return None,
        Err(Unsolved::Infeasible) if is_within(constraints, WELL_SCALED) => return None,
        Err(Unsolved::Infeasible | Unsolved::Lost) => return Some(proposal),
    }
    let own = model.constraints.len();
    while settled < objectives.len() {
        model.constraints.truncate(own);
        let mut end = objectives.len().min(settled + BLENDED);
        for objective in &objectives[..settled] {
            let (value, size) = proposal.evaluate(objective);
            let ceiling = value + SLACK * size;
            model.cap(objective, ceiling);
            // Once an objective has come out above 0, the others only break ties.
            if ceiling > TOLERANCE {
                end = objectives.len();
            }
        }
        let Ok(values) = model.solve(&objectives[settled..end], allowance) else { break };
        proposal.move_to(values);
        settled = end;
    }
    Some(proposal)
}

/// Whether every number but 0 lies within this factor of 1 in size.
fn is_within(constraints: &[Linear], factor: f64) -> bool {
    constraints.iter().all(|form| {
        let numbers = form.terms().iter().map(|term| &term.1).chain([form.offset()]);
        let mut sizes = numbers.filter(|it| !it.is_zero()).map(|it| it.to_f64().abs());
        sizes.all(|size| (factor.recip()..factor).contains(&size))
    })
}

/// The constraints in floating point, with a column for each unknown that they mention.
struct Model {
    constraints: Vec<Constraint>,
    /// By unknown.
    columns: Vec<Option<usize>>,
    /// By column.
    unknowns: Vec<Var>,
}

impl Model {
    fn new(constraints: &[Linear], unknowns: usize) -> Self {
        let mut model =
            Self { constraints: Vec::new(), columns: vec![None; unknowns], unknowns: Vec::new() };
        for var in constraints.iter().flat_map(Linear::vars) {
            if model.columns[var.index()].is_none() {
                model.columns[var.index()] = Some(model.unknowns.len());
                model.unknowns.push(var);
            }
        }
        let all: FxHashSet<_> = constraints.iter().collect();
        for form in constraints {
            let opposite = -form;
            let is_equation = all.contains(&opposite);
            if !is_equation || *form < opposite {
                let form = Form { terms: model.terms(form, 1.0), constant: form.offset().to_f64() };
                model.constraints.push(Constraint { form, is_equation });
            }
        }
        model
    }

    fn terms(&self, form: &Linear, scale: f64) -> Vec<(usize, f64)> {
        let mut terms = Vec::with_capacity(form.terms().len());
        for (var, by) in form.terms() {
            terms.extend(self.columns[var.index()].map(|column| (column, scale * by.to_f64())));
        }
        terms
    }

    /// Requires `objective <= ceiling`.
    fn cap(&mut self, objective: &Linear, ceiling: f64) {
        let scale = largest(objective).recip();
        let form = Form { terms: self.terms(objective, -scale), constant: scale * ceiling };
        self.constraints.push(Constraint { form, is_equation: false });
    }

    /// A value for each unknown.
    fn solve(&self, objectives: &[&Linear], allowance: &Allowance) -> Result<Vec<f64>, Unsolved> {
        let weights = blend(objectives, self.columns.len());
        let costs: Vec<_> = self.unknowns.iter().map(|var| weights[var.index()]).collect();
        let values = dual::minimize(&costs, &self.constraints, allowance)?;
        Ok(self.columns.iter().map(|column| column.map_or(0.0, |it| values[it])).collect())
    }
}

/// One positive weight for each unknown, which roughly ranks solutions as the objectives do.
fn blend(objectives: &[&Linear], unknowns: usize) -> Vec<f64> {
    let mut weights = vec![0.0; unknowns];
    let mut priority = PRIORITY * PRIORITY;
    for objective in objectives {
        let scale = priority / largest(objective);
        for (var, by) in objective.terms() {
            weights[var.index()] += scale * by.to_f64();
        }
        priority /= PRIORITY;
    }
    weights.into_iter().map(|weight| weight.max(LEAST_WEIGHT)).collect()
}

fn largest(form: &Linear) -> f64 {
    form.terms().iter().map(|term| term.1.to_f64().abs()).fold(0.0, f64::max)
}

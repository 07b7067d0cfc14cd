//! Both simplex methods against microlp, on random linear programs.

use microlp::{ComparisonOp, OptimizationDirection};
use proptest::collection::vec;
use proptest::prelude::*;

use super::dual::{self, Constraint, Form, Unsolved};
use super::{Allowance, Polyhedron, Program, Vertex};
use crate::algebra::{Context, Linear, Rational, Var};

fn form(coefficients: &[i64], constant: i64) -> Linear {
    let terms = (0..).map(Var).zip(coefficients.iter().map(|it| Rational::from(*it)));
    Linear::new(terms.collect(), constant.into())
}

/// Constraints `form >= 0`, and a cost for each unknown.
#[derive(Debug)]
struct Case {
    constraints: Vec<Linear>,
    costs: Vec<i64>,
}

/// Sparse and degenerate programs, some with equations. Each is built around a point, and may
/// then have one constraint tightened, so that large ones are solvable too.
fn cases(costs: std::ops::Range<i64>) -> impl Strategy<Value = Case> {
    prop_oneof![15 => 1..8usize, 1 => 20..30usize].prop_flat_map(move |width| {
        let coefficient = prop_oneof![2 => Just(0), 1 => -4..5i64];
        let row = (vec(coefficient, width), 0..3i64, proptest::bool::weighted(0.1));
        let parts = (vec(row, 1..4 * width), vec(0..4i64, width), vec(costs.clone(), width));
        (parts, prop_oneof![Just(0), 0..30i64]).prop_map(|((rows, point, costs), tightening)| {
            let mut constraints = Vec::new();
            for (row, room, is_equation) in rows {
                let value: i64 = row.iter().zip(&point).map(|(a, b)| a * b).sum();
                constraints.push(form(&row, if is_equation { -value } else { room - value }));
                constraints.extend(is_equation.then(|| -form(&row, -value)));
            }
            constraints[0] = constraints[0].shifted(-tightening);
            Case { constraints, costs }
        })
    })
}

impl Case {
    /// The least cost by microlp, where the unknowns lie in a range.
    fn reference(&self, range: (f64, f64)) -> Result<f64, microlp::Error> {
        let mut problem = microlp::Problem::new(OptimizationDirection::Minimize);
        let vars: Vec<_> = self.costs.iter().map(|it| problem.add_var(*it as f64, range)).collect();
        for form in &self.constraints {
            let terms = form.terms().iter().map(|(var, by)| (vars[var.index()], by.to_f64()));
            problem.add_constraint(terms, ComparisonOp::Ge, -form.offset().to_f64());
        }
        Ok(problem.solve()?.solution().expect("there is no time limit").objective())
    }

    fn program(&self) -> Program {
        let mut program = Program::default();
        self.costs.iter().for_each(|_| _ = program.unknown());
        self.constraints.iter().for_each(|form| program.require(form.clone()));
        program
    }

    /// The vertex's cost. It must meet every constraint exactly.
    fn cost_at(&self, vertex: &Vertex) -> f64 {
        let at = |form: &Linear| form.evaluate(|var| vertex.value(var));
        assert!(self.constraints.iter().all(|form| !at(form).is_negative()));
        assert!((0..self.costs.len()).all(|it| !vertex.value(Var::new(it)).is_negative()));
        at(&form(&self.costs, 0)).to_f64()
    }

    fn rounded(&self) -> Vec<Constraint> {
        let rounded = |form: &Linear| Form {
            terms: form.terms().iter().map(|(var, by)| (var.index(), by.to_f64())).collect(),
            constant: form.offset().to_f64(),
        };
        self.constraints
            .iter()
            .map(|it| Constraint { form: rounded(it), is_equation: false })
            .collect()
    }
}

#[track_caller]
fn assert_agree(ours: Option<f64>, reference: Result<f64, microlp::Error>) {
    match (ours, &reference) {
        (Some(ours), Ok(it)) if (ours - it).abs() <= 1e-6 * (1.0 + it.abs()) => {}
        (None, Err(microlp::Error::Infeasible | microlp::Error::Unbounded)) => {}
        _ => panic!("{ours:?}, but microlp has {reference:?}"),
    }
}

const NON_NEGATIVE: (f64, f64) = (0.0, f64::INFINITY);

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: proptest::test_runner::RngSeed::Fixed(0),
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_exact_method_agrees_with_microlp(case in cases(-2..6)) {
        let allowance = Allowance::new(&|| ());
        let vertex = case.program().solve_exactly(&[form(&case.costs, 0)], &allowance);
        prop_assume!(!allowance.is_exhausted());
        assert_agree(vertex.map(|it| case.cost_at(&it)), case.reference(NON_NEGATIVE));
    }

    #[test]
    fn the_floating_point_method_agrees_with_microlp(case in cases(1..6)) {
        let costs: Vec<_> = case.costs.iter().map(|it| *it as f64).collect();
        let cost = match dual::minimize(&costs, &case.rounded(), &Allowance::new(&|| ())) {
            Ok(values) => Some(values.iter().zip(&costs).map(|(a, b)| a * b).sum()),
            Err(Unsolved::Infeasible) => None,
            Err(other) => panic!("{other:?}"),
        };
        assert_agree(cost, case.reference(NON_NEGATIVE));
    }

    #[test]
    fn the_two_together_agree_with_microlp(case in cases(0..6)) {
        let vertex = case.program().solve(&[form(&case.costs, 0)], &Allowance::new(&|| ()));
        assert_agree(vertex.map(|it| case.cost_at(&it)), case.reference(NON_NEGATIVE));
    }

    #[test]
    fn a_polyhedron_has_the_minimum_of_microlp_or_a_contradiction(mut case in cases(-3..4)) {
        // microlp mishandles free variables, so both get a box.
        for var in (0..case.costs.len()).map(Var::new).map(Linear::from) {
            case.constraints.extend([var.shifted(20), (-var).shifted(20)]);
        }
        let facts: Context = case.constraints.iter().cloned().collect();
        case.constraints = facts.to_vec();
        let allowance = Allowance::new(&|| ());
        let mut polyhedron = Polyhedron::new(&facts, &allowance);
        let contradiction = polyhedron.contradiction();
        let minimum = polyhedron.minimum(&form(&case.costs, 0));
        prop_assume!(!allowance.is_exhausted());
        assert_agree(minimum.as_ref().map(Rational::to_f64), case.reference((-21.0, 21.0)));
        prop_assert_eq!(contradiction.is_some(), minimum.is_none());
        if let Some(parts) = contradiction {
            let sum = parts.iter().fold(Linear::default(), |sum, (by, it)| sum.add_scaled(by, it));
            prop_assert!(parts.iter().all(|(by, _)| by.is_positive()));
            prop_assert!(sum.as_constant().is_some_and(Rational::is_negative));
        }
    }
}

#[test]
fn a_later_objective_only_breaks_the_ties_of_an_earlier_one() {
    // The numbers are too far apart for floating point.
    let constraints = vec![form(&[1, 1, 0], -1), form(&[0, -1_000_000_000_000, 1], 0)];
    let program = Case { constraints, costs: vec![0; 3] }.program();
    let objectives = [form(&[1, 0, 0], 0), form(&[0, 1, 1], 0)];
    let vertex = program.solve(&objectives, &Allowance::new(&|| ())).unwrap();
    let values = [0, 1, 2].map(|it| vertex.value(Var(it)).to_string());
    assert_eq!(values, ["0", "1", "1000000000000"]);
}

#[test]
fn the_floating_point_method_stops_when_work_runs_out() {
    let constraints = (0..40).map(|row| {
        let coefficients: Vec<_> = (0..40).map(|column| 1 + (row * column + row) % 41).collect();
        form(&coefficients, -1000 - row)
    });
    let case = Case { constraints: constraints.collect(), costs: Vec::new() };
    let allowance = Allowance::new(&|| ());
    let solve = || dual::minimize(&[1.0; 40], &case.rounded(), &allowance).map(drop);
    assert_eq!(allowance.within(1000, solve), (Err(Unsolved::OutOfWork), true));
    assert_eq!(allowance.within(100_000, solve), (Ok(()), false));
}

#[test]
fn a_task_cannot_use_more_than_its_share_and_polls_by_the_count() {
    let polls = std::cell::Cell::new(0);
    let poll = || polls.set(polls.get() + 1);
    let allowance = Allowance::new(&poll);
    let steps = || (0..).take_while(|_| allowance.spend(1)).count();
    assert_eq!(allowance.within(10_000, || allowance.within(50_000, steps)), ((9_999, true), true));
    assert_eq!(polls.get(), 5);
    assert!(!allowance.is_exhausted());
}

//! The potentials that the search finds at its cut points, and the ways in which it fails.

use std::sync::Arc;

use expect_test::{Expect, expect};

use super::log::Text;
use super::plan::Plan;
use super::{Callees, Problem, derive, units};
use crate::algebra::{Context, Linear, Monomial, Poly, Var};
use crate::bounds::derivation_of_last;
use crate::check::{Promise, Specification};
use crate::ir::{Graph, Name};
use crate::linprog::Allowance;
use crate::prove::Search;
use crate::{Database, Dialect, Options, SourceFile};

const WALK: &str = "while (n > 0) { n -= ber(1, 2); tick(1); }";

struct NoCallees;

impl Callees for NoCallees {
    fn promise(&self, _: &Name) -> Option<Promise> {
        None
    }

    fn full_cost(&self, _: &Name) -> Option<Specification> {
        None
    }

    fn specification(&self, _: &Name, _: Option<&Monomial>, _: &Context) -> Option<Specification> {
        None
    }
}

struct Case {
    graph: Graph,
    ceiling: Option<Poly>,
    work: usize,
}

impl Case {
    /// The body must have a bound, and may call `f` itself, or `g`, which costs its argument.
    fn new(body: &str) -> Self {
        let db = Database::default();
        let text = format!("void g(int k) {{ tick(k); }} void f(int n, int m) {{ {body} }}");
        let file = SourceFile::new(&db, text, Dialect::Tkb, Options::default());
        let graph = Graph::clone(&derivation_of_last(&db, file).0);
        Self { graph, ceiling: None, work: usize::MAX }
    }

    /// Every potential of every solution, or the failure.
    fn check(self, expected: Expect) {
        let allowance = Allowance::new(&|| ());
        let search = &Search::new(&allowance);
        let is_recursive = self.graph.callees.contains_key("f");
        let graphs = [Arc::new(self.graph)];
        let units = &units(&graphs, None, &Context::default(), is_recursive, search).unwrap();
        let ceiling = self.ceiling.as_ref();
        let problem = Problem {
            units,
            is_recursive,
            ceiling,
            repertoire: Default::default(),
            callees: &NoCallees,
            search,
            wishes: Default::default(),
        };
        let solutions = match allowance.within(self.work, || derive(&problem)).0 {
            Ok(solutions) => solutions,
            Err(failure) => {
                return expected.assert_eq(format!("{failure:?}").split('(').next().unwrap());
            }
        };
        let (text, mut lines) = (Text(&units[0]), String::new());
        for solution in solutions {
            for (id, potential) in &solution[0].derivation.potentials {
                lines += &format!("{}: {}\n", text.place(*id), text.poly(potential));
            }
        }
        expected.assert_eq(&lines);
    }
}

#[test]
fn a_guard_gives_the_base_function() {
    Case::new(WALK).check(expect![[r#"
        at the entry of `f`: 2*max(0, n)
        at the head of loop 1: 2*max(0, n)
    "#]]);
}

#[test]
fn an_overshoot_shifts_it_and_a_cost_multiplies_it() {
    Case::new("int i = 0; while (i < n) { i += unif(0, 2); tick(m); }").check(expect![[r#"
        at the entry of `f`: max(0, n + 1)*max(0, m)
        at the head of loop 1: max(0, n - i + 1)*max(0, m)
    "#]]);
}

#[test]
fn an_earlier_loop_saves_up_for_a_later_one() {
    Case::new("while (n > 0) { n--; m += 2; } while (m > 0) { m--; tick(1); }").check(expect![[
        r#"
            at the entry of `f`: 2*max(0, n) + max(0, m)
            at the head of loop 1: 2*max(0, n) + max(0, m)
            at the head of loop 2: max(0, m)
        "#
    ]]);
}

#[test]
fn halving_gives_a_logarithm() {
    Case::new("while (n > 1) { n /= 2; tick(1); }").check(expect![[r#"
        at the entry of `f`: log2(n)
        at the head of loop 1: log2(n)
    "#]]);
}

#[test]
fn two_guards_give_two_solutions() {
    Case::new("while (n > 0 && m > 0) { n--; m--; tick(1); }").check(expect![[r#"
        at the entry of `f`: max(0, n)
        at the head of loop 1: max(0, n)
        at the entry of `f`: max(0, m)
        at the head of loop 1: max(0, m)
    "#]]);
}

#[test]
fn a_recursive_procedure_has_its_entry_as_a_cut_point() {
    Case::new("tick(1); if (ber(1, 3)) { f(n, m); f(n, m); }").check(expect![[r#"
        at the entry of `f`: 3
    "#]]);
}

#[test]
fn a_ceiling_is_met_only_if_it_is_high_enough() {
    let under = |slope: i64| {
        let ceiling = Poly::max(&Linear::from(Var(0)).scaled(&slope.into()));
        Case { ceiling: Some(ceiling), ..Case::new(WALK) }
    };
    under(2).check(expect![[r#"
        at the entry of `f`: 2*max(0, n)
        at the head of loop 1: 2*max(0, n)
    "#]]);
    under(1).check(expect!["NoPotential"]);
}

#[test]
fn each_failure_has_its_kind() {
    let mut quadratic = Case::new("while (n > 0) { tick(n); n--; }");
    quadratic.graph.body.degree = 1;
    quadratic.check(expect!["Cycle"]);
    Case::new("g(n);").check(expect!["Call"]);
    Case { work: 50, ..Case::new(WALK) }.check(expect!["OutOfWork"]);
}

#[test]
fn an_attempt_that_runs_out_is_followed_by_a_cheaper_one() {
    assert_eq!(Plan::FIRST.next(), Plan::RICH);
    assert_eq!(Plan::FIRST.next_cheaper(), Some(Plan::FRUGAL));
    assert_eq!(Plan::RICH.next_cheaper(), Some(Plan { degree: 2, ..Plan::FIRST }));
    assert_eq!(Plan::FRUGAL.next_cheaper(), None);
}

//! The checker against derivations that the search has found, and then spoilt.

use tickbound_syntax::Dialect;

use super::*;
use crate::algebra::{Atom, Logarithm, Rational, Var};
use crate::bounds::derivation_of_last;
use crate::db::{Database, Options, SourceFile};
use crate::ir::{Node, Obligation};
use crate::linprog::Allowance;
use crate::prove::Search;

const WALK: &str = "void f(int x, int n) { while (x < n) { { x += 2; } [1/2] { x--; } tick(1); } }";

/// Each potential of these is the least that will do.
const TIGHT: [&str; 7] = [
    WALK,
    "void trade(int s) { for (int k = unif(0, 10); k > 0; k--) tick(s); }
     void f(int low, int s) { assume(low >= 0); while (s > low) { { s++; } [1/4] { s--; } trade(s); } }",
    "void f(int n) { while (n > 0) { n--; for (int j = n; j > 0; j -= ber(1, 2)) tick(1); } }",
    "void f() { tick(1); { f(); f(); } [1/3] { skip; } }",
    "void f(int n) { while (n > 1) { { n /= 2; } [1/2] { skip; } tick(1); } }",
    "void f() { int k = 0; while (k < 4) { if (unif(1, 4) > k) k++; tick(1); } }",
    "void f(int n) { while (n > 0) { tick(n); n = unif(0, n - 1); } }",
];

fn derive(text: &str) -> (Arc<Graph>, Derivation) {
    let db = Database::default();
    derivation_of_last(&db, SourceFile::new(&db, text.into(), Dialect::Tkb, Options::default()))
}

/// Checks with the real proof search on the derivation's side.
fn outcome(graph: &Graph, derivation: &Derivation) -> Result<(), Flaw> {
    let allowance = Allowance::new(&|| ());
    check(graph, derivation, &Judge(&Search::new(&allowance))).map(drop)
}

fn x() -> Linear {
    Var(0).into()
}

#[test]
fn refuses_any_one_coefficient_made_too_small() {
    for text in TIGHT {
        let (graph, good) = derive(text);
        assert_eq!(outcome(&graph, &good), Ok(()), "{text}");
        assert!(good.potentials.values().any(|it| !it.is_zero()));
        for (id, potential) in &good.potentials {
            for (monomial, coefficient) in potential.terms() {
                let less =
                    Poly::term(monomial.clone(), coefficient * Rational::new(1, 1_000_000_000));
                let mut bad = good.clone();
                bad.potentials.insert(*id, potential - less);
                let flaw = outcome(&graph, &bad);
                assert!(
                    matches!(flaw, Err(Flaw::SmallPotential(_))),
                    "{text}: {monomial:?} at {id:?}"
                );
            }
        }
    }
}

#[test]
fn refuses_a_fact_that_does_not_hold() {
    let (graph, good) = derive(WALK);
    for id in
        graph.ids().filter(|id| *id != graph.body.entry && !good.facts[id.index()].is_absurd())
    {
        for fact in [x(), Linear::constant(-1)] {
            let mut facts = good.facts.to_vec();
            facts[id.index()].assume(&fact);
            let bad = Derivation { facts: facts.into(), ..good.clone() };
            assert_eq!(outcome(&graph, &bad), Err(Flaw::FalseFact(id)));
        }
    }
}

#[test]
fn refuses_a_negative_potential() {
    // `-x` does fall by 1 in each iteration, and could "pay" for a loop that never ends.
    let (graph, mut derivation) = derive("void f(int x) { while (true) { x++; tick(0); } }");

    for potential in [Poly::from(&-x()), -Poly::max(&x()), Poly::from(&x())] {
        derivation.potentials.values_mut().for_each(|it| *it = potential.clone());
        assert_eq!(outcome(&graph, &derivation), Err(Flaw::NegativePotential(graph.body.entry)));
    }
}

#[test]
fn refuses_a_loop_without_a_potential() {
    let (graph, mut derivation) = derive(WALK);
    derivation.potentials.retain(|id, _| *id == graph.body.entry);
    assert!(matches!(outcome(&graph, &derivation), Err(Flaw::UncutCycle(_))));
}

#[test]
fn refuses_a_call_without_its_specification_or_precondition() {
    let (graph, good) = derive(TIGHT[1]);
    let mut bad = good.clone();
    bad.calls.values_mut().flatten().for_each(|it| it.requires.assume(&x().shifted(-5)));
    assert!(matches!(outcome(&graph, &bad), Err(Flaw::NoRule(_))));
    bad.calls.clear();
    assert!(matches!(outcome(&graph, &bad), Err(Flaw::NoRule(_))));
}

#[test]
fn refuses_wrong_proofs() {
    // "x − 1 >= 0 wherever x >= 0", which is false.
    let claim =
        Claim { facts: vec![x()].into(), laws: Vec::new(), goal: (&x().shifted(-1)).into() };
    let product = |weight: i64, form: Linear| (Rational::from(weight), vec![Factor::Fact(form)]);
    let evident = || Arc::new(Proof::Evident);
    let wrong = [
        Proof::Evident,
        Proof::Products(vec![product(1, x())]),
        Proof::Products(vec![product(1, x().shifted(-1))]),
        Proof::Products(vec![product(1, x()), (-Rational::ONE, Vec::new())]),
        Proof::Products(vec![(Rational::ONE, vec![Factor::Atom(Atom::Var(Var(0)))])]),
        Proof::Contradiction(vec![(Rational::ONE, x()), (Rational::ONE, x().complement())]),
        Proof::Contradiction(vec![(-Rational::ONE, Linear::constant(1))]),
        Proof::Solve { form: x().shifted(-1), var: Var(0), then: evident() },
        Proof::Floor { form: Linear::constant(1), var: Var(0), then: evident() },
        Proof::Split {
            form: x().shifted(-1),
            holds: Arc::new(Proof::Products(vec![product(1, x().shifted(-1))])),
            fails: evident(),
        },
    ];
    for proof in wrong {
        assert!(!proof.proves(&claim), "{proof:?}");
    }
}

#[test]
fn a_logarithm_falls_by_no_more_than_its_argument_allows() {
    let gap = |shrinks: i64, gap: Rational| {
        let (high, low) = (Logarithm::of(x().scaled(&3.into())), Logarithm::of(x()));
        Factor::LogGap(Box::new(LogGap {
            high,
            low,
            shrinks: shrinks.into(),
            grows: Rational::ONE,
            gap,
        }))
    };
    let claim = |fact| Claim::refutation(vec![fact].into());
    assert!(gap(3, Rational::new(19, 12)).value(&claim(x().shifted(-1))).is_some());
    assert!(gap(3, Rational::new(8, 5)).value(&claim(x().shifted(-1))).is_none());
    assert!(gap(4, Rational::from(2)).value(&claim(x().shifted(-1))).is_none());
    // At 0 both logarithms are 0.
    assert!(gap(3, Rational::ONE).value(&claim(x())).is_none());
}

#[test]
fn refuses_a_graph_whose_obligation_is_not_met() {
    let (graph, derivation) = derive(WALK);
    let exit = graph.ids().find(|id| matches!(graph[*id], Node::Return { .. })).unwrap();
    let graph = Graph { obligations: vec![Obligation::Unreachable(exit)], ..Graph::clone(&graph) };
    assert_eq!(outcome(&graph, &derivation), Err(Flaw::UnmetObligation(exit)));
}

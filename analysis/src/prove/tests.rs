//! True claims get proofs that the checker accepts, and false ones get none.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{Search, irredundant};
use crate::algebra::{Atom, Context, Linear, Logarithm, Poly, Rational, Var};
use crate::check::{Claim, Prover};
use crate::ir::Law;
use crate::linprog::{Allowance, Program};

/// `x·v0 + y·v1 + constant`.
fn form(x: i64, y: i64, constant: i64) -> Linear {
    Linear::new(vec![(Var(0), x.into()), (Var(1), y.into())], constant.into())
}

fn poly(x: i64, y: i64, constant: i64) -> Poly {
    Poly::from(&form(x, y, constant))
}

fn max(x: i64, y: i64, constant: i64) -> Poly {
    Poly::max(&form(x, y, constant))
}

fn claim(facts: &[Linear], goal: Poly) -> Claim {
    Claim { facts: facts.iter().cloned().collect(), laws: Vec::new(), goal }
}

/// Whether the search finds a proof. If it does, the proof must be valid.
fn is_proved(claim: &Claim) -> bool {
    let proof = Search::new(&Allowance::new(&|| ())).prove(claim);
    proof.inspect(|it| assert!(it.proves(claim), "{it:?} does not prove {claim:?}")).is_some()
}

/// The claim is proved, and one that asks for a hundredth more is not.
#[track_caller]
fn check_tight(claim: Claim) {
    assert!(is_proved(&claim));
    let goal = &claim.goal - Poly::from(Rational::new(1, 100));
    assert!(!is_proved(&Claim { goal, ..claim }));
}

#[test]
fn splits_on_the_signs_of_atoms() {
    check_tight(claim(&[], max(1, 0, 0) + max(0, 1, 0) - max(1, 1, 0)));
}

#[test]
fn multiplies_facts() {
    let goal = poly(1, 0, 0) * poly(1, 0, 0) - poly(0, 1, 0) * poly(0, 1, 0);
    check_tight(claim(&[form(1, -1, 0), form(0, 1, 0)], goal));
}

#[test]
fn knows_that_no_integer_lies_between_neighbours() {
    check_tight(claim(&[form(1, 0, 0)], poly(1, 0, 0) * poly(1, 0, -1)));
}

#[test]
fn uses_a_law() {
    let law = Law { left: form(1, 0, 0), right: form(1, 0, 0), product: form(0, 1, 0) };
    check_tight(Claim { laws: vec![law], ..claim(&[form(1, 0, -3)], poly(-3, 1, 0)) });
}

#[test]
fn names_the_floor_in_a_fractional_part() {
    let third = form(1, 0, 0).scaled(&Rational::new(1, 3));
    check_tight(claim(&[], Poly::from(Rational::new(2, 3)) - Poly::frac(&third)));
}

#[test]
fn halving_takes_one_from_a_logarithm() {
    let [x, y] = [form(1, 0, 0), form(0, 1, 0)].map(|it| Poly::log(Logarithm::of(it)));
    check_tight(claim(&[form(1, -2, 0), form(0, 1, -1)], x - y - Poly::one()));
}

#[test]
fn refutes_facts_that_only_fractions_satisfy() {
    let facts = [form(1, 1, -1), form(-1, -1, 1), form(1, -1, 0), form(-1, 1, 0)];
    assert!(is_proved(&Claim::refutation(facts.iter().cloned().collect())));
    assert!(!is_proved(&Claim::refutation(facts[1..].iter().cloned().collect())));
}

#[test]
fn constraints_lead_to_the_least_coefficient() {
    let (allowance, mut program) = (Allowance::new(&|| ()), Program::default());
    let unknown = program.unknown();
    let goal = Poly::from(Atom::Unknown(unknown)) * (max(1, 0, 0) - max(1, 0, -3)) - poly(0, 0, 5);
    Search::new(&allowance).constrain(&claim(&[form(1, 0, -2)], goal), &mut program).unwrap();
    let vertex = program.solve(&[unknown.into()], &allowance).unwrap();
    assert_eq!(vertex.value(unknown), Rational::new(5, 2));
}

#[test]
fn a_goal_too_large_to_multiply_out_is_given_up() {
    let sum = Linear::new((0..1000).map(|it| (Var(it), Rational::ONE)).collect(), Rational::ZERO);
    let cube = |form: &Linear| Poly::max(form) * Poly::max(form) * Poly::max(form);
    let claim = claim(std::slice::from_ref(&sum), cube(&sum.shifted(1)) - cube(&sum));
    let claim = Claim { facts: (0..1000).map(|it| Var(it).into()).chain([sum]).collect(), ..claim };
    let allowance = Allowance::new(&|| ());
    assert_eq!(Search::new(&allowance).prove(&claim), None);
    assert!(allowance.is_exhausted());
}

#[test]
fn drops_the_facts_that_follow_from_others() {
    let facts: Context = [form(1, 0, 0), form(0, 1, 0), form(1, 1, 0)].into_iter().collect();
    let kept = irredundant(&facts, &Allowance::new(&|| ()));
    assert_eq!(kept, [form(1, 0, 0), form(0, 1, 0)].into_iter().collect());
}

fn forms() -> impl Strategy<Value = Linear> {
    (-2..3i64, -2..3i64, -4..5i64).prop_map(|(x, y, constant)| form(x, y, constant))
}

proptest! {
    #[test]
    fn what_is_proved_holds_on_a_grid(
        facts in vec(forms(), 0..4),
        terms in vec((forms(), forms(), -2..4i64), 1..4),
    ) {
        let products = terms.iter().map(|(a, b, by)| Poly::max(a) * Poly::max(b) * poly(0, 0, *by));
        let claim = claim(&facts, products.sum());
        if is_proved(&claim) {
            for point in (-6..7).flat_map(|x| (-6..7).map(move |y| [x, y])) {
                let value = |var: Var| Some(Linear::constant(point[var.index()]));
                let goal = claim.goal.substitute(&value).as_constant().unwrap();
                prop_assert!(claim.facts.substitute(&value).is_absurd() || !goal.is_negative());
            }
        }
    }
}

//! Any formula that a certificate may state: reading it, printing it and parsing it keep its value.

use proptest::prelude::*;
use tickbound_syntax::Dialect;

use super::plain;
use crate::algebra::{Atom, Context, Linear, Poly, Rational, Special};
use crate::bounds::{self, Formula, Notation, Value};
use crate::check::Judge;
use crate::db::{Database, Options, SourceFile};
use crate::ir::Expression;

fn number(value: i64) -> Expression {
    Expression::Number(value.into())
}

fn formula() -> impl Strategy<Value = Expression> {
    let fraction = (-4..5i64, 1..3i64).prop_map(|(a, b)| Expression::Number(Rational::new(a, b)));
    let input = prop_oneof![Just("x"), Just("y")].prop_map(|it| Expression::Input(it.into()));
    prop_oneof![fraction, input].prop_recursive(4, 16, 3, |inner| {
        let parts = prop::collection::vec(inner.clone(), 1..4);
        let boxed = inner.prop_map(Box::new);
        let cut_off = |inner| Expression::Max(vec![number(1), inner]);
        prop_oneof![
            parts.clone().prop_map(Expression::Sum),
            parts.clone().prop_map(Expression::Product),
            parts.clone().prop_map(Expression::Max),
            parts.prop_map(Expression::Min),
            (boxed.clone(), boxed.clone()).prop_map(|(a, b)| Expression::Quotient(a, b)),
            (boxed.clone(), 0..3u32).prop_map(|(base, power)| Expression::Power(base, power)),
            boxed.clone().prop_map(Expression::Indicator),
            boxed.clone().prop_map(Expression::Log2),
            boxed.clone().prop_map(Expression::Positive),
            boxed.clone().prop_map(Expression::Harmonic),
            boxed.clone().prop_map(Expression::Sqrt),
            (boxed.clone(), boxed.clone()).prop_map(|(a, b)| Expression::Exponential(a, b)),
            (boxed.clone(), boxed.clone()).prop_map(|(a, b)| {
                let terms = vec![Expression::Harmonic(a), Expression::Harmonic(b).negated()];
                Expression::Positive(Box::new(Expression::Sum(terms)))
            }),
            (boxed.clone(), boxed).prop_map(move |(a, b)| {
                Expression::Log2(Box::new(cut_off(Expression::Quotient(a, Box::new(cut_off(*b))))))
            }),
        ]
    })
}

/// For a polynomial without variables.
fn estimate(poly: &Poly) -> f64 {
    let number = |form: &Linear| form.offset().to_f64();
    let atom = |atom: &Atom| match (atom, atom.as_special()) {
        (Atom::Log(log), _) => number(&log.above).log2(),
        (_, Some(Special::Positive(inner))) => estimate(inner).max(0.0),
        (_, Some(Special::Inverse(inner))) => estimate(inner).recip(),
        (_, Some(Special::Root(form))) => number(form).sqrt(),
        (_, Some(Special::Power { base, exponent })) => estimate(base).powf(number(exponent)),
        (_, Some(Special::Harmonic { above, below })) => {
            (number(below) as i64 + 1..=number(above) as i64).map(|j| 1.0 / j as f64).sum()
        }
        _ => panic!("{atom:?} was not worked out"),
    };
    poly.terms()
        .iter()
        .map(|(atoms, by)| by.to_f64() * atoms.iter().map(atom).product::<f64>())
        .sum()
}

fn is_near(value: &Value, estimate: f64) -> bool {
    let error = 1e-7 * (1.0 + estimate.abs());
    value.low.to_f64() <= estimate + error && estimate - error <= value.high.to_f64()
}

#[test]
fn a_formula_that_is_read_keeps_its_value() {
    let db = Database::default();
    let text = "void f(int x, int y) {}".into();
    let file = SourceFile::new(&db, text, Dialect::Tkb, Options::default());
    let graph = bounds::bare(&db, crate::procedures(&db, file)[0]).unwrap();
    let facts = &Context::from_iter([Linear::from(graph.body.var(1)).shifted(-1)]);
    let read = std::cell::Cell::new(0);
    proptest!(ProptestConfig::with_cases(3000), |(tree in formula(), x in -6..7i64, y in 1..7i64)| {
        let stated = bounds::searching(&db, |search| {
            let state = || Formula::stated(graph, tree.clone(), facts, &Judge(search));
            search.allowance.within(5000, state).0
        });
        let Some(stated) = stated else { return Ok(()) };
        read.set(read.get() + 1);
        let input = |name: &str| Some(Rational::from(if name == "x" { x } else { y }));
        let value = Value::of(&tree, &input).unwrap();

        let envelope = bounds::searching(&db, |search| stated.reading(facts, &Judge(search)));
        let at_point = |it: &Poly| it.substitute(&|var| Some(Linear::constant([x, y][var.index()])));
        let greatest = |cases: &Vec<Poly>| cases.iter().map(|it| estimate(&at_point(it))).reduce(f64::max);
        let least = envelope.unwrap().iter().filter_map(greatest).reduce(f64::min).unwrap();
        prop_assert!(is_near(&value, least), "{value:?} is not {least}");

        // Version 1 has only some of the functions.
        let text = stated.render(Notation::Plain);
        if let Some(parsed) = plain::parse(&text) {
            let middle = (value.low + value.high).to_f64() / 2.0;
            prop_assert!(is_near(&Value::of(&parsed, &input).unwrap(), middle), "{}", text);
        }
    });
    assert!(read.get() > 600, "only {} formulas were read", read.get());
}

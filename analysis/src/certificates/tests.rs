//! Any formula that a certificate may state: reading it, printing it and parsing it keep its value.

use proptest::prelude::*;
use tickbound_syntax::Dialect;

use super::plain;
use super::replay::Lemmas;
use crate::algebra::{Atom, Context, Linear, Poly, Rational};
use crate::bounds::{self, Formula, Notation};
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
            (boxed.clone(), boxed).prop_map(move |(a, b)| {
                Expression::Log2(Box::new(cut_off(Expression::Quotient(a, Box::new(cut_off(*b))))))
            }),
        ]
    })
}

/// Stands for the logarithm, and is exact: it rises, and is 0 at 1.
fn like_log2(value: &Rational) -> Rational {
    value - Rational::ONE
}

fn value_of(poly: &Poly, point: [i64; 2]) -> Rational {
    let constants = poly.substitute(&|var| Some(Linear::constant(point[var.index()])));
    let value = constants.rewrite(|atom| match atom {
        Atom::Log(log) => Some(like_log2(log.above.offset()).into()),
        _ => None,
    });
    value.as_constant().unwrap()
}

#[test]
fn a_formula_that_is_read_keeps_its_value() {
    let db = Database::default();
    let text = "void f(int x, int y) {}".into();
    let file = SourceFile::new(&db, text, Dialect::Tkb, Options::default());
    let graph = bounds::bare(&db, crate::procedures(&db, file)[0]).unwrap();
    let judge = Judge(&Lemmas::new(&[]));
    let read = std::cell::Cell::new(0);
    proptest!(ProptestConfig::with_cases(3000), |(tree in formula(), x in -6..7i64, y in -6..7i64)| {
        let Some(stated) = Formula::stated(graph, tree.clone(), &judge) else { return Ok(()) };
        read.set(read.get() + 1);
        let input = |name: &str| Some(Rational::from(if name == "x" { x } else { y }));
        let value = tree.evaluate(&input, like_log2);
        prop_assert!(value.is_some());

        let envelope = stated.reading(&Context::default(), &judge).unwrap();
        let greatest = |cases: &Vec<Poly>| cases.iter().map(|it| value_of(it, [x, y])).max();
        prop_assert_eq!(&envelope.iter().filter_map(greatest).min(), &value);

        let text = stated.render(Notation::Plain);
        prop_assert_eq!(&plain::parse(&text).unwrap().evaluate(&input, like_log2), &value, "{}", text);
    });
    assert!(read.get() > 600, "only {} formulas were read", read.get());
}

//! Formulas: how their trees are laid out, and what the checker makes of them.

use tickbound_syntax::Dialect;

use super::*;
use crate::algebra::{Linear, Rational, Var};
use crate::db::{Database, Options, SourceFile};
use crate::ir::Expression;

/// Bounds with a shared term and a minimum, a maximum, a logarithm, a power, a rounded remainder
/// and a constant made of indicators. None can be lowered.
const PROGRAMS: [&str; 6] = [
    "void f(int n, int m, int k) { tick(3 * k); while (n > 0 && m > 0) { n--; m--; tick(2); } }",
    "void f(int n, int m) { if (*) tick(2 * n); else tick(3 * m); }",
    "void f(int n) { while (n > 1) { n /= 2; tick(2); } }",
    "void f(int n) { while (n > 0) { tick(n); n--; } }",
    "void f(int n) { while (n > 0) { if (n % 2 == 0) tick(1); else tick(2); n--; } }",
    "void f() { int k = 0; while (k < 4) { if (unif(1, 4) > k) k++; tick(1); } }",
];

/// The numbers of a tree that are added, or that multiply.
fn coefficients<'a>(tree: &'a mut Expression, found: &mut Vec<&'a mut Rational>) {
    match tree {
        Expression::Number(number) => found.push(number),
        Expression::Max(parts) if matches!(parts[0], Expression::Number(_)) => {}
        Expression::Sum(parts)
        | Expression::Product(parts)
        | Expression::Max(parts)
        | Expression::Min(parts) => parts.iter_mut().for_each(|part| coefficients(part, found)),
        Expression::Input(_)
        | Expression::Quotient(..)
        | Expression::Power(..)
        | Expression::Log2(_)
        | Expression::Indicator(_)
        | Expression::Decimal(_)
        | Expression::Positive(_)
        | Expression::Exponential(..)
        | Expression::Harmonic(_)
        | Expression::Sqrt(_)
        | Expression::Ln(_) => {}
    }
}

fn with_last<T>(text: &str, task: impl FnOnce(&dyn Db, Procedure) -> T) -> T {
    let db = Database::default();
    let file = SourceFile::new(&db, text.into(), Dialect::Tkb, Options::default());
    task(&db, *crate::procedures(&db, file).last().unwrap())
}

fn is_accepted(db: &dyn Db, procedure: Procedure, formula: &Formula) -> bool {
    let evidence = derive::cost(db, procedure).unwrap().evidence();
    searching(db, |search| formula.is_accepted(&evidence, &Context::default(), &Judge(search)))
}

#[test]
fn a_tree_with_any_one_coefficient_lowered_is_refused() {
    for text in PROGRAMS {
        with_last(text, |db, procedure| {
            let good = bound(db, procedure).unwrap();
            let mut all = Vec::new();
            let mut copy = good.tree.clone();
            coefficients(&mut copy, &mut all);
            assert!(!all.is_empty(), "{text}");
            for index in 0..all.len() {
                let (mut bad, mut numbers) = (good.clone(), Vec::new());
                coefficients(&mut bad.tree, &mut numbers);
                *numbers[index] = &*numbers[index] * Rational::new(999_999, 1_000_000);
                assert!(!is_accepted(db, procedure, &bad), "{}", bad.render(Notation::Plain));
            }
        });
    }
}

#[test]
fn a_tree_may_drop_only_the_guards_that_the_facts_settle() {
    with_last("void f(int n) { while (n > 1) { n /= 2; tick(1); } tick(n); }", |db, procedure| {
        let good = bound(db, procedure).unwrap();
        let graph = graphs::bare(db, procedure).unwrap();
        let signs = Context::from_iter([Linear::from(Var::new(0)).shifted(-1)]);
        let bare = Formula::new(graph, graph.body.entry, good.alternatives.clone(), signs.clone());
        assert!(!bare.render(Notation::Plain).contains("max"));
        assert!(!is_accepted(db, procedure, &bare));
        let evidence = derive::cost(db, procedure).unwrap().evidence();
        assert!(searching(db, |search| bare.is_accepted(&evidence, &signs, &Judge(search))));
    });
}

#[test]
fn no_potential_in_the_opening_is_above_the_bound() {
    let sort = "if (n > 1) { tick(n - 1); int p = unif(0, n - 1); f(p, m); f(n - 1 - p, m); }";
    let either =
        "if (*) { while (n > 0) { n--; tick(1); } } else { while (m > 0) { m--; tick(1); } }";
    for (body, expected, shown) in [
        (sort, "25/18·(n − 1)⁺·log₂⁺(n)", "25/18·(n − 1)·log₂⁺(n)"),
        (either, "max(n⁺, m⁺)", "max(n⁺, m⁺)"),
    ] {
        let text = format!("void f(int n, int m) {{ int k = 0; assume(k < 1); {body} }}");
        with_last(&text, |db, procedure| {
            assert_eq!(bound(db, procedure).unwrap().render(Notation::Compact), expected);
            let mut statements = crate::source_map(db, procedure).statements;
            statements.sort_by_key(|it| it.range.start());
            for statement in &statements[..3] {
                let potential = potential_at(db, procedure, statement.before).unwrap();
                assert_eq!(potential.render(Notation::Compact), shown);
            }
        });
    }
}

//! Formulas that are at most a budget, for where the checker cannot read the budget as it is.
//!
//! No atom is a natural logarithm, so `1 + ln(n)` is proved as `1 + 0.69314718·log2(n)`, or else
//! as `H(n)`. The checker never sees the budget itself, so this is trusted.

use super::value::Value;
use crate::algebra::Rational;
use crate::check::Reader;
use crate::ir::Expression;

/// Formulas other than the budget that are at most it, wherever the reader's facts hold.
pub(super) fn candidates(budget: &Expression, reader: &Reader) -> Vec<Expression> {
    let mut found = vec![budget.clone(), with_positive_parts(budget, reader)];
    for lower in [by_log2, by_harmonic] {
        found.extend(without_ln(budget, lower, reader));
    }
    if has_value(budget, reader) {
        found.push(readable_part(budget, reader));
    }
    found.retain(|it| it != budget);
    found.dedup();
    found
}

/// The same function, with each `max(0, ·)` that is not linear as one atom rather than two cases.
fn with_positive_parts(formula: &Expression, reader: &Reader) -> Expression {
    if let Expression::Max(cases) = formula
        && let [Expression::Number(floor), inner] = &cases[..]
        && floor.is_zero()
        && inner.as_linear(reader.scope).is_none()
    {
        return Expression::Positive(Box::new(with_positive_parts(inner, reader)));
    }
    formula.map_parts(|part| with_positive_parts(part, reader))
}

/// Whether the formula is proved to have a value wherever the reader's facts hold.
fn has_value(formula: &Expression, reader: &Reader) -> bool {
    if reader.read(formula).is_some() {
        return true;
    }
    let takes_its_parts = match formula {
        Expression::Quotient(_, below) => is_never_zero(below, reader),
        Expression::Log2(inner) | Expression::Ln(inner) => {
            reader.is_nonnegative(inner) && is_never_zero(inner, reader)
        }
        Expression::Sqrt(inner) => reader.is_nonnegative(inner),
        Expression::Exponential(..) | Expression::Input(_) => false,
        Expression::Number(_)
        | Expression::Decimal(_)
        | Expression::Sum(_)
        | Expression::Product(_)
        | Expression::Max(_)
        | Expression::Min(_)
        | Expression::Positive(_)
        | Expression::Power(..)
        | Expression::Harmonic(_)
        | Expression::Indicator(_) => true,
    };
    takes_its_parts && formula.parts().into_iter().all(|part| has_value(part, reader))
}

fn is_never_zero(formula: &Expression, reader: &Reader) -> bool {
    let one = Box::new(Expression::Number(Rational::ONE));
    reader.read(&Expression::Quotient(one, Box::new(formula.clone()))).is_some()
}

/// The budget without those cases of its maxima that the checker cannot read.
fn readable_part(budget: &Expression, reader: &Reader) -> Expression {
    if let Expression::Max(cases) = budget {
        return Expression::Max(
            cases.iter().filter(|it| reader.read(it).is_some()).cloned().collect(),
        );
    }
    if let Expression::Min(_) = budget {
        return budget.map_parts(|part| readable_part(part, reader));
    }
    budget.clone()
}

/// The formula with each `ln` lowered. `None` unless the whole is known to rise with each.
fn without_ln(
    formula: &Expression,
    lower: fn(&Expression) -> Expression,
    reader: &Reader,
) -> Option<Expression> {
    if !has_ln(formula) {
        return Some(formula.clone());
    }
    let (varying, fixed): (Vec<_>, Vec<_>) = formula.parts().into_iter().partition(|it| has_ln(it));
    let rises = match formula {
        // The checker reads a logarithm only where its argument is at least 1.
        Expression::Ln(inner) => {
            return reader.read(&Expression::Log2(inner.clone())).map(|_| lower(inner));
        }
        Expression::Sum(_) | Expression::Max(_) | Expression::Min(_) | Expression::Positive(_) => {
            true
        }
        Expression::Product(_) => {
            varying.len() == 1 && fixed.iter().all(|it| reader.is_nonnegative(it))
        }
        Expression::Quotient(_, below) => !has_ln(below) && reader.is_nonnegative(below),
        Expression::Number(_)
        | Expression::Decimal(_)
        | Expression::Input(_)
        | Expression::Power(..)
        | Expression::Exponential(..)
        | Expression::Log2(_)
        | Expression::Harmonic(_)
        | Expression::Sqrt(_)
        | Expression::Indicator(_) => false,
    };
    // A part that cannot be lowered keeps its `ln`.
    let lowered =
        formula.map_parts(|it| without_ln(it, lower, reader).unwrap_or_else(|| it.clone()));
    (rises && !has_ln(&lowered)).then_some(lowered)
}

fn has_ln(formula: &Expression) -> bool {
    matches!(formula, Expression::Ln(_)) || formula.parts().into_iter().any(has_ln)
}

/// At most `ln(x)` where `x ≥ 1`.
fn by_log2(x: &Expression) -> Expression {
    let log2 = Expression::Log2(Box::new(x.clone()));
    Expression::Product(vec![Expression::Number(Value::ln_2().low), log2])
}

/// At most `ln(x)` where `x ≥ 1`: `H(x) − 1`, or that of the `y` in `max(1, y)`.
fn by_harmonic(x: &Expression) -> Expression {
    let mut count = x;
    if let Expression::Max(cases) = x
        && let [Expression::Number(_), inner] = &cases[..]
    {
        count = inner;
    }
    let harmonic = Expression::Harmonic(Box::new(count.clone()));
    Expression::Sum(vec![harmonic, Expression::Number(-Rational::ONE)])
}

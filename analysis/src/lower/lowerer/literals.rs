//! Numbers, characters and truth values.

use dashu_int::IBig;
use tickbound_syntax::{Dialect, SyntaxKind, ast};

use super::{Lowerer, range_of};
use crate::algebra::{Linear, Rational};
use crate::ir::Ratio;
use crate::lower::types::IntType::{self, Signed, Unsigned};
use crate::lower::types::Value;

/// The most characters in a number, and the largest exponent.
const MAX_DIGITS: usize = 1000;

impl Lowerer<'_> {
    pub(super) fn literal(&mut self, literal: &ast::Literal) -> Value {
        let Some(token) = literal.token() else { return Value::Opaque };
        let range = range_of(literal);
        match token.kind() {
            SyntaxKind::TrueKw => Value::constant(1, self.int()),
            SyntaxKind::FalseKw => Value::constant(0, self.int()),
            SyntaxKind::Character => character(token.text()),
            SyntaxKind::Number => match number(token.text(), self.dialect) {
                Ok(Value::Fraction(_)) if !self.is_exact && !self.is_c() => self.error(
                    range,
                    "variables hold integers: a decimal belongs in `tick(e)` or `[p]`",
                ),
                Ok(value) => value,
                Err(message) => self.error(range, message),
            },
            _ => {
                self.only_in_c(range, "strings");
                Value::Opaque
            }
        }
    }
}

/// An integer, or a decimal as a fraction.
pub(super) fn number(text: &str, dialect: Dialect) -> Result<Value, String> {
    if text.len() > MAX_DIGITS {
        return Err(format!("this number is longer than the limit of {MAX_DIGITS} digits"));
    }
    let lower = text.to_ascii_lowercase();
    let fraction = || {
        let digits =
            if dialect == Dialect::C { lower.trim_end_matches(['f', 'l']) } else { &lower };
        let value = decimal(digits)?;
        let is_double = dialect == Dialect::C && digits == lower;
        Some(if is_double {
            Value::real(value)
        } else {
            Value::Fraction(Ratio::whole(Linear::constant(value)))
        })
    };
    let is_decimal = !lower.starts_with("0x") && lower.contains(['.', 'e']);
    let value = if is_decimal { fraction() } else { integer(&lower, dialect) };
    value.ok_or_else(|| format!("`{text}` is not a number"))
}

fn digits(text: &str, radix: u32) -> Option<Rational> {
    let is_plain = text.chars().all(|c| c.is_digit(radix));
    IBig::from_str_radix(text, radix).ok().filter(|_| is_plain).map(Rational::from)
}

fn integer(text: &str, dialect: Dialect) -> Option<Value> {
    let body = if dialect == Dialect::C { text.trim_end_matches(['u', 'l']) } else { text };
    let (body, suffix) = text.split_at(body.len());
    let (radix, body) = match body.as_bytes() {
        [b'0', b'x', ..] => (16, &body[2..]),
        [b'0', b'b', ..] => (2, &body[2..]),
        [b'0', _, ..] if dialect != Dialect::Imp => (8, body),
        _ => (10, body),
    };
    let value = digits(body, radix)?;
    if dialect != Dialect::C {
        return Some(Value::constant(value, IntType::Unbounded));
    }
    // The first type that the suffix and the radix allow, and that holds the value.
    let is_allowed = |ty: &IntType| match *ty {
        Signed(32) | Unsigned(32) if suffix.contains('l') => false,
        Signed(_) => !suffix.contains('u'),
        _ => suffix.contains('u') || radix != 10,
    };
    let mut types =
        [Signed(32), Unsigned(32), Signed(64), Unsigned(64)].into_iter().filter(is_allowed);
    let ty = types.find(|ty| ty.wrap(&value).as_ref() == Some(&value));
    Some(ty.map_or(Value::Opaque, |ty| Value::constant(value, ty)))
}

fn decimal(text: &str) -> Option<Rational> {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, part) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent =
        exponent.parse::<i32>().ok().filter(|it| it.unsigned_abs() as usize <= MAX_DIGITS)?;
    let exponent = exponent - part.len() as i32;
    let power = Rational::from(10).pow(exponent.unsigned_abs());
    Some(digits(&format!("{whole}{part}"), 10)? * if exponent < 0 { power.recip() } else { power })
}

fn character(text: &str) -> Value {
    let code = match text.as_bytes() {
        [b'\'', b'\\', escape, b'\''] => match escape {
            b'0' => 0,
            b't' => b'\t',
            b'n' => b'\n',
            b'r' => b'\r',
            b'\\' | b'\'' | b'"' => *escape,
            _ => return Value::Any(IntType::INT),
        },
        [b'\'', code, b'\''] => *code,
        _ => return Value::Any(IntType::INT),
    };
    Value::constant(i64::from(code), IntType::INT)
}

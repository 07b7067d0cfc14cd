//! Numbers and characters.

use dashu_int::IBig;

use crate::algebra::Rational;

/// The most characters in a number, and the largest exponent.
const MAX_DIGITS: usize = 1000;

/// A number as it is written, without a suffix.
pub(crate) struct Numeral {
    pub value: Rational,
    /// `None` for a decimal, which has a point or an exponent.
    pub radix: Option<u32>,
}

impl Numeral {
    pub(crate) fn is_decimal(text: &str) -> bool {
        !text.starts_with("0x") && !text.starts_with("0X") && text.contains(['.', 'e', 'E'])
    }

    pub(crate) fn read(text: &str, has_octal: bool) -> Result<Self, String> {
        if text.len() > MAX_DIGITS {
            return Err(format!("this number is longer than the limit of {MAX_DIGITS} digits"));
        }
        let lower = text.to_ascii_lowercase();
        let (radix, body) = match lower.as_bytes() {
            _ if Self::is_decimal(text) => (None, &lower[..]),
            [b'0', b'x', ..] => (Some(16), &lower[2..]),
            [b'0', b'b', ..] => (Some(2), &lower[2..]),
            [b'0', _, ..] if has_octal => (Some(8), &lower[..]),
            _ => (Some(10), &lower[..]),
        };
        let value = radix.map_or_else(|| decimal(body), |radix| digits(body, radix));
        value.map(|value| Self { value, radix }).ok_or_else(|| format!("`{text}` is not a number"))
    }
}

fn digits(text: &str, radix: u32) -> Option<Rational> {
    let is_plain = text.chars().all(|c| c.is_digit(radix));
    IBig::from_str_radix(text, radix).ok().filter(|_| is_plain).map(Rational::from)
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

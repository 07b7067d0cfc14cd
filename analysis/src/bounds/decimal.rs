//! Which numbers are written with a point, and their digits.

use crate::algebra::Rational;

/// A fraction with more digits, above and below together, is hard to size up.
const MAX_FRACTION_DIGITS: usize = 4;
/// A decimal is kept exact up to so many significant digits, and is otherwise rounded to so many.
const MAX_EXACT_DIGITS: usize = 7;
const ROUNDED_DIGITS: u32 = 4;
/// A number with more decimal places than this stays a fraction.
const MAX_PLACES: usize = 24;

/// Whether a number is better not written as a fraction.
pub(super) fn is_long(number: &Rational) -> bool {
    let digits = number.to_string().bytes().filter(u8::is_ascii_digit).count();
    !number.is_integer() && digits > MAX_FRACTION_DIGITS
}

/// The number written with a point, if its digits end.
pub(super) fn text(number: &Rational) -> Option<String> {
    let (mut scaled, mut places) = (number.abs(), 0);
    while !scaled.is_integer() {
        if places == MAX_PLACES {
            return None;
        }
        (scaled, places) = (scaled * Rational::from(10), places + 1);
    }
    let digits = with_point(&scaled, places);
    Some(if number.is_negative() { format!("-{digits}") } else { digits })
}

/// The number, or if it is long as a fraction and as a decimal, a short decimal just above it.
pub(super) fn rounded_up(number: &Rational) -> Rational {
    let significant =
        |text: String| text.trim_start_matches(['-', '0', '.']).replace('.', "").len();
    if !is_long(number) || text(number).is_some_and(|it| significant(it) <= MAX_EXACT_DIGITS) {
        return number.clone();
    }
    let (mut scale, least) = (Rational::ONE, Rational::from(10).pow(ROUNDED_DIGITS - 1));
    while number.abs() * &scale < least {
        scale = scale * Rational::from(10);
    }
    (number * &scale).ceil() / scale
}

/// The first digits of a positive number, if it is long as a fraction and they do not end soon.
pub(super) fn abridged(number: &Rational) -> Option<String> {
    if rounded_up(number) == *number {
        return None;
    }
    let (mut scaled, mut places) = (number * Rational::from(10), 1);
    while scaled < Rational::from(10).pow(ROUNDED_DIGITS - 1) {
        (scaled, places) = (scaled * Rational::from(10), places + 1);
    }
    Some(with_point(&scaled.floor(), places) + "…")
}

/// The digits of a natural number, with a point before the last so many.
fn with_point(number: &Rational, places: usize) -> String {
    let mut digits = format!("{:0>1$}", number.to_string(), places + 1);
    if places > 0 {
        digits.insert(digits.len() - places, '.');
    }
    digits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_fractions_are_rounded_up() {
        let shown = |above, below| text(&rounded_up(&Rational::new(above, below)));
        assert_eq!(shown(365_841_102_753, 442_813_304_384).unwrap(), "0.8262");
        assert_eq!(shown(1000, 3).unwrap(), "333.4");
        assert_eq!(shown(-1000, 3).unwrap(), "-333.3");
        assert_eq!(shown(88_573, 2).unwrap(), "44286.5");
        assert_eq!(shown(1, 1000).unwrap(), "0.001");
        assert_eq!(shown(25, 36), None);
    }

    #[test]
    fn an_abridged_number_has_only_true_digits() {
        let shown = |above, below| abridged(&Rational::new(above, below));
        assert_eq!(shown(1681, 1257).unwrap(), "1.337…");
        assert_eq!(shown(30_001, 30_000).unwrap(), "1.000…");
        assert_eq!(shown(2, 3003).unwrap(), "0.0006660…");
        assert_eq!(shown(200_000, 3).unwrap(), "66666.6…");
        assert_eq!(shown(111, 100), None);
    }
}

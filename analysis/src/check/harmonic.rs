//! What the checker knows of harmonic numbers beyond their recurrence: their sums, and a floor.

use super::distribution::{falling, stirling};
use super::logs::Range;
use crate::algebra::{Atom, Linear, Poly, Rational};

/// `(above + below + 1)·H(above, below) − 2·(above − below)`, and the facts under which that is not
/// negative: the mean of some numbers is at least the inverse of the mean of their inverses.
pub(super) fn floor(above: &Linear, below: &Linear) -> Option<(Poly, [Linear; 2])> {
    if !above.is_whole() || !below.is_whole() {
        return None;
    }
    let (terms, sum) = (above - below, Poly::harmonic(above.clone(), below.clone()));
    let value = Poly::from(&(above + below).shifted(1)) * sum - Poly::from(&(&terms + &terms));
    Some((value, [terms, below.shifted(0)]))
}

/// The sum of `factor·H(above, below)` over a range, where `factor` is a polynomial in the sample,
/// and `holds` tells whether a form is non-negative all over the range.
///
/// With `[a]ⱼ` for a falling power, summing by parts from `l` through `h` gives
/// `(j + 1)·Σ [a]ⱼ·H(a) = [h + 1]ⱼ₊₁·H(h) + [h]ⱼ − [l]ⱼ₊₁·H(l) − Σ [a]ⱼ`.
pub(super) fn sum(
    range: &Range,
    factor: &Poly,
    [above, below]: [&Linear; 2],
    holds: &dyn Fn(&Linear) -> bool,
) -> Option<Poly> {
    let (target, slope) = (range.target, above.coefficient(range.target)?);
    let (_, premises) = floor(above, below)?;
    if !slope.abs().is_one() || below.mentions(target) || !premises.iter().all(holds) {
        return None;
    }
    let [mut low, mut high] = [range.low, range.high].map(|end| above.replace(target, end));
    if slope.is_negative() {
        (low, high) = (high, low);
    }
    // From here on the sample's variable stands for `above`.
    let rest = above.replace(target, &Linear::default());
    let factor = factor.replace(target, &(Linear::from(target) - rest).scaled(slope));
    let harmonic = |top: &Linear| Poly::harmonic(top.clone(), below.clone());
    let mut parts = Vec::new();
    for (monomial, by) in factor.terms() {
        let (powers, fixed) = monomial.partition(|atom| *atom == Atom::Var(target));
        if fixed.vars().any(|var| var == target) {
            return None;
        }
        for order in 0..=powers.len() {
            let (j, share) = (order as i64, Rational::new(1, order as i64 + 1));
            let (top, bottom) = (falling(&high.shifted(1), j + 1), falling(&low, j + 1));
            let plain = (&top - &bottom).scaled(&share);
            let whole = top * harmonic(&high) + falling(&high, j) - bottom * harmonic(&low) - plain;
            parts.push(
                whole * Poly::term(fixed.clone(), by * stirling(powers.len(), order) * share),
            );
        }
    }
    Some(parts.into_iter().sum())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::algebra::{Special, Var};

    const K: Var = Var(0);

    fn number(poly: &Poly) -> Rational {
        let worked_out = poly.rewrite(|atom| {
            let Special::Harmonic { above, below } = atom.as_special()? else { return None };
            let [last, before] = [above, below].map(|it| it.offset().to_i64().unwrap());
            Some((before + 1..=last).map(|j| Poly::from(Rational::new(1, j))).sum())
        });
        worked_out.as_constant().unwrap()
    }

    proptest! {
        #[test]
        fn a_sum_is_exact(
            (low, count, shift, below) in (-4..9i64, 1..9i64, -4..25i64, 0..4i64),
            (rises, powers) in (any::<bool>(), 0..4usize),
        ) {
            let above = if rises { Linear::from(K) } else { -Linear::from(K) }.shifted(shift);
            let (below, values) = (Linear::constant(below), || (low..low + count).map(Linear::constant));
            let factor: Poly = (0..powers).map(|_| Poly::from(&Linear::from(K).shifted(2))).product();
            let range = Range { target: K, low: &Linear::constant(low), high: &Linear::constant(low + count - 1) };
            let holds = |form: &Linear| values().all(|k| !form.replace(K, &k).offset().is_negative());
            if let Some(sum) = sum(&range, &factor, [&above, &below], &holds) {
                let term = factor * Poly::harmonic(above, below);
                prop_assert_eq!(number(&sum), number(&values().map(|k| term.replace(K, &k)).sum()));
            }
        }

        #[test]
        fn the_floor_is_one(below in 0..20i64, terms in 0..20i64) {
            let (value, _) = floor(&Linear::constant(below + terms), &Linear::constant(below)).unwrap();
            prop_assert!(!number(&value).is_negative());
        }
    }
}

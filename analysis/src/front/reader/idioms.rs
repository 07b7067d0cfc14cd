//! The spelling of the idioms around `rand()`, which C and `.tkb` share.

use tickbound_syntax::SyntaxKind::{self, Slash, Star};
use tickbound_syntax::ast::Expr;

use crate::algebra::Rational;

/// How many random bits a call of `rand` gives.
pub(crate) const RANDOM_BITS: u32 = 31;

/// How many values `rand() & mask` takes, if the mask keeps just the lowest bits of the draw.
pub(crate) fn masked_outcomes(mask: &Rational) -> Option<Rational> {
    let outcomes = mask + Rational::ONE;
    (0..=RANDOM_BITS).map(|bits| Rational::from(2).pow(bits)).find(|power| *power == outcomes)
}

/// The operands of an expression that is exactly `a operator b`.
pub(crate) fn pair(expr: &Expr, operator: SyntaxKind) -> Option<(Expr, Expr)> {
    let Expr::Chain(chain) = expr.without_parens() else { return None };
    let mut links = chain.links();
    let (_, right) = links.next().filter(|link| link.0 == operator && links.next().is_none())?;
    Some((chain.operands().next()?, right))
}

/// The `p` of `RAND_MAX * p`, or the `k` of `RAND_MAX / k`, and whether it is the latter.
pub(crate) fn share_of_rand_max(
    limit: &Expr,
    is_rand_max: impl Fn(&Expr) -> bool,
) -> Option<(Expr, bool)> {
    match (pair(limit, Slash), pair(limit, Star)) {
        (Some((max, k)), _) if is_rand_max(&max) => Some((k, true)),
        (_, Some((max, p))) if is_rand_max(&max) => Some((p, false)),
        (_, Some((p, max))) if is_rand_max(&max) => Some((p, false)),
        _ => None,
    }
}

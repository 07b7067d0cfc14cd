//! The reasons for an infinite cost, in words. Each says only what the lower derivation shows.

use super::cause::TRY_A_HINT;
use super::{Fault, Site};

/// What makes a lower bound grow without limit.
pub(in crate::bounds) enum Growth {
    /// A loop's potential is a chance of never leaving it.
    Trap,
    /// It is a multiple of this quantity, where that is positive.
    Drift(String),
    Recursion,
    Callee(String),
    /// The adversary's number.
    Pick,
    Other,
}

/// The place, the cause and the advice. What is known from above is mostly the plainer.
pub(in crate::bounds) fn of_infinity(
    known: &Fault,
    site: Site,
    growth: Growth,
    has_moves: bool,
) -> (Site, String, Option<String>) {
    let is_same =
        known.site == site || matches!((&growth, known.site), (Growth::Recursion, Site::Call(_)));
    if known.is_shown && (is_same || matches!(growth, Growth::Other)) {
        return (known.site, known.cause.clone(), Some(known.advice.clone()));
    }
    let play = if has_moves { "for one way that the adversary can play, " } else { "" };
    let (cause, advice) = match growth {
        Growth::Callee(name) => (
            format!("it calls `{name}`, whose expected cost can be infinite"),
            Some(format!("Start with `{name}`.")),
        ),
        Growth::Pick => (
            "the cost grows with a number that the adversary picks".into(),
            Some("Put what you know of that number in an `assume`, or make it an input.".into()),
        ),
        Growth::Trap => (
            format!("{play}some runs never leave the loop"),
            (is_same && known.advice != TRY_A_HINT).then(|| known.advice.clone()),
        ),
        Growth::Drift(name) => (
            format!("{play}`{name}` does not fall on average while the loop runs"),
            Some(format!("Make `{name}` fall on average, or cap it.")),
        ),
        Growth::Recursion => (format!("{play}the recursion does not die out fast enough"), None),
        Growth::Other => (format!("{play}long runs cost too much for how likely they are"), None),
    };
    (site, cause, advice)
}

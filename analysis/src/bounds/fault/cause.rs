//! The reasons for having no bound, in words.
//!
//! A cause states as a fact only what has been shown. Anything else starts with "could not show".

use super::origin::Origin;
use super::{Fault, Site};
use crate::algebra::Rational;
use crate::ir::Chooser;

pub(super) const TRY_A_HINT: &str = "If something else falls on average, name it with `// tickbound: hint FORMULA`; \
    if the inputs are restricted, say so with `assume`.";

const RESTRICT: &str = "Put what you know of it in an `assume`, or make it an input.";

pub(super) enum Cause {
    NoExit,
    /// Only choices of the adversary leave the loop.
    AdversaryDecides,
    /// No iteration changes the variables of a test that leaves the loop.
    Fixed(Vec<String>),
    Counter(Counter, Steps),
    /// A loop that ends only where these two are equal.
    Missed([String; 2], Option<Origin>),
    /// What a part of each iteration costs, the degree that the loop then needs, and the limit.
    Degree {
        part: String,
        needed: usize,
        limit: usize,
    },
    /// A cost may grow with a value that something picks.
    Picked(Option<String>, Origin),
    /// A cost may grow with a value that earlier code builds up.
    BuiltUp(Option<String>),
    Callee(String),
    /// The callee has a bound, but only of the full repertoire.
    FullCallee(String),
    OpenLocal {
        callee: String,
        local: String,
    },
    /// The mean number of recursive calls.
    Offspring(Rational),
    Recursion {
        limit: usize,
        origin: Option<Origin>,
    },
    /// Nothing more is known of a loop, than perhaps what its end depends on.
    Loop(Option<Origin>),
    Procedure(Option<Origin>),
}

/// What a loop's test looks at, and the way that it must go for the loop to end.
pub(super) struct Counter {
    pub name: String,
    pub must_fall: bool,
}

/// What is wrong with the changes of a counter.
pub(super) enum Steps {
    /// Its mean change is this in every iteration, which is not toward the exit.
    Constant(Rational),
    /// Its mean change is this in every iteration, whose sign is not known.
    Variable(String),
    /// Its mean change differs, and is never toward the exit.
    NeverToward,
    /// It is divided, so that rounding may hold it.
    Rounded,
    Unknown(Option<Origin>),
}

impl Cause {
    pub(super) fn at(self, site: Site) -> Fault {
        let is_shown = matches!(
            self,
            Self::NoExit
                | Self::AdversaryDecides
                | Self::Fixed(_)
                | Self::Offspring(_)
                | Self::Counter(_, Steps::Constant(_) | Steps::NeverToward)
        );
        let (cause, advice) = self.words();
        Fault { site, cause, advice, is_shown }
    }

    fn words(self) -> (String, String) {
        let (cause, advice): (String, &str) = match self {
            Self::NoExit => (
                "nothing ever leaves the loop".into(),
                "Give it a condition that can fail, or a `break` that can be reached.",
            ),
            Self::AdversaryDecides => (
                "only the adversary can end the loop".into(),
                "Add a counter to its condition, or leave it by chance.",
            ),
            Self::Fixed(names) => (
                format!("no iteration changes `{}`", names.join("` or `")),
                "Make the body move a variable of the condition toward the exit.",
            ),
            Self::Counter(counter, steps) => return steps.words(&counter),
            Self::Missed([left, right], origin) => (
                unshown(&format!("`{left}` ever equals `{right}`"), origin.as_ref()),
                "Test with `<` or `>` in place of `!=`, or say with `assume` which side it starts on.",
            ),
            Self::Degree { part, needed, limit } => (
                format!(
                    "could not show a bound of degree {limit}; a part of each iteration is only known to cost {part}"
                ),
                &format!("Raise the limit with `// tickbound: degree {needed}`."),
            ),
            Self::Picked(name, origin) => {
                (unshown(&format!("{} is bounded", value(name)), Some(&origin)), RESTRICT)
            }
            Self::BuiltUp(name) => (
                unshown(&format!("{} has a bounded mean", value(name)), None),
                "See how earlier code changes it: a value that is multiplied again and again can \
                 have an infinite mean. Cap it, or raise the degree.",
            ),
            Self::Callee(name) => {
                (format!("it calls `{name}`, which has no bound"), &format!("Start with `{name}`."))
            }
            Self::FullCallee(name) => (
                format!("it calls `{name}`, whose bound needs conditions or is no polynomial"),
                &format!(
                    "Use `assume` to say that each call meets what the bound of `{name}` needs."
                ),
            ),
            Self::OpenLocal { callee, local } => (
                format!(
                    "the bound of `{callee}` depends on its local `{local}`, which has no value"
                ),
                "Make it a parameter, or give it a value.",
            ),
            Self::Offspring(calls) => (
                format!("each call makes {calls} more on average"),
                "Make that less than 1, or add an argument that falls toward a base case.",
            ),
            Self::Recursion { limit, origin } => (
                unshown(&format!("the recursion has a bound of degree {limit}"), origin.as_ref()),
                &format!(
                    "Check that the base case catches every input: `n <= 0` does, `n == 0` does not. \
                     Several calls on nearly the same argument cost exponentially much. {TRY_A_HINT}"
                ),
            ),
            Self::Loop(origin) => {
                (unshown("the loop's cost is bounded", origin.as_ref()), TRY_A_HINT)
            }
            Self::Procedure(origin) => {
                (unshown("the cost is bounded", origin.as_ref()), TRY_A_HINT)
            }
        };
        (cause, advice.into())
    }
}

impl Steps {
    fn words(self, Counter { name, must_fall }: &Counter) -> (String, String) {
        let way = if *must_fall { "fall" } else { "rise" };
        let make = format!("Make `{name}` {way} on average");
        let moves = format!("`{name}` {way}s on average in every iteration");
        match self {
            Self::Constant(by) if by.is_zero() => (
                format!("`{name}` changes by 0 on average per iteration"),
                format!(
                    "{make}, or fence it in on both sides. Without a drift, the expected cost can \
                     be infinite even if the loop always ends."
                ),
            ),
            Self::Constant(by) => {
                let sign = if by.is_positive() { "+" } else { "−" };
                let change =
                    format!("`{name}` changes by {sign}{} on average per iteration", by.abs());
                (
                    format!("{change}, away from the exit"),
                    format!("{make}: check the probabilities and the signs of the steps."),
                )
            }
            Self::Variable(step) => (
                format!("could not show that `{name}` {way}s: it changes by `{step}` on average"),
                "If the step always has the right sign, say so with `assume`.".into(),
            ),
            Self::NeverToward => (
                format!("`{name}` does not {way} on average in any iteration"),
                format!("{make}: check the probabilities and the signs of the steps."),
            ),
            Self::Rounded => (
                unshown(&moves, None),
                "Division rounds toward zero: check the loop's last iterations, and rule out any \
                 values where it sticks."
                    .into(),
            ),
            Self::Unknown(origin) => {
                let advice = match origin {
                    Some(Origin::Choice(Chooser::Adversary)) => {
                        format!("{make} whatever it chooses.")
                    }
                    Some(_) => RESTRICT.into(),
                    None => format!("{make} on every path. {TRY_A_HINT}"),
                };
                (unshown(&moves, origin.as_ref()), advice)
            }
        }
    }
}

fn value(name: Option<String>) -> String {
    let name = name.map_or("a value".into(), |name| format!("`{name}`"));
    format!("{name}, which the cost may grow with,")
}

/// That a claim could not be shown, and what stood in the way.
fn unshown(claim: &str, origin: Option<&Origin>) -> String {
    let obstacle = match origin {
        None => String::new(),
        Some(Origin::Choice(Chooser::Adversary)) => ", whatever the adversary chooses".into(),
        Some(Origin::Choice(Chooser::StandIn(phrase))) => {
            format!("; the analysis does not follow {phrase}")
        }
        Some(Origin::Call(callee)) => format!("; it depends on what `{callee}` computes"),
    };
    format!("could not show that {claim}{obstacle}")
}

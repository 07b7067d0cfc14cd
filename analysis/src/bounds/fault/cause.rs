//! The reasons for having no bound, in words.

use super::{Fault, Site};
use crate::algebra::Rational;

const TRY_A_HINT: &str = "If something else falls on average, name it with `// tickbound: hint FORMULA`; \
    if the inputs are restricted, say so with `assume`.";

pub(super) enum Cause {
    NoExit,
    AdversaryStays,
    FixedCondition,
    /// A loop's counter, and what is wrong with its steps.
    Counter {
        name: String,
        must_fall: bool,
        flaw: Steps,
    },
    /// What one iteration costs, the degree that the loop needs, and the limit.
    Degree {
        iteration: String,
        needed: usize,
        limit: usize,
    },
    /// A cost grows with a value that the adversary picks, or that earlier code builds up.
    Picked(Option<String>),
    BuiltUp(Option<String>),
    Callee(String),
    OpenLocal {
        callee: String,
        local: String,
    },
    /// The mean number of recursive calls.
    Offspring(Rational),
    Recursion {
        limit: usize,
    },
    Unknown,
}

/// The numbers are the counter's mean change in an iteration, at worst.
pub(super) enum Steps {
    NoDrift,
    WrongWay(Rational),
    Adversary(Rational),
    SomePath(Rational),
    Variable(String),
    Unbounded,
    Rounded,
    PastTheExit,
}

impl Cause {
    pub(super) fn at(self, site: Site) -> Fault {
        let (cause, advice) = self.words();
        Fault { site, cause, advice }
    }

    fn words(self) -> (String, String) {
        let value =
            |name: Option<String>| name.map_or("a value".into(), |name| format!("`{name}`"));
        let (cause, advice): (String, &str) = match self {
            Self::NoExit => (
                "nothing ever leaves the loop".into(),
                "Give it a condition that can fail, or a `break` that can be reached.",
            ),
            Self::AdversaryStays => (
                "the adversary can keep the loop going for ever".into(),
                "Add a counter to its condition, or leave it by chance.",
            ),
            Self::FixedCondition => (
                "nothing in the loop changes its condition".into(),
                "Make the body move a variable of the condition toward the exit.",
            ),
            Self::Counter { name, must_fall, flaw } => {
                return flaw.words(&name, if must_fall { "fall" } else { "rise" });
            }
            Self::Degree { iteration, needed, limit } => (
                format!(
                    "one iteration costs {iteration}, so the loop needs more than degree {limit}"
                ),
                &format!("Raise the limit with `// tickbound: degree {needed}`."),
            ),
            Self::Picked(name) => (
                format!("the cost grows with {}, which nothing bounds", value(name)),
                "The adversary picks it: bound it with `assume`, or make it an input.",
            ),
            Self::BuiltUp(name) => (
                format!("the cost grows with {}, and nothing bounds the mean of that", value(name)),
                "See how earlier code changes it: a value that is multiplied again and again can \
                 have an infinite mean. Cap it, or raise the degree.",
            ),
            Self::Callee(name) => {
                (format!("it calls `{name}`, which has no bound"), &format!("Start with `{name}`."))
            }
            Self::OpenLocal { callee, local } => (
                format!(
                    "the cost of `{callee}` grows with its local `{local}`, which has no value"
                ),
                "Make it a parameter, or give it a value.",
            ),
            Self::Offspring(calls) => (
                format!("each call makes {calls} more on average"),
                "Make that less than 1, or add an argument that falls toward a base case.",
            ),
            Self::Recursion { limit } => (
                format!("no argument nears a base case fast enough for a bound of degree {limit}"),
                &format!(
                    "Check that the base case catches every input: `n <= 0` does, `n == 0` does not. \
                     Several calls on nearly the same argument cost exponentially much. {TRY_A_HINT}"
                ),
            ),
            Self::Unknown => ("no potential was found that pays for it".into(), TRY_A_HINT),
        };
        (cause, advice.into())
    }
}

impl Steps {
    fn words(self, name: &str, way: &str) -> (String, String) {
        let changes = |by: Rational| {
            let sign = if by.is_zero() {
                ""
            } else if by.is_positive() {
                "+"
            } else {
                "−"
            };
            format!("`{name}` changes by {sign}{} on average per iteration", by.abs())
        };
        let make = format!("Make `{name}` {way} on average");
        match self {
            Self::NoDrift => (
                changes(Rational::ZERO),
                format!(
                    "{make}, or fence it in on both sides. Without a drift, the expected cost can \
                     be infinite even if the loop always ends."
                ),
            ),
            Self::WrongWay(by) => (
                format!("{}, away from the exit", changes(by)),
                format!("{make}: check the probabilities and the signs of the steps."),
            ),
            Self::Adversary(by) => (
                format!("the adversary can stall: at its worst, {}", changes(by)),
                format!("{make} whatever it chooses."),
            ),
            Self::SomePath(by) => (
                format!("on some path, {}", changes(by)),
                format!("{make} on every path. {TRY_A_HINT}"),
            ),
            Self::Variable(step) => (
                format!("`{name}` changes by `{step}` on average, which may not make it {way}"),
                "If the step always has the right sign, say so with `assume`.".into(),
            ),
            Self::Unbounded => (
                format!("nothing makes `{name}` {way}: its next value is not bounded"),
                "Bound the value with `assume`.".into(),
            ),
            Self::Rounded => (
                format!("`{name}` may stop moving, since division rounds toward zero"),
                "Check the loop's last iterations, and rule out the values where it sticks.".into(),
            ),
            Self::PastTheExit => (
                format!(
                    "`{name}` can be past the value that ends the loop, and then moves away from it"
                ),
                "Test with `<` or `>` in place of `!=`, or rule this out with `assume`.".into(),
            ),
        }
    }
}

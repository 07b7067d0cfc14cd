//! What hovers, completion and signature help say of the names that need no definition.

use tickbound_syntax::Dialect;

pub(super) struct Builtin {
    pub name: &'static str,
    pub parameters: &'static [&'static str],
    pub meaning: &'static str,
}

/// Those of every notation.
static COMMON: [Builtin; 9] = [
    builtin("tick", &["cost"], "Costs this much, or nothing if it is negative."),
    builtin("assume", &["condition"], STOPS),
    builtin("assert", &["condition"], STOPS),
    builtin("nondet", &[], "Any integer that the adversary picks."),
    builtin("ber", &["num", "den"], "1 with probability num/den, else 0."),
    builtin(
        "unif",
        &["low", "high"],
        "An integer from low to high, both included, each as likely as the next.",
    ),
    builtin(
        "bin",
        &["tries", "num", "den"],
        "How many tries succeed, each with probability num/den.",
    ),
    builtin(
        "hyper",
        &["total", "marked", "drawn"],
        "How many marked items are among those drawn from the total, without replacement.",
    ),
    builtin(
        "geo",
        &["num", "den"],
        "How many tries it takes until one succeeds, each with probability num/den: 1, 2, ...",
    ),
];

/// Those of `.tkb` alone.
static LIBRARY: [Builtin; 18] = [
    builtin("random", &[], UNIT),
    builtin("uniform", &["low", "high"], "A real from low to high, spread evenly."),
    builtin("ber", &["p"], "1 with probability p, else 0."),
    builtin("bin", &["tries", "p"], "How many tries succeed, each with probability p."),
    builtin(
        "geo",
        &["p"],
        "How many tries it takes until one succeeds, each with probability p: 1, 2, ...",
    ),
    builtin("min", &["a", "b"], "The least of its arguments."),
    builtin("max", &["a", "b"], "The greatest of its arguments."),
    builtin("abs", &["x"], "x without its sign."),
    builtin("pow", &["base", "exponent"], "The exact power, for a whole exponent."),
    builtin("floor", &["x"], "The greatest integer that is at most x. Inside it, `/` is exact."),
    builtin("ceil", &["x"], "The least integer that is at least x. Inside it, `/` is exact."),
    builtin("len", &["array"], "How many cells the array has."),
    builtin("print", &["values"], PRINTS),
    builtin("printf", &["format", "values"], PRINTS),
    builtin("rand", &[], BITS),
    builtin("lrand48", &[], BITS),
    builtin("drand48", &[], UNIT),
    builtin(
        "arc4random_uniform",
        &["k"],
        "An integer from 0 to k - 1, each as likely as the next.",
    ),
];

const UNIT: &str = "A real from 0 to 1, spread evenly. It is below p with probability p.";
const BITS: &str = "31 random bits, as in C. Its remainder by k is `unif(0, abs(k) - 1)`.";
const PRINTS: &str = "Evaluates its arguments, which may be strings, and does nothing else.";
const STOPS: &str = "Ends the run, at no further cost, unless the condition holds.";

const fn builtin(
    name: &'static str,
    parameters: &'static [&'static str],
    meaning: &'static str,
) -> Builtin {
    Builtin { name, parameters, meaning }
}

pub(super) fn all(dialect: Dialect) -> impl Iterator<Item = &'static Builtin> {
    LIBRARY.iter().filter(move |_| dialect == Dialect::Tkb).chain(&COMMON)
}

/// A name may have one for each number of arguments. The one with the fewest comes first.
pub(super) fn named(name: &str, dialect: Dialect) -> impl Iterator<Item = &'static Builtin> {
    all(dialect).filter(move |builtin| builtin.name == name)
}

/// Whether no other thing should get this name. One such as `max` or `len` is too useful for that.
pub(super) fn is_reserved(name: &str) -> bool {
    COMMON.iter().any(|builtin| builtin.name == name)
}

impl Builtin {
    pub(super) fn signature(&self) -> String {
        format!("{}({})", self.name, self.parameters.join(", "))
    }
}

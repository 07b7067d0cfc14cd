//! What hovers, completion and signature help say of the names that need no definition.

pub(super) struct Builtin {
    pub name: &'static str,
    pub parameters: &'static [&'static str],
    pub meaning: &'static str,
}

pub(super) static BUILTINS: [Builtin; 9] = [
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

const STOPS: &str = "Ends the run, at no further cost, unless the condition holds.";

const fn builtin(
    name: &'static str,
    parameters: &'static [&'static str],
    meaning: &'static str,
) -> Builtin {
    Builtin { name, parameters, meaning }
}

pub(super) fn named(name: &str) -> Option<&'static Builtin> {
    BUILTINS.iter().find(|builtin| builtin.name == name)
}

impl Builtin {
    pub(super) fn signature(&self) -> String {
        format!("{}({})", self.name, self.parameters.join(", "))
    }
}

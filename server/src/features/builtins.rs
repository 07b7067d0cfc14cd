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
    builtin("unif", &["low", "high"], "Each integer from low to high, both included, alike."),
    builtin("bin", &["tries", "num", "den"], "The successes in tries of probability num/den."),
    builtin(
        "hyper",
        &["total", "marked", "drawn"],
        "The marked items among those drawn from the total, without putting back.",
    ),
    builtin(
        "geo",
        &["num", "den"],
        "The tries of probability num/den, up to and including the first success.",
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

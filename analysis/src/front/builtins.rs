//! The names that every notation can call without a definition.

use crate::tree::Sampler;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Builtin {
    Tick,
    Assume,
    Nondet,
    Sample(Sampler),
}

/// Each with the number of its arguments.
const ALL: [(&str, Builtin, usize); 9] = [
    ("tick", Builtin::Tick, 1),
    ("assume", Builtin::Assume, 1),
    ("assert", Builtin::Assume, 1),
    ("nondet", Builtin::Nondet, 0),
    ("ber", Builtin::Sample(Sampler::Bernoulli), 2),
    ("unif", Builtin::Sample(Sampler::Uniform), 2),
    ("bin", Builtin::Sample(Sampler::Binomial), 3),
    ("hyper", Builtin::Sample(Sampler::Hypergeometric), 3),
    ("geo", Builtin::Sample(Sampler::Geometric), 2),
];

impl Builtin {
    /// The builtin of this name, and the number of its arguments.
    pub(crate) fn named(name: &str) -> Option<(Self, usize)> {
        ALL.iter().find(|entry| entry.0 == name).map(|&(_, builtin, arity)| (builtin, arity))
    }

    pub(crate) fn names<'a>() -> impl Iterator<Item = &'a str> {
        ALL.iter().map(|entry| entry.0)
    }
}

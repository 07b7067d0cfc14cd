//! The names that a program can call without a definition: [those of every notation](Builtin), and
//! [those of `.tkb`](Function).

use std::ops::RangeInclusive;

use crate::tree::{Rounding, Sampler};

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

/// A function of `.tkb` alone. In C, such names belong to its own library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    /// A real from 0 to 1.
    Random,
    /// 31 random bits, as in C.
    Bits,
    /// An integer from 0 up to the argument.
    Below,
    /// `ber(p)`.
    Coin,
    Sample(Sampler),
    Min,
    Max,
    Abs,
    Pow,
    Round(Rounding),
    Len,
    Print,
}

/// Each with the numbers of arguments that it takes.
const FUNCTIONS: [(&str, Function, RangeInclusive<usize>); 18] = [
    ("random", Function::Random, 0..=0),
    ("uniform", Function::Sample(Sampler::Continuous), 2..=2),
    ("ber", Function::Coin, 1..=1),
    ("geo", Function::Sample(Sampler::GeometricByChance), 1..=1),
    ("bin", Function::Sample(Sampler::BinomialByChance), 2..=2),
    ("rand", Function::Bits, 0..=0),
    ("lrand48", Function::Bits, 0..=0),
    ("drand48", Function::Random, 0..=0),
    ("arc4random_uniform", Function::Below, 1..=1),
    ("min", Function::Min, 2..=usize::MAX),
    ("max", Function::Max, 2..=usize::MAX),
    ("abs", Function::Abs, 1..=1),
    ("pow", Function::Pow, 2..=2),
    ("floor", Function::Round(Rounding::Down), 1..=1),
    ("ceil", Function::Round(Rounding::Up), 1..=1),
    ("len", Function::Len, 1..=1),
    ("print", Function::Print, 0..=usize::MAX),
    ("printf", Function::Print, 0..=usize::MAX),
];

impl Function {
    /// The function of this name, and the numbers of arguments that it takes.
    pub(crate) fn named(name: &str) -> Option<(Self, RangeInclusive<usize>)> {
        FUNCTIONS.into_iter().find(|entry| entry.0 == name).map(|entry| (entry.1, entry.2))
    }

    /// The names of those that take so many arguments.
    pub(crate) fn taking<'a>(count: usize) -> impl Iterator<Item = &'a str> {
        FUNCTIONS.into_iter().filter(move |entry| entry.2.contains(&count)).map(|entry| entry.0)
    }
}

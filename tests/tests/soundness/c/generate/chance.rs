//! The idioms of `rand()`, and the samples of `tickbound.h`.

use super::Generator;

const DRAWS: [&str; 16] = [
    "(rand() % 2)",
    "(rand() % 3)",
    "(rand() % 4u)",
    "(rand() % 300)",
    "(rand() & 1)",
    "(rand() & 3)",
    "(rand() & 5)",
    "(random() % 3)",
    "(lrand48() & 7)",
    "arc4random_uniform(3)",
    "ber(2, 3)",
    "unif(0, 2)",
    "unif(-1, 3)",
    "bin(3, 1, 2)",
    "hyper(5, 3, 2)",
    "geo(1, 2)",
];

/// Each with `?` for a relation, and `P` for a probability.
const COINS: [&str; 9] = [
    "rand() % 4 ? 1",
    "drand48() ? P",
    "P ? drand48()",
    "rand() / (double) RAND_MAX ? P",
    "(double) rand() / RAND_MAX ? P",
    "rand() / (RAND_MAX + 1.0) ? P",
    "rand() ? RAND_MAX * P",
    "rand() ? RAND_MAX / 3",
    // A slip: the quotient of two integers is almost always 0.
    "rand() / RAND_MAX ? P",
];

impl Generator<'_> {
    pub(super) fn draw(&mut self) -> String {
        self.has_chance = true;
        let variable = self.variable();
        // With a wider variable, the bias of `%` would matter.
        if !variable.ty.is_narrow() || !self.tape.one_in(3) {
            return self.tape.pick(&DRAWS).to_owned();
        }
        let forms = ["(rand() % ?)", "unif(0, ?)", "ber(1, ?)", "(? + nondet())"];
        self.tape.pick(&forms).replace('?', &variable.name)
    }

    pub(super) fn coin(&mut self) -> String {
        self.has_chance = true;
        let relation = self.tape.pick(&["<", ">", "<=", ">="]);
        let probability = self.tape.pick(&["0.5", "0.25", "0.7"]);
        self.tape.pick(&COINS).replace('?', relation).replace('P', probability)
    }
}

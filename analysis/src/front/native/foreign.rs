//! What to write in place of a function of another library.

/// Names, with spaces between them, and the advice for each.
const ADVICE: [(&str, &str); 24] = [
    (
        "flip coin toss bernoulli Bernoulli bern chance prob random_bool gen_bool nextBoolean",
        "write `ber(p)`, which is 1 with chance `p` and else 0",
    ),
    (
        "randint random_int rand_int randomInt uniform_int rand_range random_range gen_range dice",
        "write `unif(a, b)`, which draws an integer from `a` to `b`, both included",
    ),
    ("randrange randbelow nextInt Intn", "write `unif(0, n - 1)` for an integer below `n`"),
    (
        "random_double random_float rand01 randf frand nextDouble runif Uniform",
        "write `random()` for a real from 0 to 1, or `uniform(a, b)`",
    ),
    ("choice pick sample", "write `a[unif(0, len(a) - 1)]` for a random element"),
    ("shuffle", "write a loop that swaps `a[i]` with `a[unif(0, i)]`"),
    ("binomial Binomial binom rbinom", "write `bin(n, p)`, the successes in `n` tries"),
    ("geometric Geometric geom", "write `geo(p)`, the tries up to and including the first success"),
    ("hypergeometric", "write `hyper(N, K, n)`, the marked items among `n` drawn"),
    (
        "poisson Poisson",
        "`bin(1000, rate / 1000)` has the same mean and nearly the same distribution",
    ),
    (
        "exponential expovariate",
        "`geo(rate / 1000) / 1000.0` has the same mean and nearly the same distribution",
    ),
    (
        "normal gauss gaussian randn",
        "a sum of twelve `random()`, less 6, has the mean and the variance of a standard normal",
    ),
    ("sqrt isqrt", "compare squares, as in `d * d <= n`"),
    ("log log2 log10 ln lg", "count the halvings in a loop, as in `for (; n > 1; n /= 2) k++;`"),
    ("exp exp2 power", "write `pow(b, k)`, for a whole `k`"),
    ("round lround", "write `floor(x + 0.5)`"),
    ("fabs labs llabs", "write `abs(x)`"),
    ("fmin fmax clamp", "write `min(a, b)` and `max(a, b)`"),
    ("length size sizeof", "write `len(a)`"),
    ("swap", "write `int t = x; x = y; y = t;`, or define it"),
    ("puts println putchar", "write `print(...)`"),
    ("sleep usleep delay wait", "write `tick(t)` to count the time as the cost, or define it"),
    ("srand seed srandom srand48", "draws need no seed, so leave the call out"),
    ("exit", "write `abort;` to end the run"),
];

pub(super) fn advice(name: &str) -> Option<&'static str> {
    ADVICE.iter().find(|(names, _)| names.split(' ').any(|it| it == name)).map(|entry| entry.1)
}

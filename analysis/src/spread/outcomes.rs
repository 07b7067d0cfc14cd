//! The exact chances of the samples that are not uniform.

use crate::algebra::Rational;

/// The chances of more tries have too many digits, and so have those of fewer with long numbers.
const MAX_TRIES: i64 = 400;

/// The chance of each number of hits, from 0 on.
pub(super) fn binomial(tries: &Rational, chance: &Rational) -> Option<Vec<Rational>> {
    let (tries, miss) = (few(tries, chance)?, Rational::ONE - chance);
    let share =
        |(hits, ways): (u32, Rational)| ways * chance.pow(hits) * miss.pow(tries as u32 - hits);
    Some((0..).zip(choices(&tries.into(), tries)).map(share).collect())
}

/// The same, without putting back.
pub(super) fn hypergeometric([population, marked, drawn]: [Rational; 3]) -> Option<Vec<Rational>> {
    let drawn = few(&drawn, &population)?;
    let (hits, misses) = (choices(&marked, drawn), choices(&(&population - &marked), drawn));
    let all = choices(&population, drawn).pop()?;
    Some(hits.iter().zip(misses.iter().rev()).map(|(a, b)| a * b / &all).collect())
}

fn few(tries: &Rational, factor: &Rational) -> Option<i64> {
    tries.to_i64().filter(|it| *it <= MAX_TRIES / factor.words() as i64)
}

/// The ways to choose 0 of some items, 1 of them, and so on.
fn choices(items: &Rational, most: i64) -> Vec<Rational> {
    let mut ways = vec![Rational::ONE];
    for taken in 0..most {
        let left = (items - Rational::from(taken)) / Rational::from(taken + 1);
        ways.push(&ways[taken as usize] * left);
    }
    ways
}

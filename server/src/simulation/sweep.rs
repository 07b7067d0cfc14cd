//! A range of values for one input: `n=100..1000`, or `p=0.1..0.9`.

use std::fmt;
use std::str::FromStr;

use tickbound_analysis::Rational;

use crate::features::inputs::{Inputs, number, parts, spelling};

/// Into how many parts a range may be cut, the least liked first.
const PARTS: [u64; 5] = [12, 11, 8, 9, 10];

#[derive(Clone, Debug)]
pub(crate) struct Sweep {
    pub(super) name: String,
    pub(super) first: Rational,
    pub(super) last: Rational,
    /// Whether the values between the ends may have fractions.
    pub(super) is_real: bool,
}

impl Sweep {
    /// Reads inputs of which one may be a sweep.
    pub(crate) fn split(text: &str) -> Result<(Inputs, Option<Self>), String> {
        let (sweeps, fixed): (Vec<_>, Vec<_>) = parts(text).partition(|part| part.contains(".."));
        if let [first, second, ..] = sweeps[..] {
            return Err(format!("only one input can be swept, not `{first}` and `{second}`"));
        }
        Ok((fixed.join(",").parse()?, sweeps.first().map(|sweep| sweep.parse()).transpose()?))
    }

    /// The ends, if they are 64-bit integers.
    pub(super) fn whole_ends(&self) -> Option<[i64; 2]> {
        let [first, last] = [&self.first, &self.last].map(|end| end.to_string().parse().ok());
        Some([first?, last?])
    }

    /// About ten values, at even and round steps if the length of the range allows.
    pub(super) fn points(&self) -> Vec<Rational> {
        let length = &self.last - &self.first;
        let step = |parts: u64| &length / Rational::from(parts as i64);
        let even = PARTS.into_iter().rev().filter(|parts| match self.is_real {
            true => !spelling(&step(*parts)).contains('/'),
            false => step(*parts).is_integer(),
        });
        self.divided(even.min_by_key(|parts| roughness(&step(*parts))).unwrap_or(10))
    }

    /// The distinct values that cut the range into so many parts, with both ends.
    pub(super) fn divided(&self, parts: u64) -> Vec<Rational> {
        let value = |part: u64| match self.whole_ends().filter(|_| !self.is_real) {
            Some(ends) => {
                let [first, last] = ends.map(i128::from);
                Rational::from(
                    (first + (last - first) * i128::from(part) / i128::from(parts)) as i64,
                )
            }
            None => {
                let share = Rational::from(part as i64) / Rational::from(parts as i64);
                &self.first + (&self.last - &self.first) * share
            }
        };
        let mut values: Vec<_> = (0..=parts).map(value).collect();
        values.dedup();
        values
    }
}

/// The place of a step's last digit other than 0: 1 for 0.5, and −2 for 300.
fn roughness(step: &Rational) -> isize {
    let text = spelling(step);
    match text.split_once('.') {
        Some((_, places)) => places.len() as isize,
        None => text.trim_end_matches('0').len() as isize - text.len() as isize,
    }
}

impl FromStr for Sweep {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let parts = text
            .split_once('=')
            .and_then(|(name, range)| Some((name.trim(), range.split_once("..")?)));
        let (name, (first, last)) =
            parts.ok_or(format!("`{text}` is not of the form `name=first..last`"))?;
        let [first, last] = [first, last].map(str::trim).map(|end| {
            number(end).ok_or(format!("the sweep of `{name}` needs numbers, not `{end}`"))
        });
        let (first, last) = (first?, last?);
        if first > last {
            return Err(format!("the sweep `{text}` must go from the lower value to the higher"));
        }
        Ok(Self { name: name.to_owned(), first, last, is_real: false })
    }
}

impl fmt::Display for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}..{}", self.name, spelling(&self.first), spelling(&self.last))
    }
}

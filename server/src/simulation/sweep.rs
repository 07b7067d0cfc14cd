//! A range of values for one input: `n=100..1000`.

use std::fmt;
use std::str::FromStr;

use crate::features::inputs::Inputs;

#[derive(Clone, Debug)]
pub(crate) struct Sweep {
    pub(super) name: String,
    pub(super) first: i64,
    pub(super) last: i64,
}

impl Sweep {
    /// Reads inputs of which one may be a sweep.
    pub(crate) fn split(text: &str) -> Result<(Inputs, Option<Self>), String> {
        let (sweeps, fixed): (Vec<_>, Vec<_>) =
            text.split(',').partition(|part| part.contains(".."));
        if let [first, second, ..] = sweeps[..] {
            return Err(format!(
                "only one input can be swept, not `{}` and `{}`",
                first.trim(),
                second.trim()
            ));
        }
        Ok((fixed.join(",").parse()?, sweeps.first().map(|sweep| sweep.parse()).transpose()?))
    }

    /// About ten values, at even and round steps if the length of the range allows.
    pub(super) fn points(&self) -> Vec<i64> {
        let length = self.last.abs_diff(self.first);
        let even = [12, 11, 8, 9, 10].into_iter().filter(|parts| length.is_multiple_of(*parts));
        let roundness = |parts: &u64| {
            (1..19).filter(|zeros| (length / parts).is_multiple_of(10u64.pow(*zeros))).count()
        };
        self.divided(even.max_by_key(roundness).unwrap_or(10))
    }

    /// The distinct values that cut the range into so many parts, with both ends.
    pub(super) fn divided(&self, parts: u64) -> Vec<i64> {
        let (first, last, parts) =
            (i128::from(self.first), i128::from(self.last), i128::from(parts));
        let mut values: Vec<_> =
            (0..=parts).map(|part| (first + (last - first) * part / parts) as i64).collect();
        values.dedup();
        values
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
        let end = |end: &str| {
            let refusal =
                |_| format!("the sweep of `{name}` needs 64-bit integers, not `{}`", end.trim());
            end.trim().replace('−', "-").parse().map_err(refusal)
        };
        match (end(first)?, end(last)?) {
            (first, last) if first <= last => Ok(Self { name: name.to_owned(), first, last }),
            _ => Err(format!("the sweep `{text}` must go from the lower value to the higher")),
        }
    }
}

impl fmt::Display for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}..{}", self.name, self.first, self.last)
    }
}

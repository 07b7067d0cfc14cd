//! Values for a procedure's inputs, as a user writes them: `n=100,p=0.3,a=[3,1,2]`.

use std::str::FromStr;

use tickbound_analysis::Rational;

/// The largest exponent in a number, and the most decimal places that are shown.
const MAX_PLACES: usize = 100;

/// Deeper lists are refused, so that the stack is safe.
const MAX_DIMENSIONS: usize = 16;

#[derive(Clone, Debug, Default)]
pub(crate) struct Inputs {
    /// The lengths of the arrays are among these, under the names that bounds use.
    numbers: Vec<(String, Rational)>,
    arrays: Vec<Array>,
}

#[derive(Clone, Debug)]
pub(crate) struct Array {
    pub name: String,
    /// The names of its lengths, one for each dimension.
    pub lengths: Vec<String>,
    /// Row by row.
    pub cells: Vec<Rational>,
}

impl Inputs {
    pub(crate) fn get(&self, name: &str) -> Option<Rational> {
        self.numbers.iter().find(|(given, _)| given == name).map(|(_, value)| value.clone())
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.numbers.iter().map(|(name, _)| name.as_str())
    }

    pub(crate) fn arrays(&self) -> &[Array] {
        &self.arrays
    }

    /// Fails if the input has a fraction.
    pub(crate) fn check_whole(&self, name: &str) -> Result<(), String> {
        match self.get(name).filter(|value| !value.is_integer()) {
            Some(value) => Err(format!("`{name}` must be an integer, not `{}`", spelling(&value))),
            None => Ok(()),
        }
    }

    /// Fails if the input, which is the length of an array, is negative.
    pub(crate) fn check_length(&self, name: &str) -> Result<(), String> {
        self.get(name).map_or(Ok(()), |value| check_length(name, &value))
    }

    /// A length is called `a_len`, `a_len2` and so on, with `_` added while that name is taken.
    fn add_array(&mut self, name: &str, text: &str) -> Result<(), String> {
        let mut array = Array { name: name.to_owned(), lengths: Vec::new(), cells: Vec::new() };
        let shape = read_cells(text, 0, &mut array.cells).ok_or(format!(
            "`{name}` must be a list of numbers, or of lists of one length, not `{text}`"
        ))?;
        for (dimension, length) in (1..).zip(shape) {
            let mut own = format!("{name}_len");
            if dimension > 1 {
                own += &dimension.to_string();
            }
            while self.get(&own).is_some() {
                own.push('_');
            }
            array.lengths.push(own.clone());
            self.numbers.push((own, Rational::from(length)));
        }
        self.arrays.push(array);
        Ok(())
    }
}

impl FromStr for Inputs {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (mut inputs, mut arrays) = (Self::default(), Vec::new());
        for part in parts(text) {
            let Some((name, value)) = part.split_once('=').filter(|(name, _)| !name.is_empty())
            else {
                return Err(format!("`{part}` is not of the form `name=value`"));
            };
            let (name, value) = (name.trim(), value.trim());
            if inputs.get(name).is_some() || arrays.iter().any(|(given, _)| *given == name) {
                return Err(format!("`{name}` is given twice"));
            } else if value.starts_with('[') {
                arrays.push((name, value));
                continue;
            }
            let number =
                number(value).ok_or(format!("`{name}` must be a number, not `{value}`"))?;
            inputs.numbers.push((name.to_owned(), number));
        }
        for (name, value) in arrays {
            inputs.add_array(name, value)?;
        }
        Ok(inputs)
    }
}

pub(crate) fn check_length(name: &str, value: &Rational) -> Result<(), String> {
    if *value < Rational::from(0) {
        return Err(format!("`{name}` is a length, and cannot be negative"));
    }
    Ok(())
}

/// What stands between the commas outside any brackets.
pub(crate) fn parts(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let parts = text.split(move |c| {
        depth += i64::from(c == '[') - i64::from(c == ']');
        c == ',' && depth <= 0
    });
    parts.map(str::trim).filter(|part| !part.is_empty())
}

/// Adds the numbers of a list, or of a list of lists, to `cells`. Returns its lengths.
fn read_cells(text: &str, depth: usize, cells: &mut Vec<Rational>) -> Option<Vec<i64>> {
    let Some(list) = text.strip_prefix('[') else {
        cells.push(number(text)?);
        return Some(Vec::new());
    };
    if depth == MAX_DIMENSIONS {
        return None;
    }
    let (mut count, mut shape) = (0, None);
    for item in parts(list.strip_suffix(']')?) {
        let own = read_cells(item, depth + 1, cells)?;
        if *shape.get_or_insert_with(|| own.clone()) != own {
            return None;
        }
        count += 1;
    }
    Some([vec![count], shape.unwrap_or_default()].concat())
}

/// An integer, a fraction, a decimal such as `0.25` or `1e-3`, or a truth value.
pub(crate) fn number(text: &str) -> Option<Rational> {
    let text = text.replace('−', "-");
    if let Ok(truth) = text.parse::<bool>() {
        return Some(i64::from(truth).into());
    } else if text.contains('/') || !text.contains(['.', 'e', 'E']) {
        return text.parse().ok();
    }
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    let (whole, places) = digits.split_once('.').unwrap_or((digits, ""));
    let exponent = exponent.parse::<isize>().ok().filter(|it| it.unsigned_abs() <= MAX_PLACES)?;
    if !places.bytes().all(|it| it.is_ascii_digit())
        || !digits.contains(|c: char| c.is_ascii_digit())
    {
        return None;
    }
    let shift = exponent - places.len() as isize;
    let [above, below] = [shift, -shift].map(|zeros| "0".repeat(zeros.max(0) as usize));
    format!("{whole}{places}{above}/1{below}").parse().ok()
}

/// A number as a decimal, if that is exact, and else as a fraction.
pub(crate) fn spelling(value: &Rational) -> String {
    let mut scaled = value.clone();
    for places in 0..=MAX_PLACES {
        if scaled.is_integer() {
            let digits = scaled.to_string();
            let (sign, digits) = digits.split_at(usize::from(digits.starts_with('-')));
            let digits = format!("{digits:0>width$}", width = places + 1);
            let (whole, part) = digits.split_at(digits.len() - places);
            return format!("{sign}{whole}{}{part}", if places > 0 { "." } else { "" });
        }
        scaled = scaled * Rational::from(10);
    }
    value.to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_exact_numbers_of_any_size() {
        let text =
            " a = -3, b=100000000000000000000, c=0.25, d=-.05, e=1e-3, f=2/6, g=1.5E2, h=true,";
        let inputs: Inputs = text.parse().unwrap();
        let values: Vec<_> = inputs.names().map(|it| spelling(&inputs.get(it).unwrap())).collect();
        assert_eq!(values.join(" "), "-3 100000000000000000000 0.25 -0.05 0.001 1/3 150 1");
    }

    #[test]
    fn an_array_gives_its_lengths() {
        let inputs: Inputs =
            "a=[3, 1, 0.5], a_len=7, grid=[[1,2],[3,4],[5,6]], b=[]".parse().unwrap();
        let values = inputs.names().map(|it| format!("{it}={}", inputs.get(it).unwrap()));
        assert_eq!(
            Vec::from_iter(values).join(" "),
            "a_len=7 a_len_=3 grid_len=3 grid_len2=2 b_len=0"
        );
        assert_eq!(inputs.arrays()[1].cells, Vec::from_iter((1..=6).map(Rational::from)));
    }

    #[test]
    fn a_refusal_names_the_part_at_fault() {
        let refusal = |text: &str| text.parse::<Inputs>().unwrap_err();
        assert_eq!(refusal("x=1,n"), "`n` is not of the form `name=value`");
        assert_eq!(refusal("x=1,x=[2]"), "`x` is given twice");
        for value in ["one", "1/0", ".", "1.2.3", "1e999999", "1.-2", "e5"] {
            assert_eq!(
                refusal(&format!("x={value}")),
                format!("`x` must be a number, not `{value}`")
            );
        }
        for value in ["[1,2", "[[1],[2,3]]", "[1,[2]]", "[k]", &"[".repeat(100_000)] {
            assert!(refusal(&format!("a={value}")).starts_with("`a` must be a list of numbers"));
        }
    }
}

//! Values for a procedure's inputs, as a user writes them: `x=0,n=100`.

use std::str::FromStr;

use tickbound_analysis::Rational;

#[derive(Clone, Debug, Default)]
pub(crate) struct Inputs(Vec<(String, Rational)>);

impl Inputs {
    pub(crate) fn get(&self, name: &str) -> Option<Rational> {
        self.0.iter().find(|(given, _)| given == name).map(|(_, value)| value.clone())
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }
}

impl FromStr for Inputs {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut inputs = Self::default();
        for part in text.split(',').map(str::trim).filter(|part| !part.is_empty()) {
            let Some((name, value)) = part.split_once('=').filter(|(name, _)| !name.is_empty())
            else {
                return Err(format!("`{part}` is not of the form `name=value`"));
            };
            let (name, value) = (name.trim(), value.trim());
            let number = value.replace('−', "-").parse().ok().filter(Rational::is_integer);
            let number = number.ok_or(format!("`{name}` must be an integer, not `{value}`"))?;
            if inputs.get(name).is_some() {
                return Err(format!("`{name}` is given twice"));
            }
            inputs.0.push((name.to_owned(), number));
        }
        Ok(inputs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_integers_of_any_size() {
        let inputs: Inputs = " x = -3, n=100000000000000000000,".parse().unwrap();
        assert_eq!(inputs.get("x"), Some(Rational::from(-3)));
        assert_eq!(inputs.get("n").unwrap().to_string(), "100000000000000000000");
    }

    #[test]
    fn a_refusal_names_the_part_at_fault() {
        let refusal = |text: &str| text.parse::<Inputs>().unwrap_err();
        assert_eq!(refusal("x=1,n"), "`n` is not of the form `name=value`");
        assert_eq!(refusal("x=1/2"), "`x` must be an integer, not `1/2`");
        assert_eq!(refusal("x=1,x=2"), "`x` is given twice");
    }
}

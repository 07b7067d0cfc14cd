//! Evaluates formulas in the plain notation, with none of the product's code.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

/// The value of a formula: exact, but for logarithms, roots and harmonic numbers.
pub fn evaluate(formula: &str, inputs: &BTreeMap<String, RBig>) -> RBig {
    let text = formula.replace(' ', "");
    let mut reader = Reader { rest: &text, inputs };
    let value = reader.sum();
    assert_eq!(reader.rest, "", "in `{formula}`");
    value
}

struct Reader<'a> {
    rest: &'a str,
    inputs: &'a BTreeMap<String, RBig>,
}

impl Reader<'_> {
    fn eat(&mut self, sign: char) -> bool {
        self.rest.strip_prefix(sign).inspect(|rest| self.rest = rest).is_some()
    }

    fn sum(&mut self) -> RBig {
        let mut value = self.product();
        // A minus is left to be read as the sign of the next term.
        while self.eat('+') || self.rest.starts_with('-') {
            value += self.product();
        }
        value
    }

    fn product(&mut self) -> RBig {
        let mut value = self.power();
        loop {
            match () {
                () if self.eat('*') => value *= self.power(),
                () if self.eat('/') => value /= self.power(),
                () => return value,
            }
        }
    }

    fn power(&mut self) -> RBig {
        if self.eat('-') {
            return -self.power();
        }
        let base = self.primary();
        let exponent = if self.eat('^') { self.primary().to_f64().value() as usize } else { 1 };
        (0..exponent).fold(RBig::ONE, |power, _| power * &base)
    }

    fn primary(&mut self) -> RBig {
        let end = self.rest.find(|it: char| !it.is_alphanumeric() && !"_.".contains(it));
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        if !self.eat('(') {
            return self.inputs.get(word).cloned().unwrap_or_else(|| decimal(word));
        }
        let mut arguments = vec![self.sum()];
        while self.eat(',') {
            arguments.push(self.sum());
        }
        assert!(self.eat(')'));
        let value = match word {
            "max" | "" => arguments.into_iter().max(),
            "min" => arguments.into_iter().min(),
            "log2" => RBig::try_from(arguments[0].to_f64().value().log2()).ok(),
            "ln" => RBig::try_from(arguments[0].to_f64().value().ln()).ok(),
            "sqrt" => RBig::try_from(arguments[0].to_f64().value().sqrt()).ok(),
            "H" => {
                let terms = 1..=arguments[0].to_f64().value() as u64;
                RBig::try_from(terms.map(|j| 1.0 / j as f64).sum::<f64>()).ok()
            }
            _ => None,
        };
        value.unwrap_or_else(|| panic!("`{word}` has no value"))
    }
}

fn decimal(word: &str) -> RBig {
    let (whole, fraction) = word.split_once('.').unwrap_or((word, ""));
    let fraction = format!("{whole}{fraction}/1{}", "0".repeat(fraction.len()));
    fraction.parse().unwrap_or_else(|_| panic!("`{word}` is no input and no number"))
}

//! What the checker knows of [special](Special) atoms: equations that take them apart.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Claim, Proof};
use crate::algebra::{Atom, Linear, Monomial, Poly, Rational, Special};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Identity {
    /// `max(0, f) = f`.
    Plain,
    /// `H(a, b) = H(a − 1, b) + 1/a`, and `x^n = x·x^(n − 1)`, and the like for a series.
    Last,
    /// `H(a, b) = 1/(b + 1) + H(a, b + 1)`.
    First,
    /// `H(a, b) = H(a, 0) − H(b, 0)`, and `x^n = 1 + (x − 1)·(1 + x + … + x^(n − 1))`.
    Closed,
    /// A series of `n` terms is one of so many, `m`, plus `x^m` times one of `n − m`.
    After(Linear),
}

/// What an atom equals, and where.
pub(crate) struct Equation {
    pub value: Poly,
    /// Facts that must be known.
    pub premises: Vec<Linear>,
    /// What must be proved not to be negative.
    pub sign: Poly,
}

/// Shows a polynomial to be above 0: it is at least a product of positive numbers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Positivity {
    pub factors: Vec<Linear>,
    pub proof: Arc<Proof>,
}

impl Identity {
    /// `None` if the identity is not about such an atom.
    pub(crate) fn of(&self, atom: &Special) -> Option<Equation> {
        let (value, premises) = match (self, atom) {
            (Self::Plain, Special::Positive(poly)) => (poly.clone(), Vec::new()),
            (_, Special::Harmonic { above, below }) => self.of_harmonic(above, below)?,
            (Self::Last, Special::Power { base, exponent }) => {
                let fewer = exponent.shifted(-1);
                (base * Poly::power(base.clone(), fewer.clone()), vec![fewer])
            }
            (Self::Last, Special::Series { base, count }) => {
                let fewer = count.shifted(-1);
                (Poly::one() + base * Poly::series(base.clone(), fewer.clone()), vec![fewer])
            }
            (Self::Closed, Special::Power { base, exponent }) => {
                let series = Poly::series(base.clone(), exponent.clone());
                (Poly::one() + (base - Poly::one()) * series, Vec::new())
            }
            (Self::After(first), Special::Series { base, count }) if first.is_whole() => {
                let (first, rest) = (first.shifted(0), count - first);
                let series = |count: &Linear| Poly::series(base.clone(), count.clone());
                let later = Poly::power(base.clone(), first.clone()) * series(&rest);
                (series(&first) + later, vec![first, rest])
            }
            _ => return None,
        };
        Some(Equation { value, premises, sign: atom.poly().cloned().unwrap_or_default() })
    }

    fn of_harmonic(&self, above: &Linear, below: &Linear) -> Option<(Poly, Vec<Linear>)> {
        if !above.is_whole() || !below.is_whole() {
            return None;
        }
        let sum = |above: &Linear, below: &Linear| Poly::harmonic(above.clone(), below.clone());
        let (terms, zero) = (above - below, Linear::default());
        Some(match self {
            Self::Plain | Self::After(_) => return None,
            Self::Last => {
                let before = above.shifted(-1);
                (
                    sum(&before, below) + Poly::inverse(&above.into()),
                    vec![terms.shifted(-1), before],
                )
            }
            Self::First => {
                let first = below.shifted(1);
                let value = Poly::inverse(&(&first).into()) + sum(above, &first);
                (value, vec![terms.shifted(-1), below.shifted(0)])
            }
            Self::Closed => (sum(above, &zero) - sum(below, &zero), vec![terms, below.shifted(0)]),
        })
    }
}

impl Equation {
    /// The claim with the value in place of the atom.
    pub(crate) fn applied(&self, atom: &Special, claim: &Claim) -> Claim {
        let value = |it: &Atom| (it.as_special() == Some(atom)).then(|| self.value.clone());
        claim.about(claim.goal.rewrite(value))
    }
}

impl Positivity {
    /// By how much the polynomial exceeds the product of the factors.
    pub(crate) fn excess(poly: &Poly, factors: &[Linear]) -> Poly {
        poly - factors.iter().map(Poly::from).product::<Poly>()
    }

    pub(super) fn shows(&self, poly: &Poly, claim: &Claim) -> bool {
        self.factors.iter().all(|factor| claim.facts.knows(&factor.strict()))
            && self.proof.proves(&claim.about(Self::excess(poly, &self.factors)))
    }
}

/// The goal times the least power of the divisor that cancels each inverse of it.
pub(crate) fn cleared(goal: &Poly, divisor: &Poly) -> Poly {
    let is_inverse = |atom: &Atom| atom.as_divisor() == Some(divisor);
    let mut by_count: Vec<Vec<(Monomial, Rational)>> = Vec::new();
    for (monomial, by) in goal.terms() {
        let (inverses, rest) = monomial.partition(is_inverse);
        by_count.resize(by_count.len().max(inverses.len() + 1), Vec::new());
        by_count[inverses.len()].push((rest, by.clone()));
    }
    by_count.into_iter().fold(Poly::default(), |sum, terms| sum * divisor + Poly::from(terms))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::algebra::Var;

    const A: Var = Var(0);
    const B: Var = Var(1);

    proptest! {
        #[test]
        fn each_identity_holds_under_its_premises(a in -3..6i64, b in -3..6i64, base in -2..9i64) {
            let at = |var| Some(Linear::constant(if var == A { a } else { b }));
            let base = Poly::from(Rational::new(base, 3));
            let atoms = [
                Special::Positive(Poly::from(&A.into()) * Poly::from(&B.into())),
                Special::Harmonic { above: A.into(), below: B.into() },
                Special::Power { base: base.clone(), exponent: A.into() },
                Special::Series { base, count: A.into() },
            ];
            let number = |poly: &Poly| poly.substitute(&at).as_constant().unwrap();
            for atom in atoms {
                use Identity::*;
                for identity in [Plain, Last, First, Closed, After(B.into())] {
                    let Some(Equation { value, premises, sign }) = identity.of(&atom) else { continue };
                    if premises.iter().map(Poly::from).chain([sign]).all(|it| !number(&it).is_negative()) {
                        prop_assert_eq!(number(&value), number(&atom.clone().into()), "{:?}", identity);
                    }
                }
            }
        }
    }
}

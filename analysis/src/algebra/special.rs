//! Atoms beyond linear forms and logarithms: quotients, harmonic numbers, powers and roots.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Atom, Context, Linear, Monomial, Poly, Rational, Var};

/// A sum or a power with up to so many terms or factors, all known, is worked out.
const MAX_HARMONIC_TERMS: i64 = 6;
const MAX_CONSTANT_FACTORS: i64 = 256;
const MAX_VARIABLE_FACTORS: i64 = 4;

/// A function that is non-negative everywhere. Where it counts terms or factors, it rounds down.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Special {
    /// `max(0, poly)`.
    Positive(Poly),
    /// `1 / poly` where that is positive, and 0 elsewhere.
    Inverse(Poly),
    /// The sum of `1 / j` for `max(0, below) < j <= above`.
    Harmonic { above: Linear, below: Linear },
    /// `max(0, base)` to the power `max(0, exponent)`, where `0^0` is 1.
    Power { base: Poly, exponent: Linear },
    /// The sum of `max(0, base)^j` for `0 <= j < count`.
    Series { base: Poly, count: Linear },
    /// The square root of `max(0, form)`.
    Root(Linear),
}

impl Special {
    pub(super) fn forms(&self) -> [Option<&Linear>; 2] {
        match self {
            Self::Positive(_) | Self::Inverse(_) => [None, None],
            Self::Harmonic { above, below } => [Some(above), Some(below)],
            Self::Power { exponent: form, .. }
            | Self::Series { count: form, .. }
            | Self::Root(form) => [Some(form), None],
        }
    }

    /// The polynomial inside.
    pub(crate) fn poly(&self) -> Option<&Poly> {
        match self {
            Self::Positive(poly)
            | Self::Inverse(poly)
            | Self::Power { base: poly, .. }
            | Self::Series { base: poly, .. } => Some(poly),
            Self::Harmonic { .. } | Self::Root(_) => None,
        }
    }

    /// Whether it is a power or a series that would be written out if it were so much shorter.
    pub(crate) fn is_nearly_written_out(&self, steps: i64) -> bool {
        let (Self::Power { base, exponent: length } | Self::Series { base, count: length }) = self
        else {
            return false;
        };
        count(&length.shifted(-steps), max_factors(base)).is_some()
    }

    /// Whether the two differ at most in their forms.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other) && self.poly() == other.poly()
    }

    /// The same function of other arguments.
    pub(crate) fn map(
        &self,
        form: impl Fn(&Linear) -> Linear,
        poly: impl Fn(&Poly) -> Poly,
    ) -> Poly {
        match self {
            Self::Positive(inner) => Poly::positive(&poly(inner)),
            Self::Inverse(inner) => Poly::inverse(&poly(inner)),
            Self::Harmonic { above, below } => Poly::harmonic(form(above), form(below)),
            Self::Power { base, exponent } => Poly::power(poly(base), form(exponent)),
            Self::Series { base, count } => Poly::series(poly(base), form(count)),
            Self::Root(inner) => Poly::root(form(inner)),
        }
    }

    /// As [`Atom::resolve`].
    pub(super) fn resolve(&self, facts: &Context) -> Option<Linear> {
        let is_zero = match self {
            Self::Positive(poly) | Self::Inverse(poly) => {
                poly.as_linear().is_some_and(|form| facts.knows(&-form))
            }
            Self::Harmonic { above, below } => {
                facts.knows(&(below - above)) || facts.knows(&-above)
            }
            Self::Series { count: form, .. } | Self::Root(form) => facts.knows(&-form),
            Self::Power { exponent, .. } => {
                return facts.knows(&-exponent).then(|| Linear::constant(1));
            }
        };
        is_zero.then(Linear::default)
    }
}

impl From<Special> for Atom {
    fn from(special: Special) -> Self {
        Self::Special(Arc::new(special))
    }
}

impl From<Special> for Poly {
    fn from(special: Special) -> Self {
        Atom::from(special).into()
    }
}

/// Each constructor gives equal functions one spelling where that is cheap.
impl Poly {
    pub(crate) fn positive(poly: &Self) -> Self {
        if poly.is_potential() {
            return poly.clone();
        }
        if (-poly).is_potential() {
            return Self::default();
        }
        let (scale, rest) = poly.split_scale();
        let rest = match rest.as_linear() {
            Some(form) => Self::max(&form),
            None => Special::Positive(rest).into(),
        };
        scale * rest
    }

    pub(crate) fn inverse(poly: &Self) -> Self {
        if let Some(value) = poly.as_constant() {
            return if value.is_positive() { value.recip().into() } else { Self::default() };
        }
        let content = poly.content();
        Self::term(
            Atom::from(Special::Inverse(poly.scaled(&content.recip()))).into(),
            content.recip(),
        )
    }

    pub(crate) fn harmonic(above: Linear, below: Linear) -> Self {
        let below = match below.as_constant() {
            Some(value) if value.is_negative() => Linear::default(),
            _ => below,
        };
        if (&above - &below).as_constant().is_some_and(|it| !it.is_positive()) {
            return Self::default();
        }
        if let Some((last, before)) = count(&above, MAX_HARMONIC_TERMS).zip(count(&below, i64::MAX))
        {
            return (before + 1..=last).map(|j| Self::from(Rational::new(1, j))).sum();
        }
        Special::Harmonic { above, below }.into()
    }

    pub(crate) fn power(base: Self, exponent: Linear) -> Self {
        match count(&exponent, max_factors(&base)) {
            Some(factors) => (0..factors).map(|_| Self::positive(&base)).product(),
            None if base == Self::one() => base,
            None => Special::Power { base, exponent }.into(),
        }
    }

    pub(crate) fn series(base: Self, terms: Linear) -> Self {
        match count(&terms, max_factors(&base)) {
            Some(terms) => {
                (0..terms).fold(Self::default(), |sum, _| Self::one() + sum * Self::positive(&base))
            }
            None => Special::Series { base, count: terms }.into(),
        }
    }

    pub(crate) fn root(form: Linear) -> Self {
        match form.as_constant() {
            Some(value) if !value.is_positive() || value.is_one() => Self::max(&form),
            _ => Special::Root(form).into(),
        }
    }

    /// The same function where the variable has this value. Atoms that can hold only a linear form
    /// keep the variable.
    pub(crate) fn with_value(&self, var: Var, value: &Self) -> Self {
        self.rewrite(|atom| match atom {
            _ if !atom.mentions(var) => None,
            Atom::Var(_) => Some(value.clone()),
            Atom::Max(form) => Some(Self::positive(&Self::from(&**form).with_value(var, value))),
            Atom::Special(special) => {
                Some(special.map(Linear::clone, |it| it.with_value(var, value)))
            }
            Atom::Unknown(_) | Atom::Step(_) | Atom::Frac(_) | Atom::Log(_) => None,
        })
    }

    /// The greatest number of which every coefficient is a whole multiple.
    fn content(&self) -> Rational {
        self.terms().iter().fold(Rational::ZERO, |gcd, term| gcd.gcd(&term.1))
    }

    /// A term that is never negative and divides all terms, and what is left of them.
    fn split_scale(&self) -> (Self, Self) {
        let first = self.monomials().next().cloned().unwrap_or_default();
        let mut shared = Monomial::default();
        for atom in first.iter().filter(|atom| !matches!(atom, Atom::Var(_))) {
            let longer = shared.times(&atom.clone().into());
            if self.monomials().all(|it| it.without(&longer).is_some()) {
                shared = longer;
            }
        }
        let content = self.content();
        let rest =
            self.terms().iter().filter_map(|(it, by)| Some((it.without(&shared)?, by / &content)));
        (Self::term(shared.clone(), content.clone()), rest.collect::<Vec<_>>().into())
    }
}

/// For a constant up to the limit: how many positive whole numbers it reaches.
fn count(form: &Linear, limit: i64) -> Option<i64> {
    form.as_constant()?.floor().max(Rational::ZERO).to_i64().filter(|it| *it <= limit)
}

fn max_factors(base: &Poly) -> i64 {
    match base.as_constant() {
        Some(value) if value.surcharge() == 0 => MAX_CONSTANT_FACTORS,
        Some(_) => 0,
        None => MAX_VARIABLE_FACTORS,
    }
}

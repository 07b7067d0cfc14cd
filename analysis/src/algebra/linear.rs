//! Linear forms over whole and real variables.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Neg, Sub};

use serde::{Deserialize, Serialize};

use super::terms::Terms;
use super::{Rational, sparse};

/// A variable: its index, and whether it is real or whole.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Var(pub u32);

impl Var {
    const REAL: u32 = 1 << 29;

    /// A whole variable.
    pub(crate) fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub(crate) fn real(index: usize) -> Self {
        Self::new(index).real_if(true)
    }

    /// The variable of this index that is real, or whole.
    pub(crate) fn real_if(self, is_real: bool) -> Self {
        Self(if is_real { self.0 | Self::REAL } else { self.0 & !Self::REAL })
    }

    pub(crate) fn index(self) -> usize {
        self.real_if(false).0 as usize
    }

    pub(crate) fn is_real(self) -> bool {
        self.0 & Self::REAL != 0
    }

    /// The three bits that tell its kind, such as real or ghost, and its number within that.
    pub(super) fn parts(self) -> (u32, u32) {
        (self.0 / Self::REAL, self.0 % Self::REAL)
    }
}

/// `a·x + b·y + … + c`. Cheap to clone and to shift.
///
/// As a fact or a test it stands for `form >= 0`, or if it is [strict](Self::strict) for `form > 0`.
/// Forms sort by their terms first, so those that differ only in the constant stand together.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "Parts", into = "Parts")]
pub(crate) struct Linear {
    terms: Terms,
    constant: Rational,
    is_strict: bool,
}

/// Maps the variables to replace to their new values.
pub(crate) type Substitution<'a> = dyn Fn(Var) -> Option<Linear> + 'a;

#[derive(Serialize, Deserialize)]
struct Parts(
    Vec<(Var, Rational)>,
    Rational,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")] bool,
);

impl Linear {
    /// The terms may come in any order, and repeat a variable.
    pub(crate) fn new(terms: Vec<(Var, Rational)>, constant: Rational) -> Self {
        Self { terms: terms.into(), constant, is_strict: false }
    }

    pub(crate) fn constant(value: impl Into<Rational>) -> Self {
        Self { terms: Terms::default(), constant: value.into(), is_strict: false }
    }

    pub(crate) fn terms(&self) -> &[(Var, Rational)] {
        &self.terms
    }

    /// The constant term.
    pub(crate) fn offset(&self) -> &Rational {
        &self.constant
    }

    pub(crate) fn as_constant(&self) -> Option<&Rational> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    /// Whether it mentions a real variable.
    pub(crate) fn is_real(&self) -> bool {
        self.vars().any(Var::is_real)
    }

    /// Whether all its values are whole numbers.
    pub(crate) fn is_whole(&self) -> bool {
        !self.is_real() && self.content().is_integer() && self.constant.is_integer()
    }

    /// The fact `self > 0`. Substitution keeps a form strict, and arithmetic does not.
    pub(crate) fn strict(&self) -> Self {
        self.clone().strict_if(true)
    }

    pub(crate) fn strict_if(self, is_strict: bool) -> Self {
        Self { is_strict, ..self }
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.is_strict
    }

    /// Whether the fact holds where the form has this value.
    pub(crate) fn admits(&self, value: &Rational) -> bool {
        if self.is_strict { value.is_positive() } else { !value.is_negative() }
    }

    /// Whether one of its numbers [is huge](Rational::is_huge).
    pub(crate) fn is_huge(&self) -> bool {
        self.constant.is_huge() || self.terms.iter().any(|term| term.1.is_huge())
    }

    /// The [surcharge](Rational::surcharge) on all its numbers.
    pub(crate) fn surcharge(&self) -> usize {
        self.constant.surcharge() + self.terms.iter().map(|term| term.1.surcharge()).sum::<usize>()
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.terms.iter().map(|term| term.0)
    }

    pub(crate) fn coefficient(&self, var: Var) -> Option<&Rational> {
        sparse::get(&self.terms, &var)
    }

    pub(crate) fn mentions(&self, var: Var) -> bool {
        self.coefficient(var).is_some()
    }

    pub(crate) fn with_offset(&self, constant: Rational) -> Self {
        Self { terms: self.terms.clone(), constant, is_strict: false }
    }

    pub(crate) fn shifted(&self, amount: impl Into<Rational>) -> Self {
        self.with_offset(&self.constant + amount.into())
    }

    pub(crate) fn scaled(&self, factor: &Rational) -> Self {
        if factor.is_zero() {
            return Self::default();
        }
        let terms = self.terms.map(|by| by * factor);
        Self { terms, constant: &self.constant * factor, is_strict: false }
    }

    /// `self + factor * other`.
    pub(crate) fn add_scaled(&self, factor: &Rational, other: &Self) -> Self {
        let constant = &self.constant + factor * &other.constant;
        if other.is_constant() || factor.is_zero() {
            return self.with_offset(constant);
        }
        let terms = Terms::build(|sum| {
            sparse::add_scaled(&self.terms, factor, &other.terms, |it| sum.push(it))
        });
        Self { terms, constant, is_strict: false }
    }

    /// The greatest number that divides all coefficients, the constant aside; zero for a constant.
    pub(crate) fn content(&self) -> Rational {
        if self.has_unit_coefficients() {
            return Rational::from(i64::from(!self.is_constant()));
        }
        self.terms.iter().fold(Rational::ZERO, |gcd, (_, value)| gcd.gcd(value))
    }

    fn has_unit_coefficients(&self) -> bool {
        self.terms.iter().all(|term| matches!(term.1.to_i64(), Some(1 | -1)))
    }

    /// Whether it is like `n − i + 2`, so that it and its negative are evidently
    /// [tightened](Self::tightened).
    pub(super) fn is_plain(&self) -> bool {
        let is_whole = !self.is_strict && self.constant.is_integer();
        is_whole && !self.is_constant() && self.has_unit_coefficients()
    }

    /// The normal form of the fact, with coprime integer coefficients. Over whole variables the
    /// constant is whole too, and the fact is not strict.
    pub(crate) fn tightened(&self) -> Self {
        if self.is_plain() {
            return self.clone();
        }
        let content = self.content();
        if content.is_zero() {
            return Self::constant(if self.admits(&self.constant) { 0 } else { -1 });
        }
        let form = if content.is_one() { self.clone() } else { self.scaled(&content.recip()) };
        if self.is_real() {
            return form.strict_if(self.is_strict);
        }
        let constant = match self.is_strict {
            true => form.constant.ceil() - Rational::ONE,
            false => form.constant.floor(),
        };
        Self { constant, terms: form.terms, is_strict: false }
    }

    /// The fact that holds at exactly the points where this one does not.
    pub(crate) fn complement(&self) -> Self {
        let opposite = -self.tightened();
        if self.is_real() { opposite.strict_if(!self.is_strict) } else { opposite.shifted(-1) }
    }

    /// Whether the two forms differ by a constant.
    pub(crate) fn is_parallel(&self, other: &Self) -> bool {
        self.terms == other.terms
    }

    /// Whether the two forms add up to a constant.
    pub(crate) fn is_opposite(&self, other: &Self) -> bool {
        self.terms.len() == other.terms.len() && self.cmp_terms_negated(other).is_eq()
    }

    /// How the two sort, their constants aside.
    #[inline]
    pub(super) fn cmp_terms(&self, other: &Self) -> Ordering {
        self.terms.cmp(&other.terms)
    }

    /// The same for this form and `-other`.
    #[inline]
    pub(super) fn cmp_terms_negated(&self, other: &Self) -> Ordering {
        self.terms.cmp_negated(&other.terms)
    }

    /// What `var` equals where this form is zero.
    pub(crate) fn solved_for(&self, var: Var) -> Option<Self> {
        Some(Self::from(var).add_scaled(&-self.coefficient(var)?.recip(), self))
    }

    /// Adds the positive multiple of `other` that cancels `var`, if there is one. Where
    /// `other >= 0`, the result is at least this form.
    pub(crate) fn cancel(&self, var: Var, other: &Self) -> Option<Self> {
        let factor = -(self.coefficient(var)? / other.coefficient(var)?);
        factor.is_positive().then(|| self.add_scaled(&factor, other))
    }

    pub(crate) fn evaluate(&self, value: impl Fn(Var) -> Rational) -> Rational {
        self.terms.iter().fold(self.constant.clone(), |sum, (var, by)| sum + by * value(*var))
    }

    pub(crate) fn replace(&self, var: Var, value: &Self) -> Self {
        self.substitute(&|other| (other == var).then(|| value.clone()))
    }

    /// Replaces all variables at once; those that `value` maps to `None` stay.
    pub(crate) fn substitute(&self, value: &Substitution<'_>) -> Self {
        let first = self.vars().enumerate().find_map(|(index, var)| Some((index, value(var)?)));
        let Some((index, first)) = first else { return self.clone() };
        let (mut constant, mut first) = (self.constant.clone(), Some(first));
        let terms = Terms::build(|terms| {
            terms.extend_from_slice(&self.terms[..index]);
            for (var, factor) in &self.terms[index..] {
                match first.take().or_else(|| value(*var)) {
                    Some(form) => {
                        terms.extend(form.terms.iter().map(|(var, inner)| (*var, inner * factor)));
                        constant += &(factor * &form.constant);
                    }
                    None => terms.push((*var, factor.clone())),
                }
            }
            sparse::normalize(terms);
        });
        Self { terms, constant, is_strict: self.is_strict }
    }
}

impl From<Var> for Linear {
    fn from(var: Var) -> Self {
        Self { terms: var.into(), constant: Rational::ZERO, is_strict: false }
    }
}

impl From<Parts> for Linear {
    fn from(Parts(terms, constant, is_strict): Parts) -> Self {
        Self::new(terms, constant).strict_if(is_strict)
    }
}

impl From<Linear> for Parts {
    fn from(form: Linear) -> Self {
        Self(form.terms.to_vec(), form.constant, form.is_strict)
    }
}

impl Add for &Linear {
    type Output = Linear;

    fn add(self, other: Self) -> Linear {
        self.add_scaled(&Rational::ONE, other)
    }
}

impl Sub for &Linear {
    type Output = Linear;

    fn sub(self, other: Self) -> Linear {
        self.add_scaled(&-Rational::ONE, other)
    }
}

impl Neg for &Linear {
    type Output = Linear;

    fn neg(self) -> Linear {
        Linear { terms: -&self.terms, constant: -&self.constant, is_strict: false }
    }
}

by_value!(Linear: Add add, Sub sub);

impl fmt::Debug for Var {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_real() { 'r' } else { 'v' }, self.index())
    }
}

impl fmt::Debug for Linear {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (var, factor) in self.terms() {
            write!(f, "{factor}*{var:?} + ")?;
        }
        write!(f, "{}{}", self.constant, if self.is_strict { " > 0" } else { "" })
    }
}

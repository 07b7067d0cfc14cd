//! Polynomials in atoms. A potential is one that is evidently non-negative.

use std::collections::BTreeMap;
use std::ops::{Add, Deref, Mul, Neg, Sub};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Atom, Context, Linear, Rational, Substitution, Var, sparse};

/// A product of atoms, sorted.
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "Vec<Atom>")]
pub(crate) struct Monomial(SmallVec<[Atom; 3]>);

/// A sum of monomials with coefficients.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "Vec<(Monomial, Rational)>")]
pub(crate) struct Poly(Vec<(Monomial, Rational)>);

impl Monomial {
    /// Several times as fast as the vector's own way to clone a few items.
    #[inline]
    fn of_sorted(atoms: &[Atom]) -> Self {
        const SPARE: Atom = Atom::Var(Var(0));
        Self(match atoms {
            [] => SmallVec::new(),
            [a] => SmallVec::from_buf_and_len([a.clone(), SPARE, SPARE], 1),
            [a, b] => SmallVec::from_buf_and_len([a.clone(), b.clone(), SPARE], 2),
            [a, b, c] => SmallVec::from_buf([a.clone(), b.clone(), c.clone()]),
            _ => SmallVec::from_vec(atoms.to_vec()),
        })
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return if self.is_empty() { other } else { self }.clone();
        }
        let mut atoms = SmallVec::with_capacity(self.len() + other.len());
        let mut others = other.iter().peekable();
        for atom in self.iter() {
            while let Some(earlier) = others.next_if(|it| *it < atom) {
                atoms.push(earlier.clone());
            }
            atoms.push(atom.clone());
        }
        others.for_each(|atom| atoms.push(atom.clone()));
        Self(atoms)
    }

    /// This product divided by the other, if that leaves no remainder.
    pub(crate) fn without(&self, other: &Self) -> Option<Self> {
        let mut rest = self.0.clone();
        for atom in other.iter() {
            rest.remove(rest.iter().position(|it| it == atom)?);
        }
        Some(Self(rest))
    }

    /// The atoms that `test` accepts, and the others.
    pub(crate) fn partition(&self, mut test: impl FnMut(&Atom) -> bool) -> (Self, Self) {
        let (yes, no) = self.iter().cloned().partition(|atom| test(atom));
        (Self(yes), Self(no))
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.iter().flat_map(Atom::vars)
    }

    pub(crate) fn is_nonnegative(&self) -> bool {
        !self.iter().any(|atom| matches!(atom, Atom::Var(_)))
    }

    /// The unknown coefficient among the atoms, and the other atoms.
    pub(crate) fn as_unknown_multiple(&self) -> (Option<Var>, &[Atom]) {
        match self.split_first() {
            Some((Atom::Unknown(unknown), rest)) => (Some(*unknown), rest),
            _ => (None, self),
        }
    }

    /// The same, with the other atoms as a product.
    pub(crate) fn split_unknown(&self) -> (Option<Var>, Self) {
        let (unknown, rest) = self.as_unknown_multiple();
        (unknown, Self::of_sorted(rest))
    }

    /// How many factors are logarithms of variables.
    pub(crate) fn logs(&self) -> usize {
        self.iter().filter(|it| matches!(it, Atom::Log(_)) && it.vars().next().is_some()).count()
    }

    /// How many factors grow linearly.
    pub(crate) fn degree(&self) -> usize {
        self.iter().filter(|atom| atom.is_growing()).count()
    }
}

impl Poly {
    pub(crate) fn one() -> Self {
        Rational::ONE.into()
    }

    pub(crate) fn term(monomial: Monomial, coefficient: Rational) -> Self {
        Self(if coefficient.is_zero() { Vec::new() } else { vec![(monomial, coefficient)] })
    }

    pub(crate) fn terms(&self) -> &[(Monomial, Rational)] {
        &self.0
    }

    pub(crate) fn monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.0.iter().map(|term| &term.0)
    }

    pub(crate) fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.monomials().flat_map(|monomial| monomial.iter())
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.atoms().flat_map(Atom::vars)
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn as_constant(&self) -> Option<Rational> {
        match self.terms() {
            [] => Some(Rational::ZERO),
            [(monomial, value)] if monomial.is_empty() => Some(value.clone()),
            _ => None,
        }
    }

    pub(crate) fn as_linear(&self) -> Option<Linear> {
        self.0.iter().try_fold(Linear::default(), |sum, (monomial, value)| match **monomial {
            [] => Some(sum.shifted(value.clone())),
            [Atom::Var(var)] => Some(sum.add_scaled(value, &var.into())),
            _ => None,
        })
    }

    /// Whether every term is non-negative at every point, whatever the facts.
    pub(crate) fn is_potential(&self) -> bool {
        self.0.iter().all(|(monomial, value)| value.is_positive() && monomial.is_nonnegative())
    }

    pub(crate) fn degree(&self) -> usize {
        self.monomials().map(Monomial::degree).max().unwrap_or(0)
    }

    /// What its long coefficients add to the work of one pass over its terms.
    pub(crate) fn surcharge(&self) -> usize {
        self.0.iter().map(|(_, coefficient)| coefficient.surcharge()).sum()
    }

    pub(crate) fn scaled(&self, factor: &Rational) -> Self {
        Self::default().add_scaled(factor, self)
    }

    /// `self + factor * other`.
    pub(crate) fn add_scaled(&self, factor: &Rational, other: &Self) -> Self {
        if factor.is_zero() {
            return self.clone();
        }
        let mut sum = Vec::with_capacity(self.0.len() + other.0.len());
        sparse::add_scaled(&self.0, factor, &other.0, |term| sum.push(term));
        Self(sum)
    }

    /// The terms whose monomials `keep` accepts.
    pub(crate) fn filtered(&self, mut keep: impl FnMut(&Monomial) -> bool) -> Self {
        Self(self.0.iter().filter(|term| keep(&term.0)).cloned().collect())
    }

    /// Replaces atoms by polynomials; those that `value` maps to `None` stay.
    pub(crate) fn rewrite(&self, mut value: impl FnMut(&Atom) -> Option<Self>) -> Self {
        let mut values = FxHashMap::with_capacity_and_hasher(self.0.len(), Default::default());
        // Many terms differ only in the atoms that stay, such as their unknowns.
        let mut products = FxHashMap::<SmallVec<[&Atom; 4]>, Self>::default();
        let mut terms = Vec::with_capacity(self.0.len());
        for (monomial, coefficient) in &self.0 {
            // Most values have one term, and need no multiplying out.
            let (mut sums, mut term) =
                (SmallVec::new(), (Monomial::default(), coefficient.clone()));
            for atom in monomial.iter() {
                match values.entry(atom).or_insert_with(|| value(atom)).as_ref().map(Self::terms) {
                    None => term.0.0.push(atom.clone()),
                    Some([(atoms, by)]) => {
                        atoms.iter().for_each(|atom| term.0.0.push(atom.clone()));
                        term.1 = &term.1 * by;
                    }
                    Some(_) => sums.push(atom),
                }
            }
            term.0.0.sort_unstable();
            let product = match sums[..] {
                [] => {
                    terms.push(term);
                    continue;
                }
                [only] if let Some(value) = &values[only] => value,
                _ => products.entry(sums).or_insert_with_key(|atoms| {
                    atoms.iter().filter_map(|atom| values[atom].clone()).product()
                }),
            };
            terms.extend(product.0.iter().map(|(it, by)| (term.0.times(it), by * &term.1)));
        }
        terms.into()
    }

    pub(crate) fn substitute(&self, value: &Substitution<'_>) -> Self {
        if self.vars().find_map(value).is_none() {
            return self.clone();
        }
        self.rewrite(|atom| atom.substitute(value))
    }

    pub(crate) fn replace(&self, var: Var, value: &Linear) -> Self {
        self.substitute(&|other| (other == var).then(|| value.clone()))
    }

    /// The same function wherever the facts hold, with the atoms that they decide multiplied out.
    pub(crate) fn resolve(&self, facts: &Context) -> Self {
        self.rewrite(|atom| atom.resolve(facts).as_ref().map(Self::from))
    }

    /// As [`Self::pruned`], and without the indicators that the facts make 1.
    pub(crate) fn decided(&self, facts: &Context) -> Self {
        let is_true = |atom: &Atom| matches!(atom, Atom::Step(form) if facts.knows(form));
        self.pruned(facts).rewrite(|atom| is_true(atom).then(Self::one))
    }

    /// For a potential: one that is at least as large, and has no indicators or fractional parts.
    /// An amount that an indicator caps, as in `[n <= 9]·max(0, n)`, becomes its cap.
    pub(crate) fn without_indicators(&self) -> Self {
        let term = |(monomial, by): &(Monomial, Rational)| {
            let cap = |form: &Linear| {
                monomial.iter().find_map(|atom| {
                    let Atom::Step(guard) = atom else { return None };
                    guard.is_opposite(form).then(|| Self::max(&(&**guard + form)))
                })
            };
            Self::term(monomial.clone(), by.clone()).rewrite(|atom| match atom {
                Atom::Step(_) | Atom::Frac(_) => Some(Self::one()),
                Atom::Max(form) => cap(form),
                Atom::Unknown(_) | Atom::Var(_) | Atom::Log(_) | Atom::Special(_) => None,
            })
        };
        self.0.iter().map(term).sum()
    }

    /// For each product of atoms that are never negative, the polynomial in plain variables that
    /// multiplies it.
    pub(crate) fn by_bases(&self) -> BTreeMap<Monomial, Self> {
        let mut terms = BTreeMap::<_, Vec<_>>::new();
        for (monomial, by) in self.terms() {
            let (signed, base) = monomial.partition(|atom| atom.as_var().is_some());
            terms.entry(base).or_default().push((signed, by.clone()));
        }
        terms.into_iter().map(|(base, terms)| (base, terms.into())).collect()
    }

    /// The same function wherever the facts hold, without the terms that they make zero.
    pub(crate) fn pruned(&self, facts: &Context) -> Self {
        self.filtered(|monomial| !monomial.iter().any(|atom| atom.vanishes(facts)))
    }
}

impl Clone for Monomial {
    #[inline]
    fn clone(&self) -> Self {
        Self::of_sorted(self)
    }
}

impl Deref for Monomial {
    type Target = [Atom];

    fn deref(&self) -> &[Atom] {
        &self.0
    }
}

impl FromIterator<Atom> for Monomial {
    fn from_iter<I: IntoIterator<Item = Atom>>(atoms: I) -> Self {
        let mut atoms: SmallVec<_> = atoms.into_iter().collect();
        atoms.sort_unstable();
        Self(atoms)
    }
}

impl From<Vec<Atom>> for Monomial {
    fn from(atoms: Vec<Atom>) -> Self {
        atoms.into_iter().collect()
    }
}

impl From<Atom> for Monomial {
    fn from(atom: Atom) -> Self {
        Self::of_sorted(&[atom])
    }
}

impl From<Vec<(Monomial, Rational)>> for Poly {
    fn from(mut terms: Vec<(Monomial, Rational)>) -> Self {
        sparse::normalize(&mut terms);
        Self(terms)
    }
}

impl From<Rational> for Poly {
    fn from(value: Rational) -> Self {
        Self::term(Monomial::default(), value)
    }
}

impl From<Monomial> for Poly {
    fn from(monomial: Monomial) -> Self {
        Self::term(monomial, Rational::ONE)
    }
}

impl From<Atom> for Poly {
    fn from(atom: Atom) -> Self {
        Monomial::from(atom).into()
    }
}

impl From<&Linear> for Poly {
    fn from(form: &Linear) -> Self {
        let constant = (Monomial::default(), form.offset().clone());
        let terms = form.terms().iter().map(|(var, by)| (Atom::Var(*var).into(), by.clone()));
        std::iter::once(constant).chain(terms).collect::<Vec<_>>().into()
    }
}

impl std::iter::Sum for Poly {
    fn sum<I: Iterator<Item = Self>>(polys: I) -> Self {
        polys.flat_map(|poly| poly.0).collect::<Vec<_>>().into()
    }
}

impl std::iter::Product for Poly {
    fn product<I: Iterator<Item = Self>>(polys: I) -> Self {
        polys.reduce(|product, poly| product * poly).unwrap_or_else(Self::one)
    }
}

impl Add for &Poly {
    type Output = Poly;

    fn add(self, other: Self) -> Poly {
        self.add_scaled(&Rational::ONE, other)
    }
}

impl Sub for &Poly {
    type Output = Poly;

    fn sub(self, other: Self) -> Poly {
        self.add_scaled(&-Rational::ONE, other)
    }
}

impl Mul for &Poly {
    type Output = Poly;

    fn mul(self, other: Self) -> Poly {
        match (self.as_constant(), other.as_constant()) {
            (Some(factor), _) => other.scaled(&factor),
            (_, Some(factor)) => self.scaled(&factor),
            _ => {
                let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b)));
                Vec::from_iter(pairs.map(|(a, b)| (a.0.times(&b.0), &a.1 * &b.1))).into()
            }
        }
    }
}

impl Neg for &Poly {
    type Output = Poly;

    fn neg(self) -> Poly {
        self.scaled(&-Rational::ONE)
    }
}

by_value!(Poly: Add add, Sub sub, Mul mul);

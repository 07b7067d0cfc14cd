//! The mean of one polynomial over a sample, from the moments of the sample's distribution.

use super::distribution::{factorial_moment, stirling};
use super::logs::Range;
use super::{Fraction, Judge, Stuck, harmonic};
use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Special, Var};
use crate::ir::Distribution;

pub(super) struct Moments<'a> {
    pub target: Var,
    pub distribution: &'a Distribution,
    /// What holds of every outcome. It decides each atom that mentions the target.
    pub known: &'a Context,
    pub judge: &'a Judge<'a>,
}

impl Moments<'_> {
    /// At least the mean, and exactly that where no logarithm mentions the target.
    pub(super) fn mean(&self, poly: &Poly) -> Result<Fraction, Stuck> {
        let is_harmonic =
            |monomial: &Monomial| monomial.iter().any(|atom| self.harmonic(atom).is_some());
        let coefficients = self.by_powers(&poly.filtered(|it| !is_harmonic(it)))?;
        let mut mean = self.harmonic_mean(&poly.filtered(is_harmonic)).ok_or(Stuck)?;
        for order in 0..coefficients.len() {
            let parts = coefficients.iter().enumerate();
            let weight: Poly = match self.distribution {
                Distribution::Continuous { .. } => coefficients[order].clone(),
                Distribution::Uniform { .. }
                | Distribution::Binomial { .. }
                | Distribution::Hypergeometric { .. } => {
                    parts.map(|(power, it)| it.scaled(&stirling(power, order))).sum()
                }
            };
            mean = mean.plus(&self.moment(order)?.times(&weight.into()));
        }
        Ok(mean)
    }

    /// The two ends of a harmonic sum that depends on the sample.
    fn harmonic<'b>(&self, atom: &'b Atom) -> Option<[&'b Linear; 2]> {
        let Special::Harmonic { above, below } = atom.as_special()? else { return None };
        atom.mentions(self.target).then_some([above, below])
    }

    /// The mean of terms that each have such a sum.
    fn harmonic_mean(&self, poly: &Poly) -> Option<Fraction> {
        if poly.is_zero() {
            return Some(Poly::default().into());
        }
        let Distribution::Uniform { low, high } = self.distribution else { return None };
        let range = Range { target: self.target, low, high };
        let mut sums = Vec::new();
        for (monomial, by) in poly.terms() {
            let (varying, fixed) = monomial.partition(|atom| atom.mentions(self.target));
            let (atom, rest) = varying.partition(|atom| self.harmonic(atom).is_some());
            let [atom] = &atom[..] else { return None };
            let (factor, ends) = (Poly::from(rest).resolve(self.known), self.harmonic(atom)?);
            let sum =
                harmonic::sum(&range, &factor, ends, &|it| self.judge.entails(self.known, it))?;
            sums.push(sum * Poly::term(fixed, by.clone()));
        }
        Some(Fraction::new(sums.into_iter().sum(), (&(high - low).shifted(1)).into()))
    }

    /// A polynomial in `target − origin` with at least the same mean, as its coefficients.
    fn by_powers(&self, poly: &Poly) -> Result<Vec<Poly>, Stuck> {
        let (target, origin) = (self.target, self.origin());
        let centre = self.moment(1)?.as_poly().and_then(Poly::as_linear).map(|it| it + &origin);
        let mut coefficients = vec![Poly::default()];
        for (monomial, coefficient) in poly.terms() {
            let (varying, fixed) = monomial.partition(|atom| atom.mentions(target));
            let fixed = Poly::term(fixed, coefficient.clone());
            if let Some(centre) = &centre
                && self.is_concave(&varying, &fixed)
            {
                let mean = Poly::from(varying).replace(target, centre);
                coefficients[0] = &coefficients[0] + mean * fixed;
                continue;
            }
            let varying =
                self.without_logarithms(&varying, &fixed).unwrap_or_else(|| varying.into());
            let shifted = Linear::from(target) + &origin;
            for (powers, by) in varying.resolve(self.known).replace(target, &shifted).terms() {
                let (powers, rest) = powers.partition(|atom| *atom == Atom::Var(target));
                if rest.vars().any(|var| var == target) {
                    return Err(Stuck);
                }
                coefficients.resize(coefficients.len().max(powers.len() + 1), Poly::default());
                let sum = &mut coefficients[powers.len()];
                *sum = &*sum + Poly::term(rest, by.clone()) * &fixed;
            }
        }
        Ok(coefficients)
    }

    /// The value that the moments are taken around.
    fn origin(&self) -> Linear {
        match self.distribution {
            Distribution::Uniform { low, .. } | Distribution::Continuous { low, .. } => low.clone(),
            Distribution::Binomial { .. } | Distribution::Hypergeometric { .. } => {
                Linear::default()
            }
        }
    }

    fn moment(&self, order: usize) -> Result<Fraction, Stuck> {
        factorial_moment(self.distribution, order, self.known, self.judge).ok_or(Stuck)
    }

    /// Jensen: whether `varying * fixed` has a mean of at most its value at the sample's mean.
    fn is_concave(&self, varying: &Monomial, fixed: &Poly) -> bool {
        let [atom] = &varying[..] else { return varying.is_empty() };
        match atom {
            Atom::Max(form) => self.known.knows(form),
            Atom::Log(log) => {
                log.below == Linear::constant(1)
                    && fixed.is_potential()
                    && self.judge.entails(self.known, &log.above.shifted(-1))
            }
            Atom::Unknown(_) | Atom::Var(_) | Atom::Step(_) | Atom::Frac(_) | Atom::Special(_) => {
                false
            }
        }
    }

    /// What can stand for `varying` in the mean of `varying * fixed`, over a uniform range.
    fn without_logarithms(&self, varying: &Monomial, fixed: &Poly) -> Option<Poly> {
        let Distribution::Uniform { low, high } = self.distribution else { return None };
        if !fixed.is_potential() {
            return None;
        }
        let range = Range { target: self.target, low, high };
        range.without_logarithms(varying, &|form| self.judge.entails(self.known, form))
    }
}

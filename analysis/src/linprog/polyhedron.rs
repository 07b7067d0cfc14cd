//! The rational points of a context, to ask many questions of.

use super::Allowance;
use super::family::Point;
use super::tableau::{Infeasible, Signs, Tableau};
use crate::algebra::{Context, Linear, Rational, Var};

/// A strict fact is tried with a margin of one over this. A thinner region counts as not empty.
const STRICT_MARGIN: i64 = 1 << 20;

pub(crate) struct Polyhedron<'a> {
    facts: &'a Context,
    allowance: &'a Allowance<'a>,
    /// Built at the first question that the facts do not answer by themselves.
    tableau: Option<Result<Tableau<'a>, Infeasible>>,
}

impl<'a> Polyhedron<'a> {
    pub(crate) fn new(facts: &'a Context, allowance: &'a Allowance<'a>) -> Self {
        Self { facts, allowance, tableau: None }
    }

    fn tableau(&mut self) -> &mut Result<Tableau<'a>, Infeasible> {
        self.tableau.get_or_insert_with(|| {
            let mut tableau = Tableau::new(self.facts, Signs::Free, self.allowance);
            tableau.make_feasible().map(|()| tableau)
        })
    }

    /// Weights under which facts add up to a false one, if there are such.
    pub(crate) fn contradiction(&mut self) -> Option<Vec<(Rational, Linear)>> {
        let facts = self.facts;
        let combination = |weights: &[(usize, Rational)]| {
            weights.iter().map(|(index, weight)| (weight.clone(), facts[*index].clone())).collect()
        };
        if let Err(Infeasible::Because(weights)) = self.tableau() {
            return Some(combination(weights));
        }
        if !facts.iter().any(Linear::is_strict) {
            return None;
        }
        let margin = |fact: &Linear| Rational::new(-i64::from(fact.is_strict()), STRICT_MARGIN);
        let inner: Vec<_> = facts.iter().map(|fact| fact.shifted(margin(fact))).collect();
        let outcome = Tableau::new(&inner, Signs::Free, self.allowance).make_feasible();
        let Err(Infeasible::Because(weights)) = outcome else { return None };
        let sum = weights
            .iter()
            .fold(Rational::ZERO, |sum, (index, by)| sum + by * facts[*index].offset());
        (!sum.is_positive()).then(|| combination(&weights))
    }

    /// The variable's value at some point of the polyhedron, the same until the next question.
    pub(crate) fn value(&mut self, var: Var) -> Rational {
        self.tableau().as_ref().map(|tableau| tableau.value(var)).unwrap_or_default()
    }

    /// `None` if the form is unbounded below, or there are no points.
    pub(crate) fn minimum(&mut self, form: &Linear) -> Option<Rational> {
        for (var, by) in form.terms() {
            let mut slopes = self.facts.iter().filter_map(|fact| fact.coefficient(*var));
            if slopes.all(|slope| slope.is_negative() != by.is_negative()) {
                return None;
            }
        }
        self.tableau().as_mut().ok()?.minimize(std::slice::from_ref(form))
    }

    /// The strongest fact parallel to `form`, which must have integer coefficients.
    pub(crate) fn bound(&mut self, form: &Linear) -> Option<Linear> {
        Some(form.shifted(-self.minimum(form)?).tightened())
    }

    /// Whether the fact holds at every point whose whole variables are whole.
    pub(crate) fn entails(&mut self, form: &Linear) -> bool {
        if self.facts.knows(form) {
            return true;
        }
        let Some(least) = self.minimum(&form.tightened()) else { return false };
        if !form.is_real() {
            return least > -Rational::ONE;
        }
        form.admits(&least)
            || least.is_zero()
                && Polyhedron::new(&self.facts.with(&form.complement()), self.allowance)
                    .contradiction()
                    .is_some()
    }
}

/// A range with one end is taken to be this long, and one with none starts at 0. It is prime, so
/// that the point has no special ratios.
const OPEN_RANGE: i64 = 211;

impl Point {
    /// A point where the facts hold, with each variable at the next of these shares of the range
    /// that the earlier ones leave it.
    pub(crate) fn inside(
        facts: &Context,
        vars: &[Var],
        shares: impl Iterator<Item = Rational>,
        allowance: &Allowance,
    ) -> Self {
        let (mut point, mut facts) = (Self::default(), facts.clone());
        for (&var, share) in vars.iter().zip(shares) {
            let mut polyhedron = Polyhedron::new(&facts, allowance);
            let low = polyhedron.minimum(&var.into());
            let high = polyhedron.minimum(&-Linear::from(var)).map(|it| -it);
            let length = Rational::from(OPEN_RANGE);
            let low = low.or_else(|| Some(high.as_ref()? - &length)).unwrap_or_default();
            let value = &low + high.map_or(length, |high| high - &low) * share;
            point.0.insert(var, if var.is_real() { value } else { value.floor().max(low.ceil()) });
            facts = facts.substitute(&|var| point.get(var));
        }
        point
    }
}

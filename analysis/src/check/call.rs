//! The rule for calls: specifications add up, and scale by factors that the callee cannot change.

use std::sync::Arc;

use super::{Fraction, Judge, Piece, Pieces, Specification, Stuck};
use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Var};
use crate::ir::CallSite;

pub(super) struct Call<'a> {
    pub site: CallSite<'a>,
    pub specifications: &'a [Specification],
    pub facts: &'a Context,
    pub judge: &'a Judge<'a>,
}

/// A monomial after a call, split into what passes by and what the callee must provide.
pub(crate) struct Demand {
    /// The atoms that the call cannot change.
    pub frame: Monomial,
    /// The other atoms, in the callee's variables.
    pub post: Monomial,
    /// The caller's values for the frame variables in `post`.
    values: Vec<Linear>,
}

impl Demand {
    /// `None` if no specification can speak of the monomial.
    pub(crate) fn new(site: &CallSite, monomial: &Monomial) -> Option<Self> {
        let (touched, frame) = monomial.partition(|it| it.vars().any(|var| site.changes(var)));
        let mut slots = site.interface.frame();
        let mut values = Vec::new();
        let mut translate = |form: &Linear| {
            let (mut theirs, mut rest) = (Linear::default(), form.clone());
            for (ours, name) in &site.outputs {
                if let Some(coefficient) = form.coefficient(*ours) {
                    theirs = theirs.add_scaled(coefficient, &(*name).into());
                    rest = rest.replace(*ours, &Linear::default());
                }
            }
            // A frame variable is an integer, like any other.
            if !(rest.content().is_integer() && rest.offset().is_integer()) {
                return None;
            }
            if rest != Linear::default() {
                theirs = theirs + Linear::from(Var::new(slots.next()?));
                values.push(rest);
            }
            Some(Arc::new(theirs))
        };
        let post = touched.iter().map(|atom| match atom {
            Atom::Max(form) => translate(form).map(Atom::Max),
            Atom::Step(form) => translate(form).map(Atom::Step),
            _ => None,
        });
        Some(Self { post: post.collect::<Option<_>>()?, frame, values })
    }

    /// The potential before a specification, in the caller's variables.
    pub(crate) fn instantiate(&self, site: &CallSite, pre: &Poly) -> Option<Poly> {
        let value = |var: Var| {
            let slot = var.index().checked_sub(site.interface.frame().start);
            site.input(var).or_else(|| self.values.get(slot?).cloned())
        };
        // The caller has no value to offer for a local that the callee reads before writing.
        let is_given = pre.vars().all(|var| value(var).is_some());
        is_given.then(|| pre.substitute(&value) * Poly::from(self.frame.clone()))
    }
}

impl Call<'_> {
    /// Rule Q:Call. The specification with cost counts once, in full.
    pub(super) fn before(&self, after: &Pieces, has_cost: bool) -> Result<Pieces, Stuck> {
        let nothing = Demand::new(&self.site, &Monomial::default()).ok_or(Stuck)?;
        let cost =
            Fraction::from(if has_cost { self.supply(&nothing, None)? } else { Poly::default() });
        let changes = |var| self.site.changes(var);
        // What the callee cannot change passes by: it is non-negative, so a call that aborts or
        // never returns only wastes it.
        if !after.iter().flat_map(Piece::vars).any(changes) {
            return Ok(after.map_values(|value| value.plus(&cost)));
        }
        if after.iter().flat_map(Piece::guard_vars).any(changes)
            || !after.is_function(self.facts, self.judge)
        {
            return Err(Stuck);
        }
        let mut pieces = Pieces::default();
        for piece in after.iter() {
            let potential = piece.value.as_poly().filter(|it| it.is_potential()).ok_or(Stuck)?;
            let terms = potential.terms().iter().map(|(monomial, coefficient)| {
                let demand = Demand::new(&self.site, monomial).ok_or(Stuck)?;
                if demand.post.is_empty() {
                    return Ok(Poly::term(demand.frame, coefficient.clone()));
                }
                Ok(self.supply(&demand, Some(&demand.post))?.scaled(coefficient))
            });
            let value = Fraction::from(terms.sum::<Result<Poly, Stuck>>()?).plus(&cost);
            pieces.add(Piece { value, ..piece.clone() }, self.facts, self.judge)?;
        }
        Ok(pieces)
    }

    fn supply(&self, demand: &Demand, post: Option<&Monomial>) -> Result<Poly, Stuck> {
        let specification = self.specifications.iter().find(|it| it.post.as_ref() == post);
        let Specification { procedure, requires, pre, .. } = specification.ok_or(Stuck)?;
        let is_met = |fact: &Linear| {
            fact.vars().all(|var| self.site.input(var).is_some())
                && self.judge.entails(self.facts, &fact.substitute(&|var| self.site.input(var)))
        };
        if procedure != self.site.callee || !requires.iter().all(is_met) {
            return Err(Stuck);
        }
        demand.instantiate(&self.site, pre).ok_or(Stuck)
    }
}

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
        let (mut post, mut values) = (Vec::new(), Vec::new());
        for atom in touched.iter() {
            post.push(match atom {
                Atom::Max(form) => Atom::Max(for_callee(site, form, &mut values)?),
                Atom::Step(form) => Atom::Step(for_callee(site, form, &mut values)?),
                Atom::Unknown(_)
                | Atom::Var(_)
                | Atom::Frac(_)
                | Atom::Log(_)
                | Atom::Special(_) => return None,
            });
        }
        Some(Self { post: post.into(), frame, values })
    }

    /// The potential before a specification, in the caller's variables.
    pub(crate) fn instantiate(&self, site: &CallSite, pre: &Poly) -> Option<Poly> {
        // The caller has no value to offer for a local that the callee reads before writing.
        if pre.vars().any(|var| self.value(site, var).is_none()) {
            return None;
        }
        Some(pre.substitute(&|var| self.value(site, var)) * Poly::from(self.frame.clone()))
    }

    /// The caller's value for an input or a frame variable of the callee.
    fn value(&self, site: &CallSite, var: Var) -> Option<Linear> {
        match var.index().checked_sub(site.interface.frame().start) {
            Some(slot) => self.values.get(slot).cloned(),
            None => site.input(var),
        }
    }
}

/// A form after a call, in the callee's variables. The part that the callee cannot change takes
/// the next frame variable, whose value is added to `values`.
fn for_callee(site: &CallSite, form: &Linear, values: &mut Vec<Linear>) -> Option<Arc<Linear>> {
    let (mut theirs, mut rest) = (Linear::default(), form.clone());
    for (ours, name) in &site.outputs {
        if let Some(coefficient) = form.coefficient(*ours) {
            theirs = theirs.add_scaled(coefficient, &(*name).into());
            rest = rest.replace(*ours, &Linear::default());
        }
    }
    // A frame variable is an integer, like any other.
    if !rest.is_whole() {
        return None;
    }
    let rest = rest.strict_if(false);
    if rest != Linear::default() {
        theirs = theirs + Linear::from(Var::new(site.interface.frame().nth(values.len())?));
        values.push(rest);
    }
    Some(Arc::new(theirs.strict_if(form.is_strict())))
}

impl Call<'_> {
    /// Rule Q:Call. `post` is as in the caller's [`Specification::post`]: if the caller counts
    /// cost, the callee's specification with cost counts once, in full.
    pub(super) fn before(&self, after: &Pieces, post: Option<&Monomial>) -> Result<Pieces, Stuck> {
        let nothing = Demand::new(&self.site, &Monomial::default()).ok_or(Stuck)?;
        let cost = if post.is_none() { self.supply(&nothing, None)? } else { Poly::default() };
        let cost = Fraction::from(cost);
        // What the callee cannot change passes by: it is non-negative, so a call that aborts or
        // never returns only wastes it.
        if !after.iter().flat_map(Piece::vars).any(|var| self.site.changes(var)) {
            return Ok(after.map_values(|value| value.plus(&cost)));
        }
        if after.iter().flat_map(Piece::guard_vars).any(|var| self.site.changes(var))
            || !after.is_function(self.facts, self.judge)
        {
            return Err(Stuck);
        }
        let mut pieces = Pieces::default();
        for piece in after.iter() {
            let potential = piece.value.as_poly().filter(|it| it.is_potential()).ok_or(Stuck)?;
            let value = Fraction::from(self.provide(potential)?).plus(&cost);
            pieces.add(Piece { value, ..piece.clone() }, self.facts, self.judge)?;
        }
        Ok(pieces)
    }

    /// What is enough before the call to leave this potential after it, the call's cost aside.
    fn provide(&self, potential: &Poly) -> Result<Poly, Stuck> {
        let mut terms = Vec::new();
        for (monomial, coefficient) in potential.terms() {
            let demand = Demand::new(&self.site, monomial).ok_or(Stuck)?;
            terms.push(if demand.post.is_empty() {
                Poly::term(demand.frame, coefficient.clone())
            } else {
                self.supply(&demand, Some(&demand.post))?.scaled(coefficient)
            });
        }
        Ok(terms.into_iter().sum())
    }

    fn supply(&self, demand: &Demand, post: Option<&Monomial>) -> Result<Poly, Stuck> {
        let specification = self.specifications.iter().find(|it| it.post.as_ref() == post);
        let Specification { procedure, requires, pre, .. } = specification.ok_or(Stuck)?;
        if procedure != self.site.callee || !meets(&self.site, self.facts, requires, self.judge) {
            return Err(Stuck);
        }
        demand.instantiate(&self.site, pre).ok_or(Stuck)
    }
}

/// Whether what a callee requires of its inputs follows from the facts at a call.
pub(super) fn meets(site: &CallSite, facts: &Context, requires: &Context, judge: &Judge) -> bool {
    requires.iter().all(|fact| {
        fact.vars().all(|var| site.input(var).is_some())
            && judge.entails(facts, &fact.substitute(&|var| site.input(var)))
    })
}

//! From what a lower derivation shows to a formula as it is written, or to an infinite cost.

use std::collections::BTreeMap;

use super::{LowerTheorem, Promise};
use crate::algebra::{Atom, Context, Linear, Poly, Substitution, Var};
use crate::check::{Claim, Envelope, Judge, Piece, Pieces, Reader};
use crate::ir::{Graph, NodeId};

/// Pieces whose greatest value is proved to be at least the negative of the expected cost from some
/// point on, whatever the lever is.
#[derive(Clone, Debug)]
pub(crate) struct LowerEvidence {
    /// What must hold at the point.
    requires: Context,
    pieces: Pieces,
    lever: Var,
}

impl LowerEvidence {
    /// What a theorem shows of the cost of its procedure, the most telling first.
    pub(crate) fn at_entry(graph: &Graph, theorem: &LowerTheorem) -> Vec<Self> {
        let Some(potential) = Self::before(graph.body.entry, graph, theorem) else {
            return Vec::new();
        };
        let opening = theorem.opening.as_deref().cloned();
        let opening = opening.map(|pieces| Self { pieces, ..potential.clone() });
        opening.into_iter().chain([potential]).collect()
    }

    /// What a theorem shows of the states at a node that meet its facts there.
    pub(crate) fn before(id: NodeId, graph: &Graph, theorem: &LowerTheorem) -> Option<Self> {
        let pieces = theorem.pieces.get(id.index())?.as_deref()?.clone();
        let requires = theorem.facts[id.index()].clone();
        Some(Self { requires, pieces, lever: graph.interface.lever() })
    }

    /// What a promise shows of a call with these values for its inputs.
    pub(crate) fn of_call(promise: &Promise, input: &Substitution<'_>, lever: Var) -> Option<Self> {
        let Promise { requires, least, .. } = promise;
        let mut vars = least.vars().chain(requires.iter().flat_map(Linear::vars));
        if !vars.all(|var| input(var).is_some()) {
            return None;
        }
        let pieces = Pieces::from(-least.substitute(input));
        Some(Self { requires: requires.substitute(input), pieces, lever })
    }

    /// The pieces where the lever is 0.
    pub(crate) fn finite(&self) -> Pieces {
        let zero = |var| (var == self.lever).then(Linear::default);
        let pieces = self.pieces.iter().map(|piece| piece.substitute(&zero));
        pieces.filter(|piece| !piece.guard.is_absurd()).collect()
    }

    fn applies(&self, facts: &Context, judge: &Judge) -> bool {
        let mut vars = self.requires.iter().flat_map(Linear::vars);
        vars.all(|var| var != self.lever) && self.requires.iter().all(|it| judge.entails(facts, it))
    }

    /// For each piece that still applies as the lever grows: where it does, and something that
    /// must be positive for the piece to fall without limit. `None` if one may not fall.
    pub(crate) fn slopes(&self) -> Option<Vec<(Context, Poly)>> {
        let mut slopes = Vec::new();
        for Piece { guard, value, .. } in self.pieces.iter() {
            let is_left_behind = |fact: &Linear| {
                fact.coefficient(self.lever).is_some_and(|by| by.is_negative())
                    && !fact.vars().any(Var::is_ghost)
            };
            if guard.iter().any(is_left_behind) {
                continue;
            }
            // With a ghost in it, what does not grow with the lever could still have no limit.
            if value.vars().any(Var::is_ghost)
                || value.denominator.vars().any(|it| it == self.lever)
            {
                return None;
            }
            let slope = leading_coefficient(&value.numerator, self.lever)?;
            slopes.push((guard.filtered(|fact| !fact.mentions(self.lever)), -slope));
        }
        Some(slopes)
    }

    /// Whether the expected cost is proved to be infinite wherever the facts hold.
    pub(crate) fn is_infinite(&self, facts: &Context, judge: &Judge) -> bool {
        let rises = |(guard, slope): &(Context, Poly)| is_positive(slope, &facts.and(guard), judge);
        self.applies(facts, judge) && self.slopes().is_some_and(|it| it.iter().all(rises))
    }
}

/// What multiplies the highest power of a variable, once that is large. `None` if there is none.
fn leading_coefficient(poly: &Poly, var: Var) -> Option<Poly> {
    let mut is_polynomial = true;
    let rises = |form: &Linear| form.coefficient(var).is_some_and(|by| by.is_positive());
    let far = poly.rewrite(|atom| match atom {
        _ if !atom.mentions(var) => None,
        Atom::Max(form) if rises(form) => Some((&**form).into()),
        Atom::Step(form) if rises(form) => Some(Poly::one()),
        Atom::Max(_) | Atom::Step(_) => Some(Poly::default()),
        Atom::Var(_) => None,
        Atom::Unknown(_) | Atom::Frac(_) | Atom::Log(_) | Atom::Special(_) => {
            is_polynomial = false;
            None
        }
    });
    let mut by_power = BTreeMap::<usize, Vec<_>>::new();
    for (monomial, by) in far.terms() {
        let (powers, rest) = monomial.partition(|atom| *atom == Atom::Var(var));
        by_power.entry(powers.len()).or_default().push((rest, by.clone()));
    }
    let (power, terms) = by_power.pop_last()?;
    (is_polynomial && power > 0).then(|| terms.into())
}

fn is_positive(poly: &Poly, facts: &Context, judge: &Judge) -> bool {
    let is_above_zero = |atom: &Atom| match atom {
        Atom::Max(form) => judge.entails(facts, &form.strict()),
        Atom::Step(form) => judge.entails(facts, form),
        Atom::Unknown(_) | Atom::Var(_) | Atom::Frac(_) | Atom::Log(_) | Atom::Special(_) => false,
    };
    poly.is_potential() && poly.monomials().any(|it| it.iter().all(is_above_zero))
        || judge.refutes(facts.clone())
        || judge.is_positive(facts, &poly.resolve(facts))
}

impl Reader<'_> {
    /// Whether the evidence shows the cost to be at least the envelope.
    pub(crate) fn accepts_below(&self, envelope: &Envelope, evidence: &[LowerEvidence]) -> bool {
        let is_below = |piece: &Piece| {
            envelope.iter().any(|cases| cases.iter().all(|case| self.is_below(case, piece)))
        };
        // The potential comes last, and mostly needs no proof.
        let mut usable = evidence.iter().rev().filter(|it| it.applies(self.facts, self.judge));
        envelope.iter().any(|cases| cases.iter().all(Poly::is_zero))
            || usable.any(|it| it.finite().iter().all(is_below))
    }

    /// No cost is below 0, so a case need be below the piece only where it is positive.
    fn is_below(&self, case: &Poly, piece: &Piece) -> bool {
        let mut facts = self.facts.clone();
        for atom in case.monomials().next().into_iter().flat_map(|it| it.iter()) {
            if let Atom::Max(form) = atom
                && case.monomials().all(|it| it.contains(atom))
            {
                facts.assume(&form.strict());
            }
        }
        let claim = piece.covered_by(&-case, &facts);
        case.is_zero() || self.judge.accepts(&claim) || {
            !piece.guard.is_empty() && self.judge.accepts(&Claim { goal: -case, ..claim })
        }
    }
}

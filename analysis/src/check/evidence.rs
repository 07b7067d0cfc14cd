//! The last step of a proof: from what a derivation shows to a formula as it is written.
//!
//! Between the two, a potential is rounded, simplified and laid out. None of that is trusted:
//! the result is [read](Reader::read) back, and must be at least the evidence.

use super::pieces::{Fraction, Piece, Pieces};
use super::reading::{Envelope, Reader};
use super::{Claim, Derivation, Judge, Theorem};
use crate::algebra::{Atom, Context, Linear, Poly, Rational, Substitution};
use crate::ir::{Graph, NodeId};

/// Pieces that are proved to bound the expected cost from some point on.
#[derive(Clone, Debug)]
pub(crate) struct Evidence {
    /// What must hold at the point.
    requires: Context,
    pieces: Pieces,
}

impl Evidence {
    /// What a theorem shows of the cost of its procedure.
    pub(crate) fn at_entry(graph: &Graph, theorem: &Theorem) -> Vec<Self> {
        let specification = &theorem.specification;
        if specification.post.is_some() {
            return Vec::new();
        }
        let mut lists = vec![Pieces::from(specification.pre.clone())];
        lists.extend(theorem.pieces[graph.body.entry.index()].as_deref().cloned());
        let requires = &specification.requires;
        lists.into_iter().map(|pieces| Self { requires: requires.clone(), pieces }).collect()
    }

    /// What a derivation shows of the runs that reach a node. If it has a precondition, not all of
    /// them need meet its facts there.
    pub(crate) fn before(id: NodeId, derivation: &Derivation, theorem: &Theorem) -> Option<Self> {
        if derivation.post.is_some() {
            return None;
        }
        let pieces = match derivation.potentials.get(&id) {
            Some(potential) => &Pieces::from(potential.clone()),
            None => theorem.pieces[id.index()].as_deref()?,
        };
        let facts = &derivation.facts[id.index()];
        let pieces = pieces.iter().map(|it| Piece { guard: it.guard.and(facts), ..it.clone() });
        let is_conditional = !theorem.specification.requires.is_empty();
        let requires = if is_conditional { facts.clone() } else { Context::default() };
        Some(Self { requires, pieces: pieces.collect() })
    }

    /// What a callee's bound, accepted on a domain, shows of a call with these values for its
    /// inputs.
    pub(crate) fn of_call(
        bound: &Envelope,
        domain: &Context,
        input: &Substitution<'_>,
    ) -> Vec<Self> {
        let mut evidence = Vec::new();
        for cases in bound {
            let vars =
                cases.iter().flat_map(Poly::vars).chain(domain.iter().flat_map(Linear::vars));
            if vars.into_iter().all(|var| input(var).is_some()) {
                let pieces = cases.iter().map(|case| Piece::everywhere(case.substitute(input)));
                evidence
                    .push(Self { requires: domain.substitute(input), pieces: pieces.collect() });
            }
        }
        evidence
    }

    /// From evidence on the mean of a cost's square to evidence on its variance, given that the
    /// mean is at least `lower` where the facts hold.
    ///
    /// If `lower ≥ −k`, then `lower² − k²` is at most the mean's square, whatever its sign.
    pub(crate) fn less_square(&self, lower: &Poly, facts: &Context, judge: &Judge) -> Self {
        let constant = lower.filtered(|it| it.is_empty()).as_constant().unwrap_or_default();
        let depths = [Rational::ZERO, -constant].map(Poly::from);
        let Some(depth) =
            depths.iter().find(|depth| judge.accepts(&Claim::new(facts.clone(), lower + *depth)))
        else {
            return self.clone();
        };
        let square = lower * lower - depth * depth;
        let pieces = self.pieces.map_values(|Fraction { numerator, denominator }| {
            Fraction::new(numerator - &square * denominator, denominator.clone())
        });
        Self { requires: self.requires.and(facts), pieces }
    }

    pub(crate) fn pieces(&self) -> &Pieces {
        &self.pieces
    }

    /// One potential in place of the pieces, if it covers them.
    pub(crate) fn weakened(&self, potential: &Poly, judge: &Judge) -> Option<Self> {
        let is_covered = self.pieces.is_covered_by(potential, &self.requires, judge);
        is_covered
            .then(|| Self { requires: self.requires.clone(), pieces: potential.clone().into() })
    }

    /// The same evidence, for only the states that meet the guard and the laws of a piece.
    pub(crate) fn within(&self, region: &Piece, judge: &Judge) -> Self {
        let region = Piece { value: Poly::default().into(), ..region.clone() };
        match Pieces::from_iter([region]).plus(&self.pieces, &self.requires, judge) {
            Ok(pieces) => Self { requires: self.requires.clone(), pieces },
            Err(_) => self.clone(),
        }
    }
}

impl Reader<'_> {
    /// Whether some of the evidence shows the cost to be at most the greatest of the cases.
    pub(crate) fn accepts(&self, cases: &[Poly], evidence: &[Evidence]) -> bool {
        let applies =
            |it: &&Evidence| it.requires.iter().all(|it| self.judge.entails(self.facts, it));
        let lists: Vec<&Pieces> = evidence.iter().filter(applies).map(|it| &it.pieces).collect();
        // Most formulas need no proof, so all that is evident comes first.
        lists.iter().any(|list| list.iter().all(|it| self.is_evident(it, cases)))
            || lists.iter().any(|list| list.iter().all(|it| self.is_proved(it, cases)))
    }

    fn is_evident(&self, piece: &Piece, cases: &[Poly]) -> bool {
        let Some(value) = piece.value.as_poly() else { return false };
        let is_below = |value: &Poly| {
            let mut gaps = cases.iter().map(|case| case - value);
            gaps.any(|gap| gap.is_potential() || gap.resolve(self.facts).is_potential())
        };
        is_below(value) || ceiling(value).is_some_and(|it| is_below(&it))
    }

    fn is_proved(&self, piece: &Piece, cases: &[Poly]) -> bool {
        if self.is_evident(piece, cases) {
            return true;
        }
        let rounded = piece.value.as_poly().and_then(ceiling);
        let rounded = rounded.map(|value| Piece { value: value.into(), ..piece.clone() });
        [piece].into_iter().chain(&rounded).any(|piece| {
            cases.iter().any(|case| self.judge.accepts(&piece.covered_by(case, self.facts)))
        })
    }
}

/// For a potential with indicators, fractional parts or logarithms of constants: one that is at
/// least as large, and has none.
fn ceiling(potential: &Poly) -> Option<Poly> {
    if !potential.is_potential() {
        return None;
    }
    // A certificate may spell its atoms in any way.
    let normal = potential.rewrite(|atom| Some(atom.normalized()));
    let rounded = normal.without_indicators().rewrite(|atom| match atom {
        Atom::Log(log) if atom.vars().next().is_none() => {
            Some(doublings(log.above.offset()).into())
        }
        Atom::Log(_)
        | Atom::Unknown(_)
        | Atom::Var(_)
        | Atom::Max(_)
        | Atom::Step(_)
        | Atom::Frac(_)
        | Atom::Special(_) => None,
    });
    (rounded != *potential).then_some(rounded)
}

/// How often 1 must be doubled to reach a number.
fn doublings(number: &Rational) -> Rational {
    let (mut power, mut count) = (Rational::ONE, 0);
    while power < *number {
        (power, count) = (&power + &power, count + 1);
    }
    Rational::from(count)
}

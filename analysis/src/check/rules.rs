//! The derivation rules: the pieces before a node, from the pieces after it.

use std::sync::Arc;

use super::{Fraction, Judge, Piece, Pieces, Repertoire, Specification, Stuck, call, sample};
use crate::algebra::{Context, Monomial, Poly, Var};
use crate::ir::{Graph, Law, Node, NodeId, Obligation, Ratio};

pub(crate) struct Rules<'a> {
    pub graph: &'a Graph,
    /// Indexed by node.
    pub facts: &'a [Context],
    /// As in [`Specification::post`].
    pub post: Option<&'a Monomial>,
    pub repertoire: Repertoire,
    pub judge: &'a Judge<'a>,
}

/// What is known of the points after a node.
pub(crate) trait Continuation {
    fn pieces(&self, id: NodeId) -> Arc<Pieces>;
    fn is_cut(&self, id: NodeId) -> bool;
}

/// The same pieces at every point, none of which is a cut point.
pub(crate) struct Everywhere(pub Arc<Pieces>);

impl Continuation for Everywhere {
    fn pieces(&self, _: NodeId) -> Arc<Pieces> {
        self.0.clone()
    }

    fn is_cut(&self, _: NodeId) -> bool {
        false
    }
}

impl Rules<'_> {
    /// The pieces before a node. For a call, `specifications` are the callee's.
    pub(crate) fn before(
        &self,
        id: NodeId,
        after: &dyn Continuation,
        specifications: &[Specification],
    ) -> Result<Arc<Pieces>, Stuck> {
        let (facts, judge) = (&self.facts[id.index()], self.judge);
        if facts.is_absurd() {
            return if judge.may_spend(0) { Ok(Arc::default()) } else { Err(Stuck) };
        }
        let pieces = match &self.graph[id] {
            // Rule Q:Abort.
            Node::Abort => Poly::default().into(),
            Node::Return { .. } => self.post.cloned().map(Poly::from).unwrap_or_default().into(),
            // Rule Q:Tick.
            Node::Tick { amount, next } if self.post.is_none() => {
                let cost =
                    Fraction::new(Poly::max(&amount.numerator), (&amount.denominator).into());
                after.pieces(*next).map_values(|value| value.plus(&cost))
            }
            Node::Coin { chance, left, right } => {
                self.coin(chance, &after.pieces(*left), &after.pieces(*right), facts)?
            }
            // Rule Q:Sample. Where even a potential has no mean to offer, the adversary draws.
            Node::Sample { target, distribution, next }
                if self.is_affected(id, &after.pieces(*next)) =>
            {
                match sample::mean(*target, distribution, &after.pieces(*next), facts, judge) {
                    Err(Stuck) if after.is_cut(*next) => self.worst_step(id, after)?,
                    pieces => pieces?,
                }
            }
            Node::Call { next, .. } => {
                let site = self.graph.call_site(id).ok_or(Stuck)?;
                let call = call::Call { site, specifications, facts, judge };
                call.before(&after.pieces(*next), self.post)?
            }
            node @ (Node::Skip { .. }
            | Node::Assign { .. }
            | Node::Multiply { .. }
            | Node::Divide { .. }
            | Node::Apply { .. }
            | Node::Havoc { .. }
            | Node::HavocGlobals { .. }
            | Node::Sample { .. }
            | Node::Test { .. }
            | Node::Choice { .. }
            | Node::Tick { .. }) => {
                if let [&next] = node.edges()[..]
                    && self.copied_product(id).is_none()
                    && !self.is_affected(id, &after.pieces(next))
                {
                    return Ok(after.pieces(next));
                }
                match self.computed(id) {
                    Some((target, value)) => {
                        let next = after.pieces(*node.edges()[0]);
                        let next = next.map_values(|it| it.with_value(target, &value));
                        self.worst_step(id, &Everywhere(Arc::new(next)))?
                    }
                    None => self.worst_step(id, after)?,
                }
            }
        };
        let pieces = match self.copied_product(id) {
            Some(law) => pieces.map_values(|it| it.with_factors(law)),
            None => pieces,
        };
        if judge.may_spend(pieces.size()) { Ok(Arc::new(pieces)) } else { Err(Stuck) }
    }

    /// The node's target and its value, if that is not linear and is to be written out.
    fn computed(&self, id: NodeId) -> Option<(Var, Poly)> {
        let has_sign = |form| self.judge.entails(&self.facts[id.index()], form);
        let (target, value) = match &self.graph[id] {
            _ if self.repertoire.is_basic() => return None,
            // As a potential it needs no `max(0, ·)` of its own, under which no mean is exact.
            Node::Multiply { target, left, right, .. }
                if self.graph.is_squared() && has_sign(left) && has_sign(right) =>
            {
                (target, Poly::max(left) * Poly::max(right))
            }
            Node::Multiply { target, left, right, .. } => {
                (target, Poly::from(left) * Poly::from(right))
            }
            Node::Apply { target, function, .. } => (target, function.value()),
            _ => return None,
        };
        // The step replaces what is left of the target, and must not touch its old value.
        let is_fresh = value.vars().all(|var| var != *target);
        is_fresh.then_some((*target, value))
    }

    /// The law of a product that was computed before the loop, if it is to be written out here.
    fn copied_product(&self, id: NodeId) -> Option<&Law> {
        let mut obligations = self.graph.obligations.iter().filter(|_| !self.repertoire.is_basic());
        obligations.find_map(|it| {
            if let Obligation::Product(at, law) = it
                && *at == id
            {
                Some(law)
            } else {
                None
            }
        })
    }

    fn is_affected(&self, id: NodeId, after: &Pieces) -> bool {
        self.graph[id]
            .targets()
            .any(|target| after.iter().flat_map(Piece::vars).any(|it| it == target))
    }

    /// Rule Q:PIf. Each branch may need a different potential; the choice needs their weighted sum.
    fn coin(
        &self,
        chance: &Ratio,
        left: &Pieces,
        right: &Pieces,
        facts: &Context,
    ) -> Result<Pieces, Stuck> {
        let Ratio { numerator, denominator } = chance;
        let left = left.times(&Poly::from(numerator).into());
        let right = right.times(&Poly::from(&(denominator - numerator)).into());
        let share = Fraction::new(Poly::one(), denominator.into());
        Ok(left.plus(&right, facts, self.judge)?.times(&share))
    }

    /// Rules Q:Assign, Q:If and Q:NonDet: the worst of the steps that the node can take.
    pub(super) fn worst_step(&self, id: NodeId, after: &dyn Continuation) -> Result<Pieces, Stuck> {
        let facts = &self.facts[id.index()];
        let sides: Vec<_> = self.graph[id].successors().map(|next| after.pieces(next)).collect();
        let first_ghost = sides.iter().map(|side| side.next_ghost()).max().unwrap_or(0);
        let mut pieces = Pieces::default();
        for step in self.graph.steps(id, first_ghost) {
            for piece in after.pieces(step.next).iter() {
                // A test need not guard a piece that every side has, of those that are reached.
                let is_common = sides.len() > 1
                    && sides.iter().all(|side| side.is_empty() || side.contains(piece));
                let piece =
                    if is_common { piece.clone() } else { piece.before(&step, first_ghost) };
                pieces.add(piece, facts, self.judge)?;
            }
        }
        Ok(pieces)
    }
}

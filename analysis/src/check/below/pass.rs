//! One backward pass from the cut points of a block. Its values are upper bounds, as ever, so a
//! lower potential comes in negated.

use std::sync::Arc;

use super::Cut;
use super::member::{Callee, Member};
use crate::algebra::Poly;
use crate::check::{
    Continuation, Flaw, Fraction, Judge, Piece, Pieces, Repertoire, Rules, Stuck, Walk,
};
use crate::ir::{Mark, Node, NodeId};

pub(crate) struct Pass<'a> {
    reckoning: Reckoning<'a>,
    /// By member.
    walks: Vec<Walk<'a>>,
}

/// What a pass computes.
pub(super) enum Quantity {
    /// The mean of the negated cost and potentials.
    Gain {
        /// Whether recursive calls are known to return.
        returns: bool,
    },
    /// The most that the gauges can come to, on any path.
    Peak,
    /// The mean of the reserves, less this multiple of the cost.
    Reserve { weight: Poly },
}

struct Reckoning<'a> {
    members: &'a [Member],
    quantity: Quantity,
    /// By member: the value at its entry, if that is in the block.
    entries: Vec<Option<Poly>>,
    repertoire: Repertoire,
    judge: &'a Judge<'a>,
}

impl<'a> Pass<'a> {
    pub(super) fn new(
        members: &'a [Member],
        quantity: Quantity,
        repertoire: Repertoire,
        judge: &'a Judge<'a>,
    ) -> Self {
        let mut walks = Vec::new();
        for Member { graph, facts, proved, .. } in members {
            let earlier = proved.iter().map(|(id, least)| (*id, quantity.of_cost(least)));
            walks.push(Walk::new(graph, facts, earlier.collect()));
        }
        let entries = vec![None; members.len()];
        Self { reckoning: Reckoning { members, quantity, entries, repertoire, judge }, walks }
    }

    /// Makes a cut point of the block, with this value.
    pub(crate) fn place(&mut self, (index, id): Cut, value: Poly) {
        if id == self.reckoning.members[index].entry() {
            self.reckoning.entries[index] = Some(value.clone());
        }
        self.walks[index].potentials.insert(id, value);
    }

    /// The pieces before a node, were it no cut point.
    pub(crate) fn before(&mut self, (index, id): Cut) -> Result<Arc<Pieces>, Flaw> {
        self.walks[index].pieces_before(id, &|id, after| self.reckoning.rule(index, id, after))
    }

    /// The pieces that earlier code sees at a node.
    pub(crate) fn at(&mut self, (index, id): Cut) -> Result<Arc<Pieces>, Flaw> {
        match self.walks[index].is_cut(id) {
            true => Ok(self.walks[index].pieces(id)),
            false => self.before((index, id)),
        }
    }

    /// Whether the judge accepts that the value is at least each piece before the node.
    pub(super) fn covers(&mut self, cut: Cut, value: &Poly) -> Result<bool, Flaw> {
        let Reckoning { members, judge, .. } = self.reckoning;
        Ok(self.before(cut)?.is_covered_by(value, &members[cut.0].facts[cut.1.index()], judge))
    }

    /// By member and node.
    pub(super) fn into_pieces(self) -> Vec<Vec<Option<Arc<Pieces>>>> {
        self.walks.into_iter().map(|walk| walk.pieces).collect()
    }
}

impl Quantity {
    /// What a cost of at least so much adds.
    fn of_cost(&self, least: &Poly) -> Poly {
        match self {
            Self::Gain { .. } => -least,
            Self::Reserve { weight } if least.is_potential() => -(weight * least),
            // No cost is below 0.
            Self::Reserve { .. } | Self::Peak => Poly::default(),
        }
    }
}

impl Reckoning<'_> {
    fn rule(
        &self,
        index: usize,
        id: NodeId,
        after: &dyn Continuation,
    ) -> Result<Arc<Pieces>, Stuck> {
        let (member, &Self { repertoire, judge, .. }) = (&self.members[index], self);
        let Member { graph, facts, .. } = member;
        if facts[id.index()].is_absurd() || graph.mark(id) == Some(Mark::Impossible) {
            return Ok(Arc::default());
        }
        let rules = Rules { graph, facts, post: None, repertoire, judge };
        let pieces = match &graph[id] {
            Node::Tick { amount, next } => {
                let cost = self.quantity.of_cost(&Poly::max(&amount.numerator));
                let cost = Fraction::new(cost, (&amount.denominator).into());
                after.pieces(*next).map_values(|value| value.plus(&cost))
            }
            Node::Call { .. } => self.call(member, id, rules.worst_step(id, after)?)?,
            Node::Coin { .. } | Node::Sample { .. } if matches!(self.quantity, Quantity::Peak) => {
                rules.worst_step(id, after)?
            }
            Node::Sample { .. } => match rules.before(id, after, &[]) {
                Err(Stuck) => rules.worst_step(id, after)?,
                mean => return mean,
            },
            // The other rules take a side with no pieces for one that the facts rule out.
            Node::Test { form, then, otherwise }
                if graph.mark(*otherwise) == Some(Mark::Impossible)
                    && !facts[otherwise.index()].is_absurd() =>
            {
                let pieces = after.pieces(*then);
                pieces.iter().map(|it| Piece { guard: it.guard.with(form), ..it.clone() }).collect()
            }
            _ if graph.mark(id) == Some(Mark::MayHalt) => {
                or_nothing(&*rules.before(id, after, &[])?)
            }
            Node::Skip { .. }
            | Node::Assign { .. }
            | Node::Multiply { .. }
            | Node::Divide { .. }
            | Node::Apply { .. }
            | Node::Havoc { .. }
            | Node::HavocGlobals { .. }
            | Node::Test { .. }
            | Node::Choice { .. }
            | Node::Coin { .. }
            | Node::Return { .. }
            | Node::Abort => return rules.before(id, after, &[]),
        };
        if judge.may_spend(pieces.size()) { Ok(Arc::new(pieces)) } else { Err(Stuck) }
    }

    /// What comes `after` a call, whatever that makes of its outputs, counts only if it returns.
    fn call(&self, member: &Member, id: NodeId, after: Pieces) -> Result<Pieces, Stuck> {
        let (value, returns) = match member.calls.get(&id) {
            Some(Callee::Promised { least, returns }) => (self.quantity.of_cost(least), *returns),
            Some(Callee::Own(callee)) if let Some(entry) = &self.entries[*callee] => (
                member.at_call(id, entry).ok_or(Stuck)?,
                // A gauge is never negative, so it is at its highest if the call returns.
                matches!(self.quantity, Quantity::Gain { returns: true } | Quantity::Peak),
            ),
            Some(Callee::Own(_)) | None => (Poly::default(), false),
        };
        let (after, value) = (if returns { after } else { or_nothing(&after) }, value.into());
        Ok(after.map_values(|it| it.plus(&value)))
    }
}

/// The pieces, or 0 where the run goes no further.
fn or_nothing(pieces: &Pieces) -> Pieces {
    let may_be_positive = pieces.iter().filter(|it| !(-&it.value.numerator).is_potential());
    may_be_positive.cloned().chain([Piece::everywhere(Poly::default())]).collect()
}

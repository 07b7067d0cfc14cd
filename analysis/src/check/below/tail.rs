//! How fast the lower potentials of a block can grow while a run stays in it.
//!
//! In a loop that changes only `x`, the potential `n·max(0, x)·H(x)/p − 3·max(0, x)` is at most a
//! constant times `max(0, x)²`. That is its *dominator*.

use std::collections::BTreeSet;

use super::Cut;
use super::member::{Callee, Member};
use crate::algebra::{Atom, Context, Monomial, Poly, Special, Var};
use crate::check::{Claim, Judge};
use crate::ir::NodeId;

/// By member: the variables that may differ between two visits to a block's cut points. Whatever
/// depends on the others alone is a constant for as long as a run stays in the block.
pub(crate) struct Motion(Vec<BTreeSet<Var>>);

impl Motion {
    pub(super) fn new(members: &[Member], cuts: &[Cut]) -> Self {
        Self((0..members.len()).map(|index| moving(members, index, cuts)).collect())
    }

    pub(crate) fn moves(&self, index: usize, atom: &Atom) -> bool {
        atom.vars().any(|var| self.0[index].contains(&var))
    }

    /// What the reserve pays at each visit. A constant times this is at least 1 plus the rise.
    pub(crate) fn toll(&self, index: usize, rise: &Poly) -> Poly {
        let moving =
            |base: &Monomial| base.iter().filter(|it| self.moves(index, it)).cloned().collect();
        let terms = rise.terms().iter().map(|(base, by)| (moving(base), by.clone()));
        Poly::one() + Poly::from(terms.collect::<Vec<(Monomial, _)>>())
    }

    /// Products such that the potential is at most a constant times 1 plus their sum.
    pub(super) fn dominators(
        &self,
        index: usize,
        potential: &Poly,
        facts: &Context,
        judge: &Judge,
    ) -> Option<BTreeSet<Monomial>> {
        let mut products = BTreeSet::new();
        for (monomial, by) in potential.terms() {
            if by.is_negative() && monomial.is_nonnegative() {
                continue;
            }
            let atoms = monomial.iter().filter(|it| self.moves(index, it));
            let product: Poly =
                atoms.map(|it| dominator(it, facts, judge)).product::<Option<_>>()?;
            products.extend(product.monomials().filter(|it| !it.is_empty()).cloned());
        }
        Some(products)
    }
}

/// A potential that is at least the atom where the facts hold.
fn dominator(atom: &Atom, facts: &Context, judge: &Judge) -> Option<Poly> {
    let is_at_most_one =
        |base: &Poly| judge.accepts(&Claim::new(facts.clone(), Poly::one() - base));
    Some(match atom {
        Atom::Unknown(_) | Atom::Var(_) => return None,
        Atom::Max(_) => atom.clone().into(),
        Atom::Step(_) | Atom::Frac(_) => Poly::one(),
        Atom::Log(log) => Poly::max(&log.above),
        Atom::Special(special) => match &**special {
            Special::Harmonic { above, .. } => Poly::max(above),
            Special::Root(form) => Poly::max(form) + Poly::one(),
            Special::Inverse(divisor) if divisor.as_linear().is_some_and(|it| it.is_whole()) => {
                Poly::one()
            }
            Special::Power { base, .. } if is_at_most_one(base) => Poly::one(),
            Special::Series { base, count } if is_at_most_one(base) => Poly::max(count),
            Special::Positive(_)
            | Special::Inverse(_)
            | Special::Power { .. }
            | Special::Series { .. } => atom.clone().into(),
        },
    })
}

fn moving(members: &[Member], index: usize, cuts: &[Cut]) -> BTreeSet<Var> {
    let member = &members[index];
    let (graph, own) = (&member.graph, cuts.iter().filter(|it| it.0 == index).map(|it| it.1));
    let calls = member.calls.iter().filter(|it| matches!(it.1, Callee::Own(_))).map(|it| *it.0);
    let is_recursive = cuts.iter().any(|(index, id)| *id == members[*index].entry());
    let calls: Vec<_> = calls.filter(|_| is_recursive).collect();

    let after = closure(own.clone(), &|id| graph[id].successors().collect());
    let mut sources = vec![Vec::new(); graph.body.nodes.len()];
    for &id in &after {
        graph[id].successors().for_each(|next| sources[next.index()].push(id));
    }
    let between = closure(own.chain(calls.iter().copied()), &|id| sources[id.index()].clone());
    let mut moving: BTreeSet<_> = between.into_iter().flat_map(|id| graph.writes(id)).collect();
    if is_recursive {
        let sites: Vec<_> = calls.iter().filter_map(|id| graph.call_site(*id)).collect();
        let is_passed_on = |var: Var| {
            members.len() == 1 && sites.iter().all(|site| site.input(var) == Some(var.into()))
        };
        let lever = graph.interface.lever();
        moving.extend(graph.body.vars().filter(|var| *var != lever && !is_passed_on(*var)));
    }
    moving
}

fn closure(
    start: impl Iterator<Item = NodeId>,
    neighbours: &dyn Fn(NodeId) -> Vec<NodeId>,
) -> BTreeSet<NodeId> {
    let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(start));
    while let Some(id) = pending.pop() {
        if found.insert(id) {
            pending.extend(neighbours(id));
        }
    }
    found
}

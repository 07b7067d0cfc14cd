//! Writes potentials as a textbook would: one fraction, factored, and with no `⁺` that the facts
//! settle.
//!
//! Where `low ≥ 0`, the potential `5·(s − low)⁺·low⁺ + 5·(s − low)⁺·s⁺ + 5·(s − low)⁺` comes in.
//! `settle` makes `low` of `low⁺`, and `s` of `s⁺`, since that matters only where `s > low`.
//! `arrange` finds the shortest way to write the result: `5·(s − low)⁺·(low + s + 1)`.
//!
//! Nothing here is trusted: the checker reads the tree back, and the next shortest is tried if it
//! is not convinced.

mod arrange;
mod settle;

use self::arrange::Arranger;
pub(super) use self::arrange::size;
pub(super) use self::settle::Rounding;
use self::settle::{Boldness, Settler};
use super::formula::{Formula, without_higher};
use super::layout::{self, Layout};
use super::names::Names;
use super::{decimal, draft};
use crate::algebra::{Context, Poly};
use crate::check::{Envelope, Evidence, Judge, LowerEvidence};
use crate::ir::{Graph, NodeId};
use crate::prove::Search;

/// The work allowed for the proof of one spelling. A proof that fails may split without end.
const PROOF_WORK: usize = 100_000;

/// A point of a procedure, and what holds there.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub graph: &'a Graph,
    pub at: NodeId,
    pub facts: &'a Context,
    pub search: &'a Search<'a>,
}

impl Setting<'_> {
    /// The shortest spelling of the potentials that the checker accepts on this evidence.
    pub(super) fn formula(&self, potentials: &Envelope, evidence: &[Evidence]) -> Option<Formula> {
        let accepts =
            |formula: &Formula| formula.is_accepted(evidence, self.facts, &Judge(self.search));
        self.spelling(potentials, Rounding::Up, &accepts)
    }

    /// Whether the checker accepts a formula as a lower bound on this evidence.
    pub(super) fn accepts_below(&self, formula: &Formula, evidence: &[LowerEvidence]) -> bool {
        let judged = || formula.is_accepted_below(evidence, self.facts, &Judge(self.search));
        self.search.allowance.within(PROOF_WORK, judged).0
    }

    /// The shortest spelling of the potentials that passes a test.
    pub(super) fn spelling(
        &self,
        potentials: &Envelope,
        rounding: Rounding,
        accepts: &dyn Fn(&Formula) -> bool,
    ) -> Option<Formula> {
        if self.facts.is_absurd() {
            return None;
        }
        let mut spellings: Vec<Envelope> = Vec::new();
        for boldness in Boldness::ALL {
            let spelling = self.settled(potentials, boldness, rounding);
            spellings.extend(spelling.filter(|it| !spellings.contains(it)));
        }
        let mut formulas: Vec<_> =
            spellings.iter().map(|it| self.laid_out(it, potentials)).collect();
        formulas.sort_by_key(|formula| size(formula.tree()));
        formulas.into_iter().find(|it| self.search.allowance.within(PROOF_WORK, || accepts(it)).0)
    }

    /// The facts, and what else must hold for the potentials to have a closed form.
    pub(super) fn domain(&self, potentials: &Envelope) -> Context {
        let mut domain = self.facts.clone();
        for atom in potentials.iter().flatten().flat_map(Poly::atoms) {
            let settler = Settler { search: self.search, boldness: Boldness::Timid };
            if let Some(condition) = settler.condition(atom, &domain) {
                domain.assume(&condition);
            }
        }
        domain
    }

    /// The alternatives that have a closed form in named variables, if any has.
    fn settled(
        &self,
        potentials: &Envelope,
        boldness: Boldness,
        rounding: Rounding,
    ) -> Option<Envelope> {
        let settler = Settler { search: self.search, boldness };
        let mut alternatives = Vec::new();
        for cases in potentials {
            let cases: Option<Vec<_>> =
                cases.iter().map(|it| settler.potential(it, self.facts, rounding)).collect();
            alternatives.extend(cases.filter(|it| self.is_named(it)));
        }
        (!alternatives.is_empty()).then(|| without_higher(alternatives))
    }

    fn is_named(&self, cases: &[Poly]) -> bool {
        cases.iter().flat_map(Poly::vars).all(|var| self.graph.is_named(var))
    }

    fn laid_out(&self, settled: &Envelope, potentials: &Envelope) -> Formula {
        let judge = &Judge(self.search);
        let names = Names::new(self.graph, self.at, settled.iter().flatten().flat_map(Poly::vars));
        let signs = &judge.with_consequences(self.facts, &draft::questions(settled));
        let arranger = Arranger::new(Layout { names: &names, signs }, judge);
        let tree = layout::envelope(settled, &|poly| arranger.expression(poly));
        let pruned = |cases: &Vec<Poly>| cases.iter().map(|it| it.pruned(signs)).collect();
        Formula {
            tree,
            names,
            alternatives: without_higher(potentials.iter().map(pruned).collect()),
        }
    }
}

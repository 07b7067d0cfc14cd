//! One backward pass over a stretch of a procedure: places the cut points, gives them potentials
//! with unknown coefficients, and collects the constraints on those.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::base::{self, Bases, Indicators};
use super::constraints::{Constraints, Origin};
use super::log;
use super::plan::{Effort, Plan};
use super::problem::{Failure, Problem};
use super::sketch::Sketch;
use super::unit::Unit;
use crate::algebra::{Atom, Linear, Monomial, Poly, Var};
use crate::check::{
    Continuation, Demand, Everywhere, Fraction, Judge, Piece, Pieces, Rules, Specification, Stuck,
};
use crate::facts::{Cycle, Element};
use crate::ir::{CallSite, Distribution, Node, NodeId};

/// A list of pieces gets a cut point when it passes these sizes; the lower one counts only while
/// the list multiplies, so that a long chain of cases stays exact.
const MAX_PIECES: usize = 80;
const MAX_MULTIPLYING_PIECES: usize = 12;
const MAX_TERMS: usize = 4000;
/// A frugal attempt divides those sizes by this, and so does any attempt on so many nodes.
const FRUGALITY: usize = 8;
const MANY_NODES: usize = 2000;
/// Too large a program is cheaper to give up on before it is built.
const WORK_FOR_A_PAIR_OF_BASES: usize = 4;

pub(super) struct Sweep<'a> {
    pub problem: &'a Problem<'a>,
    pub index: usize,
    pub bases: &'a Bases<'a>,
    pub plan: Plan,
    /// By unit: the potentials at the entries of a recursive group.
    pub entries: &'a [Poly],
    pub sketch: &'a mut Sketch,
    pub constraints: &'a mut Constraints,
}

impl<'a> Sweep<'a> {
    fn unit(&self) -> &'a Unit {
        &self.problem.units[self.index]
    }

    /// `around` is the potential at the start of the stretch, if the stretch repeats.
    pub(super) fn run(&mut self, span: Range<usize>, around: Option<&Poly>) -> Result<(), Failure> {
        let start = span.start;
        let elements: Vec<_> = self.unit().order.elements(span).collect();
        for element in elements.into_iter().rev() {
            match element {
                Element::Node(id) => self.node(id)?,
                Element::Cycle(cycle) => {
                    if let Some(around) = around {
                        self.cut_after_cycle(&cycle, start, around)?;
                    }
                    self.cycle(&cycle)?;
                }
            }
        }
        Ok(())
    }

    /// Rule Q:Loop.
    fn cycle(&mut self, cycle: &Cycle) -> Result<(), Failure> {
        let unit = self.unit();
        let fences = unit.fences(cycle);
        let exits = unit.exits(cycle).filter(|next| !fences.contains(next));
        let exits: Vec<_> = exits.map(|next| (next, costly(&self.sketch.pieces(next)))).collect();
        // Tries at changing odds are paid for out of a logarithm, which must not pass by whole.
        let has_odds =
            unit.reached(cycle.span.clone()).any(|id| unit.graph[id].has_variable_odds());
        let frame = frame(&exits, &unit.changed(cycle.span.clone()));
        let frame = frame.filtered(|base| !has_odds || base.logs() == 0);
        let without_frame = |value: &Fraction| match value.as_poly() {
            Some(poly) => (poly - &frame).into(),
            None => value.clone(),
        };
        let exits: Vec<_> =
            exits.iter().map(|(id, it)| (*id, it.map_values(without_frame))).collect();
        let bases = self.bases.at_head(self.index, cycle, &exits, self.plan);
        if !self.problem.search.allowance.spend(WORK_FOR_A_PAIR_OF_BASES * bases.len().pow(2)) {
            return Err(Failure::OutOfWork);
        }
        let potential = self.constraints.potential(bases) + &frame;
        self.place(cycle.head, potential.clone());
        self.run(cycle.body(), Some(&potential))?;
        self.step(cycle.head)?;
        self.cover(cycle.head, &potential)
    }

    fn node(&mut self, id: NodeId) -> Result<(), Failure> {
        self.step(id)?;
        let pieces = self.sketch.pieces_before(id);
        if self.is_too_large(id, &pieces) {
            self.cut_with(id, base::covering(&pieces, Indicators::Keep))?;
        }
        Ok(())
    }

    fn is_too_large(&self, id: NodeId, pieces: &Pieces) -> bool {
        let graph = &self.unit().graph;
        let lengths = graph[id].successors().map(|next| self.sketch.pieces(next).len());
        let longest = lengths.max().unwrap_or(0);
        let has_grown_by_half = 2 * pieces.len() > 3 * longest;
        let multiplies = graph[id].edges().len() > 1 && longest > 1 && has_grown_by_half;
        let max_pieces = if multiplies { MAX_MULTIPLYING_PIECES } else { MAX_PIECES };
        let is_frugal = self.plan.effort == Effort::Frugal || graph.body.nodes.len() > MANY_NODES;
        let divisor = if is_frugal { FRUGALITY } else { 1 };
        pieces.len() > max_pieces / divisor || pieces.size() > MAX_TERMS / divisor
    }

    /// Applies the node's rule, with cut points after it if the rule needs them.
    fn step(&mut self, id: NodeId) -> Result<(), Failure> {
        let allowance = self.problem.search.allowance;
        let mut pieces = if self.is_too_costly(id) { Err(Stuck) } else { self.apply(id)? };
        if pieces.is_err() && !allowance.is_exhausted() {
            self.cut_after(id)?;
            pieces = self.apply(id)?;
        }
        match pieces {
            Ok(pieces) => {
                // A rule that changes nothing hands on the list that it was given.
                if Arc::strong_count(&pieces) == 1 {
                    allowance.spend(pieces.iter().map(surcharge).sum());
                }
                self.sketch.pieces[id.index()] = Some(pieces);
            }
            Err(Stuck) if allowance.is_exhausted() => return Err(Failure::OutOfWork),
            Err(Stuck) => {
                log::no_rule(self.unit(), id);
                return Err(Failure::NoPotential);
            }
        }
        Ok(())
    }

    /// Adding up a sample's outcomes multiplies the terms, which a frugal attempt cannot afford.
    fn is_too_costly(&self, id: NodeId) -> bool {
        let Node::Sample { target, next, .. } = &self.unit().graph[id] else { return false };
        self.plan.effort == Effort::Frugal
            && self.sketch.pieces(*next).iter().flat_map(Piece::vars).any(|var| var == *target)
    }

    /// Puts potentials that the node's rule can take in place of the pieces after it.
    fn cut_after(&mut self, id: NodeId) -> Result<(), Failure> {
        let graph = &self.unit().graph;
        match &graph[id] {
            Node::Call { .. } => {
                graph.call_site(id).map_or(Ok(()), |site| self.cut_after_call(id, &site))
            }
            Node::Sample { target, distribution, next } => {
                self.cut_after_sample(id, *target, distribution, *next)
            }
            Node::Coin { left, right, .. } => {
                for next in [*left, *right] {
                    self.cut_with(
                        next,
                        base::covering(&self.sketch.pieces(next), Indicators::Keep),
                    )?;
                }
                Ok(())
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
            | Node::Tick { .. }
            | Node::Return { .. }
            | Node::Abort => Ok(()),
        }
    }

    fn apply(&mut self, id: NodeId) -> Result<Result<Arc<Pieces>, Stuck>, Failure> {
        let unit = self.unit();
        let mut specifications = Vec::new();
        if let Some(site) = unit.graph.call_site(id).filter(|_| !unit.facts(id).is_absurd()) {
            if unit.post.is_none() {
                let Some(cost) = self.specification(id, None) else {
                    log::no_specification(unit, id);
                    return Err(Failure::Call);
                };
                specifications.push(cost);
            }
            let after = self.sketch.pieces(site.next);
            for monomial in after.iter().flat_map(|piece| piece.value.numerator.monomials()) {
                let Some(Demand { post, frame, .. }) = Demand::new(&site, monomial) else {
                    continue;
                };
                if post.is_empty() {
                    continue;
                }
                // An unknown multiple of an unknown potential would not be linear.
                if self.is_being_derived(id, Some(&post)) && frame.as_unknown_multiple().0.is_some()
                {
                    return Ok(Err(Stuck));
                }
                if specifications.iter().all(|known| known.post.as_ref() != Some(&post)) {
                    specifications.extend(self.specification(id, Some(&post)));
                }
            }
            self.sketch.calls.insert(id, specifications.clone());
        }
        Ok(self.rule(id, self.sketch, &specifications))
    }

    fn rule(
        &self,
        id: NodeId,
        after: &dyn Continuation,
        specifications: &[Specification],
    ) -> Result<Arc<Pieces>, Stuck> {
        let Unit { graph, facts, post, .. } = self.unit();
        let (repertoire, judge) = (self.problem.repertoire, &Judge(self.problem.search));
        let rules = Rules { graph, facts, post: post.as_ref(), repertoire, judge };
        rules.before(id, after, specifications)
    }

    fn is_being_derived(&self, id: NodeId, post: Option<&Monomial>) -> bool {
        let callee = self.problem.own_callee(self.unit(), id);
        callee.is_some_and(|callee| self.problem.units[callee].post.as_ref() == post)
    }

    fn specification(&self, id: NodeId, post: Option<&Monomial>) -> Option<Specification> {
        let Some(index) =
            self.problem.own_callee(self.unit(), id).filter(|_| self.is_being_derived(id, post))
        else {
            return self.problem.specification(self.unit(), id, post);
        };
        let callee = &self.problem.units[index];
        Some(Specification {
            procedure: callee.graph.name.clone(),
            requires: callee.facts(callee.graph.body.entry).clone(),
            pre: self.entries[index].clone(),
            post: post.cloned(),
        })
    }

    /// After a call, the potential may use only what the callee can provide: any multiple of what
    /// is already derived, and exactly one of what is being derived.
    fn cut_after_call(&mut self, id: NodeId, site: &CallSite) -> Result<(), Failure> {
        let (mut provided, mut own) = (Vec::new(), None);
        for base in base::after_call(&self.sketch.pieces(site.next), site) {
            let Some(Demand { post, frame, .. }) = Demand::new(site, &base) else { continue };
            if self.is_being_derived(id, Some(&post)) {
                if frame.is_empty() {
                    own.get_or_insert(Poly::from(base));
                }
            } else if post.is_empty() || self.specification(id, Some(&post)).is_some() {
                provided.push(base);
            }
        }
        let potential = self.constraints.potential(provided) + own.unwrap_or_default();
        self.cut(site.next, potential)
    }

    /// A mean over a variable range has many terms, and a loop before it would have to carry them
    /// all. If nothing has changed since the potential `around`, its base functions do instead.
    fn cut_after_cycle(
        &mut self,
        cycle: &Cycle,
        start: usize,
        around: &Poly,
    ) -> Result<(), Failure> {
        let unit = self.unit();
        let has_quotients = |pieces: &Pieces| pieces.iter().any(|it| it.value.as_poly().is_none());
        if self.plan.effort != Effort::Plain
            || !unit.exits(cycle).any(|exit| has_quotients(&self.sketch.pieces(exit)))
        {
            return Ok(());
        }
        let changed = unit.changed(start..cycle.span.end);
        let is_steady = |var: Var| {
            var.is_ghost() || !changed.contains(&var) && around.vars().any(|it| it == var)
        };
        for exit in unit.exits(cycle) {
            let pieces = self.sketch.pieces(exit);
            let mut sources = unit.order.predecessors(exit).iter();
            if has_quotients(&pieces)
                && pieces.iter().flat_map(Piece::vars).all(is_steady)
                && sources.all(|id| unit.order.contains(&cycle.span, *id))
            {
                self.cut_with(exit, around.monomials().map(|it| it.split_unknown().1).collect())?;
            }
        }
        Ok(())
    }

    /// After a sample, the potential must have a mean that the rule can compute.
    fn cut_after_sample(
        &mut self,
        id: NodeId,
        target: Var,
        distribution: &Distribution,
        next: NodeId,
    ) -> Result<(), Failure> {
        let (pieces, facts) = (self.sketch.pieces(next), self.unit().facts(next));
        let mut bases = base::covering(&pieces, Indicators::Keep);
        let contested = base::contested(&pieces, facts, target);
        let all = bases.iter().chain(&contested).cloned().collect();
        if !contested.is_empty() && self.has_mean(id, &all) {
            bases = all;
        } else if !self.has_mean(id, &bases) {
            let is_decided = |form: &Linear| Judge(self.problem.search).entails(facts, form);
            bases = base::smooth(&bases, target, distribution, is_decided);
        }
        self.cut_with(next, bases)
    }

    fn has_mean(&self, sample: NodeId, bases: &BTreeSet<Monomial>) -> bool {
        let sum: Poly = bases.iter().cloned().map(Poly::from).sum();
        self.plan.effort != Effort::Frugal
            && self.rule(sample, &Everywhere(Arc::new(sum.into())), &[]).is_ok()
    }

    fn cut_with(&mut self, id: NodeId, bases: BTreeSet<Monomial>) -> Result<(), Failure> {
        let potential = self.constraints.potential(bases);
        self.cut(id, potential)
    }

    /// Makes the node a cut point: earlier code sees this potential, and not the pieces.
    pub(super) fn cut(&mut self, id: NodeId, potential: Poly) -> Result<(), Failure> {
        self.place(id, potential.clone());
        self.cover(id, &potential)
    }

    fn place(&mut self, id: NodeId, potential: Poly) {
        log::potential(self.unit(), id, "tries", &potential);
        self.constraints.cuts.push((self.index, id));
        self.sketch.potentials.insert(id, potential);
    }

    pub(super) fn cover(&mut self, id: NodeId, potential: &Poly) -> Result<(), Failure> {
        let (facts, search) = (self.unit().facts(id), self.problem.search);
        for piece in self.sketch.pieces_before(id).iter() {
            let pieces = std::slice::from_ref(piece);
            self.constraints.cover(potential, pieces, facts, search).ok_or(Failure::OutOfWork)?;
            if log::is_on() {
                let (potential, piece) = (potential.clone(), piece.clone());
                let end = self.constraints.program.constraint_count();
                self.constraints.origins.push(Origin {
                    unit: self.index,
                    node: id,
                    potential,
                    piece,
                    end,
                    claim: self.constraints.deferred.len().saturating_sub(1),
                });
            }
        }
        Ok(())
    }
}

/// The work on a piece's long numbers, which the rules do not count.
fn surcharge(piece: &Piece) -> usize {
    let value = &piece.value.numerator;
    let forms = value.atoms().flat_map(Atom::forms).chain(piece.guard.iter());
    value.surcharge() + forms.map(Linear::surcharge).sum::<usize>()
}

/// Without the pieces that cost nothing where another may cost more. No adversary picks those.
fn costly(pieces: &Pieces) -> Pieces {
    let is_free = |piece: &Piece| piece.value.numerator.is_zero();
    let has_rival =
        |piece: &Piece| pieces.iter().any(|it| !is_free(it) && it.guard.knows_all(&piece.guard));
    pieces.iter().filter(|piece| !is_free(piece) || !has_rival(piece)).cloned().collect()
}

/// The terms that every exit needs and the loop cannot change. They pass by as they are, and cancel.
fn frame(exits: &[(NodeId, Pieces)], changed: &[Var]) -> Poly {
    let mut values = Vec::new();
    for piece in exits.iter().flat_map(|(_, pieces)| pieces.iter()) {
        match piece.value.as_poly() {
            Some(value) if value.is_potential() => values.push(value),
            _ => return Poly::default(),
        }
    }
    let is_fixed = |var: Var| !var.is_ghost() && !changed.contains(&var);
    let first = values.first().map_or(&[][..], |value| value.terms());
    let shared = first.iter().filter(|term| {
        term.0.vars().all(is_fixed)
            && values.iter().all(|value| value.terms().binary_search(term).is_ok())
    });
    shared.cloned().collect::<Vec<_>>().into()
}

//! One backward pass over a stretch of a procedure: places the cut points, gives them potentials
//! with unknown coefficients, and collects the constraints on those.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::base::{self, Bases, Effort, Plan};
use super::{Failure, Problem, Unit};
use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Var};
use crate::check::{
    Continuation, Demand, Fraction, Judge, Piece, Pieces, Rules, Specification, Stuck,
};
use crate::facts::{Cycle, Element};
use crate::ir::{CallSite, Node, NodeId};
use crate::linprog::{Program, Vertex};
use crate::prove::Search;

/// A list of pieces gets a cut point when it passes these sizes; the lower one counts only while
/// the list multiplies, so that a long chain of cases stays exact.
const MAX_PIECES: usize = 80;
const MAX_MULTIPLYING_PIECES: usize = 12;
const MAX_TERMS: usize = 4000;
/// A frugal attempt divides those sizes by this, and so does any attempt on so many nodes.
const FRUGALITY: usize = 8;
const MANY_NODES: usize = 2000;

/// A derivation in the making.
#[derive(Clone)]
pub(super) struct Draft {
    pub potentials: BTreeMap<NodeId, Poly>,
    pub calls: BTreeMap<NodeId, Vec<Specification>>,
    /// By node: the pieces before it, were it no cut point.
    pub pieces: Vec<Option<Arc<Pieces>>>,
}

/// The linear program of one attempt.
#[derive(Default)]
pub(super) struct Constraints {
    pub program: Program,
    /// Each unknown coefficient of a potential, and its base function.
    pub coefficients: Vec<(Var, Monomial)>,
    /// The cut points that the attempt has made, by unit.
    pub cuts: Vec<(usize, NodeId)>,
}

pub(super) struct Sweep<'a> {
    pub problem: &'a Problem<'a>,
    pub index: usize,
    pub bases: &'a Bases<'a>,
    pub plan: Plan,
    /// By unit: the potentials at the entries of a recursive group.
    pub entries: &'a [Poly],
    pub draft: &'a mut Draft,
    pub constraints: &'a mut Constraints,
}

impl Draft {
    pub(super) fn new(unit: &Unit) -> Self {
        let pieces = vec![None; unit.graph.body.nodes.len()];
        Self { potentials: BTreeMap::new(), calls: BTreeMap::new(), pieces }
    }

    /// A draft in which nothing costs anything after a cycle.
    pub(super) fn ending_at(unit: &Unit, cycle: &Cycle) -> Self {
        let mut draft = Self::new(unit);
        for exit in unit.exits(cycle) {
            draft.pieces[exit.index()] = Some(Arc::new(Poly::default().into()));
        }
        draft
    }

    pub(super) fn pieces_before(&self, id: NodeId) -> Arc<Pieces> {
        self.pieces[id.index()].clone().unwrap_or_default()
    }
}

impl Continuation for Draft {
    fn pieces(&self, id: NodeId) -> Arc<Pieces> {
        match self.potentials.get(&id) {
            Some(potential) => Arc::new(potential.clone().into()),
            None => self.pieces_before(id),
        }
    }

    fn is_cut(&self, id: NodeId) -> bool {
        self.potentials.contains_key(&id)
    }
}

impl Constraints {
    /// A potential with an unknown coefficient for each base function.
    pub(super) fn potential(&mut self, bases: impl IntoIterator<Item = Monomial>) -> Poly {
        let term = |base: Monomial| {
            let unknown = self.program.unknown();
            self.coefficients.push((unknown, base.clone()));
            Poly::from(base.times(&Atom::Unknown(unknown).into()))
        };
        bases.into_iter().map(term).sum()
    }

    /// Rule Q:Weaken: the potential must cover every piece. `None` if work runs out.
    pub(super) fn cover(
        &mut self,
        potential: &Poly,
        pieces: &Pieces,
        facts: &Context,
        search: &Search,
    ) -> Option<()> {
        let mut claims = pieces.iter().map(|piece| piece.covered_by(potential, facts));
        claims.try_for_each(|claim| search.constrain(&claim, &mut self.program))
    }
}

impl<'a> Sweep<'a> {
    fn unit(&self) -> &'a Unit {
        &self.problem.units[self.index]
    }

    /// `around` is the potential at the start of the stretch, if the stretch repeats.
    pub(super) fn run(&mut self, span: Range<usize>, around: Option<&Poly>) -> Result<(), Failure> {
        let start = span.start;
        let elements: Vec<_> = self.unit().order.elements(span).collect();
        elements.into_iter().rev().try_for_each(|element| match element {
            Element::Node(id) => self.node(id),
            Element::Cycle(cycle) => {
                around.map_or(Ok(()), |it| self.cut_after_cycle(&cycle, start, it))?;
                self.cycle(&cycle)
            }
        })
    }

    /// Rule Q:Loop.
    fn cycle(&mut self, cycle: &Cycle) -> Result<(), Failure> {
        let unit = self.unit();
        let exits: Vec<_> = unit.exits(cycle).map(|next| (next, self.draft.pieces(next))).collect();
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
        // Too large a program is cheaper to give up on before it is built.
        self.problem.search.allowance.spend(4 * bases.len().pow(2));
        let potential = self.constraints.potential(bases) + &frame;
        self.place(cycle.head, potential.clone());
        self.run(cycle.body(), Some(&potential))?;
        self.step(cycle.head)?;
        self.cover(cycle.head, &potential)
    }

    fn node(&mut self, id: NodeId) -> Result<(), Failure> {
        self.step(id)?;
        let pieces = self.draft.pieces_before(id);
        let successors = self.unit().graph[id].successors();
        let longest = successors.map(|next| self.draft.pieces(next).len()).max().unwrap_or(0);
        let is_frugal =
            self.plan.effort == Effort::Frugal || self.unit().graph.body.nodes.len() > MANY_NODES;
        let exceeds =
            |size: usize, limit: usize| size > if is_frugal { limit / FRUGALITY } else { limit };
        let is_fork = self.unit().graph[id].edges().len() > 1;
        let multiplies = is_fork && longest > 1 && 2 * pieces.len() > 3 * longest;
        if exceeds(pieces.len(), if multiplies { MAX_MULTIPLYING_PIECES } else { MAX_PIECES })
            || exceeds(pieces.size(), MAX_TERMS)
        {
            let potential = self.constraints.potential(base::covering(&pieces, true));
            self.cut(id, potential)?;
        }
        Ok(())
    }

    /// Applies the node's rule, with cut points after it if the rule needs them.
    fn step(&mut self, id: NodeId) -> Result<(), Failure> {
        let unit = self.unit();
        // Adding up outcomes multiplies the terms.
        let is_costly = |target: &Var, next| {
            self.draft.pieces(next).iter().flat_map(Piece::vars).any(|var| var == *target)
        };
        let mut pieces = match &unit.graph[id] {
            Node::Sample { target, next, .. }
                if self.plan.effort == Effort::Frugal && is_costly(target, *next) =>
            {
                Err(Stuck)
            }
            _ => self.apply(id)?,
        };
        if pieces.is_err() && !self.problem.search.allowance.is_exhausted() {
            match (&unit.graph[id], unit.graph.call_site(id)) {
                (_, Some(site)) => self.cut_after_call(id, &site)?,
                (Node::Sample { next, .. }, _) => self.cut_after_sample(id, *next)?,
                (Node::Coin { left, right, .. }, _) => {
                    for next in [*left, *right] {
                        let bases = base::covering(&self.draft.pieces(next), true);
                        let potential = self.constraints.potential(bases);
                        self.cut(next, potential)?;
                    }
                }
                _ => {}
            }
            pieces = self.apply(id)?;
        }
        let failure = || self.problem.unless_out_of_work(Failure::NoPotential);
        self.draft.pieces[id.index()] = Some(pieces.map_err(|Stuck| failure())?);
        Ok(())
    }

    fn apply(&mut self, id: NodeId) -> Result<Result<Arc<Pieces>, Stuck>, Failure> {
        let unit = self.unit();
        let mut specifications = Vec::new();
        if let Some(site) = unit.graph.call_site(id).filter(|_| !unit.facts(id).is_absurd()) {
            if unit.post.is_none() {
                specifications.push(self.specification(id, None).ok_or(Failure::Call)?);
            }
            let after = self.draft.pieces(site.next);
            for monomial in after.iter().flat_map(|piece| piece.value.numerator.monomials()) {
                let Some(Demand { post, frame, .. }) = Demand::new(&site, monomial) else {
                    continue;
                };
                if post.is_empty() {
                    continue;
                }
                // An unknown multiple of an unknown potential would not be linear.
                if self.is_being_derived(id, Some(&post)) && frame.split_unknown().0.is_some() {
                    return Ok(Err(Stuck));
                }
                if specifications.iter().all(|known| known.post.as_ref() != Some(&post)) {
                    specifications.extend(self.specification(id, Some(&post)));
                }
            }
            self.draft.calls.insert(id, specifications.clone());
        }
        Ok(self.rule(id, self.draft, &specifications))
    }

    fn rule(
        &self,
        id: NodeId,
        after: &dyn Continuation,
        specifications: &[Specification],
    ) -> Result<Arc<Pieces>, Stuck> {
        let Unit { graph, facts, post, .. } = self.unit();
        let rules = Rules { graph, facts, post: post.as_ref(), judge: &Judge(self.problem.search) };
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
        let bases = base::after_call(&self.draft.pieces(site.next), site);
        let is_own = |demand: &Demand| self.is_being_derived(id, Some(&demand.post));
        let demands = bases.into_iter().filter_map(|base| Some((Demand::new(site, &base)?, base)));
        let (own, others): (Vec<_>, Vec<_>) = demands.partition(|(demand, _)| is_own(demand));
        let is_provided = |demand: &Demand| {
            demand.post.is_empty() || self.specification(id, Some(&demand.post)).is_some()
        };
        let others: Vec<_> =
            others.into_iter().filter(|it| is_provided(&it.0)).map(|it| it.1).collect();
        let own = own.into_iter().find(|(demand, _)| demand.frame.is_empty());
        let own = own.map(|(_, base)| Poly::from(base)).unwrap_or_default();
        let potential = self.constraints.potential(others) + own;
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
        let changed = unit.changed(start..cycle.span.end);
        let is_steady = |var: Var| {
            var.is_ghost() || !changed.contains(&var) && around.vars().any(|it| it == var)
        };
        for exit in
            unit.exits(cycle).filter(|_| self.plan.effort == Effort::Plain).collect::<Vec<_>>()
        {
            let pieces = self.draft.pieces(exit);
            if pieces.iter().any(|piece| piece.value.as_poly().is_none())
                && pieces.iter().flat_map(Piece::vars).all(is_steady)
                && unit
                    .order
                    .predecessors(exit)
                    .iter()
                    .all(|id| unit.order.contains(&cycle.span, *id))
            {
                let bases: BTreeSet<_> =
                    around.monomials().map(|it| it.split_unknown().1).collect();
                let potential = self.constraints.potential(bases);
                self.cut(exit, potential)?;
            }
        }
        Ok(())
    }

    /// After a sample, the potential must have a mean that the rule can compute.
    fn cut_after_sample(&mut self, id: NodeId, next: NodeId) -> Result<(), Failure> {
        let pieces = self.draft.pieces(next);
        let mut bases = base::covering(&pieces, true);
        let Node::Sample { target, distribution, .. } = &self.unit().graph[id] else {
            return Ok(());
        };
        let has_mean = |bases: &BTreeSet<Monomial>| {
            let trial = Trial(Arc::new(bases.iter().cloned().map(Poly::from).sum::<Poly>().into()));
            self.plan.effort != Effort::Frugal && self.rule(id, &trial, &[]).is_ok()
        };
        let contested = base::contested(&pieces, self.unit().facts(next), *target);
        let all = bases.iter().chain(&contested).cloned().collect();
        if !contested.is_empty() && has_mean(&all) {
            bases = all;
        } else if !has_mean(&bases) {
            let is_decided =
                |form: &Linear| Judge(self.problem.search).entails(self.unit().facts(next), form);
            bases = base::smooth(&bases, *target, distribution, is_decided);
        }
        let potential = self.constraints.potential(bases);
        self.cut(next, potential)
    }

    fn cut(&mut self, id: NodeId, potential: Poly) -> Result<(), Failure> {
        self.cover(id, &potential)?;
        self.place(id, potential);
        Ok(())
    }

    pub(super) fn place(&mut self, id: NodeId, potential: Poly) {
        self.constraints.cuts.push((self.index, id));
        self.draft.potentials.insert(id, potential);
    }

    pub(super) fn cover(&mut self, id: NodeId, potential: &Poly) -> Result<(), Failure> {
        let (pieces, facts) = (self.draft.pieces_before(id), self.unit().facts(id));
        self.constraints
            .cover(potential, &pieces, facts, self.problem.search)
            .ok_or(Failure::OutOfWork)
    }
}

/// The terms that every exit needs and the loop cannot change. They pass by as they are, and cancel.
fn frame(exits: &[(NodeId, Arc<Pieces>)], changed: &[Var]) -> Poly {
    let values =
        exits.iter().flat_map(|(_, pieces)| pieces.iter()).map(|piece| piece.value.as_poly());
    let Some(values) =
        values.map(|it| it.filter(|it| it.is_potential())).collect::<Option<Vec<_>>>()
    else {
        return Poly::default();
    };
    let is_fixed = |var: Var| !var.is_ghost() && !changed.contains(&var);
    let first = values.first().map_or(&[][..], |value| value.terms());
    let shared = first.iter().filter(|term| {
        term.0.vars().all(is_fixed)
            && values.iter().all(|value| value.terms().binary_search(term).is_ok())
    });
    shared.cloned().collect::<Vec<_>>().into()
}

/// The same pieces everywhere, to see whether a rule would take them.
struct Trial(Arc<Pieces>);

impl Continuation for Trial {
    fn pieces(&self, _: NodeId) -> Arc<Pieces> {
        self.0.clone()
    }

    fn is_cut(&self, _: NodeId) -> bool {
        false
    }
}

/// The polynomial with the solution's values for its unknowns.
pub(super) fn solved(poly: &Poly, solution: &Vertex) -> Poly {
    poly.rewrite(|atom| match atom {
        Atom::Unknown(unknown) => Some(solution.value(*unknown).into()),
        _ => None,
    })
}

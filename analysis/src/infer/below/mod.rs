//! The search for lower derivations. Nothing here is trusted: each block goes through the
//! checker's [`Ledger`] as soon as it is found.
//!
//! For `void f(int x) { while (x > 0) { x -= unif(1, 2); tick(1); } }`, the *guide* is the upper
//! derivation, with the potential `2/3·max(0, x + 1)`.
//!
//! 1. [`strategy`] reads the adversary's moves off the guide. Here there are none.
//! 2. [`sites`] cuts the procedure into blocks, the last first: the loop, and then the entry.
//! 3. [`tail`] shows that a potential like the guide's fades in long runs.
//! 4. The guide's own potential is tried, which makes the bound exact where it passes. It does not,
//!    since the last step may overshoot. So [`potentials`] finds the least that must be taken off
//!    it: `2/3·max(0, x + 1) − 2/3`.
//! 5. [`summarize_below`] makes one potential of the pieces at the entry.
//!
//! Without a guide, a loop first gets a multiple of the lever, which would make its cost infinite,
//! and then the greatest potential of its base functions.

mod potentials;
mod sites;
mod strategy;
mod summary;
mod tail;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use self::potentials::Shape;
use self::sites::{Reach, Site, Sites};
pub(crate) use self::summary::summarize_below;
use super::base::{Bases, Indicators};
use super::plan::Plan;
use super::problem::{Callees, Checked, Problem};
use super::samples::Samples;
use super::unit::{Unit, units};
use super::{log, recursion_end};
use crate::algebra::{Context, Linear, Poly};
use crate::check::{
    Block, Cut, Judge, Ledger, LowerDerivation, LowerTheorem, Moves, Part, Repertoire, Tail, played,
};
use crate::facts::Element;
use crate::ir::{Graph, Node};
use crate::prove::Search;

/// The work allowed for one linear program, with its constraints.
const ATTEMPT_WORK: usize = 100_000;
/// The same with extra base functions, which mostly add a little to a bound that there is already.
const EXTRAS_WORK: usize = 40_000;
/// The same for a higher degree than the guide has, which helps only with small corrections.
const LONG_SHOT_WORK: usize = 6_000;
/// A lower potential above this share of the guide's, far out, is not worth another attempt.
const TIGHT: f64 = 0.99;
/// Without a guide, a higher degree seldom has a tail, and takes long to say so.
const MAX_FREE_DEGREE: usize = 2;

/// One procedure, or a recursive group with the one of interest first, to bound from below.
pub(crate) struct LowerProblem<'a> {
    pub graphs: &'a [Arc<Graph>],
    /// The upper derivation of each graph, if there is one.
    pub guide: Option<&'a [Arc<Checked>]>,
    pub requires: &'a Context,
    pub is_recursive: bool,
    pub callees: &'a dyn Callees,
    pub search: &'a Search<'a>,
}

/// A lower derivation that the checker has accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LowerChecked {
    pub derivation: LowerDerivation,
    pub theorem: LowerTheorem,
    /// As in [`Checked::splits`].
    pub splits: Vec<Linear>,
}

/// The best derivation under the strategies that are worth trying. Past so much work, the blocks
/// that are left get the potential 0.
pub(crate) fn derive_below(problem: &LowerProblem, work: usize) -> Option<LowerChecked> {
    let _span = log::enter_below(&problem.graphs[0].name);
    let (mut best, allowance) = (None::<LowerChecked>, problem.search.allowance);
    let end = allowance.spent() + work;
    for moves in strategy::strategies(problem) {
        let found =
            allowance.within(end.saturating_sub(allowance.spent()), || derive_with(problem, moves));
        let Some(found) = found.0 else { continue };
        let least = &found.theorem.promise.least;
        if least.vars().any(|var| var == problem.graphs[0].interface.lever()) {
            return Some(found);
        }
        let size = |it: &Poly| size(it, problem.requires, problem.search);
        if best.as_ref().is_none_or(|it| size(least) > size(&it.theorem.promise.least)) {
            best = Some(found);
        }
    }
    best
}

fn derive_with(lower: &LowerProblem, moves: Vec<Moves>) -> Option<LowerChecked> {
    let LowerProblem { graphs, guide, requires, is_recursive, callees, search } = *lower;
    let played = graphs.iter().zip(&moves).map(|(graph, moves)| played(graph, moves));
    let mut units =
        units(&played.collect::<Option<Vec<_>>>()?, None, requires, is_recursive, search)?;
    units.iter_mut().for_each(|unit| unit.live.keep(unit.graph.interface.lever()));
    let repertoire = guide.map_or(Repertoire::Basic, |it| it[0].derivation.repertoire);
    let wishes = RefCell::default();
    let problem = &Problem {
        units: &units,
        is_recursive,
        ceiling: None,
        repertoire,
        callees,
        search,
        wishes,
    };
    let parts: Vec<_> = units.iter().zip(moves).map(|it| part(problem, it.0, it.1)).collect();
    let judge = &Judge(search);
    let ledger = Ledger::new(graphs, &parts, repertoire, judge).inspect_err(|it| log::refused(*it));
    let sites = Sites { problem, bases: Bases::new(problem), guide };
    let mut seeker = Seeker { sites, ledger: ledger.ok()?, blocks: Vec::new() };
    seeker.run();
    let Seeker { ledger, blocks, .. } = seeker;
    let derivation = LowerDerivation { parts, blocks, repertoire };
    Some(LowerChecked { derivation, theorem: ledger.theorem().ok()?, splits: search.splits() })
}

fn part(problem: &Problem, unit: &Unit, moves: Moves) -> Part {
    let mut calls = BTreeMap::new();
    for id in unit.reached(unit.order.all()).filter(|id| problem.own_callee(unit, *id).is_none()) {
        let promise = unit.graph[id].callee().and_then(|name| problem.callees.promise(name));
        calls.extend(promise.map(|it| (id, it)));
    }
    Part { moves, facts: unit.facts.clone(), calls }
}

struct Seeker<'a> {
    sites: Sites<'a>,
    ledger: Ledger<'a>,
    /// Those that the ledger has accepted.
    blocks: Vec<Block>,
}

impl Seeker<'_> {
    fn run(&mut self) {
        let (problem, mut opening) = (self.sites.problem, Vec::new());
        for (index, unit) in problem.units.iter().enumerate() {
            let end = recursion_end(problem, unit);
            let rest: Vec<_> = unit.order.elements(end..unit.order.all().end).collect();
            for element in rest.into_iter().rev() {
                let sites = self.sites.within(index, element.span(&unit.order));
                match (element, &sites[..]) {
                    (_, []) => {}
                    (Element::Node(_), [site, ..]) => self.straight(site.cut, Indicators::Keep),
                    (Element::Cycle(_), _) => self.cyclic(&sites),
                }
            }
            opening.extend(self.sites.within(index, 1..end));
        }
        let entries = self.sites.entries();
        match problem.is_recursive {
            true => self.cyclic(&[entries, opening].concat()),
            false => self.straight(entries[0].cut, Indicators::Drop),
        }
    }

    /// A cut point that heads no loop.
    fn straight(&mut self, cut: Cut, indicators: Indicators) {
        let upper = self.sites.upper(cut);
        if upper.is_some_and(|it| self.add(&[cut], vec![it.clone()], None)) {
            return;
        }
        let (search, facts) = (self.sites.problem.search, self.sites.facts(cut));
        let pieces = self.ledger.gains(&[]).before(cut).ok();
        let has_lever = |pieces: &&Arc<_>| self.sites.has_lever(cut.0, pieces);
        let indicators = pieces.as_ref().filter(has_lever).map_or(indicators, |_| Indicators::Keep);
        let summary = || summarize_below(&*pieces?, facts, upper, indicators, search);
        let found = search.allowance.within(ATTEMPT_WORK, summary).0;
        if !found.is_some_and(|it| self.add(&[cut], vec![it], None)) {
            self.add(&[cut], vec![Poly::default()], None);
        }
    }

    /// A loop with all inside it, or the part of a group that recurs.
    fn cyclic(&mut self, sites: &[Site]) {
        let cuts: Vec<_> = sites.iter().map(|site| site.cut).collect();
        let is_found = match self.sites.guide {
            Some(_) => self.guided(sites, &cuts),
            None => self.unguided(sites, &cuts),
        };
        if !is_found {
            let zeros = vec![Poly::default(); cuts.len()];
            let tail = self.sites.guide.is_none().then(|| self.tail(sites, &zeros)).flatten();
            if tail.is_none() || !self.add(&cuts, zeros.clone(), tail) {
                self.add(&cuts, zeros, None);
            }
        }
    }

    fn guided(&mut self, sites: &[Site], cuts: &[Cut]) -> bool {
        let upper = cuts.iter().map(|cut| self.sites.upper(*cut).cloned().unwrap_or_default());
        let upper: Vec<_> = upper.collect();
        let Some(tail) = self.tail(sites, &upper) else {
            return self.free(sites, cuts, Vec::new());
        };
        if self.add(cuts, upper.clone(), Some(tail.clone())) {
            return true;
        }
        let plan = Some(Plan { degree: upper[0].degree().max(1), ..Plan::FIRST });
        let mut found = Vec::new();
        for (plan, has_extras) in [(None, false), (plan, false), (plan, true)] {
            let work = if has_extras { EXTRAS_WORK } else { ATTEMPT_WORK };
            let solve = || self.solve(sites, Shape::Below, Reach { plan, has_extras });
            let Some(lower) = self.sites.problem.search.allowance.within(work, solve).0 else {
                continue;
            };
            if self.is_tight(&sites[0], &lower[0], &upper[0])
                && self.add(cuts, lower.clone(), Some(tail.clone()))
            {
                return true;
            }
            found.push((lower, Some(tail.clone())));
        }
        self.free(sites, cuts, found)
    }

    fn unguided(&mut self, sites: &[Site], cuts: &[Cut]) -> bool {
        let (region, search) = (&self.sites.region(&sites[0]), self.sites.problem.search);
        let attempts = [Shape::Trap, Shape::Unbounded].map(|shape| (shape, Plan::FIRST));
        // A cost that is a product may need a product to grow with.
        let graph = &self.sites.problem.units[sites[0].cut.0].graph;
        let multiplies = graph.body.nodes.iter().any(|it| matches!(it, Node::Multiply { .. }));
        let square = multiplies.then_some(Plan { degree: 2, ..Plan::FIRST });
        let further = square.into_iter().chain([Plan::RICH]).map(|plan| (Shape::Unbounded, plan));
        for (shape, plan) in attempts.into_iter().chain(further) {
            let reach = Reach { plan: Some(plan), has_extras: true };
            if let Some(lower) = self.solve(sites, shape, reach)
                && is_ever_positive(&lower[0], region, search)
                && let Some(tail) = self.tail(sites, &lower)
                && self.add(cuts, lower, Some(tail))
            {
                return true;
            }
        }
        self.free(sites, cuts, Vec::new())
    }

    /// Adds the greatest that passes of some potentials, and of those that need no guide.
    fn free(
        &mut self,
        sites: &[Site],
        cuts: &[Cut],
        mut found: Vec<(Vec<Poly>, Option<Tail>)>,
    ) -> bool {
        // Beside a special atom, a product may be as small as a guide of degree 1.
        let guide = self.sites.upper(cuts[0]);
        let guide = guide.filter(|it| it.atoms().all(|atom| atom.as_special().is_none()));
        let growth = guide.and_then(|it| it.monomials().map(|it| it.degree() + it.logs()).max());
        for degree in 1..=MAX_FREE_DEGREE {
            let reach = Reach { plan: Some(Plan { degree, ..Plan::FIRST }), has_extras: false };
            let is_long_shot = growth.is_some_and(|it| degree > it.max(1));
            let work = if is_long_shot { LONG_SHOT_WORK } else { ATTEMPT_WORK };
            let allowance = self.sites.problem.search.allowance;
            let lower = allowance.within(work, || self.solve(sites, Shape::Free, reach)).0;
            found.extend(
                lower.filter(|it| found.iter().all(|old| old.0 != *it)).map(|it| (it, None)),
            );
        }
        let (region, search) = (self.sites.region(&sites[0]), self.sites.problem.search);
        let mut found: Vec<_> =
            found.into_iter().map(|it| (size(&it.0[0], &region, search), it)).collect();
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, (lower, tail)) in found.into_iter().filter(|it| it.0 > 0.0) {
            if let Some(tail) = tail.or_else(|| self.tail(sites, &lower))
                && self.add(cuts, lower, Some(tail))
            {
                return true;
            }
        }
        false
    }

    fn solve(&self, sites: &[Site], shape: Shape, reach: Reach) -> Option<Vec<Poly>> {
        let solve = || potentials::solve(&self.sites, &self.ledger, sites, shape, reach);
        self.sites.problem.search.allowance.within(ATTEMPT_WORK, solve).0
    }

    fn tail(&self, sites: &[Site], potentials: &[Poly]) -> Option<Tail> {
        let find = || tail::find(&self.sites, &self.ledger, sites, potentials);
        let tail = self.sites.problem.search.allowance.within(ATTEMPT_WORK, find).0;
        if tail.is_none() {
            log::no_tail(&self.sites.problem.units[sites[0].cut.0], sites[0].cut.1, &potentials[0]);
        }
        tail
    }

    fn is_tight(&self, site: &Site, lower: &Poly, upper: &Poly) -> bool {
        let (region, vars) = (self.sites.region(site), lower.vars().chain(upper.vars()));
        let samples = Samples::new(&region, vars, self.sites.problem.search.allowance);
        let pairs: Vec<_> = samples.far(lower).into_iter().zip(samples.far(upper)).collect();
        let grows = pairs.iter().any(|(_, upper)| *upper > Samples::LARGE);
        pairs
            .iter()
            .all(|(lower, upper)| *lower >= TIGHT * upper || grows && *upper <= Samples::LARGE)
    }

    /// Whether the checker accepts the block.
    fn add(&mut self, cuts: &[Cut], potentials: Vec<Poly>, tail: Option<Tail>) -> bool {
        let block = Block { potentials: cuts.iter().copied().zip(potentials).collect(), tail };
        let allowance = self.sites.problem.search.allowance;
        if let Err(flaw) = allowance.within(ATTEMPT_WORK, || self.ledger.add(&block)).0 {
            log::refused(flaw);
            return false;
        }
        for ((index, id), potential) in &block.potentials {
            log::potential(&self.sites.problem.units[*index], *id, "has at least", potential);
        }
        self.blocks.push(block);
        true
    }
}

/// Whether a lower potential says anything at typical inputs.
pub(crate) fn is_ever_positive(potential: &Poly, region: &Context, search: &Search) -> bool {
    size(potential, region, search) > 0.0
}

/// A measure of a lower potential on typical inputs: 0 if it is never positive.
fn size(potential: &Poly, region: &Context, search: &Search) -> f64 {
    let samples = Samples::new(region, potential.vars(), search.allowance);
    let values = Samples::DISTANCES.into_iter().flat_map(|it| samples.values(it, potential));
    values.map(|value| value.clamp(0.0, f64::MAX).ln_1p()).sum()
}

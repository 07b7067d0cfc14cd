//! What is shown inside a procedure: the facts and the potential at a point, and the bounds of
//! single loops.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::derive::{self, Derived, Proved, Request, Task};
use super::excerpt::excerpt;
use super::graphs::{self, File, Inlining};
use super::textbook::Setting;
use super::{
    Expectation, Fact, Formula, Verdict, choice, draft, entry, opening, searching, verdict,
};
use crate::algebra::{Context, Poly, Var};
use crate::check::{self, Envelope, Evidence, Judge, Pieces, Repertoire};
use crate::db::Db;
use crate::facts::{self, Liveness, Order};
use crate::front::Procedure;
use crate::infer::{Checked, Failure, Indicators, summarize};
use crate::ir::{Graph, LoopId, NodeId};
use crate::prove::Search;

/// All the loops of a procedure share this much work, and so do all its points. With an allowance
/// for each, a thousand loops would take a thousand times as long as a procedure may.
const SHARED_WORK: usize = 4_000_000;
/// The work allowed for one try at the [facts for people](readers_facts).
const READERS_WORK: usize = 1_000_000;

/// What holds before a node, or `None` if no run reaches it.
pub fn facts_at(db: &dyn Db, procedure: Procedure<'_>, node: NodeId) -> Option<Vec<Fact>> {
    let Some((graph, facts)) = known_at(db, procedure, node) else { return Some(Vec::new()) };
    (!facts.is_absurd()).then(|| Fact::all(graph, node, facts))
}

/// The expected cost still to come in the procedure, from just before a node, in every run.
pub fn potential_at(db: &dyn Db, procedure: Procedure<'_>, node: NodeId) -> Option<Formula> {
    Some(bound_of(db, procedure, Part::Point(node), Repertoire::Basic).ok()??.upper)
}

/// As [`potential_at`], by the derivation behind the procedure's [`expectation`](entry::expectation).
/// It speaks of the runs whose inputs met that one's requirements, and has the same conditions.
pub fn expectation_at(db: &dyn Db, procedure: Procedure<'_>, node: NodeId) -> Option<Expectation> {
    let repertoire = entry::expectation(db, procedure)?.repertoire;
    bound_of(db, procedure, Part::Point(node), repertoire).ok()?
}

/// What a loop alone costs, from its entry, in every run.
pub fn loop_bound(db: &dyn Db, procedure: Procedure<'_>, id: LoopId) -> Option<Formula> {
    Some(loop_derivation(db, procedure, id).ok()??.upper)
}

/// As [`loop_bound`], or better: under conditions on the values at the loop's entry, if need be.
pub fn loop_expectation(db: &dyn Db, procedure: Procedure<'_>, id: LoopId) -> Option<Expectation> {
    let basic = loop_derivation(db, procedure, id).ok().flatten();
    let is_enough = entry::expectation(db, procedure).is_some_and(|it| it.repertoire.is_basic());
    if basic.is_some() && is_enough {
        return basic;
    }
    choice::better(basic, bound_of(db, procedure, Part::Loop(id), Repertoire::Full).ok().flatten())
}

/// The bound of [`loop_bound`], or the reason for a failure.
pub(super) fn loop_derivation(db: &dyn Db, procedure: Procedure<'_>, id: LoopId) -> Outcome {
    bound_of(db, procedure, Part::Loop(id), Repertoire::Basic)
}

/// A part of a procedure with a bound of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Part {
    Loop(LoopId),
    /// All that comes after a point.
    Point(NodeId),
}

type Outcome = Result<Option<Expectation>, Failure>;

/// Each part gets an equal share of work. Those that use it up share the same amount again, if
/// they are few enough for that to double it.
fn bound_of(db: &dyn Db, procedure: Procedure<'_>, part: Part, repertoire: Repertoire) -> Outcome {
    let (first, count) = siblings(db, procedure, part).ok_or(Failure::OutOfWork)?;
    let (outcome, ran_out) = bound_within(db, procedure, part, repertoire, SHARED_WORK / count);
    if *ran_out
        && let costly = costly_parts(db, procedure, first, repertoire)
        && 2 * costly <= count
    {
        return bound_within(db, procedure, part, repertoire, SHARED_WORK / costly.max(1))
            .0
            .clone();
    }
    outcome.clone()
}

/// The first part of the same kind, and how many there are, if there are any.
fn siblings(db: &dyn Db, procedure: Procedure<'_>, part: Part) -> Option<(Part, usize)> {
    let body = &graphs::bare(db, procedure)?.body;
    let (first, count) = match part {
        Part::Loop(_) => (Part::Loop(LoopId(0)), body.loops.len()),
        Part::Point(_) => (Part::Point(NodeId(0)), body.nodes.len()),
    };
    (count > 0).then_some((first, count))
}

/// How many parts of the same kind use up their equal share.
#[salsa::tracked(returns(copy))]
fn costly_parts<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    first: Part,
    repertoire: Repertoire,
) -> usize {
    let count = siblings(db, procedure, first).map_or(0, |(_, count)| count);
    let parts = (0..count as u32).map(|index| match first {
        Part::Loop(_) => Part::Loop(LoopId(index)),
        Part::Point(_) => Part::Point(NodeId(index)),
    });
    parts
        .filter(|part| bound_within(db, procedure, *part, repertoire, SHARED_WORK / count).1)
        .count()
}

/// What so much work finds, and whether it ran out.
#[salsa::tracked(returns(ref))]
fn bound_within<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    part: Part,
    repertoire: Repertoire,
    work: usize,
) -> (Outcome, bool) {
    searching(db, |search| {
        search.allowance.within(work, || match part {
            Part::Loop(id) => loop_alone(db, procedure, id, repertoire, search),
            Part::Point(node) if repertoire.is_basic() => {
                Ok(potential(db, procedure, node, search))
            }
            Part::Point(node) => Ok(full_potential(db, procedure, node, search)),
        })
    })
}

fn potential(
    db: &dyn Db,
    procedure: Procedure<'_>,
    node: NodeId,
    search: &Search,
) -> Option<Expectation> {
    let (_, facts) = known_at(db, procedure, node)?;
    let proved = derive::cost(db, procedure).ok()?;
    let setting = Setting { graph: &proved.graph, at: node, facts, search };
    let (alternatives, evidence) = summaries(&proved, node, search);
    // Before a run has done anything, a potential above the procedure's bound would be a riddle.
    if opening_points(db, procedure).contains(&node)
        && let Verdict::Bounded(bound) = verdict(db, procedure)
        && !bound.is_accepted(&evidence, facts, &Judge(search))
        && let Some(bound) = bound_as_potential(bound, &proved, setting)
    {
        return Some(bound);
    }
    Expectation::new(setting, &Context::default(), &alternatives, &evidence)
}

/// The potential in the runs that start as the procedure's expectation requires.
fn full_potential(
    db: &dyn Db,
    procedure: Procedure<'_>,
    node: NodeId,
    search: &Search,
) -> Option<Expectation> {
    let (whole, proved) =
        (entry::expectation(db, procedure)?, entry::full_derivations(db, procedure)?);
    let (graph, (known_graph, known)) = (&*proved.graph, known_at(db, procedure, node)?);
    let written: BTreeSet<_> = graph.ids().flat_map(|id| graph.writes(id)).collect();
    // The two graphs may differ in their temporaries.
    let mut facts = known.filtered(|it| it.vars().all(|var| known_graph.is_named(var)));
    facts = facts.and(&whole.domain.filtered(|it| it.vars().all(|var| !written.contains(&var))));
    for checked in &proved.alternatives {
        let requires = &checked.theorem.specification.requires;
        if requires.iter().all(|it| Judge(search).entails(&whole.domain, it)) {
            facts = facts.and(&checked.derivation.facts[node.index()]);
        }
    }
    let (alternatives, evidence) = summaries(&proved, node, search);
    let upper =
        Setting { graph, at: node, facts: &facts, search }.formula(&alternatives, &evidence)?;
    Some(Expectation { upper, ..whole.clone() })
}

/// A potential from each derivation that has a readable one, and the evidence for them.
fn summaries(proved: &Proved, node: NodeId, search: &Search) -> (Envelope, Vec<Evidence>) {
    let found = proved.alternatives.iter().filter_map(|it| summary(it, node, search));
    found.map(|(it, evidence)| (vec![draft::without_real_indicators(&it)], evidence)).unzip()
}

/// One readable potential for a node, and the evidence that it is one.
fn summary(checked: &Checked, node: NodeId, search: &Search) -> Option<(Poly, Evidence)> {
    let Checked { derivation, theorem, .. } = checked;
    let cut = derivation.potentials.get(&node).map(|it| Arc::new(Pieces::from(it.clone())));
    let pieces = cut.or_else(|| theorem.pieces[node.index()].clone())?;
    let potential = summarize(&pieces, &derivation.facts[node.index()], Indicators::Keep, search)?;
    let evidence =
        Evidence::before(node, derivation, theorem)?.weakened(&potential, &Judge(search))?;
    Some((potential, evidence))
}

/// The procedure's bound, if it also bounds what is still to come at a node.
fn bound_as_potential(bound: &Formula, proved: &Proved, setting: Setting) -> Option<Expectation> {
    let Setting { at: node, search, .. } = setting;
    let mut evidence = Vec::new();
    for checked in &proved.alternatives {
        let Checked { derivation, theorem, splits } = &**checked;
        let here = Evidence::before(node, derivation, theorem)?;
        search.recall(splits.clone());
        evidence.extend(here.weakened(&theorem.specification.pre, &Judge(search)));
        evidence.push(here);
    }
    if node == proved.graph.body.entry {
        evidence.extend(proved.evidence());
    }
    Expectation::new(setting, &Context::default(), &bound.alternatives, &evidence)
}

#[salsa::tracked(returns(ref))]
fn opening_points<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> BTreeSet<NodeId> {
    let points =
        |graph: &Arc<Graph>| searching(db, |search| opening::points(graph, search.allowance));
    graphs::bare(db, procedure).and_then(points).unwrap_or_default()
}

fn loop_alone(
    db: &dyn Db,
    procedure: Procedure<'_>,
    id: LoopId,
    repertoire: Repertoire,
    search: &Search,
) -> Outcome {
    let proved = derive_loop(db, procedure, id, repertoire, search)?.share(procedure.name(db));
    let at = graphs::bare(db, procedure).ok_or(Failure::OutOfWork)?.body.loops[id.0 as usize].entry;
    let (graph, facts) = known_at(db, procedure, at).ok_or(Failure::OutOfWork)?;
    Ok(Expectation::derived(Setting { graph, at, facts, search }, &proved))
}

/// Derives a loop as a procedure of its own, from the facts at its entry.
pub(super) fn derive_loop(
    db: &dyn Db,
    procedure: Procedure<'_>,
    id: LoopId,
    repertoire: Repertoire,
    search: &Search,
) -> Result<Derived, Failure> {
    let bare = graphs::bare(db, procedure).ok_or(Failure::OutOfWork)?;
    let region = bare.body.loops.get(id.0 as usize).ok_or(Failure::OutOfWork)?;
    let (graph, facts) = known_at(db, procedure, region.entry).ok_or(Failure::OutOfWork)?;
    let own_nodes =
        crate::abstraction::body(db, procedure).as_ref().map_or(0, |body| body.nodes.len());
    // The linker's obligations speak of runs from the procedure's entry, not from the loop's.
    if !meets_obligations(db, procedure) {
        return Err(Failure::Refused);
    }
    let request = Request { offers: facts.clone(), repertoire, ..Request::default() };
    let task = Task {
        graphs: vec![Arc::new(excerpt(graph, region, own_nodes))],
        is_recursive: false,
        request: &request,
        ceiling: None,
        given: &[],
    };
    task.run(&File::of(db, procedure), search)
}

/// The work that each loop of a procedure gets at first.
pub(super) fn share_of_a_loop(db: &dyn Db, procedure: Procedure<'_>) -> usize {
    siblings(db, procedure, Part::Loop(LoopId(0))).map_or(0, |(_, count)| SHARED_WORK / count)
}

#[salsa::tracked(returns(copy))]
fn meets_obligations<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> bool {
    let graph = derive::linked(db, procedure, Inlining::ForCost);
    graph.is_some_and(|graph| check::unmet_obligation(graph).is_none())
}

/// The procedure's graph, and the facts before one of its nodes.
pub(super) fn known_at<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    node: NodeId,
) -> Option<(&'db Graph, &'db Context)> {
    Some((
        derive::linked(db, procedure, Inlining::ForCost)?,
        readers_facts(db, procedure)?.get(node.index())?,
    ))
}

/// Facts for people: unlike a derivation's, they also speak of variables that do not bear on the cost.
#[salsa::tracked(returns(as_ref))]
fn readers_facts<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<Arc<[Context]>> {
    let graph = derive::linked(db, procedure, Inlining::ForCost)?;
    // Where the whole is too much work, an inner loop may still have a bound without any facts.
    inferred_facts(db, graph).or_else(|| Some(graph.ids().map(|_| Context::default()).collect()))
}

fn inferred_facts(db: &dyn Db, graph: &Graph) -> Option<Arc<[Context]>> {
    let order = searching(db, |search| Order::new(graph, search.allowance))?;
    let (read, relevant) = (Liveness::read(graph), Liveness::relevant(graph, &[]));
    let infer = |is_kept: &dyn Fn(NodeId, Var) -> bool| {
        searching(db, |search| {
            let infer = || facts::infer(graph, &order, &Context::default(), is_kept, search);
            search.allowance.within(READERS_WORK, infer).0
        })
    };
    let is_input = |var: Var| var.index() < graph.interface.inputs();
    infer(&|id, var| is_input(var) || read.is_live(id, var))
        .or_else(|| infer(&|id, var| relevant.is_live(id, var)))
}

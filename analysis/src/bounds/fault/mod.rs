//! Why a procedure has no bound: the innermost loop or call at fault, the cause, and what to try.

mod cause;
mod drift;
mod infinity;
mod origin;

use std::collections::BTreeSet;
use std::ops::Range;

use self::cause::Cause;
use self::drift::Round;
pub(super) use self::infinity::{Growth, of_infinity};
use self::origin::{Origin, deciders, definitions};
use super::graphs::{self, File, Inlining};
use super::names::Names;
use super::points::loop_derivation;
use super::{Formula, Verdict, derive, draft, expectation, loop_bound, render, searching, verdict};
use crate::abstraction;
use crate::algebra::{Context, Linear, Poly, Rational, Var};
use crate::db::Db;
use crate::front::{self, Procedure};
use crate::infer::{self, Failure, Unit};
use crate::ir::{Chooser, Graph, Loop, LoopId, Name, Node, NodeId};
use crate::link::Library;
use crate::prove::Search;

/// The search for a cause looks at no more of each than this, so that it stays quick in a long procedure.
const MAX_AMOUNTS: usize = 64;
const MAX_FORKS: usize = 64;
/// The work allowed for saying more of a fault that shows at a glance.
const OBSTACLE_WORK: usize = 30_000;

/// Why there is no bound.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    pub site: Site,
    /// A clause with no full stop, such as "`x` changes by 0 on average per iteration".
    pub cause: String,
    /// What to try, in whole sentences.
    pub advice: String,
    /// Whether the cause is a fact about the runs, and not about the search.
    is_shown: bool,
}

impl Fault {
    pub(super) fn unexplained() -> Self {
        Self { site: Site::Procedure, cause: String::new(), advice: String::new(), is_shown: false }
    }
}

/// The place at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    Loop(LoopId),
    Call(NodeId),
    Procedure,
}

/// The verdict on a procedure whose derivation has failed.
pub(super) fn explain(db: &dyn Db, procedure: Procedure<'_>, failure: Failure) -> Verdict {
    let obstacle = derive::obstacle(db, procedure).filter(|it| *it == failure);
    if failure != Failure::OutOfWork {
        let work = obstacle.map_or(usize::MAX, |_| OBSTACLE_WORK);
        let found = searching(db, |search| {
            search.allowance.within(work, || inquire(db, procedure, failure, search)).0
        });
        if let Some(verdict) = found {
            return verdict;
        }
    }
    if let Some(fault) = obstacle.and_then(|it| at_a_glance(db, procedure, it)) {
        return Verdict::NoBound(fault);
    }
    let advice = "move inner loops or long runs of tests into procedures of their own";
    Verdict::Limit(format!("the analysis ran out of its allowance of work; {advice}"))
}

/// `None` if work runs out.
fn inquire(
    db: &dyn Db,
    procedure: Procedure<'_>,
    failure: Failure,
    search: &Search,
) -> Option<Verdict> {
    let graph = derive::linked(db, procedure, Inlining::ForCost)?;
    let units =
        infer::units(std::slice::from_ref(graph), None, &Context::default(), false, search)?;
    let bare = graphs::bare(db, procedure)?;
    Inquiry { db, procedure, bare, unit: &units[0], search }.verdict(failure)
}

/// The fault where the procedure is too long for its facts to be worth finding.
fn at_a_glance(db: &dyn Db, procedure: Procedure<'_>, obstacle: Failure) -> Option<Fault> {
    let (bare, file) = (graphs::bare(db, procedure)?, File::of(db, procedure));
    if let Failure::Cycle(_, head) = obstacle
        && let Some((id, _)) = (0..).zip(&bare.body.loops).find(|it| it.1.head == head)
    {
        return Some(Cause::Loop(None).at(Site::Loop(LoopId(id))));
    }
    let members = &front::group(db, procedure).members;
    let failed = bare.ids().find_map(|id| {
        let callee = file.procedure(bare[id].callee()?).filter(|it| !members.contains(it))?;
        expectation(db, callee)
            .is_none()
            .then(|| Cause::Callee(callee.name(db).into()).at(Site::Call(id)))
    });
    Some(failed.unwrap_or_else(|| Cause::Procedure(None).at(Site::Procedure)))
}

struct Inquiry<'a> {
    db: &'a dyn Db,
    procedure: Procedure<'a>,
    /// The procedure with nothing inlined, where its calls still show.
    bare: &'a Graph,
    unit: &'a Unit,
    search: &'a Search<'a>,
}

/// A part of a procedure that has a bound of its own, in the values before a node.
struct Amount {
    site: Site,
    at: NodeId,
    bound: Formula,
}

impl Amount {
    fn new(graph: &Graph, site: Site, at: NodeId, cases: Vec<Poly>) -> Self {
        Self { site, at, bound: Formula::new(graph, at, vec![cases], Context::default()) }
    }

    fn name(&self, unit: &Unit, var: Var) -> Option<String> {
        text(&unit.graph, self.at, &var.into())
    }
}

impl Inquiry<'_> {
    /// `None` if work runs out.
    fn verdict(&self, failure: Failure) -> Option<Verdict> {
        let blame = |id, region: &Loop| {
            self.failed_callee(&region.nodes)
                .unwrap_or_else(|| Verdict::NoBound(self.of_loop(id, region)))
        };
        let is_alone = front::group(self.db, self.procedure).members.len() == 1;
        if let Some((id, region)) =
            self.loops().find(|it| is_alone && failure == Failure::Cycle(0, it.1.head))
        {
            return Some(blame(id, region));
        }
        let all = NodeId(0)..NodeId::new(self.bare.body.nodes.len());
        if derive::obstacle(self.db, self.procedure) == Some(failure)
            && let Some(verdict) = self.failed_callee(&all)
        {
            return Some(verdict);
        }
        let mut loops: Vec<_> =
            self.loops().filter(|it| self.recursive_call(&it.1.nodes).is_none()).collect();
        loops.sort_by_key(|(_, it)| it.nodes.end.0 - it.nodes.start.0);
        for (id, region) in loops {
            match loop_derivation(self.db, self.procedure, id) {
                Ok(_) => {}
                Err(Failure::OutOfWork) => return None,
                Err(_) => return Some(blame(id, region)),
            }
        }
        self.failed_callee(&all).or_else(|| Some(Verdict::NoBound(self.of_whole(&all))))
    }

    /// The fault where no single loop or callee is to blame.
    fn of_whole(&self, all: &Range<NodeId>) -> Fault {
        if let Some(fault) = self.picked_amount(all) {
            return fault;
        }
        if let Some(call) = self.recursive_call(all) {
            return self.of_recursion(all).at(Site::Call(call));
        }
        self.built_up_amount(all)
            .unwrap_or_else(|| Cause::Procedure(self.stand_in(all)).at(Site::Procedure))
    }

    fn of_loop(&self, id: LoopId, region: &Loop) -> Fault {
        let site = Site::Loop(id);
        let stall = self.round(region).and_then(|round| round.stall());
        let inside = NodeId(region.entry.0 + 1)..region.nodes.end;
        (stall.map(|cause| cause.at(site)))
            .or_else(|| self.picked_amount(&inside))
            .or_else(|| Some(self.too_high(&inside)?.at(site)))
            .or_else(|| self.built_up_amount(&inside))
            .unwrap_or_else(|| Cause::Loop(self.stand_in(&inside)).at(site))
    }

    /// An iteration of the loop, unless jumps make it something else than a cycle of its own.
    fn round(&self, region: &Loop) -> Option<Round<'_>> {
        let (unit, cycle) = (self.unit, self.unit.order.cycle(region.head)?);
        let own = abstraction::body(self.db, self.procedure).as_ref().ok()?;
        let own_nodes = own.nodes.len();
        let nodes = unit.order.nodes(cycle.span.clone());
        if nodes.iter().any(|id| id.index() < own_nodes && !region.nodes.contains(id)) {
            return None;
        }
        let callees = nodes.iter().filter_map(|id| unit.graph[*id].callee().cloned());
        let may_abort_in_call = self.may_abort(callees.collect())
            || ids(&region.nodes).any(|id| self.calls_outside(&own[id]));
        Some(Round { unit, cycle, may_abort_in_call, search: self.search })
    }

    /// Whether a node may come to call a function without a body, which need not return.
    fn calls_outside(&self, node: &Node) -> bool {
        matches!(node, Node::HavocGlobals { .. })
            || node.callee().is_some_and(|callee| self.bare.callees[callee].clobbers)
    }

    /// Whether one of these procedures, or one that they call, has a way to end the run.
    fn may_abort(&self, mut pending: Vec<Name>) -> bool {
        let (file, mut seen) = (File::of(self.db, self.procedure), BTreeSet::new());
        while let Some(name) = pending.pop() {
            if seen.insert(name.clone()) {
                let Some(body) = file.body(&name).filter(|it| !it.nodes.contains(&Node::Abort))
                else {
                    return true;
                };
                pending.extend(body.nodes.iter().filter_map(Node::callee).cloned());
            }
        }
        false
    }

    fn too_high(&self, inside: &Range<NodeId>) -> Option<Cause> {
        let limit = self.bare.body.degree as usize;
        let Amount { bound, .. } = self.amounts(inside).find(|it| it.bound.growth().0 >= limit)?;
        Some(Cause::Degree { part: bound.complexity(), needed: bound.growth().0 + 1, limit })
    }

    fn of_recursion(&self, all: &Range<NodeId>) -> Cause {
        match drift::offspring(self.unit, self.search) {
            Some(calls) if calls >= 1.into() => Cause::Offspring(calls),
            _ => Cause::Recursion {
                limit: self.bare.body.degree as usize,
                origin: self.stand_in(all),
            },
        }
    }

    /// Something that the analysis does not follow, and that has a say at a fork among some nodes.
    fn stand_in(&self, nodes: &Range<NodeId>) -> Option<Origin> {
        let Unit { graph, .. } = self.unit;
        let is_fork = |id: &NodeId| {
            let sides = graph[*id].successors().filter(|next| graph[*next] != Node::Abort);
            sides.count() > 1 && !self.unit.facts(*id).is_absurd()
        };
        let forks = ids(nodes).filter(is_fork).take(MAX_FORKS);
        let origin =
            Origin::among(self.unit, forks.flat_map(|id| deciders(self.unit, id, |_| true)));
        origin.filter(|it| matches!(it, Origin::Choice(Chooser::StandIn(_))))
    }

    fn failed_callee(&self, nodes: &Range<NodeId>) -> Option<Verdict> {
        self.calls(nodes, false).find_map(|(id, callee)| {
            let name = callee.name(self.db);
            let cause = match verdict(self.db, callee) {
                Verdict::Bounded(bound) => {
                    let open = bound.vars().find(|var| !self.bare.callees[name].is_given(*var))?;
                    Cause::OpenLocal { callee: name.into(), local: bound.names.of(open).into() }
                }
                Verdict::NoBound(_) if expectation(self.db, callee).is_some() => {
                    Cause::FullCallee(name.into())
                }
                Verdict::NoBound(_) => Cause::Callee(name.into()),
                _ => {
                    return Some(Verdict::Limit(format!(
                        "it calls `{name}`, which ran out of its allowance of work"
                    )));
                }
            };
            Some(Verdict::NoBound(cause.at(Site::Call(id))))
        })
    }

    /// A cost among some nodes that may grow with a value which is picked, and not fenced in.
    fn picked_amount(&self, nodes: &Range<NodeId>) -> Option<Fault> {
        for amount in self.amounts(nodes) {
            for var in amount.bound.vars() {
                let sources = definitions(self.unit, amount.at, [var].into_iter(), |_| true);
                let picks =
                    sources.into_iter().filter(|id| self.unit.graph[*id].chooser().is_some());
                if let Some(origin) = Origin::among(self.unit, picks)
                    && !self.is_fenced(amount.at, var)
                {
                    return Some(
                        Cause::Picked(amount.name(self.unit, var), origin).at(amount.site),
                    );
                }
            }
        }
        None
    }

    /// Whether the facts keep a variable from both sides.
    fn is_fenced(&self, at: NodeId, var: Var) -> bool {
        let signs = self.unit.facts(at).iter().filter_map(|fact| fact.coefficient(var));
        signs.map(|by| by.is_positive()).collect::<BTreeSet<_>>().len() == 2
    }

    /// A cost among some nodes that may grow with a value which an earlier loop or call computes.
    /// One that is multiplied on the way is the likeliest to blame.
    fn built_up_amount(&self, nodes: &Range<NodeId>) -> Option<Fault> {
        let Unit { graph, order, .. } = self.unit;
        let cycles: Vec<_> = order.cycles(order.all()).collect();
        let is_repeated = |id: &NodeId| {
            graph[*id].callee().is_some() || cycles.iter().any(|it| order.contains(&it.span, *id))
        };
        let mut fallback = None;
        for amount in self.amounts(nodes) {
            for var in amount.bound.vars() {
                let mut sources = definitions(self.unit, amount.at, [var].into_iter(), |_| true);
                sources.retain(is_repeated);
                let fault = || Cause::BuiltUp(amount.name(self.unit, var)).at(amount.site);
                if sources.iter().any(|id| multiplies(&graph[*id])) {
                    return Some(fault());
                } else if !sources.is_empty() && !self.is_fenced(amount.at, var) {
                    fallback.get_or_insert_with(fault);
                }
            }
        }
        fallback
    }

    /// The loops, calls and ticks among some nodes that have bounds of their own.
    fn amounts(&self, nodes: &Range<NodeId>) -> impl Iterator<Item = Amount> {
        let Self { db, procedure, bare, .. } = *self;
        let loops = self.loops().filter(|(_, it)| nodes.contains(&it.entry));
        let loops = loops.filter_map(move |(id, region)| {
            Some(Amount {
                site: Site::Loop(id),
                at: region.entry,
                bound: loop_bound(db, procedure, id)?,
            })
        });
        let calls = self.calls(nodes, false).filter_map(move |(at, callee)| {
            let Verdict::Bounded(bound) = verdict(db, callee) else { return None };
            let site = bare.call_site(at)?;
            let mut cases = bound.alternatives.first()?.clone();
            if !cases.iter().flat_map(Poly::vars).all(|var| site.input(var).is_some()) {
                return None;
            }
            cases.iter_mut().for_each(|case| {
                *case = draft::rounded_up(&case.substitute(&|var| site.input(var)))
            });
            Some(Amount::new(bare, Site::Call(at), at, cases))
        });
        let ticks = ids(nodes).filter_map(move |at| {
            let Node::Tick { amount, .. } = &bare[at] else { return None };
            let around = self.loops().filter(|(_, it)| it.nodes.contains(&at)).last();
            let site = around.map_or(Site::Procedure, |(id, _)| Site::Loop(id));
            Some(Amount::new(bare, site, at, vec![Poly::max(&amount.numerator)]))
        });
        loops.chain(calls).chain(ticks).take(MAX_AMOUNTS)
    }

    fn loops(&self) -> impl Iterator<Item = (LoopId, &Loop)> {
        (0..)
            .map(LoopId)
            .zip(&self.bare.body.loops)
            .filter(|(_, it)| !self.unit.facts(it.head).is_absurd())
    }

    /// The recursive calls, or the others, that can be reached among some nodes.
    fn calls(
        &self,
        nodes: &Range<NodeId>,
        recursive: bool,
    ) -> impl Iterator<Item = (NodeId, Procedure<'_>)> {
        let (file, group) =
            (File::of(self.db, self.procedure), front::group(self.db, self.procedure));
        let calls =
            ids(nodes).filter_map(move |id| Some((id, file.procedure(self.bare[id].callee()?)?)));
        calls.filter(move |(id, callee)| {
            !self.unit.facts(*id).is_absurd() && group.members.contains(callee) == recursive
        })
    }

    fn recursive_call(&self, nodes: &Range<NodeId>) -> Option<NodeId> {
        self.calls(nodes, true).next().map(|call| call.0)
    }
}

fn ids(nodes: &Range<NodeId>) -> impl Iterator<Item = NodeId> + use<> {
    (nodes.start.0..nodes.end.0).map(NodeId)
}

/// Whether a node can make its result a multiple of what it was.
fn multiplies(node: &Node) -> bool {
    match node {
        Node::Assign { value, .. } => value.terms().iter().any(|(_, by)| by.abs() > Rational::ONE),
        _ => matches!(node, Node::Multiply { .. }),
    }
}

/// The form as it reads at a node. `None` if it has a variable that the source does not name.
pub(super) fn text(graph: &Graph, at: NodeId, form: &Linear) -> Option<String> {
    let is_named = form.vars().all(|var| graph.is_named(var));
    is_named.then(|| render::linear(form, &Names::new(graph, at, form.vars())))
}

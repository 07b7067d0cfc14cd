//! Why a procedure has no bound: the innermost loop or call at fault, the cause, and what to try.

mod cause;
mod drift;

use std::collections::BTreeSet;
use std::ops::Range;

use self::cause::Cause;
use self::drift::Round;
use super::graphs::{self, File, Inlining};
use super::names::Names;
use super::points::loop_derivation;
use super::{Formula, Verdict, call_bound, derive, loop_bound, render, searching, verdict};
use crate::algebra::{Context, Linear, Poly, Var};
use crate::db::Db;
use crate::front::{self, Procedure};
use crate::infer::{self, Failure, Unit};
use crate::ir::{Graph, Loop, LoopId, Node, NodeId};
use crate::prove::Search;

/// Why there is no bound.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    pub site: Site,
    /// A clause with no full stop, such as "`x` changes by 0 on average per iteration".
    pub cause: String,
    /// What to try, in whole sentences.
    pub advice: String,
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
    let explained = |search: &Search| {
        let graph = derive::linked(db, procedure, Inlining::ForCost)?;
        let units =
            infer::units(std::slice::from_ref(graph), None, &Context::default(), false, search)?;
        Inquiry { db, procedure, bare: graphs::bare(db, procedure)?, unit: &units[0], search }
            .verdict(failure)
    };
    let verdict = (failure != Failure::OutOfWork).then(|| searching(db, explained)).flatten();
    verdict.unwrap_or_else(|| {
        let advice = "move inner loops or long runs of tests into procedures of their own";
        Verdict::Limit(format!("the analysis ran out of its allowance of work; {advice}"))
    })
}

struct Inquiry<'a> {
    db: &'a dyn Db,
    procedure: Procedure<'a>,
    /// The procedure with nothing inlined, where its calls still show.
    bare: &'a Graph,
    unit: &'a Unit,
    search: &'a Search<'a>,
}

/// Where a value that nothing bounds comes from.
#[derive(Clone, Copy)]
enum Source {
    Adversary,
    EarlierCode,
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
        let all = NodeId(0)..NodeId::new(self.bare.body.nodes.len());
        self.failed_callee(&all).or_else(|| {
            let fault = (self.unbounded_amount(&all, Source::Adversary))
                .or_else(|| Some(self.of_recursion().at(Site::Call(self.recursive_call(&all)?))))
                .or_else(|| self.unbounded_amount(&all, Source::EarlierCode));
            Some(Verdict::NoBound(fault.unwrap_or_else(|| Cause::Unknown.at(Site::Procedure))))
        })
    }

    fn of_loop(&self, id: LoopId, region: &Loop) -> Fault {
        let (site, order) = (Site::Loop(id), &self.unit.order);
        let cycle =
            ids(&region.nodes).filter_map(|it| order.cycle(it)).max_by_key(|it| it.span.len());
        let stall =
            cycle.and_then(|cycle| Round { unit: self.unit, cycle, search: self.search }.stall());
        let inside = NodeId(region.entry.0 + 1)..region.nodes.end;
        let limit = self.bare.body.degree as usize;
        let too_high = || {
            let (_, inner) = self.amounts(&inside).find(|(_, bound)| bound.growth().0 >= limit)?;
            Some(
                Cause::Degree {
                    iteration: inner.complexity(),
                    needed: inner.growth().0 + 1,
                    limit,
                }
                .at(site),
            )
        };
        (stall.map(|cause| cause.at(site)))
            .or_else(|| self.unbounded_amount(&inside, Source::Adversary))
            .or_else(too_high)
            .or_else(|| self.unbounded_amount(&inside, Source::EarlierCode))
            .unwrap_or_else(|| Cause::Unknown.at(site))
    }

    fn of_recursion(&self) -> Cause {
        let calls = drift::offspring(self.unit, self.search).filter(|calls| *calls >= 1.into());
        calls.map_or(Cause::Recursion { limit: self.bare.body.degree as usize }, Cause::Offspring)
    }

    fn failed_callee(&self, nodes: &Range<NodeId>) -> Option<Verdict> {
        self.calls(nodes, false).find_map(|(id, callee)| {
            let name = callee.name(self.db);
            let cause = match verdict(self.db, callee) {
                Verdict::Bounded(bound) => {
                    let open = bound.vars().find(|var| !self.bare.callees[name].is_given(*var))?;
                    Cause::OpenLocal { callee: name.into(), local: bound.names.of(open).into() }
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

    /// A cost among some nodes that grows with a value from this source.
    fn unbounded_amount(&self, nodes: &Range<NodeId>, source: Source) -> Option<Fault> {
        self.amounts(nodes).find_map(|(site, bound)| {
            let tainted = self.tainted(source, site);
            let name =
                text(&self.unit.graph, &bound.vars().find(|var| tainted.contains(var))?.into());
            Some(match source {
                Source::Adversary => Cause::Picked(name).at(site),
                Source::EarlierCode => Cause::BuiltUp(name).at(site),
            })
        })
    }

    /// The variables that get their values from a source other than the site itself.
    fn tainted(&self, source: Source, site: Site) -> BTreeSet<Var> {
        let Unit { graph, order, .. } = self.unit;
        let cycles: Vec<_> = order.cycles(order.all()).collect();
        let is_own = |id| matches!(site, Site::Loop(own) if self.bare.body.loops[own.0 as usize].nodes.contains(&id));
        let is_source = |id: NodeId| match source {
            Source::Adversary => matches!(graph[id], Node::Havoc { .. }),
            Source::EarlierCode => {
                !is_own(id)
                    && (graph[id].callee().is_some()
                        || cycles.iter().any(|it| order.contains(&it.span, id)))
            }
        };
        let mut tainted = BTreeSet::new();
        for id in self.unit.reached(order.all()) {
            let mut operands = graph[id].operands().into_iter().flat_map(Linear::vars);
            if is_source(id) || operands.any(|var| tainted.contains(&var)) {
                tainted.extend(graph.writes(id));
            }
        }
        tainted
    }

    /// The loops, calls and ticks among some nodes that have bounds of their own.
    fn amounts(&self, nodes: &Range<NodeId>) -> impl Iterator<Item = (Site, Formula)> {
        let Self { db, procedure, bare, .. } = *self;
        let loops = self.loops().filter(|(_, it)| nodes.contains(&it.entry));
        let loops =
            loops.filter_map(move |(id, _)| Some((Site::Loop(id), loop_bound(db, procedure, id)?)));
        let calls = self
            .calls(nodes, false)
            .filter_map(move |(id, _)| Some((Site::Call(id), call_bound(db, procedure, id)?)));
        let ticks = ids(nodes).filter_map(move |id| {
            let Node::Tick { amount, .. } = &bare[id] else { return None };
            let around = self.loops().filter(|(_, it)| it.nodes.contains(&id)).last();
            let cost = Formula::new(
                bare,
                id,
                vec![vec![Poly::max(&amount.numerator)]],
                Context::default(),
            );
            Some((around.map_or(Site::Procedure, |(id, _)| Site::Loop(id)), cost))
        });
        loops.chain(calls).chain(ticks)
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

/// `None` if the form has a variable that the source does not name.
fn text(graph: &Graph, form: &Linear) -> Option<String> {
    let is_named = form.vars().all(|var| graph.is_named(var));
    is_named.then(|| render::linear(form, &Names::new(graph, graph.body.entry, form.vars())))
}

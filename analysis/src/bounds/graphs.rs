//! Queries that link procedures, and decide which callees to inline.
//!
//! A caller uses only the bound of a callee that has no other effect on its cost. A small callee
//! whose results matter is inlined, which keeps exact whatever it does to them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::abstraction;
use crate::db::{Db, SourceFile};
use crate::facts::Liveness;
use crate::front::{self, Defect, Kind, Procedure};
use crate::ir::{Body, CallSite, Chooser, Graph, Interface, Name, Node};
use crate::link::{self, Library};

/// Which callees are worth inlining.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Inlining {
    /// Those whose bound is not enough to bound the procedure's cost.
    ForCost,
    /// Also those that affect its result or the globals.
    ForOutputs,
    /// All that fit: the last resort.
    Eager,
}

/// What the names of a file's procedures stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum View<'db> {
    Plain,
    /// Their [squared](Procedure::squared) twins.
    Squared,
    /// What this sized twin calls.
    Sized(Procedure<'db>),
}

/// A file's procedures by name, in one view.
pub(crate) struct File<'db> {
    pub db: &'db dyn Db,
    pub source: SourceFile,
    pub view: View<'db>,
}

impl<'db> File<'db> {
    pub(crate) fn new(db: &'db dyn Db, source: SourceFile, view: View<'db>) -> Self {
        Self { db, source, view }
    }

    pub(super) fn of(db: &'db dyn Db, procedure: Procedure<'db>) -> Self {
        let view = match procedure.kind(db) {
            Kind::Plain => View::Plain,
            Kind::Squared => View::Squared,
            Kind::Sized(_) => View::Sized(procedure),
        };
        Self::new(db, procedure.file(db), view)
    }

    pub(crate) fn procedure(&self, name: &Name) -> Option<Procedure<'db>> {
        let (db, found) = (self.db, front::procedure_named(self.db, self.source, name)?);
        Some(match self.view {
            View::Plain => found,
            View::Squared => found.squared(db),
            View::Sized(caller) => {
                let mut members = front::group(db, caller).members.iter().copied();
                members
                    .find(|it| it.plain(db) == found)
                    .unwrap_or_else(|| super::as_callee(db, found))
            }
        })
    }
}

impl Library for File<'_> {
    fn body(&self, name: &Name) -> Option<Arc<Body>> {
        abstraction::body(self.db, self.procedure(name)?).as_ref().ok().cloned()
    }

    fn interface(&self, name: &Name) -> Option<Arc<Interface>> {
        interface(self.db, self.procedure(name)?).as_ref().ok().cloned()
    }
}

/// Fails if the procedure cannot be analysed, or one that it may come to call.
#[salsa::tracked(returns(ref))]
pub(super) fn interface<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
) -> Result<Arc<Interface>, Defect> {
    let blame = |callee: Procedure, defect: &Defect| match defect {
        Defect::Error(_) => {
            Defect::Error(format!("it calls `{}`, which has an error", callee.name(db)))
        }
        Defect::Unsupported(_) => {
            Defect::Unsupported(format!("it calls `{}`, which is not supported", callee.name(db)))
        }
    };
    let own = abstraction::body(db, procedure).clone()?;
    let members = &front::group(db, procedure).members;
    let bodies = members
        .iter()
        .map(|&it| abstraction::body(db, it).clone().map_err(|defect| blame(it, &defect)));
    let bodies: Vec<_> = bodies.collect::<Result<_, _>>()?;
    let file = File::of(db, procedure);
    let names: BTreeSet<_> =
        bodies.iter().flat_map(|body| &body.nodes).filter_map(Node::callee).collect();
    let callees = names
        .into_iter()
        .filter_map(|name| file.procedure(name))
        .filter(|it| !members.contains(it));
    let callees = callees.map(|it| interface(db, it).clone().map_err(|defect| blame(it, &defect)));
    Ok(Arc::new(link::interface(&own, &bodies, &callees.collect::<Result<Vec<_>, _>>()?)))
}

/// Whether the adversary may have a choice in a run. A lower bound speaks only of the costliest.
#[salsa::tracked(returns(copy))]
pub(crate) fn has_adversary<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> bool {
    let (file, members) = (File::of(db, procedure), &front::group(db, procedure).members);
    let has_one = |node: &Node| match node.callee().and_then(|name| file.procedure(name)) {
        Some(callee) => !members.contains(&callee) && has_adversary(db, callee),
        None => node.chooser() == Some(&Chooser::Adversary),
    };
    let mut bodies = members.iter().map(|it| abstraction::body(db, *it));
    bodies.any(|body| body.as_ref().map_or(true, |it| it.nodes.iter().any(has_one)))
}

/// The procedure with nothing inlined.
#[salsa::tracked(returns(as_ref))]
pub(crate) fn bare<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<Arc<Graph>> {
    link::link(&File::of(db, procedure), &procedure.name(db).into(), &[]).map(Arc::new)
}

/// The callees that are worth inlining, each with its number of calls. `needs_context` tells
/// whether a callee's bound alone would serve a call badly.
pub(super) fn wanted<'a, 'db>(
    file: &File<'db>,
    graph: &'a Graph,
    inlining: Inlining,
    needs_context: &dyn Fn(Procedure<'db>, &CallSite) -> bool,
) -> BTreeMap<&'a Name, usize> {
    let mut calls = BTreeMap::new();
    if graph.callees.is_empty() {
        return calls;
    }
    let outputs = graph.interface.parameters..=graph.interface.result().index();
    let on_return: Vec<_> =
        outputs.filter(|_| inlining != Inlining::ForCost).map(|it| graph.body.var(it)).collect();
    let live = Liveness::relevant(graph, &on_return);
    let mut wanted = BTreeSet::new();
    for site in graph.ids().filter_map(|id| graph.call_site(id)) {
        *calls.entry(site.callee).or_default() += 1;
        let Some(callee) =
            file.procedure(site.callee).filter(|it| !front::group(file.db, *it).is_recursive)
        else {
            continue;
        };
        let has_effects = site.outputs.iter().any(|(var, _)| live.is_live(site.next, *var));
        if inlining == Inlining::Eager || has_effects || needs_context(callee, &site) {
            wanted.insert(site.callee);
        }
    }
    calls.retain(|name, _| wanted.contains(name));
    calls
}

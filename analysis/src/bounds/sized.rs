//! Bounds on C functions in the sizes of their data, under assumptions that are listed.
//!
//! They are those of a function's *sized twin*, which the front end reads with a [`Plan`] for each
//! callee. Nothing here is a verdict, meets a budget or goes into a certificate.

use std::collections::BTreeMap;
use std::sync::Arc;

use tickbound_syntax::{Dialect, TextRange};

use super::{Expectation, entry, graphs, points};
use crate::abstraction;
use crate::algebra::Var;
use crate::db::Db;
use crate::front::{self, Kind, Plan, Procedure, SizeKind, Sizing, plain_name};
use crate::ir::{Chooser, LoopId, Node};

/// A bound that holds where some assumptions do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Presumed {
    pub expectation: Expectation,
    /// Those that it mentions.
    pub sizes: Vec<Size>,
    /// Clauses with no full stop, such as "stores through `p` leave `v->len` alone".
    pub assuming: Vec<String>,
}

/// A name in a bound that is no parameter.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// In the plain notation, such as `max_v_len`.
    pub name: String,
    /// In the others, such as `max(v->len)`.
    pub spelling: String,
    /// Such as `v->len`.
    pub subject: String,
    pub kind: SizeKind,
    /// Where it is read, if that is at one place of the function.
    pub place: Option<TextRange>,
}

/// A bound for a function that has no [`expectation`](entry::expectation).
pub fn presumed(db: &dyn Db, procedure: Procedure<'_>) -> Option<Presumed> {
    let twin = twin_in_need(db, procedure)?;
    let presumed = Presumed::new(db, twin, entry::expectation(db, twin)?.clone());
    // That a function costs what its callees do is no news.
    let is_idle = || {
        !front::group(db, procedure).is_recursive
            && abstraction::body(db, twin).as_ref().is_ok_and(|it| it.loops.is_empty())
    };
    (presumed.sizes.iter().all(|it| it.kind != SizeKind::Cost) || !is_idle()).then_some(presumed)
}

/// The same for one of its loops, in the values at the loop's entry.
pub fn presumed_loop(db: &dyn Db, procedure: Procedure<'_>, id: LoopId) -> Option<Presumed> {
    let twin = twin_in_need(db, procedure)?;
    let (bound, overstated) =
        (points::loop_expectation(db, twin, id)?, &front::reading(db, twin).sizing.overstated);
    // A variable that another hides is shown under a made-up name, which `overstated` lacks.
    let variables = &graphs::bare(db, twin)?.body.variables;
    let is_plain = |name: &str| variables.iter().any(|it| *it.name == *name);
    let is_true = bound.inputs().iter().all(|it| is_plain(it) && !overstated.contains(it.as_str()));
    is_true.then(|| Presumed::new(db, twin, bound))
}

impl Presumed {
    fn new(db: &dyn Db, twin: Procedure<'_>, expectation: Expectation) -> Self {
        let (Sizing { sizes, assuming, .. }, names) = (sizing(db, twin), expectation.inputs());
        let is_mentioned = |name: &str| {
            names.iter().any(|it| it == name)
                || expectation.requirements().iter().any(|it| it.mentions(name))
        };
        let sizes = sizes.into_iter().filter(|it| is_mentioned(&it.name)).map(|it| Size {
            name: plain_name(&it.name),
            spelling: it.name.to_string(),
            subject: it.subject.to_string(),
            kind: it.kind,
            place: it.place.map(|range| twin.plain(db).locate(db, range)),
        });
        let assuming = assuming.iter().map(ToString::to_string).collect();
        Self { sizes: sizes.collect(), assuming, expectation }
    }
}

/// That of a twin, with the assumptions of its whole group.
fn sizing(db: &dyn Db, twin: Procedure<'_>) -> Sizing {
    let mut sizing = front::reading(db, twin).sizing.clone();
    for &member in front::group(db, twin).members.iter().filter(|it| **it != twin) {
        sizing.inherit(member.name(db), &front::reading(db, member).sizing);
    }
    sizing
}

fn twin_in_need<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<Procedure<'db>> {
    let is_c = procedure.file(db).dialect(db) == Dialect::C;
    (is_c && entry::expectation(db, procedure).is_none()).then(|| twin(db, procedure))
}

#[salsa::tracked(returns(copy))]
fn twin<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Procedure<'db> {
    let members = &front::group(db, procedure).members;
    let callees =
        members.iter().flat_map(|it| front::callees(db, *it)).filter(|it| !members.contains(it));
    let plans: BTreeMap<_, _> =
        callees.map(|it| (it.name(db).into(), plan(db, *it).clone())).collect();
    procedure.twin(db, Kind::Sized(Arc::new(plans)))
}

/// What a sized twin calls under this function's name.
pub(super) fn as_callee<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Procedure<'db> {
    if serves_as_it_is(db, procedure) { procedure } else { twin(db, procedure) }
}

/// Whether it has a bound and uses no global, which to a twin would be memory.
#[salsa::tracked(returns(copy))]
fn serves_as_it_is<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> bool {
    let members = &front::group(db, procedure).members;
    let mut callees = members.iter().flat_map(|it| front::callees(db, *it));
    graphs::interface(db, procedure).as_ref().is_ok_and(|it| it.globals.is_empty())
        && callees.all(|it| members.contains(it) || serves_as_it_is(db, *it))
        && members.iter().all(|it| entry::expectation(db, *it).is_some())
}

#[salsa::tracked]
fn plan<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Plan {
    let callee = as_callee(db, procedure);
    let Some((bound, graph)) = entry::expectation(db, callee).zip(graphs::bare(db, callee)) else {
        return Plan::Unbounded;
    };
    let mut sizing = sizing(db, callee);
    sizing.sizes.iter_mut().for_each(|it| it.place = None);
    let is_opaque = |it: &Node| {
        matches!(it, Node::Havoc { by: Chooser::StandIn(_), target, .. } if *target != graph.interface.result())
            || it.callee().is_some()
    };
    Plan::Bounded {
        sizing,
        needs: bound.vars().map(Var::index).collect(),
        is_free: bound.upper.is_zero()
            && bound.conditions().is_empty()
            && graph.interface.globals.is_empty(),
        has_result: callee == procedure && !graph.body.nodes.iter().any(is_opaque),
    }
}

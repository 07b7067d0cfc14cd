//! What a call refers to, and the graph that calls form.

use std::sync::Arc;

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{Dialect, SyntaxNode};

use super::usage::{Call, usage};
use super::{Procedure, Symbol, initial_values, procedure_named, procedures, symbol};
use crate::db::{Db, SourceFile};
use crate::lower::library::{self, Builtin};

pub(in crate::lower) enum Callee<'db> {
    Procedure(Procedure<'db>),
    Builtin(Builtin),
    Unknown,
}

/// A procedure hides the builtin of its name, unless only the builtin takes this many arguments:
/// `def geo():` may still draw `geo(1, 2)`.
pub(in crate::lower) fn callee<'db>(
    db: &'db dyn Db,
    file: SourceFile,
    name: &str,
    arity: usize,
) -> Callee<'db> {
    let dialect = file.dialect(db);
    let builtin = library::builtin(name, dialect).filter(|builtin| builtin.1 == arity);
    let hides = |&it: &Procedure<'db>| {
        let own = *own_arity(db, it);
        own.is_some() && (builtin.is_none() || dialect == Dialect::C || own == Some(arity))
    };
    match (procedure_named(db, file, name).filter(hides), builtin) {
        (Some(procedure), _) => Callee::Procedure(procedure),
        (None, Some((builtin, _))) => Callee::Builtin(builtin),
        (None, None) => Callee::Unknown,
    }
}

/// `None` for top-level statements, which cannot be called.
#[salsa::tracked]
fn own_arity<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<usize> {
    (!procedure.is_implicit(db)).then(|| procedure.parameters(db).len())
}

/// Procedures that call each other, and so are analysed together.
#[derive(Clone, Debug, PartialEq, Eq, salsa::SalsaValue)]
pub(crate) struct Group<'db> {
    /// In name order.
    pub members: Vec<Procedure<'db>>,
    /// Whether any member calls a member.
    pub is_recursive: bool,
}

/// What a C call may do that makes its order among others matter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::lower) struct Effects {
    pub writes_globals: bool,
    pub ends_run: bool,
}

impl std::ops::BitOrAssign for Effects {
    fn bitor_assign(&mut self, other: Self) {
        self.writes_globals |= other.writes_globals;
        self.ends_run |= other.ends_run;
    }
}

#[derive(PartialEq, Eq, salsa::SalsaValue)]
struct Components<'db> {
    /// Callees come before their callers.
    groups: Vec<Arc<Group<'db>>>,
    index: FxHashMap<Procedure<'db>, usize>,
}

#[salsa::tracked(returns(deref))]
fn callees<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Vec<Procedure<'db>> {
    let file = procedure.file(db);
    let initial = if procedure.name(db) == "main" { initial_calls(db, file) } else { &[] };
    let calls = usage(db, procedure).calls.iter().chain(initial);
    let defined = calls.filter_map(|call| match callee(db, file, &call.name, call.arity) {
        Callee::Procedure(callee) => Some(callee),
        _ => None,
    });
    defined.collect()
}

/// The calls in the initial values of globals, which `main` makes.
#[salsa::tracked(returns(deref))]
fn initial_calls(db: &dyn Db, file: SourceFile) -> Vec<Call> {
    let values = initial_values(db, file).iter().filter_map(|(_, value)| value.clone());
    let nodes = values.flat_map(|value| SyntaxNode::new_root(value).descendants());
    nodes.filter_map(|node| Call::new(&ast::CallExpr::cast(node)?)).collect()
}

#[salsa::tracked]
fn components<'db>(db: &'db dyn Db, file: SourceFile) -> Components<'db> {
    let mut graph = DiGraph::<Procedure<'db>, ()>::new();
    let nodes: FxHashMap<_, NodeIndex> =
        procedures(db, file).iter().map(|&it| (it, graph.add_node(it))).collect();
    for caller in procedures(db, file) {
        for callee in callees(db, *caller) {
            graph.add_edge(nodes[caller], nodes[callee], ());
        }
    }
    let mut components = Components { groups: Vec::new(), index: FxHashMap::default() };
    // Unlike Tarjan's in petgraph, this algorithm does not recurse.
    for component in petgraph::algo::kosaraju_scc(&graph) {
        let is_recursive = component.len() > 1 || graph.contains_edge(component[0], component[0]);
        let mut members: Vec<_> = component.into_iter().map(|node| graph[node]).collect();
        members.sort_by_key(|it| it.name(db));
        components.index.extend(members.iter().map(|&it| (it, components.groups.len())));
        components.groups.push(Arc::new(Group { members, is_recursive }));
    }
    components
}

/// The procedure's strongly connected component of the call graph.
#[salsa::tracked(returns(deref))]
pub(crate) fn group<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Arc<Group<'db>> {
    let components = components(db, procedure.file(db));
    components.groups[components.index[&procedure]].clone()
}

#[salsa::tracked(returns(copy))]
pub(in crate::lower) fn is_called<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> bool {
    procedures(db, procedure.file(db)).iter().any(|&it| callees(db, it).contains(&procedure))
}

/// The effects of a call, through everything that it calls in turn.
pub(in crate::lower) fn effects(db: &dyn Db, file: SourceFile, call: &Call) -> Effects {
    #[salsa::tracked(returns(copy))]
    fn procedure_effects<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Effects {
        let file = procedure.file(db);
        group_effects(db, file)[components(db, file).index[&procedure]]
    }
    match callee(db, file, &call.name, call.arity) {
        Callee::Procedure(procedure) => procedure_effects(db, procedure),
        other => bodiless_effects(&other, call),
    }
}

fn bodiless_effects(callee: &Callee<'_>, call: &Call) -> Effects {
    let ends_run = match callee {
        Callee::Builtin(Builtin::Assume | Builtin::Exit) => true,
        // Impossible arguments end the run, or are refused if they are constants.
        Callee::Builtin(Builtin::Sample(_)) => !call.has_literal_arguments,
        _ => false,
    };
    let is_unknown = matches!(callee, Callee::Unknown) && !library::changes_no_global(&call.name);
    Effects { writes_globals: is_unknown, ends_run }
}

#[salsa::tracked(returns(deref))]
fn group_effects(db: &dyn Db, file: SourceFile) -> Vec<Effects> {
    let components = components(db, file);
    let mut all: Vec<Effects> = Vec::new();
    for group in &components.groups {
        let mut effects = Effects::default();
        for usage in group.members.iter().map(|&member| usage(db, member)) {
            effects.writes_globals |= (usage.written.iter()).any(|name| {
                matches!(symbol(db, file, name.clone()), Some(Symbol::Variable { .. }))
            });
            for call in &usage.calls {
                effects |= match callee(db, file, &call.name, call.arity) {
                    Callee::Procedure(it) => {
                        all.get(components.index[&it]).copied().unwrap_or_default()
                    }
                    other => bodiless_effects(&other, call),
                };
            }
        }
        all.push(effects);
    }
    all
}

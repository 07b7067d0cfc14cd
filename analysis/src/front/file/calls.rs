//! What a call refers to, and the graph that calls form.

use std::sync::Arc;

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use tickbound_syntax::ast::{self, AstNode};

use super::mentions::{Call, usage};
use super::outline::{Procedure, definitions, procedure_named};
use crate::db::{Db, SourceFile};
use crate::front::builtins::{Builtin, Function};
use crate::front::conventions::Conventions;
use crate::preprocess::parse;

pub(in crate::front) enum Callee<'db> {
    Procedure(Procedure<'db>),
    Builtin(Builtin),
    Function(Function),
    Unknown,
}

/// A procedure hides the builtin of its name, unless the notation tells them apart by the number
/// of their arguments.
pub(in crate::front) fn callee<'db>(
    db: &'db dyn Db,
    file: SourceFile,
    name: &str,
    arity: usize,
) -> Callee<'db> {
    let conventions = Conventions::of(file.dialect(db));
    let builtin = match (Builtin::named(name), Function::named(name)) {
        (Some((builtin, own)), _) if own == arity => Some(Callee::Builtin(builtin)),
        (_, Some((function, own))) if conventions.has_library && own.contains(&arity) => {
            Some(Callee::Function(function))
        }
        _ => None,
    };
    let overloads = conventions.overloads_builtins;
    let hides = |&it: &Procedure<'db>| {
        let own = *own_arity(db, it);
        own.is_some() && (builtin.is_none() || !overloads || own == Some(arity))
    };
    match (procedure_named(db, file, name).filter(hides), builtin) {
        (Some(procedure), _) => Callee::Procedure(procedure),
        (None, builtin) => builtin.unwrap_or(Callee::Unknown),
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

#[derive(PartialEq, Eq, salsa::SalsaValue)]
pub(in crate::front) struct Components<'db> {
    /// Callees come before their callers.
    pub groups: Vec<Arc<Group<'db>>>,
    pub index: FxHashMap<Procedure<'db>, usize>,
}

#[salsa::tracked(returns(deref))]
pub(crate) fn callees<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Vec<Procedure<'db>> {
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
    let declarations = parse(db, file).syntax().children().filter_map(ast::Declaration::cast);
    let nodes = declarations.flat_map(|declaration| declaration.syntax().descendants());
    nodes.filter_map(|node| Call::new(&ast::CallExpr::cast(node)?)).collect()
}

#[salsa::tracked]
pub(in crate::front) fn components<'db>(db: &'db dyn Db, file: SourceFile) -> Components<'db> {
    let mut graph = DiGraph::<Procedure<'db>, ()>::new();
    let nodes: FxHashMap<_, NodeIndex> =
        definitions(db, file).iter().map(|&it| (it, graph.add_node(it))).collect();
    for caller in definitions(db, file) {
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
    if let Some(original) = procedure.original(db) {
        let Group { members, is_recursive } = group(db, original);
        let members = members.iter().map(|it| it.twin(db, procedure.kind(db).clone())).collect();
        return Arc::new(Group { members, is_recursive: *is_recursive });
    }
    let components = components(db, procedure.file(db));
    components.groups[components.index[&procedure]].clone()
}

#[salsa::tracked(returns(copy))]
fn is_called<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> bool {
    definitions(db, procedure.file(db)).iter().any(|&it| callees(db, it).contains(&procedure))
}

/// Whether it is a `main` that nothing calls, and so starts from the globals' first values.
pub(crate) fn starts_program(db: &dyn Db, procedure: Procedure<'_>) -> bool {
    procedure.name(db) == "main" && !is_called(db, procedure.plain(db))
}

//! What one call costs: the callee's bound at its arguments.

use std::collections::BTreeMap;

use super::formula::Formula;
use super::graphs::{self, File};
use super::points::known_at;
use super::textbook::Setting;
use super::{Expectation, Verdict, choice, draft, entry, searching, verdict};
use crate::abstraction;
use crate::algebra::{Atom, Context, Linear, Logarithm, Poly, Var};
use crate::check::{Evidence, Judge, Repertoire};
use crate::db::Db;
use crate::front::Procedure;
use crate::ir::{Graph, Node, NodeId};

/// The variables that have changed since some point, each with its new value in terms of the old
/// ones, where that is known.
type Changes = BTreeMap<Var, Option<Linear>>;

/// The callee's bound at the arguments of a call. It speaks of the values that the variables have
/// before the whole expression, so that `work(n++)` costs what `work(n)` does.
pub fn call_bound(db: &dyn Db, procedure: Procedure<'_>, node: NodeId) -> Option<Formula> {
    Some(in_every_run(db, procedure, node)?.0.upper)
}

/// As [`call_bound`], or better: under those of the callee's requirements that are not known to be
/// met, if need be.
pub fn call_expectation(
    db: &dyn Db,
    procedure: Procedure<'_>,
    node: NodeId,
) -> Option<Expectation> {
    Some(placed(db, procedure, node)?.0.clone())
}

/// The point whose values a call's bound speaks of, and the callee's inputs in those values.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Place {
    pub at: NodeId,
    pub inputs: Vec<Option<Linear>>,
}

#[salsa::tracked(returns(as_ref))]
pub(super) fn placed<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    node: NodeId,
) -> Option<(Expectation, Place)> {
    let whole = entry::expectation(db, callee(db, procedure, node)?)?;
    let full = match whole.repertoire {
        Repertoire::Basic => None,
        Repertoire::Full => {
            at_call(db, procedure, node, Callee { bound: &whole.upper, domain: &whole.domain })
        }
    };
    let found = [in_every_run(db, procedure, node), full];
    let [basic, full] = found.clone().map(|it| Some(it?.0));
    let best = choice::better(basic, full)?;
    found.into_iter().flatten().find(|it| it.0 == best)
}

/// A callee's bound, and the inputs at which it holds.
#[derive(Clone, Copy)]
struct Callee<'a> {
    bound: &'a Formula,
    domain: &'a Context,
}

pub(super) fn callee<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    node: NodeId,
) -> Option<Procedure<'db>> {
    File::of(db, procedure).procedure(graphs::bare(db, procedure)?.call_site(node)?.callee)
}

fn in_every_run(
    db: &dyn Db,
    procedure: Procedure<'_>,
    node: NodeId,
) -> Option<(Expectation, Place)> {
    let Verdict::Bounded(bound) = verdict(db, callee(db, procedure, node)?) else { return None };
    at_call(db, procedure, node, Callee { bound, domain: &Context::default() })
}

fn at_call(
    db: &dyn Db,
    procedure: Procedure<'_>,
    node: NodeId,
    callee: Callee,
) -> Option<(Expectation, Place)> {
    let bare = graphs::bare(db, procedure)?;
    let site = bare.call_site(node)?;
    let start = abstraction::expression_start(db, procedure, node);
    let own_nodes = abstraction::body(db, procedure).as_ref().ok()?.nodes.len();
    let changes = changes(bare, start, node, NodeId::new(own_nodes))?;
    let here = Place { at: node, inputs: site.inputs.iter().cloned().map(Some).collect() };
    if let Some(bound) = instance(db, procedure, &here, callee)
        && bound.vars().all(|var| !changes.contains_key(&var))
    {
        return Some((bound, here));
    }
    // That a run reaches the start says nothing of whether it goes on to the call.
    if known_at(db, procedure, node)?.1.is_absurd() {
        return None;
    }
    let place =
        Place { at: start, inputs: site.inputs.iter().map(|it| earlier(it, &changes)).collect() };
    Some((instance(db, procedure, &place, callee)?, place))
}

impl Place {
    pub(super) fn input(&self, var: Var) -> Option<Linear> {
        self.inputs.get(var.index())?.clone()
    }
}

/// A callee's bound as it reads at a place.
fn instance(
    db: &dyn Db,
    procedure: Procedure<'_>,
    place: &Place,
    Callee { bound, domain }: Callee,
) -> Option<Expectation> {
    let (node, input) = (place.at, &|var| place.input(var));
    if domain.iter().flat_map(Linear::vars).any(|var| input(var).is_none()) {
        return None;
    }
    let (graph, facts) = known_at(db, procedure, node)?;
    let mut alternatives = Vec::new();
    for cases in &bound.alternatives {
        if cases.iter().flat_map(Poly::vars).all(|var| input(var).is_some()) {
            let cases = cases.iter().map(|case| over_names(&case.substitute(input), graph, facts));
            alternatives.push(cases.collect());
        }
    }
    searching(db, |search| {
        let evidence = Evidence::of_call(&bound.reading(domain, &Judge(search))?, domain, input);
        let setting = Setting { graph, at: node, facts, search };
        Expectation::new(setting, &domain.substitute(input), &alternatives, &evidence)
    })
}

/// A potential at least as large, without temporaries where the facts allow.
fn over_names(potential: &Poly, graph: &Graph, facts: &Context) -> Poly {
    draft::rounded_up(&potential.rewrite(|atom| match atom {
        Atom::Max(form) => ceiling(form, graph, facts).as_ref().map(Poly::max),
        Atom::Log(log) => {
            let above = ceiling(&log.above, graph, facts)?;
            Some(Poly::log(Logarithm { above, below: log.below.clone() }))
        }
        Atom::Unknown(_) | Atom::Var(_) | Atom::Step(_) | Atom::Frac(_) | Atom::Special(_) => None,
    }))
}

/// An argument such as `n / 2` is a temporary, for which the facts may have a ceiling.
fn ceiling(form: &Linear, graph: &Graph, facts: &Context) -> Option<Linear> {
    let mut ceiling = form.clone();
    for var in form.vars().filter(|var| !graph.is_named(*var)) {
        let is_progress =
            |it: &Linear| it.vars().all(|var| ceiling.mentions(var) || graph.is_named(var));
        let candidates = facts.iter().filter_map(|fact| ceiling.cancel(var, fact));
        ceiling = candidates.filter(is_progress).max_by_key(|it| it.terms().len())?;
    }
    Some(ceiling)
}

/// What has changed on every way from the start of an expression to a call in it. The nodes from
/// `added` on are the linker's.
fn changes(graph: &Graph, start: NodeId, call: NodeId, added: NodeId) -> Option<Changes> {
    let mut before = BTreeMap::from([(start, Changes::new())]);
    let mut pending = vec![start];
    while let Some(id) = pending.pop() {
        if id == call {
            continue;
        }
        let mut after = before[&id].clone();
        let value =
            if let Node::Assign { value, .. } = &graph[id] { earlier(value, &after) } else { None };
        after.extend(graph.writes(id).into_iter().map(|var| (var, value.clone())));
        for next in graph[id].successors().filter(|it| start < *it && *it <= call || *it >= added) {
            let joined = before.get(&next).map_or_else(|| after.clone(), |old| join(old, &after));
            if before.insert(next, joined.clone()) != Some(joined) {
                pending.push(next);
            }
        }
    }
    before.remove(&call)
}

fn join(left: &Changes, right: &Changes) -> Changes {
    let shared =
        |var: &Var| left.get(var).filter(|it| right.get(var) == Some(it)).cloned().flatten();
    left.keys().chain(right.keys()).map(|var| (*var, shared(var))).collect()
}

/// The form in terms of the values from before the changes.
fn earlier(form: &Linear, changes: &Changes) -> Option<Linear> {
    let is_known = form.vars().all(|var| changes.get(&var) != Some(&None));
    is_known.then(|| form.substitute(&|var| changes.get(&var)?.clone()))
}

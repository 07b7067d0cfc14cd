//! What is shown inside a procedure: the facts and the potential at a point, and the bounds of
//! single loops and calls.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::derive::{self, Proved, Request, Task};
use super::graphs::{self, File, Inlining};
use super::{Fact, Formula, Verdict, draft, opening, searching, verdict};
use crate::algebra::{Atom, Context, Linear, Logarithm, Poly, Var};
use crate::check::{self, Envelope, Evidence, Judge, Pieces};
use crate::db::Db;
use crate::facts::{self, Liveness, Order};
use crate::infer::{Checked, Failure, summarize};
use crate::ir::{Graph, LoopId, Node, NodeId};
use crate::lower::Procedure;
use crate::prove::Search;

/// What holds before a node, or `None` if no run reaches it.
pub fn facts_at(db: &dyn Db, procedure: Procedure<'_>, node: NodeId) -> Option<Vec<Fact>> {
    let Some((graph, facts)) = known_at(db, procedure, node) else { return Some(Vec::new()) };
    (!facts.is_absurd()).then(|| Fact::all(graph, node, facts))
}

/// The expected cost still to come in the procedure, from just before a node.
pub fn potential_at(db: &dyn Db, procedure: Procedure<'_>, node: NodeId) -> Option<Formula> {
    potential(db, procedure, node).clone()
}

/// What a loop alone costs, from its entry.
pub fn loop_bound(db: &dyn Db, procedure: Procedure<'_>, id: LoopId) -> Option<Formula> {
    loop_derivation(db, procedure, id).clone().ok()?
}

/// The callee's bound at the arguments of a call.
pub fn call_bound(db: &dyn Db, procedure: Procedure<'_>, node: NodeId) -> Option<Formula> {
    let (graph, facts) = known_at(db, procedure, node)?;
    let site = graphs::bare(db, procedure)?.call_site(node)?;
    let Verdict::Bounded(bound) = verdict(db, File::of(db, procedure).procedure(site.callee)?)
    else {
        return None;
    };
    // An argument such as `n / 2` is a temporary, for which the facts may have a ceiling.
    let named = |form: &Linear| {
        form.vars().filter(|var| !graph.is_named(*var)).try_fold(form.clone(), |form, var| {
            let bounds = facts.iter().filter_map(|fact| form.cancel(var, fact));
            bounds
                .filter(|it| it.vars().all(|other| form.mentions(other) || graph.is_named(other)))
                .max_by_key(|it| it.terms().len())
        })
    };
    let at_arguments = |potential: &Poly| {
        potential.vars().all(|var| site.input(var).is_some()).then_some(())?;
        Some(potential.substitute(&|var| site.input(var)).rewrite(|atom| match atom {
            Atom::Max(form) => named(form).as_ref().map(Poly::max),
            Atom::Log(log) => {
                Some(Poly::log(Logarithm { above: named(&log.above)?, below: log.below.clone() }))
            }
            _ => None,
        }))
    };
    let alternatives = bound.alternatives.iter().filter_map(|cases| {
        cases.iter().map(|it| at_arguments(it).map(|it| draft::rounded_up(&it))).collect()
    });
    searching(db, |search| {
        let callee = bound.reading(&Context::default(), &Judge(search))?;
        let evidence = Evidence::of_call(&callee, &|var| site.input(var));
        shown(graph, node, alternatives.collect(), &evidence, facts, search)
    })
}

#[salsa::tracked(returns(ref))]
fn potential<'db>(db: &'db dyn Db, procedure: Procedure<'db>, node: NodeId) -> Option<Formula> {
    let (_, facts) = known_at(db, procedure, node)?;
    let proved = derive::cost(db, procedure).ok()?;
    let graph = &proved.graph;
    searching(db, |search| {
        let (mut alternatives, mut evidence) = (Vec::new(), Vec::new());
        for (potential, its_evidence) in
            proved.alternatives.iter().filter_map(|it| summary(it, node, search))
        {
            alternatives.push(vec![potential]);
            evidence.push(its_evidence);
        }
        // Before a run has done anything, a potential above the procedure's bound would be a riddle.
        if opening_points(db, procedure).contains(&node)
            && let Verdict::Bounded(bound) = verdict(db, procedure)
            && !bound.is_accepted(&evidence, facts, &Judge(search))
            && let Some(bound) = bound_as_potential(bound, &proved, node, facts, search)
        {
            return Some(bound);
        }
        shown(graph, node, alternatives, &evidence, facts, search)
    })
}

/// One readable potential for a node, and the evidence that it is one.
fn summary(checked: &Checked, node: NodeId, search: &Search) -> Option<(Poly, Evidence)> {
    let Checked { derivation, theorem, .. } = checked;
    let cut = derivation.potentials.get(&node).map(|it| Arc::new(Pieces::from(it.clone())));
    let pieces = cut.or_else(|| theorem.pieces[node.index()].clone())?;
    let potential = summarize(&pieces, &derivation.facts[node.index()], true, search)?;
    let evidence =
        Evidence::before(node, derivation, theorem)?.weakened(&potential, &Judge(search))?;
    Some((potential, evidence))
}

/// The procedure's bound, if it also bounds what is still to come at a node.
fn bound_as_potential(
    bound: &Formula,
    proved: &Proved,
    node: NodeId,
    facts: &Context,
    search: &Search,
) -> Option<Formula> {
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
    shown(&proved.graph, node, bound.alternatives.clone(), &evidence, facts, search)
}

#[salsa::tracked(returns(ref))]
fn opening_points<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> BTreeSet<NodeId> {
    graphs::bare(db, procedure).map(|graph| opening::points(graph)).unwrap_or_default()
}

/// Derives the bound of a copy of the procedure that starts at the loop and stops outside it.
#[salsa::tracked(returns(ref))]
pub(super) fn loop_derivation<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    id: LoopId,
) -> Result<Option<Formula>, Failure> {
    let bare = graphs::bare(db, procedure).ok_or(Failure::OutOfWork)?;
    let region = bare.body.loops.get(id.0 as usize).ok_or(Failure::OutOfWork)?;
    let (graph, facts) = known_at(db, procedure, region.entry).ok_or(Failure::OutOfWork)?;
    let own_nodes = crate::lower::body(db, procedure).as_ref().map_or(0, |body| body.nodes.len());
    // The linker's obligations speak of runs from the procedure's entry, not from the loop's.
    if check::unmet_obligation(graph).is_some() {
        return Err(Failure::Refused);
    }
    let mut alone = Graph { obligations: Vec::new(), ..Graph::clone(graph) };
    alone.body.entry = region.entry;
    for (index, node) in alone.body.nodes[..own_nodes].iter_mut().enumerate() {
        if !region.nodes.contains(&NodeId::new(index)) {
            *node = Node::Abort;
        }
    }
    let request = Request { post: None, offers: facts.clone() };
    let task = Task {
        graphs: vec![Arc::new(alone)],
        is_recursive: false,
        request: &request,
        ceiling: None,
        given: &[],
    };
    searching(db, |search| {
        let proved = task.run(&File::of(db, procedure), search)?.share(&bare.name);
        let alternatives = draft::at_entry(&proved.graph, &proved.alternatives);
        Ok(shown(&proved.graph, region.entry, alternatives, &proved.evidence(), facts, search))
    })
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
    let order = Order::new(graph);
    let (read, relevant) = (Liveness::read(graph, &order), Liveness::relevant(graph, &order, &[]));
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

const READERS_WORK: usize = 1_000_000;

/// A formula for a point where the facts hold, simplified by them, if the checker accepts it.
fn shown(
    graph: &Graph,
    at: NodeId,
    mut alternatives: Envelope,
    evidence: &[Evidence],
    facts: &Context,
    search: &Search,
) -> Option<Formula> {
    let judge = &Judge(search);
    let signs = judge.with_consequences(facts, &draft::questions(&alternatives));
    for potential in alternatives.iter_mut().flatten() {
        *potential = draft::collected(potential, &signs);
    }
    alternatives.retain(|cases| cases.iter().flat_map(Poly::vars).all(|var| graph.is_named(var)));
    if alternatives.is_empty() || facts.is_absurd() {
        return None;
    }
    let formula = Formula::new(graph, at, alternatives, signs.clone());
    formula.is_accepted(evidence, &signs, judge).then_some(formula)
}

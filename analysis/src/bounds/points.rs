//! What is shown inside a procedure: the facts and the potential at a point, and the bounds of
//! single loops and calls.

use std::sync::Arc;

use super::derive::{self, Proved, Request, Task};
use super::graphs::{self, File, Inlining};
use super::{Fact, Formula, Verdict, cases, prefers_cases, searching, verdict};
use crate::algebra::{Atom, Context, Linear, Logarithm, Monomial, Poly, Var};
use crate::check::{Judge, Pieces};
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
        cases.iter().map(|it| at_arguments(it).map(|it| super::rounded_up(&it))).collect()
    });
    searching(db, |search| shown(graph, node, alternatives.collect(), facts, search))
}

#[salsa::tracked(returns(ref))]
fn potential<'db>(db: &'db dyn Db, procedure: Procedure<'db>, node: NodeId) -> Option<Formula> {
    let (_, facts) = known_at(db, procedure, node)?;
    let Proved { graph, alternatives } = derive::cost(db, procedure).ok()?;
    searching(db, |search| {
        let potential = |checked: &Arc<Checked>| {
            let Checked { derivation, theorem, .. } = &**checked;
            let cut = derivation.potentials.get(&node).map(|it| Arc::new(Pieces::from(it.clone())));
            let pieces = cut.or_else(|| theorem.pieces[node.index()].clone())?;
            Some(vec![summarize(&pieces, &derivation.facts[node.index()], true, search)?])
        };
        shown(&graph, node, alternatives.iter().filter_map(potential).collect(), facts, search)
    })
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
    let mut alone = Graph::clone(graph);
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
    };
    searching(db, |search| {
        let Proved { graph, alternatives } =
            task.run(&File::of(db, procedure), search)?.share(&bare.name);
        let cases =
            |it: &Arc<Checked>| cases(&graph, &it.theorem, prefers_cases(&graph, &it.theorem));
        Ok(shown(&graph, region.entry, alternatives.iter().map(cases).collect(), facts, search))
    })
}

/// The procedure's graph, and the facts before one of its nodes.
pub(super) fn known_at<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    node: NodeId,
) -> Option<(&'db Graph, &'db Context)> {
    Some((
        graphs::linked(db, procedure, Inlining::ForCost)?,
        readers_facts(db, procedure)?.get(node.index())?,
    ))
}

/// Facts for people: unlike a derivation's, they also speak of variables that do not bear on the cost.
#[salsa::tracked(returns(as_ref))]
fn readers_facts<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<Arc<[Context]>> {
    let graph = graphs::linked(db, procedure, Inlining::ForCost)?;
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

/// A formula for a point where the facts hold, without the terms that are zero there.
fn shown(
    graph: &Graph,
    at: NodeId,
    mut alternatives: Vec<Vec<Poly>>,
    facts: &Context,
    search: &Search,
) -> Option<Formula> {
    let mut signs = facts.clone();
    for atom in alternatives.iter().flatten().flat_map(Poly::atoms) {
        let questions = match atom {
            Atom::Max(form) => vec![Linear::clone(form), -&**form],
            Atom::Step(form) => vec![Linear::clone(form), form.complement()],
            Atom::Log(log) => {
                vec![&log.above - &log.below, log.above.shifted(-1), log.below.shifted(-1)]
            }
            _ => Vec::new(),
        };
        questions
            .iter()
            .filter(|it| Judge(search).entails(facts, it))
            .for_each(|it| signs.assume(it));
    }
    for potential in alternatives.iter_mut().flatten() {
        *potential = collected(potential.decided(&signs), &mut signs);
    }
    alternatives.retain(|cases| cases.iter().flat_map(Poly::vars).all(|var| graph.is_named(var)));
    (!alternatives.is_empty() && !facts.is_absurd())
        .then(|| Formula::new(graph, at, alternatives, signs))
}

/// Adds up terms that differ only in a factor of known sign: `2·(x − 1) + 2` is `2·x`.
fn collected(mut potential: Poly, signs: &mut Context) -> Poly {
    loop {
        let merges = potential.terms().iter().flat_map(|(monomial, by)| {
            let (potential, signs) = (&potential, &*signs);
            (0..monomial.len()).filter_map(move |index| {
                let Atom::Max(form) = &monomial[index] else { return None };
                let rest: Monomial = [&monomial[..index], &monomial[index + 1..]].concat().into();
                let factor = |other: &Monomial| match other.without(&rest)?[..] {
                    [] => Some(Linear::constant(1)),
                    [Atom::Max(ref it)] if it.is_parallel(form) && signs.knows(it) => {
                        Some(Linear::clone(it))
                    }
                    _ => None,
                };
                let others = potential
                    .terms()
                    .iter()
                    .filter(|term| term.0 != *monomial && signs.knows(form));
                others.into_iter().find_map(|(other, other_by)| {
                    let sum = form.scaled(by).add_scaled(other_by, &factor(other)?);
                    let old = Poly::term(monomial.clone(), by.clone())
                        + Poly::term(other.clone(), other_by.clone());
                    let is_neat = (sum.offset() / sum.content()).is_integer();
                    is_neat.then(|| (Poly::max(&sum) * Poly::from(rest.clone()) - old, sum))
                })
            })
        });
        let Some((change, sum)) = merges.into_iter().next() else { return potential };
        signs.assume(&sum);
        potential = potential + change;
    }
}

//! A procedure made ready for the search: its order, its facts and what is asked of it.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use crate::algebra::{Context, Linear, Monomial, Poly, Var};
use crate::check::Judge;
use crate::facts::{self, Cycle, Liveness, Order};
use crate::ir::{Chooser, Graph, Node, NodeId};
use crate::prove::Search;

/// A call offers facts about at most this many of the callee's inputs.
const MAX_OFFERED_INPUTS: usize = 6;

#[derive(Clone)]
pub(crate) struct Unit {
    pub graph: Arc<Graph>,
    pub order: Order,
    pub live: Liveness,
    pub facts: Arc<[Context]>,
    /// The variables that may hold a value which no linear form describes, sorted.
    pub picked: Vec<Var>,
    /// As in [`crate::check::Specification::post`].
    pub post: Option<Monomial>,
}

/// Prepares the procedures of a group. `post` and `requires` are in the variables of the first.
///
/// Recursive calls must meet a precondition too, so it is weakened until they all do.
pub(crate) fn units(
    graphs: &[Arc<Graph>],
    post: Option<&Monomial>,
    requires: &Context,
    is_recursive: bool,
    search: &Search,
) -> Option<Vec<Unit>> {
    let unreached = if requires.is_empty() { Context::default() } else { Context::absurd() };
    let mut preconditions = vec![unreached; graphs.len()];
    preconditions[0] = requires.clone();
    loop {
        let mut units = Vec::new();
        for (graph, requires) in graphs.iter().zip(&preconditions) {
            let post = post.map(|post| renumbered(post, &graphs[0], graph));
            units.push(Unit::new(graph.clone(), post, requires, search)?);
        }
        let before = preconditions.clone();
        if is_recursive && !requires.is_empty() {
            for unit in &units {
                weaken(&mut preconditions, graphs, unit, search);
            }
        }
        if preconditions == before {
            return Some(units);
        }
    }
}

/// The members of a group differ only in their parameters, which `post` does not mention.
fn renumbered(post: &Monomial, from: &Graph, to: &Graph) -> Monomial {
    let post = Poly::from(post.clone()).substitute(&|var| {
        Some(to.body.var(var.index() + to.interface.parameters - from.interface.parameters).into())
    });
    post.monomials().next().cloned().unwrap_or_default()
}

/// Keeps of each member's precondition what the unit's calls of that member can offer.
fn weaken(preconditions: &mut [Context], graphs: &[Arc<Graph>], unit: &Unit, search: &Search) {
    for id in unit.reached(unit.order.all()) {
        let Some(callee) = unit.graph[id].callee() else { continue };
        let Some(index) = graphs.iter().position(|graph| graph.name == *callee) else { continue };
        let (old, offer) = (&preconditions[index], unit.offer(id, search));
        let shared = old.iter().chain(offer.iter()).filter(|it| old.knows(it) && offer.knows(it));
        let Some(site) = unit.graph.call_site(id) else { continue };
        let is_met = |fact: &&Linear| {
            fact.vars().all(|var| site.input(var).is_some())
                && Judge(search).entails(unit.facts(id), &fact.substitute(&|var| site.input(var)))
        };
        preconditions[index] = shared.chain(old.iter().filter(is_met)).cloned().collect();
    }
}

impl Unit {
    fn new(
        graph: Arc<Graph>,
        post: Option<Monomial>,
        requires: &Context,
        search: &Search,
    ) -> Option<Self> {
        let order = Order::new(&graph, search.allowance)?;
        let on_return: Vec<_> = post.iter().flat_map(Monomial::vars).collect();
        let live = Liveness::relevant(&graph, &on_return);
        let facts =
            facts::infer(&graph, &order, requires, &|id, var| live.is_live(id, var), search)?;
        let picked = picked(&graph);
        Some(Self { graph, order, live, facts, picked, post })
    }

    /// What holds at `to` on arriving from `from`.
    pub(super) fn arriving(&self, from: NodeId, to: NodeId, search: &Search) -> Context {
        let step = self.graph.steps(from, 0).into_iter().find(|step| step.next == to);
        let after = step.map(|step| facts::after(self.facts(from), &step, search));
        after.filter(|it| !it.is_absurd()).unwrap_or_default()
    }

    /// What holds at a cycle's head on arriving from outside.
    pub(super) fn entering(&self, cycle: &Cycle, search: &Search) -> Context {
        let sources = self.order.predecessors(cycle.head).iter();
        let outside: Vec<_> =
            sources.filter(|id| !self.order.contains(&cycle.span, **id)).collect();
        match outside[..] {
            [&only] => self.arriving(only, cycle.head, search),
            _ => self.facts(cycle.head).clone(),
        }
    }

    /// A fact about the inputs under which this one holds when a run first comes to the node, by
    /// one of the paths there.
    pub(super) fn at_entry(&self, mut id: NodeId, fact: &Linear) -> Option<Linear> {
        let mut fact = fact.clone();
        while id != self.graph.body.entry {
            let inside = self.order.cycle(id).map(|it| it.span).unwrap_or_default();
            let mut sources = self.order.predecessors(id).iter().copied();
            id = sources
                .find(|it| !self.order.contains(&inside, *it) && !self.facts(*it).is_absurd())?;
            if let Node::Assign { target, value, .. } = &self.graph[id] {
                fact = fact.replace(*target, value);
            } else if self.graph.writes(id).iter().any(|var| fact.mentions(*var)) {
                return None;
            }
        }
        Some(fact.tightened())
    }

    pub(crate) fn facts(&self, id: NodeId) -> &Context {
        &self.facts[id.index()]
    }

    /// The nodes of a stretch that the facts do not rule out.
    pub(crate) fn reached(
        &self,
        span: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = NodeId> + '_ {
        self.order.nodes(span).iter().copied().filter(|id| !self.facts(*id).is_absurd())
    }

    /// The nodes outside a cycle that it leads to.
    pub(crate) fn exits(&self, cycle: &Cycle) -> impl Iterator<Item = NodeId> {
        let successors =
            self.reached(cycle.span.clone()).flat_map(|id| self.graph[id].successors());
        successors.filter(|next| {
            !self.order.contains(&cycle.span, *next) && !self.facts(*next).is_absurd()
        })
    }

    /// The aborts that limit what a stand-in has just picked. Its costliest pick avoids them.
    pub(super) fn fences(&self, cycle: &Cycle) -> BTreeSet<NodeId> {
        let mut fences = BTreeSet::new();
        for id in self.reached(cycle.span.clone()) {
            let Node::Havoc { target, by: Chooser::StandIn(_), next } = &self.graph[id] else {
                continue;
            };
            let mut at = *next;
            while let Node::Test { form, then, otherwise } = &self.graph[at]
                && form.mentions(*target)
                && self.graph[*otherwise] == Node::Abort
                && fences.insert(*otherwise)
            {
                at = *then;
            }
        }
        fences
    }

    /// The variables that a stretch may change, sorted.
    pub(crate) fn changed(&self, span: Range<usize>) -> Vec<Var> {
        let mut vars: Vec<_> = self.reached(span).flat_map(|id| self.graph.writes(id)).collect();
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    /// The signs and the order of a call's inputs, in the callee's variables. There are few such
    /// contexts, so a callee is not derived anew for every call.
    pub(super) fn offer(&self, id: NodeId, search: &Search) -> Context {
        let Some(site) = self.graph.call_site(id) else { return Context::default() };
        let inputs = || {
            (0..site.inputs.len().min(MAX_OFFERED_INPUTS))
                .map(|it| Linear::from(site.interface.var(it)))
        };
        let signs = inputs().flat_map(|input| [-&input, input]);
        let orders = inputs().flat_map(|a| inputs().map(move |b| &a - b));
        let candidates = signs.chain(orders).flat_map(|form| [form.strict().tightened(), form]);
        let holds = |form: &Linear| {
            Judge(search).entails(self.facts(id), &form.substitute(&|var| site.input(var)))
        };
        candidates.filter(|form| !form.is_constant()).filter(holds).collect()
    }
}

fn picked(graph: &Graph) -> Vec<Var> {
    let mut sources = BTreeSet::new();
    for id in graph.ids() {
        if matches!(
            graph[id],
            Node::Havoc { .. } | Node::Call { .. } | Node::Multiply { .. } | Node::Apply { .. }
        ) {
            sources.extend(graph.writes(id));
        }
    }
    // Lowering passes such a value through a temporary.
    let mut picked = sources.clone();
    for node in &graph.body.nodes {
        if let Node::Assign { target, value, .. } = node
            && value.vars().any(|var| !graph.is_named(var) && sources.contains(&var))
        {
            picked.insert(*target);
        }
    }
    picked.into_iter().collect()
}

//! Queries for derivations, and for the specifications that callers ask of each other.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::graphs::{self, File, Inlining};
use super::{expectation, promise, searching};
use crate::algebra::{Atom, Context, Monomial, Poly};
use crate::check::{Evidence, Promise, Repertoire, Specification};
use crate::db::Db;
use crate::facts::hopeless_loop;
use crate::front::{self, Kind, Procedure};
use crate::infer::{self, Callees, Checked, Failure, Problem, Solution};
use crate::ir::{CallSite, Graph, Name, Node};
use crate::link;
use crate::linprog::Allowance;
use crate::prove::Search;

/// The work allowed for a request other than the plain bound, and what the caller is charged for
/// one, by whether it is met. Without these, each of many requests could take a whole allowance.
const SIDE_WORK: usize = 400_000;
const CHARGE_IF_MET: usize = 10_000;
const CHARGE_IF_NOT: usize = 60_000;
/// The full repertoire comes on top of a basic search, whose result waits for it.
const FULL_WORK: usize = 800_000;
/// Where the basic one has run out, only a search that the conditions make far smaller can end.
const FULL_WORK_AFTER_LIMIT: usize = 150_000;
/// A short procedure gets this much in spite of an [obstacle].
const HOPELESS_WORK: usize = 20_000;
const MAX_HOPELESS_NODES: usize = 100;
/// The work allowed for a sized twin, whose search comes after one that has failed.
const SIZED_WORK: usize = 160_000;

/// Inlining may add this many nodes to a procedure.
const INLINING_BUDGET: usize = 300;

/// What a caller asks of a procedure.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Request {
    /// As in [`Specification::post`].
    pub post: Option<Monomial>,
    /// What the caller can promise. The specification may ask for less.
    pub offers: Context,
    /// With the full one, the specification may ask for more than is offered.
    pub repertoire: Repertoire,
}

impl Request {
    /// For the cost, with every kind of atom, and under conditions if need be.
    pub(crate) fn full() -> Self {
        Self { repertoire: Repertoire::Full, ..Self::default() }
    }
}

/// The derivations of a whole group for one request.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Derived {
    pub graphs: Vec<Arc<Graph>>,
    pub solutions: Vec<Solution>,
    /// What was asked of other procedures on the way, with success.
    pub requests: Vec<(Name, Request)>,
}

/// One procedure's share of a [`Derived`].
pub(crate) struct Proved {
    pub graph: Arc<Graph>,
    pub alternatives: Vec<Arc<Checked>>,
}

/// The bounds on a procedure's cost that hold for every input.
pub(super) fn cost(db: &dyn Db, procedure: Procedure<'_>) -> Result<Proved, Failure> {
    Ok(answer(db, procedure, &Request::default())?.share(procedure.name(db)))
}

/// The bounds of the full repertoire, which hold where their specifications' preconditions do.
pub(crate) fn full(db: &dyn Db, procedure: Procedure<'_>) -> Option<Proved> {
    Some(answer(db, procedure, &Request::full()).ok()?.share(procedure.name(db)))
}

pub(crate) fn answer<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    request: &Request,
) -> Result<&'db Derived, Failure> {
    // One derivation gives the plain bounds of all members of a group.
    let leader =
        front::group(db, procedure).members.first().filter(|_| *request == Request::default());
    if *request == Request::full() && !is_promising(db, procedure) {
        return Err(Failure::NoPotential);
    }
    derivation(db, leader.copied().unwrap_or(procedure), request.clone())
        .as_ref()
        .map_err(|failure| *failure)
}

/// Whether the full repertoire is worth a search.
#[salsa::tracked(returns(copy))]
fn is_promising<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> bool {
    let Some(graph) = linked(db, procedure, Inlining::ForCost) else { return false };
    let is_brief =
        obstacle(db, procedure).is_some() || matches!(procedure.kind(db), Kind::Sized(_));
    if is_brief && graph.body.nodes.len() > MAX_HOPELESS_NODES && cost(db, procedure).is_err() {
        return false;
    } else if infer::is_promising(graph) {
        return true;
    }
    let proved = match cost(db, procedure) {
        Ok(proved) => proved,
        Err(failure) => return failure != Failure::OutOfWork,
    };
    let bound = &proved.alternatives[0].theorem.specification.pre;
    let has_samples = graph.body.nodes.iter().any(|it| matches!(it, Node::Sample { .. }));
    let (file, members) = (File::of(db, procedure), &front::group(db, procedure).members);
    let mut callees = graph.callees.keys().filter_map(|name| file.procedure(name));
    proved.alternatives.len() > 1
        || bound.degree() == 0 && !bound.is_zero() && infer::has_limit_on_tries(graph)
        || has_samples && bound.atoms().any(|it| matches!(it, Atom::Log(_)))
        || bound.degree() > 0 && prepared(graph.clone(), Repertoire::Full) != *graph
        || callees.any(|it| !members.contains(&it) && full_cost(db, it).is_some())
}

/// The specification of the full repertoire, if that is the one that people are shown.
#[salsa::tracked(returns(as_ref))]
fn full_cost<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<Specification> {
    let full = specification(db, procedure, Request::full())?;
    (!expectation(db, procedure)?.repertoire.is_basic()).then(|| full.clone())
}

/// Builds and solves the constraints of a procedure, and of its group with it.
#[salsa::tracked(returns(ref))]
fn derivation<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    request: Request,
) -> Result<Derived, Failure> {
    let obstacle = obstacle(db, procedure).filter(|_| request.post.is_none());
    let work = match (request.repertoire, procedure.kind(db)) {
        _ if obstacle.is_some() => hopeless_work(db, procedure),
        (Repertoire::Full, Kind::Sized(_)) => SIZED_WORK / 2,
        (Repertoire::Full, _) if cost(db, procedure).is_err_and(|it| it == Failure::OutOfWork) => {
            FULL_WORK_AFTER_LIMIT
        }
        (Repertoire::Full, _) => FULL_WORK,
        (Repertoire::Basic, Kind::Sized(_)) => SIZED_WORK,
        (Repertoire::Basic, _) if request == Request::default() => usize::MAX,
        (Repertoire::Basic, _) => SIDE_WORK,
    };
    let derive = |search: &Search| {
        let modest = if request.post.is_some() { Inlining::ForOutputs } else { Inlining::ForCost };
        let graphs = group_graphs(db, procedure, modest).ok_or(Failure::OutOfWork)?;
        let is_recursive = front::group(db, procedure).is_recursive;
        let task =
            |graphs| Task { graphs, is_recursive, request: &request, ceiling: None, given: &[] };
        task(graphs.clone()).run(&File::of(db, procedure), search).or_else(|failure| {
            let eager = (failure != Failure::OutOfWork)
                .then(|| group_graphs(db, procedure, Inlining::Eager));
            let eager = eager.flatten().filter(|eager| *eager != graphs).ok_or(failure)?;
            task(eager).run(&File::of(db, procedure), search).map_err(|_| failure)
        })
    };
    let (outcome, ran_out) =
        searching(db, |search| search.allowance.within(work, || derive(search)));
    outcome.map_err(|failure| obstacle.filter(|_| ran_out).unwrap_or(failure))
}

/// The work allowed where there is an [obstacle], as in most real C.
pub(super) fn hopeless_work(db: &dyn Db, procedure: Procedure<'_>) -> usize {
    let is_short =
        graphs::bare(db, procedure).is_some_and(|it| it.body.nodes.len() <= MAX_HOPELESS_NODES);
    if is_short { HOPELESS_WORK } else { 0 }
}

/// What will most likely keep a procedure from having a bound, if that shows at a glance.
#[salsa::tracked(returns(copy))]
pub(super) fn obstacle<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<Failure> {
    let (graph, file) = (linked(db, procedure, Inlining::ForCost)?, File::of(db, procedure));
    if let Some(head) = searching(db, |search| hopeless_loop(graph, search.allowance)) {
        return Some(Failure::Cycle(0, head));
    }
    let members = &front::group(db, procedure).members;
    let mut callees =
        graph.callees.keys().filter_map(|it| file.procedure(it)).filter(|it| !members.contains(it));
    callees.any(|it| obstacle(db, it).is_some() && cost(db, it).is_err()).then_some(Failure::Call)
}

/// All that a caller learns of a derivation. It is not derived again unless this changes.
#[salsa::tracked(returns(as_ref))]
fn specification<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    request: Request,
) -> Option<Specification> {
    let proved = answer(db, procedure, &request).ok()?.share(procedure.name(db));
    Some(proved.alternatives.first()?.theorem.specification.clone())
}

/// Whether the procedure's bound is a minimum, of which a specification holds only one part.
#[salsa::tracked(returns(copy))]
fn has_alternatives<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> bool {
    cost(db, procedure).is_ok_and(|proved| proved.alternatives.len() > 1)
}

/// Whether a callee's bound alone would serve a call badly.
fn needs_context<'db>(db: &'db dyn Db, callee: Procedure<'db>, site: &CallSite) -> bool {
    let Some(Specification { pre, .. }) = specification(db, callee, Request::default()) else {
        return true;
    };
    // A constant such as a step size can shape a bound that does not mention it.
    let mut inputs = site.inputs.iter().enumerate();
    let has_unused_constant = inputs
        .any(|(index, input)| input.is_constant() && pre.vars().all(|it| it.index() != index));
    !pre.is_zero() && has_unused_constant
        || !pre.vars().all(|var| site.interface.is_given(var))
        || has_alternatives(db, callee)
}

/// The procedure with the callees inlined that are worth it.
#[salsa::tracked(returns(as_ref))]
pub(super) fn linked<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    inlining: Inlining,
) -> Option<Arc<Graph>> {
    let (file, bare) = (File::of(db, procedure), graphs::bare(db, procedure)?);
    let (mut inlined, mut budget) = (BTreeSet::new(), INLINING_BUDGET);
    for (name, calls) in
        graphs::wanted(&file, bare, inlining, &|it, site| needs_context(db, it, site))
    {
        let callee = file.procedure(name)?;
        let inner = if inlining == Inlining::Eager { inlining } else { Inlining::ForOutputs };
        let Some(graph) = linked(db, callee, inner) else { continue };
        if let Some(left) = budget.checked_sub(calls * graph.body.nodes.len()) {
            budget = left;
            inlined.extend(graph.inlined.iter().chain([name]).cloned());
        }
    }
    let inlined: Vec<_> = inlined.into_iter().collect();
    let graph = if inlined.is_empty() { None } else { link::link(&file, &bare.name, &inlined) };
    Some(graph.map_or_else(|| bare.clone(), Arc::new))
}

/// The graphs of the procedure's group, its own first.
pub(crate) fn group_graphs(
    db: &dyn Db,
    procedure: Procedure<'_>,
    inlining: Inlining,
) -> Option<Vec<Arc<Graph>>> {
    let others = front::group(db, procedure).members.iter().copied().filter(|it| *it != procedure);
    [procedure].into_iter().chain(others).map(|it| linked(db, it, inlining).cloned()).collect()
}

/// The graph that derivations in a repertoire speak of.
pub(crate) fn prepared(graph: Arc<Graph>, repertoire: Repertoire) -> Arc<Graph> {
    match repertoire {
        Repertoire::Basic => graph,
        Repertoire::Full => Arc::new(link::sharpened(Graph::clone(&graph))),
    }
}

pub(super) struct Task<'a> {
    pub graphs: Vec<Arc<Graph>>,
    pub is_recursive: bool,
    pub request: &'a Request,
    pub ceiling: Option<&'a Poly>,
    /// Proved specifications of callees, to use in place of those that would be derived.
    pub given: &'a [Specification],
}

impl Task<'_> {
    pub(super) fn run(self, file: &File, search: &Search) -> Result<Derived, Failure> {
        let Self { graphs, is_recursive, request, ceiling, given } = self;
        let graphs: Vec<_> =
            graphs.into_iter().map(|it| prepared(it, request.repertoire)).collect();
        let units =
            infer::units(&graphs, request.post.as_ref(), &request.offers, is_recursive, search);
        let units = units.ok_or(Failure::OutOfWork)?;
        let callees = OnDemand::new(file, given, search.allowance);
        let problem = Problem {
            units: &units,
            is_recursive,
            ceiling,
            repertoire: request.repertoire,
            callees: &callees,
            search,
            wishes: RefCell::default(),
        };
        let solutions = match request.repertoire {
            Repertoire::Basic => infer::derive(&problem)?,
            Repertoire::Full => infer::derive_with_conditions(&problem)?,
        };
        let met = callees
            .asked
            .take()
            .into_iter()
            .filter_map(|(request, is_met)| is_met.then_some(request));
        Ok(Derived { graphs, solutions, requests: met.collect() })
    }
}

impl Proved {
    /// What the derivations show of the cost from the entry.
    pub(crate) fn evidence(&self) -> Vec<Evidence> {
        let theorems = self.alternatives.iter().map(|checked| &checked.theorem);
        theorems.flat_map(|theorem| Evidence::at_entry(&self.graph, theorem)).collect()
    }
}

impl Derived {
    pub(crate) fn share(&self, name: &str) -> Proved {
        let index = self.graphs.iter().position(|graph| *graph.name == *name).unwrap_or(0);
        let alternatives = self.solutions.iter().map(|solution| solution[index].clone()).collect();
        Proved { graph: self.graphs[index].clone(), alternatives }
    }
}

pub(super) struct OnDemand<'a> {
    file: &'a File<'a>,
    given: &'a [Specification],
    allowance: &'a Allowance<'a>,
    /// Each request so far, and whether it was met.
    asked: RefCell<Vec<((Name, Request), bool)>>,
}

impl<'a> OnDemand<'a> {
    pub(super) fn new(
        file: &'a File<'a>,
        given: &'a [Specification],
        allowance: &'a Allowance<'a>,
    ) -> Self {
        Self { file, given, allowance, asked: RefCell::default() }
    }
}

impl Callees for OnDemand<'_> {
    fn promise(&self, callee: &Name) -> Option<Promise> {
        promise(self.file.db, self.file.procedure(callee)?).cloned()
    }

    fn full_cost(&self, callee: &Name) -> Option<Specification> {
        let found = full_cost(self.file.db, self.file.procedure(callee)?)?;
        let asked = ((callee.clone(), Request::full()), true);
        if !self.asked.borrow().contains(&asked) {
            self.asked.borrow_mut().push(asked);
        }
        Some(found.clone())
    }

    fn specification(
        &self,
        callee: &Name,
        post: Option<&Monomial>,
        offers: &Context,
    ) -> Option<Specification> {
        let is_asked_for =
            |it: &&Specification| it.procedure == *callee && it.post.as_ref() == post;
        if let Some(given) = self.given.iter().find(is_asked_for) {
            return Some(given.clone());
        }
        let asked = (
            callee.clone(),
            Request { post: post.cloned(), offers: offers.clone(), repertoire: Repertoire::Basic },
        );
        let is_new = self.asked.borrow().iter().all(|known| known.0 != asked);
        let is_charged = is_new && asked.1 != Request::default();
        if is_charged && self.allowance.is_exhausted() {
            return None;
        }
        let (db, callee) = (self.file.db, self.file.procedure(callee)?);
        let found = specification(db, callee, asked.1.clone());
        if is_charged {
            self.allowance.spend(if found.is_some() { CHARGE_IF_MET } else { CHARGE_IF_NOT });
        }
        self.asked.borrow_mut().extend(is_new.then_some((asked, found.is_some())));
        found.cloned()
    }
}

//! Queries for derivations, and for the specifications that callers ask of each other.

use std::cell::RefCell;
use std::sync::Arc;

use super::graphs::{self, File, Inlining};
use super::searching;
use crate::algebra::{Context, Monomial, Poly};
use crate::check::Specification;
use crate::db::Db;
use crate::infer::{self, Callees, Checked, Failure, Problem, Solution};
use crate::ir::{Graph, Name};
use crate::linprog::Allowance;
use crate::lower::{self, Procedure};
use crate::prove::Search;

/// The work allowed for a request other than the plain bound, and what the caller is charged for
/// one, by whether it is met. Without these, each of many requests could take a whole allowance.
const SIDE_WORK: usize = 400_000;
const CHARGE_IF_MET: usize = 10_000;
const CHARGE_IF_NOT: usize = 60_000;

/// What a caller asks of a procedure.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Request {
    /// As in [`Specification::post`].
    pub post: Option<Monomial>,
    /// What the caller can promise. The specification may ask for less.
    pub offers: Context,
}

/// The derivations of a whole group for one request.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Derived {
    pub graphs: Vec<Arc<Graph>>,
    pub solutions: Vec<Solution>,
    /// What was asked of other procedures on the way, with success.
    pub requests: Vec<(Name, Request)>,
}

/// One procedure's share of a [`Derived`].
pub(super) struct Proved {
    pub graph: Arc<Graph>,
    pub alternatives: Vec<Arc<Checked>>,
}

/// The bounds on a procedure's cost that hold for every input.
pub(super) fn cost(db: &dyn Db, procedure: Procedure<'_>) -> Result<Proved, Failure> {
    Ok(answer(db, procedure, &Request::default())?.share(procedure.name(db)))
}

pub(super) fn answer<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    request: &Request,
) -> Result<&'db Derived, Failure> {
    // One derivation gives the plain bounds of all members of a group.
    let leader =
        lower::group(db, procedure).members.first().filter(|_| *request == Request::default());
    derivation(db, leader.copied().unwrap_or(procedure), request.clone())
        .as_ref()
        .map_err(|failure| *failure)
}

/// Builds and solves the constraints of a procedure, and of its group with it.
#[salsa::tracked(returns(ref))]
fn derivation<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    request: Request,
) -> Result<Derived, Failure> {
    let work = if request == Request::default() { usize::MAX } else { SIDE_WORK };
    searching(db, |search| {
        search
            .allowance
            .within(work, || {
                let modest =
                    if request.post.is_some() { Inlining::ForOutputs } else { Inlining::ForCost };
                let graphs = group_graphs(db, procedure, modest).ok_or(Failure::OutOfWork)?;
                let is_recursive = lower::group(db, procedure).is_recursive;
                let task = |graphs| Task { graphs, is_recursive, request: &request, ceiling: None };
                task(graphs.clone()).run(&File::of(db, procedure), search).or_else(|failure| {
                    let eager = (failure != Failure::OutOfWork)
                        .then(|| group_graphs(db, procedure, Inlining::Eager));
                    let eager = eager.flatten().filter(|eager| *eager != graphs).ok_or(failure)?;
                    task(eager).run(&File::of(db, procedure), search).map_err(|_| failure)
                })
            })
            .0
    })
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
pub(super) fn has_alternatives<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> bool {
    cost(db, procedure).is_ok_and(|proved| proved.alternatives.len() > 1)
}

pub(super) fn plain_specification<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
) -> Option<&'db Specification> {
    specification(db, procedure, Request::default())
}

/// The graphs of the procedure's group, its own first.
pub(super) fn group_graphs(
    db: &dyn Db,
    procedure: Procedure<'_>,
    inlining: Inlining,
) -> Option<Vec<Arc<Graph>>> {
    let others = lower::group(db, procedure).members.iter().copied().filter(|it| *it != procedure);
    [procedure]
        .into_iter()
        .chain(others)
        .map(|it| graphs::linked(db, it, inlining).cloned())
        .collect()
}

pub(super) struct Task<'a> {
    pub graphs: Vec<Arc<Graph>>,
    pub is_recursive: bool,
    pub request: &'a Request,
    pub ceiling: Option<&'a Poly>,
}

impl Task<'_> {
    pub(super) fn run(self, file: &File, search: &Search) -> Result<Derived, Failure> {
        let Self { graphs, is_recursive, request, ceiling } = self;
        let units =
            infer::units(&graphs, request.post.as_ref(), &request.offers, is_recursive, search);
        let units = units.ok_or(Failure::OutOfWork)?;
        let callees = OnDemand { file, allowance: search.allowance, asked: RefCell::default() };
        let solutions = infer::derive(&Problem {
            units: &units,
            is_recursive,
            ceiling,
            callees: &callees,
            search,
        })?;
        let met = callees
            .asked
            .take()
            .into_iter()
            .filter_map(|(request, is_met)| is_met.then_some(request));
        Ok(Derived { graphs, solutions, requests: met.collect() })
    }
}

impl Derived {
    pub(super) fn share(&self, name: &str) -> Proved {
        let index = self.graphs.iter().position(|graph| *graph.name == *name).unwrap_or(0);
        let alternatives = self.solutions.iter().map(|solution| solution[index].clone()).collect();
        Proved { graph: self.graphs[index].clone(), alternatives }
    }
}

struct OnDemand<'a> {
    file: &'a File<'a>,
    allowance: &'a Allowance<'a>,
    /// Each request so far, and whether it was met.
    asked: RefCell<Vec<((Name, Request), bool)>>,
}

impl Callees for OnDemand<'_> {
    fn specification(
        &self,
        callee: &Name,
        post: Option<&Monomial>,
        offers: &Context,
    ) -> Option<Specification> {
        let asked = (callee.clone(), Request { post: post.cloned(), offers: offers.clone() });
        let is_new = self.asked.borrow().iter().all(|known| known.0 != asked);
        let is_charged = is_new && asked.1 != Request::default();
        if is_charged && self.allowance.is_exhausted() {
            return None;
        }
        let (db, callee) = (self.file.0, self.file.procedure(callee)?);
        let found = self.allowance.pause(|| specification(db, callee, asked.1.clone()));
        if is_charged {
            self.allowance.spend(if found.is_some() { CHARGE_IF_MET } else { CHARGE_IF_NOT });
        }
        self.asked.borrow_mut().extend(is_new.then_some((asked, found.is_some())));
        found.cloned()
    }
}

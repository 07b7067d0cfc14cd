//! Queries for lower derivations, and for the promises that callers rely on.

use std::sync::Arc;

use crate::algebra::Context;
use crate::bounds::derive::{self, Derived, OnDemand, Request};
use crate::bounds::graphs::{self, File, Inlining};
use crate::bounds::{Verdict, entry, expectation, searching, verdict};
use crate::check::Promise;
use crate::db::Db;
use crate::front::{self, Procedure};
use crate::infer::{self, Checked, LowerChecked, LowerProblem};
use crate::ir::Graph;
use crate::prove::Search;

/// The work allowed beside an upper derivation, and without one. Most C has none, and must not
/// take long for that.
const GUIDED_WORK: usize = 600_000;
const UNGUIDED_WORK: usize = 150_000;

/// The inputs that a lower derivation is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Case {
    /// Those that the upper bound requires, or else that the procedure assumes.
    Admitted,
    /// Those that it assumes, where the upper bound's condition of this index fails.
    Failing(usize),
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Below {
    /// Those of the procedure's group, its own first.
    pub graphs: Vec<Arc<Graph>>,
    pub domain: Context,
    pub checked: LowerChecked,
}

#[salsa::tracked(returns(as_ref))]
pub(crate) fn derived_below<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    case: Case,
) -> Option<Below> {
    let shown = expectation(db, procedure);
    searching(db, |search| {
        if let Some(shown) = shown.filter(|_| case == Case::Admitted) {
            return derive_on(db, procedure, &shown.domain, true, search);
        }
        if !matches!(verdict(db, procedure), Verdict::NoBound(_)) {
            return None;
        }
        let mut domain = entry::assumed(graphs::bare(db, procedure)?, search);
        if let Case::Failing(index) = case {
            domain.assume(&shown?.conditions.get(index)?.form.complement());
        }
        let work = derive::obstacle(db, procedure)
            .map_or(UNGUIDED_WORK, |_| derive::hopeless_work(db, procedure));
        search.allowance.within(work, || derive_on(db, procedure, &domain, false, search)).0
    })
}

/// A lower derivation for some inputs, with or without the upper one as its guide.
pub(crate) fn derive_on(
    db: &dyn Db,
    procedure: Procedure<'_>,
    domain: &Context,
    is_guided: bool,
    search: &Search,
) -> Option<Below> {
    let (graphs, guide) = if is_guided {
        let request =
            Request { repertoire: expectation(db, procedure)?.repertoire, ..Request::default() };
        let (graphs, guide) =
            guide(derive::answer(db, procedure, &request).ok()?, procedure.name(db));
        (graphs, Some(guide))
    } else {
        (derive::group_graphs(db, procedure, Inlining::ForCost)?, None)
    };
    let is_recursive = front::group(db, procedure).is_recursive;
    LowerTask { graphs, guide, domain: domain.clone(), is_recursive }
        .run(&File::of(db, procedure), search)
}

/// All that a caller learns of a lower derivation.
#[salsa::tracked(returns(as_ref))]
pub(crate) fn promise<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<Promise> {
    Some(derived_below(db, procedure, Case::Admitted)?.checked.theorem.promise.clone())
}

/// The cases that no upper bound covers.
pub(super) fn unbounded_cases(db: &dyn Db, procedure: Procedure<'_>) -> Vec<Case> {
    match (verdict(db, procedure), expectation(db, procedure)) {
        (Verdict::NoBound(_), Some(shown)) => {
            (0..shown.conditions.len()).map(Case::Failing).collect()
        }
        (Verdict::NoBound(_), None) => vec![Case::Admitted],
        _ => Vec::new(),
    }
}

/// The graphs and the first solution of an upper derivation, with those of one procedure first.
pub(super) fn guide(upper: &Derived, name: &str) -> (Vec<Arc<Graph>>, Vec<Arc<Checked>>) {
    let index = upper.graphs.iter().position(|graph| *graph.name == *name).unwrap_or(0);
    let (mut graphs, mut guide) = (upper.graphs.clone(), upper.solutions[0].clone());
    graphs.rotate_left(index);
    guide.rotate_left(index);
    (graphs, guide)
}

pub(super) struct LowerTask {
    pub graphs: Vec<Arc<Graph>>,
    pub guide: Option<Vec<Arc<Checked>>>,
    pub domain: Context,
    pub is_recursive: bool,
}

impl LowerTask {
    pub(super) fn run(self, file: &File, search: &Search) -> Option<Below> {
        let Self { graphs, guide, domain, is_recursive } = self;
        let work = if guide.is_some() { GUIDED_WORK } else { UNGUIDED_WORK };
        let callees = &OnDemand::new(file, &[], search.allowance);
        let (guide, requires) = (guide.as_deref(), &domain);
        let problem =
            LowerProblem { graphs: &graphs, guide, requires, is_recursive, callees, search };
        let checked = infer::derive_below(&problem, work)?;
        Some(Below { graphs, domain, checked })
    }
}

//! What people read of a whole procedure: its better bound, with its `assume`s taken as given.

use super::conditional::Expectation;
use super::fact::Fact;
use super::textbook::Setting;
use super::{Verdict, choice, derive, graphs, searching, verdict};
use crate::algebra::{Context, Linear};
use crate::check::{self, Judge, Repertoire};
use crate::db::Db;
use crate::front::Procedure;
use crate::ir::{Graph, VariableKind};
use crate::prove::{self, Search};

/// The work allowed for finding what a procedure assumes. Beyond it, less is taken as given.
const ASSUMPTIONS_WORK: usize = 50_000;

/// The best that is proved of a procedure's expected cost. There is one wherever the
/// [`verdict`] has a bound, and there may be one where it has none.
#[salsa::tracked(returns(as_ref))]
pub fn expectation<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<Expectation> {
    let bound = match verdict(db, procedure) {
        Verdict::Bounded(bound) => Some(bound),
        Verdict::NoBound(_) | Verdict::Limit(_) => None,
        Verdict::Unsupported(_) | Verdict::Error(_) => return None,
    };
    let bare = graphs::bare(db, procedure)?;
    let facts = &searching(db, |search| assumed(bare, search));
    let shown = |proved: derive::Proved| {
        searching(db, |search| {
            let graph = &*proved.graph;
            Expectation::derived(Setting { graph, at: graph.body.entry, facts, search }, &proved)
        })
    };
    let basic = bound.map(|bound| {
        derive::cost(db, procedure).ok().and_then(shown).unwrap_or_else(|| Expectation {
            upper: bound.clone(),
            domain: facts.clone(),
            repertoire: Repertoire::Basic,
            requirements: Vec::new(),
            conditions: Vec::new(),
        })
    });
    let best = choice::better(basic, derive::full(db, procedure).and_then(shown))?;
    Some(Expectation { requirements: Fact::all(bare, bare.body.entry, &best.domain), ..best })
}

/// What holds of all the inputs that the procedure [admits](check::admitted).
pub(super) fn assumed(graph: &Graph, search: &Search) -> Context {
    let judge = &Judge(search);
    let find = || {
        let regions = check::admitted(graph, judge);
        let mut shared = Context::default();
        for fact in regions.iter().flat_map(|region| region.guard.iter()) {
            if is_on_inputs(graph, fact) && regions.iter().all(|it| judge.entails(&it.guard, fact))
            {
                shared.assume(fact);
            }
        }
        prove::irredundant(&shared, search.allowance)
    };
    search.allowance.within(ASSUMPTIONS_WORK, find).0
}

fn is_on_inputs(graph: &Graph, fact: &Linear) -> bool {
    fact.vars().all(|var| {
        !var.is_ghost()
            && match graph.body.variables[var.index()].kind {
                VariableKind::Parameter | VariableKind::Global | VariableKind::Open => true,
                VariableKind::Local | VariableKind::Temporary => false,
            }
    })
}

//! What people read of a whole procedure: its better bound, with its `assume`s taken as given.

use super::conditional::Expectation;
use super::derive::Proved;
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
    let shown = |proved: Proved| {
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
    let full = derive::full(db, procedure).and_then(shown);
    let is_capped = basic.as_ref().zip(full.as_ref()).is_some_and(|it| choice::caps(it.0, it.1));
    let capped = is_capped.then(|| both(db, procedure).and_then(shown)).flatten();
    let best = capped.or_else(|| choice::better(basic, full))?;
    Some(Expectation { requirements: Fact::all(bare, bare.body.entry, &best.domain), ..best })
}

/// What a procedure's opening `assume`s say of its inputs. This searches for no bound.
pub fn assumptions(db: &dyn Db, procedure: Procedure<'_>) -> Vec<Fact> {
    let Some(bare) = graphs::bare(db, procedure) else { return Vec::new() };
    Fact::all(bare, bare.body.entry, &searching(db, |search| assumed(bare, search)))
}

/// The derivations behind the procedure's [`expectation`], if that is of the full repertoire.
pub(crate) fn full_derivations(db: &dyn Db, procedure: Procedure<'_>) -> Option<Proved> {
    let shown = expectation(db, procedure).filter(|it| !it.repertoire.is_basic())?;
    let full = derive::full(db, procedure)?;
    let is_capped = shown.upper.alternatives.len() > full.alternatives.len();
    if is_capped { both(db, procedure) } else { Some(full) }
}

/// The derivations behind the procedure's [`expectation`].
pub(super) fn shown_derivations(db: &dyn Db, procedure: Procedure<'_>) -> Option<Proved> {
    full_derivations(db, procedure).or_else(|| derive::cost(db, procedure).ok())
}

/// The derivations of both repertoires, if they speak of the same graph.
fn both(db: &dyn Db, procedure: Procedure<'_>) -> Option<Proved> {
    let (basic, mut full) = (derive::cost(db, procedure).ok()?, derive::full(db, procedure)?);
    full.alternatives.extend(basic.alternatives);
    (full.graph == basic.graph).then_some(full)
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

pub(super) fn is_on_inputs(graph: &Graph, fact: &Linear) -> bool {
    fact.vars().all(|var| {
        !var.is_ghost()
            && match graph.body.variables[var.index()].kind {
                VariableKind::Parameter | VariableKind::Global | VariableKind::Open => true,
                VariableKind::Local | VariableKind::Temporary => false,
            }
    })
}

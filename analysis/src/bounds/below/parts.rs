//! The lower side inside a procedure: whether the bound of a loop or a call is exact, and the lower
//! potential at a point.

use super::derive::{Below, Case, LowerTask, derived_below, guide, promise};
use super::spelling;
use crate::algebra::Context;
use crate::bounds::fact::Fact;
use crate::bounds::formula::Formula;
use crate::bounds::graphs::File;
use crate::bounds::render::Notation;
use crate::bounds::textbook::Setting;
use crate::bounds::{calls, expectation_at, loop_expectation, points, searching};
use crate::check::LowerEvidence;
use crate::db::Db;
use crate::front::Procedure;
use crate::ir::{LoopId, NodeId};
use crate::prove::Search;

/// The work allowed for the formula at one point.
const POINT_WORK: usize = 40_000;

/// Whether the [bound of a loop](loop_expectation) is what it costs, where its conditions hold.
#[salsa::tracked(returns(copy))]
pub fn is_loop_exact<'db>(db: &'db dyn Db, procedure: Procedure<'db>, id: LoopId) -> bool {
    let Some(shown) = loop_expectation(db, procedure, id) else { return false };
    let is_exact = |search: &Search| {
        let upper = points::derive_loop(db, procedure, id, shown.repertoire, search).ok()?;
        let (graphs, guide) = guide(&upper, procedure.name(db));
        let task = LowerTask {
            graphs,
            guide: Some(guide),
            domain: shown.domain.clone(),
            is_recursive: false,
        };
        let Below { graphs, domain, checked } = task.run(&File::of(db, procedure), search)?;
        let (graph, facts) = (&*graphs[0], &domain);
        let setting = Setting { graph, at: graph.body.entry, facts, search };
        Some(setting.accepts_below(&shown.upper, &LowerEvidence::at_entry(graph, &checked.theorem)))
    };
    let work = points::share_of_a_loop(db, procedure);
    shown.upper.is_zero()
        || searching(db, |search| search.allowance.within(work, || is_exact(search)).0)
            == Some(true)
}

/// Whether the [bound of a call](calls::call_expectation) is what it costs, where its conditions hold.
#[salsa::tracked(returns(copy))]
pub fn is_call_exact<'db>(db: &'db dyn Db, procedure: Procedure<'db>, node: NodeId) -> bool {
    let is_exact = || {
        let (shown, place) = calls::placed(db, procedure, node)?;
        if shown.upper.is_zero() {
            return Some(true);
        }
        let promise = promise(db, calls::callee(db, procedure, node)?)?;
        let (graph, facts) = (points::known_at(db, procedure, place.at)?.0, &shown.domain);
        let input = &|var| place.input(var);
        let evidence = LowerEvidence::of_call(promise, input, graph.interface.lever())?;
        Some(searching(db, |search| {
            Setting { graph, at: place.at, facts, search }.accepts_below(&shown.upper, &[evidence])
        }))
    };
    is_exact() == Some(true)
}

/// What the lower derivation says of one point, in the runs where the adversary plays as it
/// supposes, from inputs that meet its requirements.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LowerPotential {
    facts: Vec<Fact>,
    lower: Option<Formula>,
}

impl LowerPotential {
    /// What holds there.
    pub fn facts(&self) -> &[Fact] {
        &self.facts
    }

    /// At most the expected cost still to come in the procedure, as text.
    pub fn lower(&self, notation: Notation) -> String {
        self.lower.as_ref().map_or_else(|| "0".to_owned(), |it| it.render(notation))
    }
}

/// The lower potential before a node. `None` if there is no lower derivation, or none of its runs
/// comes there.
pub fn lower_potential_at(
    db: &dyn Db,
    procedure: Procedure<'_>,
    node: NodeId,
) -> Option<LowerPotential> {
    let Below { graphs, checked, .. } = derived_below(db, procedure, Case::Admitted)?;
    let (graph, known) = (&*graphs[0], checked.derivation.parts[0].facts.get(node.index())?);
    let facts: &Context = Some(known).filter(|it| !it.is_absurd())?;
    let evidence = Vec::from_iter(LowerEvidence::before(node, graph, &checked.theorem));
    let upper = expectation_at(db, procedure, node).map(|it| it.upper);
    let lower = searching(db, |search| {
        let setting = Setting { graph, at: node, facts, search };
        let spell = || match upper {
            Some(upper) if setting.accepts_below(&upper, &evidence) => Some(upper),
            _ => {
                let guide = upper.as_ref().and_then(|it| it.alternatives.first()?.first());
                spelling::greatest(setting, &evidence, guide)
            }
        };
        search.allowance.within(POINT_WORK, spell).0
    });
    Some(LowerPotential { facts: Fact::all(graph, node, facts), lower })
}

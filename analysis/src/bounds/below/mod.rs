//! The other side of an expected cost: a lower bound, whether it meets the upper one, and where
//! the cost is infinite.
//!
//! For `void f(int x, int n) { while (x != n) { x++; tick(1); } }`, the upper bound is `n − x` if
//! `x ≤ n`. `derive` finds a lower derivation for those inputs, and `spelling` has the checker accept
//! the very same formula from below, so it is exact. For the other inputs `derive` finds one that
//! grows with the lever, and `infinite` reads `x > n` off that.
//!
//! No upper bound waits for any of this.

mod derive;
mod infinite;
mod parts;
mod spelling;

pub(crate) use self::derive::{Below, Case, derive_on, derived_below, promise};
pub use self::infinite::Infinity;
pub use self::parts::{LowerPotential, is_call_exact, is_loop_exact, lower_potential_at};
use super::fact::Fact;
use super::formula::{Formula, MissingInput};
use super::render::{self, Notation};
use super::textbook::Setting;
use super::{complexity, entry, expectation, searching};
use crate::algebra::{Context, Rational};
use crate::check::LowerEvidence;
use crate::db::Db;
use crate::front::Procedure;
use crate::ir::Graph;

/// A lower bound on an expected cost. The checker has accepted it where its
/// [requirements](Self::requirements) hold, which are those of the upper bound if there is one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LowerBound {
    pub(crate) lower: Formula,
    /// Accepted from both sides. It differs from the two bounds where those are rounded.
    pub(super) exact: Option<Formula>,
    pub(super) is_tight: bool,
    pub(crate) domain: Context,
    pub(super) requirements: Vec<Fact>,
}

impl LowerBound {
    /// What a certificate states of a procedure.
    pub(crate) fn stated(graph: &Graph, lower: Formula, domain: Context) -> Self {
        let requirements = Fact::all(graph, graph.body.entry, &domain);
        Self { lower, exact: None, is_tight: false, domain, requirements }
    }

    /// The lower bound, as text. It may be negative at small inputs.
    pub fn lower(&self, notation: Notation) -> String {
        self.lower.render(notation)
    }

    /// The expected cost itself, if the two sides meet. Outside the plain notation, a long fraction
    /// is a decimal that ends in `…`.
    pub fn exact(&self, notation: Notation) -> Option<String> {
        Some(self.exact.as_ref()?.render_exactly(notation))
    }

    /// Whether the two sides have the same leading terms.
    pub fn is_tight(&self) -> bool {
        self.is_tight
    }

    /// All that the bound needs of the inputs.
    pub fn requirements(&self) -> &[Fact] {
        &self.requirements
    }

    /// The requirements as one phrase, if there are any.
    pub fn proviso(&self, notation: Notation) -> Option<String> {
        (!self.requirements.is_empty()).then(|| render::conjunction(&self.requirements, notation))
    }

    /// Two numbers that the bound lies between at some inputs, neither of them negative. `None` where
    /// its requirements fail, or it has too many digits to write.
    pub fn enclose(
        &self,
        input: &dyn Fn(&str) -> Option<Rational>,
    ) -> Result<Option<[Rational; 2]>, MissingInput> {
        if !Fact::all_hold(&self.requirements, input)? {
            return Ok(None);
        }
        self.sharpest().enclose(input)
    }

    /// With its numbers as they are, if it is exact.
    pub(crate) fn sharpest(&self) -> &Formula {
        self.exact.as_ref().unwrap_or(&self.lower)
    }
}

/// The best lower bound that is proved of a procedure's expected cost. There is none where that
/// would be 0 and is not exact.
#[salsa::tracked(returns(as_ref))]
pub fn lower_bound<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<LowerBound> {
    let shown = expectation(db, procedure);
    if let Some(shown) = shown.filter(|it| it.upper.is_zero()) {
        let (lower, domain) = (shown.upper.clone(), shown.domain.clone());
        let (exact, requirements) = (Some(lower.clone()), shown.requirements.clone());
        return Some(LowerBound { lower, exact, is_tight: true, domain, requirements });
    }
    let Below { graphs, domain, checked } = derived_below(db, procedure, Case::Admitted)?;
    let graph = &*graphs[0];
    let evidence = LowerEvidence::at_entry(graph, &checked.theorem);
    let (lower, exact) = searching(db, |search| {
        search.recall(checked.splits.clone());
        let setting = Setting { graph, at: graph.body.entry, facts: domain, search };
        let Some((shown, proved)) = shown.zip(entry::shown_derivations(db, procedure)) else {
            return (spelling::greatest(setting, &evidence, None), None);
        };
        if setting.accepts_below(&shown.upper, &evidence) {
            return (Some(shown.upper.clone()), Some(shown.upper.clone()));
        }
        let upper = &proved.alternatives[0].theorem.specification.pre;
        let lower = spelling::greatest(setting, &evidence, Some(upper));
        (lower, spelling::unrounded(setting, &evidence, &proved))
    });
    let lower = lower?;
    let is_tight =
        exact.is_some() || shown.is_some_and(|it| complexity::leads_alike(&it.upper, &lower));
    let bound = LowerBound::stated(graph, lower, domain.clone());
    Some(LowerBound { exact, is_tight, ..bound })
}

/// Inputs at which a procedure's expected cost is proved to be infinite.
#[salsa::tracked(returns(as_ref))]
pub fn infinity<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<Infinity> {
    derive::unbounded_cases(db, procedure)
        .into_iter()
        .find_map(|it| infinite::find(db, procedure, it))
}

//! The variance of a cost: its second moment, less the square of its mean.
//!
//! For `while (n > 0) { n -= ber(1, 2); tick(1); }` the [squared](Procedure::squared) twin gets the
//! bound `4·n² + 2·n + 4·n·paid`. The mean is at least `2·n`, so at `paid = 0` that leaves `2·n`.

use super::conditional::{Expectation, beyond};
use super::fact::Fact;
use super::textbook::{Rounding, Setting, size};
use super::{
    Formula, Infinity, LowerBound, draft, entry, graphs, infinity, lower_bound, searching,
};
use crate::algebra::{Context, Linear, Poly, Var};
use crate::check::{Evidence, Judge};
use crate::db::Db;
use crate::front::Procedure;
use crate::infer::{Indicators, summarize};
use crate::ir::Graph;
use crate::prove::Search;

/// The work allowed for a short formula above the difference.
const SUMMARY_WORK: usize = 300_000;
/// The difference is the tighter formula, so it may be so many times as long as the other.
const LENIENCY: usize = 2;

/// What is proved of the variance of a procedure's cost. Each claim holds for every adversary, and
/// only where the mean has a bound.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Variance {
    pub(crate) bound: Option<Expectation>,
    pub(crate) infinity: Option<Infinity>,
}

impl Variance {
    /// An upper bound. It may have more conditions than the mean's.
    pub fn bound(&self) -> Option<&Expectation> {
        self.bound.as_ref()
    }

    /// Where the variance is infinite. It names no cause.
    pub fn infinity(&self) -> Option<&Infinity> {
        self.infinity.as_ref()
    }
}

/// This takes a search of its own, which is several times as long as that for the mean.
#[salsa::tracked(returns(ref))]
pub fn variance<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Variance {
    let Some((mean, moments)) = entry::expectation(db, procedure).zip(Moments::new(db, procedure))
    else {
        return Variance::default();
    };
    let (second, lower) = (second_moment(db, procedure), lower_bound(db, procedure));
    searching(db, |search| {
        let assumed = &entry::assumed(moments.graph, search);
        let infinite = infinity(db, procedure.squared(db));
        let infinite = infinite.and_then(|it| moments.infinite(it, &mean.domain));
        Variance {
            bound: second.and_then(|it| moments.bound(it, mean, lower, assumed, search)),
            infinity: infinite
                .filter(|domain| !Judge(search).refutes(domain.clone()))
                .map(|domain| Infinity::beyond(moments.graph, assumed, &domain, &Judge(search))),
        }
    })
}

/// The twin's bound. Its numbers are not rounded, since its leading terms are to cancel.
#[salsa::tracked(returns(as_ref))]
pub(crate) fn second_moment<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
) -> Option<Expectation> {
    let twin = procedure.squared(db);
    let (shown, proved) = (entry::expectation(db, twin)?, entry::shown_derivations(db, twin)?);
    let (graph, evidence) = (&*proved.graph, proved.evidence());
    let exact = searching(db, |search| {
        let setting = Setting { graph, at: graph.body.entry, facts: &shown.domain, search };
        let accepts = |it: &Formula| it.is_accepted(&evidence, setting.facts, &Judge(search));
        // A specification's long numbers are rounded, and those of its pieces are not.
        let pieces = evidence.last().into_iter().flat_map(|it| it.pieces().iter());
        let values = pieces.filter_map(|it| it.value.as_poly()).filter(|it| !it.is_zero());
        let longest = values.max_by_key(|it| it.terms().len());
        let longest = longest.filter(|it| it.is_potential() && !it.vars().any(Var::is_ghost));
        let candidates = longest.map(|it| vec![vec![draft::rounded_up(it)]]).into_iter();
        let mut candidates = candidates.chain([draft::at_entry(graph, &proved.alternatives)]);
        candidates.find_map(|it| setting.spelling(&it, Rounding::None, &accepts))
    });
    Some(Expectation { upper: exact.unwrap_or_else(|| shown.upper.clone()), ..shown.clone() })
}

/// Carries what is proved of a twin over to its procedure.
pub(crate) struct Moments<'a> {
    graph: &'a Graph,
    twin: &'a Graph,
    has_adversary: bool,
}

impl<'a> Moments<'a> {
    pub(crate) fn new(db: &'a dyn Db, procedure: Procedure<'a>) -> Option<Self> {
        let graph = graphs::bare(db, procedure)?;
        let twin = graphs::bare(db, procedure.squared(db))?;
        Some(Self { graph, twin, has_adversary: graphs::has_adversary(db, procedure) })
    }

    /// The value of an input of the twin when a run starts.
    fn input(&self, var: Var) -> Option<Linear> {
        match &*self.twin.name_at(self.twin.body.entry, var) {
            Graph::PAID => Some(Linear::default()),
            name => self.graph.input_named(name).map(Linear::from),
        }
    }

    fn domain(&self, of_twin: &Context) -> Option<Context> {
        let is_known = of_twin.iter().flat_map(Linear::vars).all(|var| self.input(var).is_some());
        is_known.then(|| of_twin.substitute(&|var| self.input(var)))
    }

    /// Where the variance is infinite, given where the mean is finite.
    pub(crate) fn infinite(&self, second: &Infinity, finite: &Context) -> Option<Context> {
        Some(self.domain(&second.domain).filter(|_| !self.has_adversary)?.and(finite))
    }

    /// What a bound on the second moment shows of the variance, with one on the mean from below.
    pub(crate) fn evidence(
        &self,
        second: &Expectation,
        lower: Option<&LowerBound>,
        judge: &Judge,
    ) -> Vec<Evidence> {
        let reading = second.upper.reading(&second.domain, judge).unwrap_or_default();
        let evidence = Evidence::of_call(&reading, &second.domain, &|var| self.input(var));
        let Some(lower) = lower.filter(|_| !self.has_adversary) else { return evidence };
        let (lower, domain) = (lower.sharpest(), &lower.domain);
        // Of a maximum, each case is a lower bound. Of a minimum, none need be.
        let reading = lower.reading(domain, judge).unwrap_or_default();
        let [cases] = &reading[..] else { return evidence };
        evidence.iter().map(|it| it.less_square(&cases[0], domain, judge)).collect()
    }

    /// The difference itself if that is short, or else a potential above it.
    fn bound(
        &self,
        second: &Expectation,
        mean: &Expectation,
        lower: Option<&LowerBound>,
        assumed: &Context,
        search: &Search,
    ) -> Option<Expectation> {
        let (graph, judge) = (self.graph, &Judge(search));
        let needed = self.domain(&second.domain)?;
        let domain = mean.domain.and(&beyond(&mean.domain, &needed, judge));
        let setting = Setting { graph, at: graph.body.entry, facts: &domain, search };
        let evidence = self.evidence(second, lower, judge);
        let pieces = evidence.first()?.pieces();
        let summary = || summarize(pieces, &domain, Indicators::Drop, search);
        let summary = search.allowance.within(SUMMARY_WORK, summary).0.map(|it| vec![it]);
        let difference: Option<Vec<Poly>> =
            pieces.iter().map(|it| it.value.as_poly().cloned()).collect();
        let [difference, summary] = [difference, summary].map(|cases| {
            // Terms must cancel before any is rounded.
            let accepts = |it: &Formula| it.is_accepted(&evidence, &domain, judge);
            let exact = setting.spelling(&vec![cases?], Rounding::None, &accepts)?;
            let rounded =
                exact.reading(&domain, judge).and_then(|it| setting.formula(&it, &evidence));
            Some(rounded.unwrap_or(exact))
        });
        let longest = summary.as_ref().map_or(usize::MAX, |it| LENIENCY * size(it.tree()));
        let upper = difference.filter(|it| size(it.tree()) <= longest).or(summary)?;
        let conditions = Fact::all(graph, graph.body.entry, &beyond(assumed, &domain, judge));
        let is_void = judge.refutes(domain.clone());
        (!is_void).then(|| Expectation { conditions, ..Expectation::stated(graph, upper, domain) })
    }
}

//! The inputs at which a lower derivation shows an infinite cost, and why it is so.

use super::derive::{Below, Case, derived_below};
use crate::algebra::{Atom, Context, Linear, Poly, Rational};
use crate::bounds::conditional::beyond;
use crate::bounds::fact::Fact;
use crate::bounds::fault::{self, Growth, Site};
use crate::bounds::formula::MissingInput;
use crate::bounds::render::{self, Notation};
use crate::bounds::{Verdict, calls, entry, graphs, searching, verdict};
use crate::check::{Judge, LowerEvidence, Move};
use crate::db::Db;
use crate::front::{self, Procedure};
use crate::ir::{Graph, LoopId};

/// So many regions are put to the checker.
const MAX_GUESSES: usize = 12;

/// Where the expected cost of a procedure is proved to be infinite.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Infinity {
    pub site: Site,
    /// A clause with no full stop. It is empty in what a certificate states.
    pub cause: String,
    /// What to try, in whole sentences.
    pub advice: Option<String>,
    pub(crate) domain: Context,
    pub(crate) case: Case,
    requirements: Vec<Fact>,
    conditions: Vec<Fact>,
}

impl Infinity {
    /// What a certificate states of a procedure. All its requirements count as conditions.
    pub(crate) fn stated(graph: &Graph, domain: Context) -> Self {
        let requirements = Fact::all(graph, graph.body.entry, &domain);
        let (site, case, conditions) = (Site::Procedure, Case::Admitted, requirements.clone());
        Self { site, cause: String::new(), advice: None, domain, case, requirements, conditions }
    }

    /// As [`Self::stated`], where what is assumed counts as no condition.
    pub(in crate::bounds) fn beyond(
        graph: &Graph,
        assumed: &Context,
        domain: &Context,
        judge: &Judge,
    ) -> Self {
        let added = beyond(assumed, domain, judge);
        let conditions = Fact::all(graph, graph.body.entry, &added);
        Self { conditions, ..Self::stated(graph, assumed.and(&added)) }
    }

    /// The cost is infinite where all of these hold. The procedure's `assume`s are among them.
    pub fn requirements(&self) -> &[Fact] {
        &self.requirements
    }

    /// The requirements beyond the `assume`s as one phrase, if there are any.
    pub fn proviso(&self, notation: Notation) -> Option<String> {
        (!self.conditions.is_empty()).then(|| render::conjunction(&self.conditions, notation))
    }

    /// Whether the requirements hold at some inputs.
    pub fn applies(&self, input: &dyn Fn(&str) -> Option<Rational>) -> Result<bool, MissingInput> {
        Fact::all_hold(&self.requirements, input)
    }
}

pub(super) fn find(db: &dyn Db, procedure: Procedure<'_>, case: Case) -> Option<Infinity> {
    let (found, bare) = (derived_below(db, procedure, case)?, graphs::bare(db, procedure)?);
    let graph = &*found.graphs[0];
    let (domain, added) = searching(db, |search| {
        let (judge, assumed) = (&Judge(search), entry::assumed(bare, search));
        let evidence = LowerEvidence::at_entry(graph, &found.checked.theorem);
        let regions = evidence.iter().filter_map(|it| region(graph, &found.domain, it, judge));
        let added = regions.map(|it| beyond(&assumed, &it, judge)).min_by_key(|it| it.len())?;
        let domain = assumed.and(&added);
        evidence.iter().any(|it| it.is_infinite(&domain, judge)).then_some((domain, added))
    })?;
    let Verdict::NoBound(known) = verdict(db, procedure) else { return None };
    let (site, growth) = match (growth(bare, found), known.site) {
        // The derivation has the callee inlined.
        ((Site::Procedure, Growth::Other), Site::Call(node))
            if let Some(callee) = calls::callee(db, procedure, node)
                && !front::group(db, procedure).members.contains(&callee)
                && super::infinity(db, callee).is_some() =>
        {
            (known.site, Growth::Callee(callee.name(db).to_string()))
        }
        (found, _) => found,
    };
    let has_moves = found.checked.derivation.parts.iter().any(|part| !part.moves.is_empty());
    let (site, cause, advice) = fault::of_infinity(known, site, growth, has_moves);
    let conditions = Fact::all(bare, bare.body.entry, &added);
    Some(Infinity { site, cause, advice, case, conditions, ..Infinity::stated(bare, domain) })
}

/// The domain with as few more facts as will make the cost infinite.
fn region(
    graph: &Graph,
    domain: &Context,
    evidence: &LowerEvidence,
    judge: &Judge,
) -> Option<Context> {
    let mut regions = Vec::new();
    for guess in guesses(&evidence.slopes()?).into_iter().take(MAX_GUESSES) {
        let mut guess = guess.filtered(|fact| entry::is_on_inputs(graph, fact));
        let is_enough = |facts: &Context| evidence.is_infinite(&domain.and(facts), judge);
        if judge.refutes(domain.and(&guess)) || !is_enough(&guess) {
            continue;
        }
        for fact in guess.clone().iter() {
            let fewer = guess.filtered(|other| other != fact);
            if is_enough(&fewer) {
                guess = fewer;
            }
        }
        regions.push(domain.and(&guess));
    }
    let is_wider = |new: &Context, old: &Context| new.len() < old.len() || old.knows_all(new);
    regions.into_iter().reduce(|best, it| if is_wider(&it, &best) { it } else { best })
}

/// For each term of each slope: where its piece applies, and it is positive.
fn guesses(slopes: &[(Context, Poly)]) -> Vec<Context> {
    let mut guesses = Vec::new();
    for (guard, slope) in slopes {
        for (base, coefficient) in slope.by_bases() {
            let signs = base.iter().filter_map(|atom| match atom {
                Atom::Max(form) => Some(form.strict()),
                Atom::Step(form) => Some(Linear::clone(form)),
                _ => None,
            });
            let signs = signs.chain(coefficient.as_linear().map(|it| it.strict()));
            guesses.push(guard.and(&signs.collect()));
        }
    }
    guesses
}

/// Where the lever comes into the derivation, and how.
fn growth(bare: &Graph, Below { graphs, checked, .. }: &Below) -> (Site, Growth) {
    let (graph, derivation) = (&graphs[0], &checked.derivation);
    let (own, lever) = (&derivation.parts[0], graph.interface.lever());
    let has_lever =
        |poly: &Poly, graph: &Graph| poly.vars().any(|it| it == graph.interface.lever());
    for (id, promise) in &own.calls {
        let callee = &graph.callees[&promise.procedure];
        if promise.least.vars().any(|var| var == callee.lever()) {
            let site = bare.body.nodes.get(id.index()).map_or(Site::Procedure, |_| Site::Call(*id));
            return (site, Growth::Callee(promise.procedure.to_string()));
        }
    }
    let picks = |it: &Move| matches!(it, Move::Pick(value) if value.mentions(lever));
    let mut heads =
        derivation.blocks.iter().filter(|it| it.tail.is_some()).map(|it| &it.potentials[0]);
    if let Some(((index, id), potential)) =
        heads.find(|((index, _), it)| has_lever(it, &graphs[*index]))
    {
        let position = bare.body.loops.iter().position(|it| *index == 0 && it.head == *id);
        let site = position.map_or(Site::Procedure, |it| Site::Loop(LoopId(it as u32)));
        let unit = potential.replace(lever, &Linear::constant(1));
        return match unit.terms() {
            _ if own.moves.values().any(picks) => (site, Growth::Other),
            _ if *id == graphs[*index].body.entry => (site, Growth::Recursion),
            _ if unit.atoms().all(|atom| matches!(atom, Atom::Step(_))) => (site, Growth::Trap),
            [(monomial, _)] if let [Atom::Max(form)] = &monomial[..] => {
                (site, fault::text(graph, *id, form).map_or(Growth::Other, Growth::Drift))
            }
            _ => (site, Growth::Other),
        };
    }
    (Site::Procedure, if own.moves.values().any(picks) { Growth::Pick } else { Growth::Other })
}

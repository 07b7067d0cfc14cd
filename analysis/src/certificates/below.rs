//! The lower side of a certificate: lower bounds and infinite costs, written and verified.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::format::{Certificate, Comparison, LowerEntry, Refusal, Statement};
use super::record::record;
use super::replay::Lemmas;
use super::{Replay, read, subject, unreadable};
use crate::algebra::Context;
use crate::bounds::{
    self, Below, Case, File, Formula, Infinity, LowerBound, View, prepared, searching,
};
use crate::check::{self, Judge, LowerEvidence, Promise};
use crate::db::Db;
use crate::front::Procedure;
use crate::ir::Name;
use crate::link;

/// What a statement claims on its domain.
enum Claimed<'a> {
    AtLeast(&'a Formula),
    Infinite,
}

impl Claimed<'_> {
    fn follows(&self, evidence: &[LowerEvidence], domain: &Context, judge: &Judge) -> bool {
        match self {
            Self::AtLeast(lower) => lower.is_accepted_below(evidence, domain, judge),
            Self::Infinite => evidence.iter().any(|it| it.is_infinite(domain, judge)),
        }
    }
}

/// Of the squared twins, only infinite costs are of use.
pub(super) fn write<'a>(
    file: &'a File<'a>,
    procedures: &[Procedure<'a>],
) -> (Vec<Statement>, Vec<LowerEntry>) {
    let (db, mut statements) = (file.db, Vec::new());
    let mut writer = Writer { file, entries: Vec::new(), written: FxHashSet::default() };
    for &procedure in procedures {
        if file.view == View::Plain
            && let Some(bound) = bounds::lower_bound(db, procedure).filter(|it| !it.lower.is_zero())
        {
            let claimed = Claimed::AtLeast(bound.sharpest());
            statements.extend(writer.state(procedure, Case::Admitted, &claimed, &bound.domain));
        }
        if let Some(Infinity { case, domain, .. }) = bounds::infinity(db, procedure) {
            statements.extend(writer.state(procedure, *case, &Claimed::Infinite, domain));
        }
    }
    (statements, writer.entries)
}

struct Writer<'a> {
    file: &'a File<'a>,
    entries: Vec<LowerEntry>,
    written: FxHashSet<(Name, Case)>,
}

impl<'a> Writer<'a> {
    fn state(
        &mut self,
        procedure: Procedure<'a>,
        case: Case,
        claimed: &Claimed,
        domain: &Context,
    ) -> Option<Statement> {
        let Below { graphs, checked, .. } = self.add(procedure, case)?;
        let evidence = LowerEvidence::at_entry(&graphs[0], &checked.theorem);
        let lemmas = record(self.file.db, &checked.splits, |judge| {
            claimed.follows(&evidence, domain, judge)
        });
        let statement =
            Statement { procedure: graphs[0].name.clone(), lemmas, ..Statement::default() };
        let conditions = Comparison::all(domain, &graphs[0]);
        Some(match claimed {
            Claimed::AtLeast(it) => {
                Statement { lower: Some(it.tree().clone()), conditions, ..statement }
            }
            Claimed::Infinite => Statement { infinite: Some(conditions), ..statement },
        })
    }

    /// Adds a derivation, after those of the promises that it relies on.
    fn add(&mut self, procedure: Procedure<'a>, case: Case) -> Option<&'a Below> {
        let db = self.file.db;
        let found @ Below { graphs, checked, .. } = bounds::derived_below(db, procedure, case)?;
        if self.written.insert((graphs[0].name.clone(), case)) {
            for promise in checked.derivation.parts.iter().flat_map(|part| part.calls.values()) {
                self.add(self.file.procedure(&promise.procedure)?, Case::Admitted)?;
            }
            let check = |judge: &Judge| check::check_below(graphs, &checked.derivation, judge);
            self.entries.push(LowerEntry {
                procedures: graphs.iter().map(|it| (it.name.clone(), it.inlined.clone())).collect(),
                derivation: checked.derivation.clone(),
                lemmas: record(db, &checked.splits, check),
            });
        }
        Some(found)
    }
}

#[derive(Default)]
pub(super) struct Proved {
    pub lower_bounds: Vec<(String, LowerBound)>,
    pub infinities: Vec<(String, Infinity)>,
    pub migrated: Vec<Name>,
}

pub(super) fn verify(
    file: &File,
    certificate: &Certificate,
    replay: Replay,
) -> Result<Proved, Refusal> {
    let entries = if replay == Replay::On { &certificate.lower_derivations[..] } else { &[] };
    let (replayed, mut proved) = (replayed(file, entries), Proved::default());
    for statement in &certificate.below {
        let (name, (procedure, graph)) = (&statement.procedure, subject(file, statement)?);
        let domain = Comparison::domain(statement.lone_claim(&statement.lower)?, graph)
            .ok_or_else(|| unreadable(statement))?;
        let lower =
            statement.lower.as_ref().map(|tree| read(file, statement, graph, tree, &domain));
        let lower = lower.transpose()?;
        let claimed = lower.as_ref().map_or(Claimed::Infinite, Claimed::AtLeast);
        let evidence = replayed.get(name).map_or(&[][..], Vec::as_slice);
        if !claimed.follows(evidence, &domain, &Judge(&Lemmas::new(&statement.lemmas))) {
            if !follows_afresh(file.db, procedure, &claimed, &domain) {
                let what = if lower.is_some() { "lower bound" } else { "infinite cost" };
                return Err(Refusal(format!(
                    "no proof was found of the {what} given for `{name}`"
                )));
            }
            proved.migrated.push(name.clone());
        }
        match lower {
            Some(it) => {
                proved.lower_bounds.push((name.to_string(), LowerBound::stated(graph, it, domain)))
            }
            None => proved.infinities.push((name.to_string(), Infinity::stated(graph, domain))),
        }
    }
    Ok(proved)
}

/// By procedure: what the entries show that stand, and that rely only on earlier ones that do.
fn replayed(file: &File, entries: &[LowerEntry]) -> FxHashMap<Name, Vec<LowerEvidence>> {
    let (mut evidence, mut promises) =
        (FxHashMap::<_, Vec<_>>::default(), FxHashSet::<Promise>::default());
    for LowerEntry { procedures, derivation, lemmas } in entries {
        let graphs = procedures.iter().map(|(name, inlined)| {
            Some(prepared(Arc::new(link::link(file, name, inlined)?), derivation.repertoire))
        });
        let mut needed = derivation.parts.iter().flat_map(|part| part.calls.values());
        if needed.all(|promise| promises.contains(promise))
            && let Some(graphs) = graphs.collect::<Option<Vec<_>>>()
            && let Ok(theorem) =
                check::check_below(&graphs, derivation, &Judge(&Lemmas::new(lemmas)))
        {
            let shown = LowerEvidence::at_entry(&graphs[0], &theorem);
            evidence.entry(graphs[0].name.clone()).or_default().extend(shown);
            promises.insert(theorem.promise);
        }
    }
    evidence
}

/// Whether a claim follows from the derivation that this release finds on its domain.
fn follows_afresh(
    db: &dyn Db,
    procedure: Procedure<'_>,
    claimed: &Claimed,
    domain: &Context,
) -> bool {
    let follows = |is_guided| {
        searching(db, |search| {
            let Some(found) = bounds::derive_on(db, procedure, domain, is_guided, search) else {
                return false;
            };
            let evidence = LowerEvidence::at_entry(&found.graphs[0], &found.checked.theorem);
            claimed.follows(&evidence, domain, &Judge(search))
        })
    };
    matches!(claimed, Claimed::AtLeast(_)) && follows(true) || follows(false)
}

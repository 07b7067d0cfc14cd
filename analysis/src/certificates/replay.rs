//! Has the checker go over a certificate's own proofs, with no search and no solver.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::format::{Entry, Lemma, Statement};
use crate::algebra::Context;
use crate::bounds::{File, Formula, prepared};
use crate::check::{self, Claim, Evidence, Judge, Proof, Prover, Specification};
use crate::ir::Name;
use crate::link;

/// What is left of a certificate's derivations once the checker has seen them.
pub(super) struct Replayed {
    evidence: FxHashMap<Name, Vec<Evidence>>,
    /// By procedure: why one of its derivations does not stand.
    flaws: FxHashMap<Name, String>,
}

/// A derivation that stands if those of its callees do.
struct Sound<'a> {
    entry: &'a Entry,
    specification: Specification,
    evidence: Vec<Evidence>,
}

impl Replayed {
    pub(super) fn new(file: &File, entries: &[Entry]) -> Self {
        let (mut sound, mut flaws) = (Vec::new(), FxHashMap::default());
        for entry in entries {
            match check_entry(file, entry) {
                Ok(checked) => sound.push(checked),
                Err(flaw) => {
                    let reason = format!("in `{}`, {flaw}", entry.procedure);
                    flaws.entry(entry.procedure.clone()).or_insert(reason);
                }
            }
        }
        drop_unsupported(&mut sound, &mut flaws);
        let mut evidence = FxHashMap::<_, Vec<_>>::default();
        for checked in sound {
            evidence.entry(checked.entry.procedure.clone()).or_default().extend(checked.evidence);
        }
        Self { evidence, flaws }
    }

    /// Whether the derivations prove the statement's bound on the domain, or why not.
    pub(super) fn proves(
        &self,
        statement: &Statement,
        bound: &Formula,
        domain: &Context,
    ) -> Result<(), String> {
        let procedure = &statement.procedure;
        let evidence = self.evidence.get(procedure).map_or(&[][..], Vec::as_slice);
        let lemmas = Lemmas::new(&statement.lemmas);
        if bound.is_accepted(evidence, domain, &Judge(&lemmas)) {
            return Ok(());
        }
        Err(match self.flaws.get(procedure) {
            Some(flaw) => flaw.clone(),
            None => format!("the bound given for `{procedure}` is not the one that is proved"),
        })
    }
}

fn check_entry<'a>(file: &File, entry: &'a Entry) -> Result<Sound<'a>, String> {
    let graph = link::link(file, &entry.procedure, &entry.inlined);
    let graph = graph.ok_or("the source is missing or has an error")?;
    let graph = prepared(Arc::new(graph), entry.derivation.repertoire);
    if !entry.lemmas.iter().all(|(claim, proof)| proof.proves(claim)) {
        return Err("the proof of an inequality is wrong".into());
    }
    let theorem = check::check(&graph, &entry.derivation, &Judge(&Lemmas::new(&entry.lemmas)));
    let theorem = theorem.map_err(|flaw| flaw.to_string())?;
    let evidence = Evidence::at_entry(&graph, &theorem);
    Ok(Sound { entry, specification: theorem.specification, evidence })
}

/// Drops derivations until each that is left relies only on what those that are left prove.
fn drop_unsupported(sound: &mut Vec<Sound>, flaws: &mut FxHashMap<Name, String>) {
    loop {
        let count = sound.len();
        let proved: FxHashSet<_> = sound.iter().map(|it| it.specification.clone()).collect();
        sound.retain(|Sound { entry, .. }| {
            let mut needed = entry.derivation.calls.values().flatten();
            let Some(missing) = needed.find(|it| !proved.contains(it)) else { return true };
            let (caller, callee) = (&entry.procedure, &missing.procedure);
            let reason =
                format!("`{caller}` relies on a specification of `{callee}` that is not proved");
            flaws.entry(caller.clone()).or_insert(reason);
            false
        });
        if sound.len() == count {
            return;
        }
    }
}

/// Looks proofs up.
pub(super) struct Lemmas<'a>(FxHashMap<&'a Claim, &'a Arc<Proof>>);

impl<'a> Lemmas<'a> {
    pub(super) fn new(lemmas: &'a [Lemma]) -> Self {
        Self(lemmas.iter().map(|(claim, proof)| (claim, proof)).collect())
    }
}

impl Prover for Lemmas<'_> {
    fn prove(&self, claim: &Claim) -> Option<Arc<Proof>> {
        self.0.get(claim).copied().cloned()
    }

    fn may_spend(&self, _: usize) -> bool {
        true
    }
}

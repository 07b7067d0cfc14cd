//! Keeps the proofs that the checker asks for.

use std::cell::RefCell;
use std::sync::Arc;

use super::format::Lemma;
use crate::algebra::Linear;
use crate::bounds::searching;
use crate::check::{Claim, Judge, Proof, Prover};
use crate::db::Db;
use crate::prove::Search;

/// The proofs that a check asks for. It has passed before; if it did not now, `verify` would say so.
pub(super) fn record<T>(
    db: &dyn Db,
    splits: &[Linear],
    check: impl FnOnce(&Judge) -> T,
) -> Vec<Lemma> {
    searching(db, |search| {
        search.recall(splits.to_vec());
        let recorder = Recorder { search, lemmas: RefCell::default() };
        check(&Judge(&recorder));
        recorder.lemmas.take()
    })
}

struct Recorder<'a> {
    search: &'a Search<'a>,
    lemmas: RefCell<Vec<Lemma>>,
}

impl Prover for Recorder<'_> {
    fn prove(&self, claim: &Claim) -> Option<Arc<Proof>> {
        let proof = self.search.prove(claim).filter(|proof| proof.proves(claim))?;
        let mut lemmas = self.lemmas.borrow_mut();
        if lemmas.iter().all(|lemma| lemma.0 != *claim) {
            lemmas.push((claim.clone(), proof.clone()));
        }
        Some(proof)
    }

    fn may_spend(&self, work: usize) -> bool {
        self.search.may_spend(work)
    }
}

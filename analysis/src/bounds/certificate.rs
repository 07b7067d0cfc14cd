//! Certificates: derivations with the proofs of all their inequalities, which the checker can go
//! over with no search and no solver.

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::derive::{self, Request};
use super::graphs::File;
use super::{Formula, Notation, cases, prefers_cases, searching};
use crate::algebra::Context;
use crate::check::{self, Claim, Derivation, Judge, Proof, Prover, Specification, Theorem};
use crate::db::{Db, Options, SourceFile};
use crate::infer::Checked;
use crate::ir::{Graph, Name};
use crate::link;
use crate::lower;
use crate::prove::Search;

/// The proofs of a file's bounds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    version: u32,
    /// Of the source's tokens. The proofs do not rest on it: it gives a changed program a plain reason.
    fingerprint: String,
    cost: String,
    worst_case: bool,
    bounds: Vec<Bound>,
    derivations: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Bound {
    procedure: Name,
    bound: String,
    /// The bound is the least of these.
    alternatives: Vec<Alternative>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Alternative {
    /// An index into the certificate's derivations.
    derivation: usize,
    /// Whether to take the maximum of the entry's pieces, rather than the entry's potential.
    by_pieces: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    procedure: Name,
    inlined: Vec<Name>,
    derivation: Derivation,
    lemmas: Vec<(Claim, Arc<Proof>)>,
}

/// Why a certificate was not accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal(String);

impl Certificate {
    /// The format that this release writes.
    pub const VERSION: u32 = 1;

    /// The options under which the bounds hold.
    pub fn options(&self) -> Options {
        Options { cost: self.cost.parse().ok(), worst_case: self.worst_case, ..Options::default() }
    }
}

/// Proves every bound of the file.
pub fn certify(db: &dyn Db, file: SourceFile) -> Certificate {
    let mut writer = Writer {
        file: File(db, file),
        entries: Vec::new(),
        written: Vec::new(),
        needed: Vec::new(),
    };
    let mut bounds = Vec::new();
    for &procedure in lower::procedures(db, file) {
        if !matches!(super::verdict(db, procedure), super::Verdict::Bounded(_)) {
            continue;
        }
        let Ok(derived) = derive::answer(db, procedure, &Request::default()) else { continue };
        let proved = derived.share(procedure.name(db));
        let alternative = |checked: &Arc<Checked>| Alternative {
            derivation: writer.add(&proved.graph, checked),
            by_pieces: prefers_cases(&proved.graph, &checked.theorem),
        };
        let alternatives: Vec<_> = proved.alternatives.iter().map(alternative).collect();
        let theorems = proved.alternatives.iter().map(|checked| &checked.theorem);
        let bound = formula(&proved.graph, theorems.zip(&alternatives)).render(Notation::Plain);
        bounds.push(Bound { procedure: proved.graph.name.clone(), bound, alternatives });
        writer.support(&derived.requests);
    }
    Certificate {
        version: Certificate::VERSION,
        fingerprint: fingerprint(db, file),
        cost: lower::cost_model(db, file).to_string(),
        worst_case: lower::worst_case(db, file),
        bounds,
        derivations: writer.entries,
    }
}

/// Checks a certificate against the source, and returns the bounds that it proves. The file must
/// have the certificate's [options](Certificate::options).
pub fn verify(
    db: &dyn Db,
    file: SourceFile,
    certificate: &Certificate,
) -> Result<Vec<(String, Formula)>, Refusal> {
    let Certificate { version, cost, worst_case, bounds, derivations, .. } = certificate;
    if *version != Certificate::VERSION {
        return Err(Refusal(format!(
            "its format version is {version}, and this release reads version {}",
            Certificate::VERSION
        )));
    }
    if certificate.fingerprint != fingerprint(db, file) {
        return Err(Refusal("the program has changed since it was certified".into()));
    }
    if *cost != lower::cost_model(db, file).to_string()
        || *worst_case != lower::worst_case(db, file)
    {
        return Err(Refusal(
            "the cost model or the worst-case mode is not the one that was certified".into(),
        ));
    }
    let checked = derivations.iter().map(|entry| entry.check(&File(db, file)));
    let checked: Vec<(Graph, Theorem)> = checked.collect::<Result<_, _>>()?;
    let proved: FxHashSet<&Specification> = checked.iter().map(|it| &it.1.specification).collect();
    for entry in derivations {
        if let Some(missing) =
            entry.derivation.calls.values().flatten().find(|it| !proved.contains(it))
        {
            return Err(Refusal(format!(
                "`{}` relies on a specification of `{}` that is not proved",
                entry.procedure, missing.procedure
            )));
        }
    }
    let mut names = FxHashSet::default();
    if let Some(twice) = bounds.iter().find(|bound| !names.insert(&bound.procedure)) {
        return Err(Refusal(format!("it gives `{}` two bounds", twice.procedure)));
    }
    let verify = |Bound { procedure, bound, alternatives }: &Bound| {
        let is_bound = |(_, theorem): &&(Graph, Theorem)| {
            let Specification { procedure: name, requires, post, .. } = &theorem.specification;
            name == procedure && requires.is_empty() && post.is_none()
        };
        let parts: Vec<_> = alternatives
            .iter()
            .map(|it| checked.get(it.derivation).filter(is_bound))
            .collect::<Option<_>>()?;
        let formula = formula(
            &parts.iter().max_by_key(|it| it.0.body.variables.len())?.0,
            parts.iter().map(|it| &it.1).zip(alternatives),
        );
        let is_one_graph = parts.iter().all(|part| part.0 == parts[0].0);
        (is_one_graph && formula.render(Notation::Plain) == *bound)
            .then(|| (procedure.to_string(), formula))
    };
    let refusal = |bound: &Bound| {
        Refusal(format!("the bound given for `{}` is not the one that is proved", bound.procedure))
    };
    bounds.iter().map(|bound| verify(bound).ok_or_else(|| refusal(bound))).collect()
}

fn formula<'a>(
    graph: &Graph,
    parts: impl Iterator<Item = (&'a Theorem, &'a Alternative)>,
) -> Formula {
    let alternatives =
        parts.map(|(theorem, alternative)| cases(graph, theorem, alternative.by_pieces));
    Formula::new(graph, graph.body.entry, alternatives.collect(), Context::default())
}

/// FNV-1a over the tokens, so that comments and white space may change.
fn fingerprint(db: &dyn Db, file: SourceFile) -> String {
    let root = crate::db::parse(db, file).syntax();
    let tokens = root
        .descendants_with_tokens()
        .filter_map(|it| it.into_token())
        .filter(|it| !it.kind().is_trivia());
    let hash = tokens.fold(0xcbf2_9ce4_8422_2325, |hash: u64, token| {
        let bytes = token.text().trim().bytes().chain([0]);
        bytes.fold(hash, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3))
    });
    format!("{hash:016x}")
}

impl Entry {
    fn check(&self, file: &File) -> Result<(Graph, Theorem), Refusal> {
        let refuse =
            |reason: &dyn fmt::Display| Refusal(format!("in `{}`, {reason}", self.procedure));
        let graph = link::link(file, &self.procedure, &self.inlined);
        let graph = graph.ok_or_else(|| refuse(&"the source is missing or has an error"))?;
        if !self.lemmas.iter().all(|(claim, proof)| proof.proves(claim)) {
            return Err(refuse(&"the proof of an inequality is wrong"));
        }
        let lemmas = Lemmas(self.lemmas.iter().map(|(claim, proof)| (claim, proof)).collect());
        let theorem = check::check(&graph, &self.derivation, &Judge(&lemmas))
            .map_err(|flaw| refuse(&flaw))?;
        Ok((graph, theorem))
    }
}

struct Writer<'a> {
    file: File<'a>,
    entries: Vec<Entry>,
    /// By entry.
    written: Vec<Specification>,
    /// The specifications that entries rely on.
    needed: Vec<Specification>,
}

impl Writer<'_> {
    fn add(&mut self, graph: &Graph, checked: &Checked) -> usize {
        let Checked { derivation, theorem, splits } = checked;
        let is_same = |(entry, written): (&Entry, &Specification)| {
            *written == theorem.specification && entry.derivation == *derivation
        };
        if let Some(index) = self.entries.iter().zip(&self.written).position(is_same) {
            return index;
        }
        let lemmas = searching(self.file.0, |search| {
            search.recall(splits.clone());
            let recorder = Recorder { search, lemmas: RefCell::default() };
            // The checker accepted this derivation before. If it did not now, `verify` would say so.
            _ = check::check(graph, derivation, &Judge(&recorder));
            recorder.lemmas.take()
        });
        let (procedure, inlined) = (graph.name.clone(), graph.inlined.clone());
        self.entries.push(Entry { procedure, inlined, derivation: derivation.clone(), lemmas });
        self.written.push(theorem.specification.clone());
        self.needed.extend(derivation.calls.values().flatten().cloned());
        self.entries.len() - 1
    }

    /// Adds the derivations of the specifications that entries rely on, found among the answers
    /// to these requests.
    fn support(&mut self, requests: &[(Name, Request)]) {
        let mut pending = requests.to_vec();
        while let Some((name, request)) = pending.pop() {
            let answer =
                self.file.procedure(&name).map(|it| derive::answer(self.file.0, it, &request));
            let Some(Ok(derived)) = answer else { continue };
            let own = derived.share(&name).alternatives[0].theorem.specification.clone();
            if self.needed.contains(&own) && !self.written.contains(&own) {
                for (graph, checked) in derived.graphs.iter().zip(&derived.solutions[0]) {
                    self.add(graph, checked);
                }
                pending.extend(derived.requests.iter().cloned());
            }
        }
    }
}

/// Notes down the proofs that the checker asks for.
struct Recorder<'a> {
    search: &'a Search<'a>,
    lemmas: RefCell<Vec<(Claim, Arc<Proof>)>>,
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

/// Looks proofs up.
struct Lemmas<'a>(FxHashMap<&'a Claim, &'a Arc<Proof>>);

impl Prover for Lemmas<'_> {
    fn prove(&self, claim: &Claim) -> Option<Arc<Proof>> {
        self.0.get(claim).copied().cloned()
    }

    fn may_spend(&self, _: usize) -> bool {
        true
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Refusal {}

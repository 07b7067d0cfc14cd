//! Certificates: a file's bounds with their proofs, to be checked again by any later release.
//!
//! For `void f(int n) { while (n > 0) { n--; tick(1); } }`, [`certify`] states the tree
//! `max(0, n)`, and adds the facts at each node, the loop's potential, and a proof of each
//! inequality that the checker asks for. [`verify`] *replays* those proofs. They speak of nodes and
//! variables by number, so they may not fit the graph that a later release builds. It then
//! *migrates* the certificate: it proves `max(0, n)` afresh. Either way the checker judges the tree.

mod fingerprint;
mod format;
mod migrate;
mod plain;
mod replay;
#[cfg(test)]
mod tests;
mod write;

use rustc_hash::{FxHashMap, FxHashSet};

use self::fingerprint::fingerprint;
use self::format::Statement;
pub use self::format::{Certificate, Refusal};
use self::migrate::Migration;
use self::replay::{Lemmas, Replayed};
pub use self::write::certify;
use crate::algebra::Context;
use crate::bounds::{self, File, Formula};
use crate::check::Judge;
use crate::db::{Db, SourceFile};
use crate::front;

/// Whether to try a certificate's own proofs before proving its bounds afresh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Replay {
    On,
    Off,
}

/// What an accepted certificate proves.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verified {
    /// By procedure, as the certificate states them.
    pub bounds: Vec<(String, Formula)>,
    /// The procedures whose bounds were proved afresh, and not by the certificate's own proofs.
    pub migrated: Vec<String>,
}

/// Checks a certificate against the source, and returns the bounds that it proves. The file must
/// have the certificate's [options](Certificate::options).
pub fn verify(
    db: &dyn Db,
    file: SourceFile,
    certificate: &Certificate,
) -> Result<Vec<(String, Formula)>, Refusal> {
    Ok(verify_with(db, file, certificate, Replay::On)?.bounds)
}

/// As [`verify`], and tells which bounds had to be proved afresh.
pub fn verify_with(
    db: &dyn Db,
    file: SourceFile,
    certificate: &Certificate,
    replay: Replay,
) -> Result<Verified, Refusal> {
    check_header(db, file, certificate)?;
    let file = File(db, file);
    let stated = stated_bounds(&file, certificate)?;

    let replayed = (replay == Replay::On).then(|| Replayed::new(&file, &certificate.derivations));
    // By procedure that is still to be proved: what to say if that fails.
    let mut open = FxHashMap::default();
    for (statement, bound) in &stated {
        let name = &statement.procedure;
        let reason = match replayed.as_ref().map(|it| it.proves(statement, bound)) {
            Some(Ok(())) => continue,
            Some(Err(flaw)) => format!("{flaw}, and no other proof was found"),
            None => format!("no proof was found of the bound given for `{name}`"),
        };
        open.insert(name, reason);
    }

    let names = stated.iter().map(|(statement, _)| &statement.procedure);
    let migrated: Vec<_> = names.clone().filter(|name| open.contains_key(name)).collect();
    let bounds = names.zip(&stated).map(|(name, it)| (name, (&it.1, open.contains_key(name))));
    let mut migration = Migration::new(&file, &certificate.derivations, bounds.collect());
    for name in &migrated {
        if let Err(failed) = migration.visit(name) {
            return Err(Refusal(open.get(&failed).unwrap_or(&open[name]).clone()));
        }
    }
    Ok(Verified {
        migrated: migrated.iter().map(ToString::to_string).collect(),
        bounds: stated
            .iter()
            .map(|(it, bound)| (it.procedure.to_string(), bound.clone()))
            .collect(),
    })
}

/// Refuses a certificate of a later release, or one for another program or cost model.
fn check_header(db: &dyn Db, file: SourceFile, certificate: &Certificate) -> Result<(), Refusal> {
    let (version, latest) = (certificate.version, Certificate::VERSION);
    if !(1..=latest).contains(&version) {
        return Err(Refusal(format!(
            "its format version is {version}, and this release reads versions 1 to {latest}"
        )));
    }
    if certificate.fingerprint != fingerprint(db, file, version) {
        return Err(Refusal("the program has changed since it was certified".into()));
    }
    if certificate.cost != front::cost_model(db, file).to_string()
        || certificate.worst_case != front::worst_case(db, file)
    {
        return Err(Refusal(
            "the cost model or the worst-case mode is not the one that was certified".into(),
        ));
    }
    Ok(())
}

/// Each statement with its bound, which is not yet proved.
fn stated_bounds<'a>(
    file: &File,
    certificate: &'a Certificate,
) -> Result<Vec<(&'a Statement, Formula)>, Refusal> {
    let (mut stated, mut names) = (Vec::new(), FxHashSet::default());
    for statement in &certificate.bounds {
        let name = &statement.procedure;
        if !names.insert(name) {
            return Err(Refusal(format!("it gives `{name}` two bounds")));
        }
        let tree = certificate.upper_bound(statement)?;
        let Some(graph) = file.procedure(name).and_then(|it| bounds::bare(file.0, it)) else {
            return Err(Refusal(format!("in `{name}`, the source is missing or has an error")));
        };
        let Some(bound) = Formula::stated(
            graph,
            tree,
            &Context::default(),
            &Judge(&Lemmas::new(&statement.lemmas)),
        ) else {
            return Err(Refusal(format!(
                "the bound given for `{name}` is not a formula in its inputs that this release can check"
            )));
        };
        stated.push((statement, bound));
    }
    Ok(stated)
}

//! Stored certificates keep verifying, with their proofs or without, and forged ones prove
//! nothing false.

mod below;
mod forgeries;
mod migration;
mod stored;

use serde_json::Value;
use tickbound_analysis::{
    Certificate, Database, Dialect, Notation, Options, Replay, SourceFile, Verified, certify,
    verify_with,
};
use tickbound_tests::repository;

const WALK: &str = "void f(int x, int n) { while (x < n) { { x += 2; } [1/2] { x--; } tick(1); } }";
const SEND: &str = "void f(int n, double p) { while (n > 0) { n -= ber(p); tick(1); } }";

/// A program with a certificate that a test may alter.
#[derive(Clone)]
struct Case {
    source: String,
    dialect: Dialect,
    certificate: Value,
}

impl Case {
    fn certified(source: &str, dialect: Dialect) -> Self {
        let db = Database::default();
        let file = SourceFile::new(&db, source.into(), dialect, Options::default());
        let certificate = serde_json::to_value(certify(&db, file)).unwrap();
        Self { source: source.into(), dialect, certificate }
    }

    fn of(source: &str) -> Self {
        Self::certified(source, Dialect::Tkb)
    }

    fn run(&self, replay: Replay) -> Result<Verified, String> {
        let certificate: Certificate =
            serde_json::from_value(self.certificate.clone()).map_err(|it| it.to_string())?;
        let db = Database::default();
        let file = SourceFile::new(&db, self.source.clone(), self.dialect, certificate.options());
        verify_with(&db, file, &certificate, replay).map_err(|it| it.to_string())
    }

    /// A line for each bound, and the names of those that were proved afresh.
    fn verified(&self, replay: Replay) -> Result<(Vec<String>, Vec<String>), String> {
        let verified = self.run(replay)?;
        let bounds = verified.bounds.iter();
        let lines =
            bounds.map(|(name, bound)| format!("{name}: {}", bound.render(Notation::Plain)));
        let further =
            verified.expectations.iter().map(|(name, it)| format!("{name}: {}", crate::text(it)));
        Ok((lines.chain(further).collect(), verified.migrated))
    }

    fn outcome(&self) -> String {
        match self.verified(Replay::On) {
            Ok((bounds, migrated)) if migrated.is_empty() => bounds.join("; "),
            Ok((bounds, migrated)) => {
                format!("{}; migrated {}", bounds.join("; "), migrated.join(" "))
            }
            Err(reason) => reason,
        }
    }

    /// The same, with one field of the first bound set.
    fn stating(&self, field: &str, value: Value) -> Self {
        let mut case = self.clone();
        case.certificate["bounds"][0][field] = value;
        case
    }

    fn with_source(&self, old: &str, new: &str) -> Self {
        assert!(self.source.contains(old));
        Self { source: self.source.replace(old, new), ..self.clone() }
    }

    /// A line for each claim from below, and then the names of those that were proved afresh.
    fn below(&self, replay: Replay) -> Result<String, String> {
        let verified = self.run(replay)?;
        let proviso = |it: Option<String>| it.map(|it| format!(" if {it}")).unwrap_or_default();
        let mut lines = String::new();
        for (name, it) in &verified.lower_bounds {
            let (lower, proviso) =
                (it.lower(Notation::Plain), proviso(it.proviso(Notation::Plain)));
            lines += &format!("{name} >= {lower}{proviso}\n");
        }
        for (name, it) in &verified.infinities {
            lines += &format!("{name} = inf{}\n", proviso(it.proviso(Notation::Plain)));
        }
        Ok(lines + &verified.migrated.join(" "))
    }

    fn potentials(&mut self, derivation: usize) -> impl Iterator<Item = &mut Value> {
        let potentials =
            &mut self.certificate["derivations"][derivation]["derivation"]["potentials"];
        potentials.as_object_mut().unwrap().values_mut()
    }

    /// As if the graphs had gained a node since the certificate was written.
    fn renumbered(mut self) -> Self {
        for entry in self.certificate["derivations"].as_array_mut().unwrap() {
            entry["derivation"]["facts"].as_array_mut().unwrap().pop();
        }
        self
    }
}

fn stored(name: &str) -> String {
    std::fs::read_to_string(repository().join("tests/certificates").join(name)).unwrap()
}

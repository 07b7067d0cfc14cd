//! `tickbound certify` and `tickbound verify`: proofs of a file's bounds, and their check.

use std::io;
use std::path::PathBuf;

use clap::Args;
use serde::Deserialize;
use serde_json::json;
use tickbound_analysis::{Certificate, Replay, Verified, certify, certify_with_variances};

use super::proved;
use super::source::{self, Source};
use super::{AnalysisFlags, Exit, Failure, OutputFlags, print_json, warn};
use crate::features::{guarded, wording};

const MAX_CERTIFICATE_SIZE: usize = 1 << 30;
/// Proofs nest far deeper than serde_json allows by itself, and none that is written nests so deep.
const MAX_NESTING: usize = 4096;

#[derive(Args)]
pub(crate) struct Certify {
    /// A .tkb, .imp or .c file, or `-` for a .tkb program on standard input
    file: PathBuf,
    /// Where to write the certificate; `-` is standard output
    #[arg(short, long = "output", value_name = "CERT")]
    output_path: PathBuf,
    /// Also prove what is known of the variance of each cost
    #[arg(long)]
    variance: bool,
    #[command(flatten)]
    analysis: AnalysisFlags,
    #[command(flatten)]
    output: OutputFlags,
}

#[derive(Args)]
pub(crate) struct Verify {
    /// The source that was certified
    file: PathBuf,
    /// Its certificate, which records the cost model and the worst-case mode
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Prove the certificate's bounds afresh, without trying its own proofs first
    #[arg(long)]
    no_replay: bool,
    #[command(flatten)]
    analysis: AnalysisFlags,
    #[command(flatten)]
    output: OutputFlags,
}

impl Certify {
    pub(super) fn run(self) -> Result<Exit, Failure> {
        let source = self.analysis.read(&self.file)?;
        if self.file.canonicalize().is_ok_and(|it| self.output_path.canonicalize().ok() == Some(it))
        {
            return Err(Failure::call(format!("the certificate would overwrite {}", source.name)));
        }
        let refusal = |cause| Failure::rejected(format!("cannot certify {}: {cause}", source.name));
        if source.report_errors() != Exit::Done {
            return Err(refusal("it has errors".to_owned()));
        }
        let (db, file) = (&source.analysis.db, source.analysis.file);
        let certify = if self.variance { certify_with_variances } else { certify };
        let certificate = guarded(|| certify(db, file)).map_err(refusal)?;
        // What is reported is what the certificate proves, and not what was meant to go into it.
        let proved = verified(&source, &certificate, Replay::On).map_err(refusal)?;
        if let Some(name) = proved.migrated.first() {
            return Err(refusal(format!(
                "the proofs that were written for `{name}` do not verify"
            )));
        }
        let text = serde_json::to_string(&certificate).map_err(io::Error::from)? + "\n";
        source::write(&self.output_path, text.as_bytes())?;

        for &procedure in source.analysis.procedures() {
            if source.analysis.expectation(procedure).is_none()
                && source.analysis.infinity(procedure).is_none()
                && let Err(reason) = wording::bound_or_reason(&source.analysis.verdict(procedure))
            {
                warn(&format!("`{}` has no upper bound to certify: {reason}", procedure.name(db)));
            }
        }
        if !source::is_standard_stream(&self.output_path) {
            proved::print("certified", &source, &proved, None, self.output)?;
        }
        Ok(Exit::Done)
    }
}

impl Verify {
    pub(super) fn run(self) -> Result<Exit, Failure> {
        let mut source = match self.analysis.read(&self.file) {
            Ok(source) => source,
            Err(failure) => {
                if self.output.json && failure.exit == Exit::Rejected {
                    print_json(&json!({"verified": false, "reason": failure.message}))?;
                }
                return Err(failure);
            }
        };
        let bytes = source::read(&self.certificate, MAX_CERTIFICATE_SIZE)?;
        let replay = if self.no_replay { Replay::Off } else { Replay::On };
        let outcome = parse(&bytes).and_then(|certificate| {
            source.analysis.update(source.lines.text(), self.analysis.over(certificate.options()));
            verified(&source, &certificate, replay)
        });
        match outcome {
            Ok(proved) => {
                let migrated = &proved.migrated;
                proved::print("verified", &source, &proved, Some(migrated), self.output)?;
                if !migrated.is_empty() {
                    warn(&self.migration_notice(&source, &proved));
                }
            }
            Err(reason) => {
                if self.output.json {
                    print_json(&json!({"verified": false, "reason": reason}))?;
                }
                let name = source::name(&self.certificate);
                return Err(Failure::rejected(format!("{name} is refused: {reason}")));
            }
        }
        Ok(Exit::Done)
    }

    fn migration_notice(&self, source: &Source, proved: &Verified) -> String {
        let why = if self.no_replay { "were not tried" } else { "do not fit this release" };
        let mut flags = format!(" --cost {}", source.analysis.cost_model());
        if source.analysis.is_worst_case() {
            flags += " --worst-case";
        }
        if !proved.variances.is_empty() {
            flags += " --variance";
        }
        flags.extend(self.analysis.include.iter().map(|it| format!(" -I {}", it.display())));
        flags.extend(self.analysis.define.iter().map(|it| format!(" -D {it}")));
        let (file, certificate) = (self.file.display(), self.certificate.display());
        format!(
            "the certificate was migrated: its proofs for `{}` {why}, so what it states was proved \
             afresh. To write a current one, run `tickbound certify{flags} {file} -o {certificate}`",
            proved.migrated.join("`, `"),
        )
    }
}

fn parse(bytes: &[u8]) -> Result<Certificate, String> {
    #[derive(Deserialize)]
    struct Header {
        version: serde_json::Value,
    }
    let reason = |error: serde_json::Error| match error.is_eof() {
        true => "it is cut off".to_owned(),
        false => format!("it is malformed: {error}"),
    };
    // A shell or an editor may have saved it again.
    let (text, _) = crate::text::Saved::decode(bytes)?;
    // Another version may have other fields, which would be the wrong thing to complain of.
    let Header { version } = serde_json::from_str(&text).map_err(reason)?;
    let latest = Certificate::VERSION;
    if !(1..=latest).any(|known| version == known) {
        return Err(format!(
            "its format version is {version}, and this release reads versions 1 to {latest}"
        ));
    }
    if nesting(&text) > MAX_NESTING {
        return Err(format!("it nests deeper than the limit of {MAX_NESTING}"));
    }
    let mut reader = serde_json::Deserializer::from_str(&text);
    reader.disable_recursion_limit();
    Certificate::deserialize(&mut reader).map_err(reason)
}

/// How deep the arrays and objects of well-formed JSON go.
fn nesting(json: &str) -> usize {
    let (mut bytes, mut is_in_string) = (json.bytes(), false);
    let (mut depth, mut deepest) = (0usize, 0);
    while let Some(byte) = bytes.next() {
        match (byte, is_in_string) {
            (b'\\', true) => _ = bytes.next(),
            (b'"', _) => is_in_string = !is_in_string,
            (b'[' | b'{', false) => depth += 1,
            (b']' | b'}', false) => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

fn verified(
    source: &Source,
    certificate: &Certificate,
    replay: Replay,
) -> Result<Verified, String> {
    let (db, file) = (&source.analysis.db, source.analysis.file);
    guarded(|| tickbound_analysis::verify_with(db, file, certificate, replay))?
        .map_err(|it| it.to_string())
}

//! `tickbound explain`: the source with its derivation in comments.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::{AnalysisFlags, Exit, Failure, OutputFlags, print_json};
use crate::features::explain::{self, Side};

#[derive(Args)]
pub(crate) struct Explain {
    /// A .tkb, .imp or .c file, or `-` for a .tkb program on standard input
    file: PathBuf,
    /// Explain only this procedure
    #[arg(long = "proc", value_name = "NAME")]
    procedure: Option<String>,
    /// Show the derivation of the lower bound
    #[arg(long)]
    lower: bool,
    #[command(flatten)]
    analysis: AnalysisFlags,
    #[command(flatten)]
    output: OutputFlags,
}

impl Explain {
    pub(super) fn run(self) -> Result<Exit, Failure> {
        let source = self.analysis.read(&self.file)?;
        let (procedure, notation) = (self.procedure.as_deref(), self.output.notation);
        let side = if self.lower { Side::Lower } else { Side::Upper };
        let text = explain::of(&source.analysis, &source.lines, procedure, side, notation)
            .map_err(Failure::call)?;
        if self.output.json {
            print_json(&json!({"text": text}))?;
        } else {
            io::stdout().write_all(text.as_bytes())?;
        }
        Ok(source.report_errors())
    }
}

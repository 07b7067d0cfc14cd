//! `tickbound fmt`: formats `.tkb` files, each in the encoding and line ending that it has.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use tickbound_analysis::{Dialect, Options};

use super::source::{self, Source};
use super::{Exit, Failure};
use crate::features::formatting;

const INDENT: &str = "  ";

#[derive(Args)]
pub(crate) struct Fmt {
    /// Files, folders, or `-` to format standard input to standard output
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change nothing; list the files that are not formatted, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub(super) fn run(self) -> Result<Exit, Failure> {
        let paths = self.paths.iter().flat_map(|it| source::expand(it, |it| it == Dialect::Tkb));
        let exits = paths.map(|path| self.file(&path).unwrap_or_else(Failure::report));
        exits.max().ok_or_else(|| Failure::call("there is no .tkb file to format".to_owned()))
    }

    fn file(&self, path: &Path) -> Result<Exit, Failure> {
        let source = Source::read(path, Options::default())?;
        let formatted = formatting::of(&source.analysis, INDENT).map_err(|refusal| {
            let message = format!("cannot format {}: {refusal}", source.name);
            if source.analysis.dialect() != Dialect::Tkb {
                return Failure::call(message);
            }
            source.report_errors();
            Failure::rejected(message)
        })?;
        let differs = formatted != source.lines.text();
        if self.check && differs {
            writeln!(io::stdout(), "{} is not formatted", source.name)?;
            return Ok(Exit::Rejected);
        }
        if !self.check && (differs || source::is_standard_stream(path)) {
            source::write(path, &source.saved.encode(&formatted))?;
        }
        Ok(Exit::Done)
    }
}

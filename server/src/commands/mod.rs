//! The command line: one file a command, and what they share.

mod certificates;
mod check;
mod explain;
mod fmt;
mod package;
mod proved;
mod simulate;
mod source;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anstyle::AnsiColor;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser};
use serde::Serialize;
use tickbound_analysis::{CostModel, Dialect, MAX_DEGREE, Notation, Options};

use self::source::Source;
use crate::features::{NOTATIONS, notation_named};
use crate::project::{self, Flags};

/// Checked bounds on the expected cost of randomized programs.
#[derive(Parser)]
#[command(name = "tickbound", version, after_help = AFTER_HELP)]
pub(crate) enum Command {
    /// Print the bound of every procedure
    Check(check::Check),
    /// Print the source with the facts and the potential at every point
    Explain(explain::Explain),
    /// Run a procedure many times, and set the measured cost beside the bound
    Simulate(simulate::Simulate),
    /// Write the proofs of a file's bounds
    Certify(certificates::Certify),
    /// Check such proofs against the source, or prove their bounds afresh if they no longer fit
    Verify(certificates::Verify),
    /// Format .tkb files in place
    Fmt(fmt::Fmt),
    /// Run the language server on standard input and output
    Lsp {
        /// Accepted for the editors that pass it; there is no other transport
        #[arg(long)]
        stdio: bool,
    },
    /// Print the completions for a shell
    Completions(package::Completions),
    /// Write the manual pages into a folder
    Manual(package::Manual),
}

const AFTER_HELP: &str = "\
Exit status:
  0  the job was done, even if some procedure has no bound
  1  an error in a program, a budget not proved, or a certificate refused
  2  a wrong call or an unreadable file";

impl Command {
    pub(crate) fn run(self) -> ExitCode {
        if !matches!(self, Self::Lsp { .. }) {
            crate::logging::start_for_command();
        }
        let outcome = match self {
            Self::Check(command) => command.run(),
            Self::Explain(command) => command.run(),
            Self::Simulate(command) => command.run(),
            Self::Certify(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Fmt(command) => command.run(),
            Self::Completions(command) => command.run(),
            Self::Manual(command) => command.run(),
            Self::Lsp { stdio: _ } => match crate::lsp::serve() {
                Ok(status) => return status,
                Err(error) => Err(Failure::call(format!("cannot start the server: {error}"))),
            },
        };
        ExitCode::from(outcome.unwrap_or_else(Failure::report) as u8)
    }
}

/// The exit status. Of several, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Done = 0,
    /// An error in a program, a budget not proved, or a certificate refused.
    Rejected = 1,
    /// A wrong call or an unreadable file.
    WrongCall = 2,
}

/// Why a job could not be done.
struct Failure {
    exit: Exit,
    /// `None` if nobody is listening.
    message: Option<String>,
}

impl Failure {
    fn rejected(message: String) -> Self {
        Self { exit: Exit::Rejected, message: Some(message) }
    }

    fn call(message: String) -> Self {
        Self { exit: Exit::WrongCall, message: Some(message) }
    }

    fn report(self) -> Exit {
        if let Some(message) = self.message {
            complain("error", AnsiColor::Red, &message);
        }
        self.exit
    }
}

/// An error on standard output. One on a file goes through [`source`], which names the file.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        let heard = error.kind() != io::ErrorKind::BrokenPipe;
        Self { exit: Exit::WrongCall, message: heard.then(|| format!("cannot print: {error}")) }
    }
}

fn warn(message: &str) {
    complain("warning", AnsiColor::Yellow, message);
}

fn complain(level: &str, color: AnsiColor, message: &str) {
    let style = color.on_default().bold();
    drop(writeln!(anstream::stderr(), "{style}{level}{style:#}: {message}"));
}

fn print_json(value: &impl Serialize) -> io::Result<()> {
    writeln!(io::stdout(), "{}", serde_json::to_string_pretty(value)?)
}

/// The flags that decide what is bounded. They override a file's directives.
#[derive(Args, Clone)]
struct AnalysisFlags {
    /// What costs: `ticks`, `loops`, or the name of a variable
    #[arg(long, value_name = "MODEL")]
    cost: Option<CostModel>,
    /// Let the adversary decide every coin and sample
    #[arg(long)]
    worst_case: bool,
    /// The highest degree to try [default: 3]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_DEGREE)))]
    degree: Option<u32>,
    /// Look for C headers in this folder
    #[arg(short = 'I', value_name = "FOLDER")]
    include: Vec<PathBuf>,
    /// Define a C macro
    #[arg(short = 'D', value_name = "NAME[=BODY]")]
    define: Vec<String>,
}

impl AnalysisFlags {
    fn read(&self, path: &Path) -> Result<Source, Failure> {
        let mut source = Source::read(path, self.over(Options::default()))?;
        if source.analysis.dialect() == Dialect::C {
            let flags = Flags {
                definitions: self.define.clone(),
                folders: self.include.clone(),
                ..Flags::default()
            };
            let project =
                project::load(path, source.lines.text(), &flags, &Default::default(), warn);
            source.analysis.set_project(project);
        }
        Ok(source)
    }

    fn over(&self, options: Options) -> Options {
        Options {
            cost: self.cost.clone().or(options.cost),
            worst_case: self.worst_case || options.worst_case,
            degree: self.degree.or(options.degree),
        }
    }
}

/// The flags that decide how results are printed.
#[derive(Args, Clone, Copy)]
struct OutputFlags {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// How bounds are written, outside JSON
    #[arg(long, default_value = "compact")]
    #[arg(value_parser = PossibleValuesParser::new(NOTATIONS.map(|(name, _)| name))
        .try_map(|name| notation_named(&name).ok_or("no such notation")))]
    notation: Notation,
}

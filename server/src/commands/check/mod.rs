//! `tickbound check`: the bound of every procedure in files and folders.

mod json;
mod readable;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Once, mpsc};

use clap::Args;
use rayon::prelude::*;
use tickbound_analysis::{
    Expectation, Infinity, LowerBound, MissingInput, Notation, Presumed, Rational, Severity,
    Variance, Verdict,
};
use tickbound_syntax::TextSize;

pub(super) use self::json::{Expected, Spread, plain};
use super::source::{self, Source};
use super::{AnalysisFlags, Exit, Failure, OutputFlags, print_json, warn};
use crate::features::diagnostics::{self, Diagnostic};
use crate::features::inputs::Inputs;
use crate::features::spread::{self, Figures};
use crate::features::{Analysis, Sides, presumed, wording};

/// With fewer procedures than this, starting threads takes longer than it saves.
const WORTH_THREADS: usize = 8;

#[derive(Args)]
pub(crate) struct Check {
    /// Files (.tkb, .imp, .c), folders, or `-` for a .tkb program on standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Check only this procedure
    #[arg(long = "proc", value_name = "NAME")]
    procedure: Option<String>,
    /// Also give each bound's value, the mean and the percentiles at these inputs
    #[arg(long, value_name = "x=0,n=100")]
    at: Option<Inputs>,
    /// Look for no lower bounds, infinite costs or percentiles
    #[arg(long)]
    upper_only: bool,
    /// Also bound the variance of each cost
    #[arg(long)]
    variance: bool,
    #[command(flatten)]
    analysis: AnalysisFlags,
    #[command(flatten)]
    output: OutputFlags,
}

/// The results for one file.
struct Checked {
    source: Source,
    diagnostics: Vec<Diagnostic>,
    procedures: Vec<Row>,
}

/// The results for one procedure.
struct Row {
    name: String,
    offset: TextSize,
    inputs: Vec<String>,
    /// Those that may have a fraction.
    real_inputs: Vec<String>,
    /// Those that are lengths of arrays.
    lengths: Vec<String>,
    external: Vec<String>,
    switched_off: Option<String>,
    verdict: Verdict,
    expectation: Option<Expectation>,
    /// Only where there is no expectation.
    presumed: Option<Presumed>,
    lower: Option<LowerBound>,
    infinity: Option<Infinity>,
    /// If it was asked for.
    variance: Option<Variance>,
    figures: Option<Figures>,
    headline: String,
    looseness: Option<&'static str>,
    /// Given `--at` and a bound.
    value: Option<Result<Rational, MissingInput>>,
}

impl Row {
    /// The inputs of a broken procedure are not known.
    fn may_take(&self, name: &str) -> bool {
        let sizes = self.presumed.iter().flat_map(|it| it.expectation.inputs());
        let mut names =
            sizes.map(|it| tickbound_analysis::plain_name(&it)).chain(self.inputs.iter().cloned());
        matches!(self.verdict, Verdict::Error(_)) || names.any(|it| it == name)
    }

    /// The upper bound that is shown.
    fn upper(&self) -> Option<&Expectation> {
        self.expectation.as_ref().or(self.presumed.as_ref().map(|it| &it.expectation))
    }

    fn has_conditions(&self) -> bool {
        self.expectation.as_ref().is_some_and(|it| !it.conditions().is_empty())
    }
}

impl Check {
    pub(super) fn run(self) -> Result<Exit, Failure> {
        let mut exit = Exit::Done;
        let mut paths = Vec::new();
        for path in &self.paths {
            let found = source::expand(path, |_| true);
            if found.is_empty() {
                let message = format!("{} has no .tkb, .imp or .c file", source::name(path));
                exit = Failure::call(message).report();
            }
            paths.extend(found);
        }

        let check = Arc::new(self);
        let (mut files, mut rows) = (Vec::new(), Vec::new());
        for (path, checked) in paths.iter().zip(check.files(&paths)) {
            if check.output.json {
                files.push(json::File::new(path, checked.as_ref()));
            } else if let Ok(checked) = &checked {
                let text = readable::file(checked, check.at.as_ref(), check.output.notation);
                write!(anstream::stdout(), "{text}{}", if paths.len() > 1 { "\n" } else { "" })?;
            }
            match checked {
                Ok(checked) => {
                    if checked.diagnostics.iter().any(|it| it.severity == Severity::Error) {
                        exit = exit.max(Exit::Rejected);
                    }
                    rows.extend(checked.procedures);
                }
                Err(failure) => exit = exit.max(failure.report()),
            }
        }
        if check.output.json {
            print_json(&json::Report { files })?;
        } else if paths.len() > 1 {
            writeln!(anstream::stdout(), "{}", readable::total(paths.len(), &rows))?;
        }
        if exit != Exit::WrongCall {
            check.review_flags(&rows)?;
        }
        Ok(exit)
    }

    /// The results in the order of the paths, each as soon as it and those before it are ready.
    fn files(
        self: &Arc<Self>,
        paths: &[PathBuf],
    ) -> impl Iterator<Item = Result<Checked, Failure>> {
        let is_shared = paths.len() > 1 && has_several_threads();
        let start = |path: &PathBuf| {
            is_shared.then(|| {
                let (sender, receiver) = mpsc::channel();
                let (check, path) = (self.clone(), path.clone());
                rayon::spawn_fifo(move || drop(sender.send(check.file(&path))));
                receiver
            })
        };
        let receivers: Vec<_> = paths.iter().map(start).collect();
        paths.iter().zip(receivers).filter_map(|(path, receiver)| match receiver {
            Some(receiver) => receiver.recv().ok(),
            None => Some(self.file(path)),
        })
    }

    fn file(&self, path: &Path) -> Result<Checked, Failure> {
        let mut source = self.analysis.read(path)?;
        if self.upper_only {
            source.analysis = source.analysis.with_sides(Sides::Upper);
        }
        let analysis = &source.analysis;
        let all = analysis.procedures();
        let is_chosen = |&index: &usize| {
            self.procedure.as_ref().is_none_or(|name| name == all[index].name(&analysis.db))
        };
        let chosen: Vec<_> = (0..all.len()).filter(is_chosen).collect();
        let (procedures, found): (Vec<_>, Vec<_>) =
            if chosen.len() < WORTH_THREADS || !has_several_threads() {
                chosen.into_iter().map(|index| self.row(analysis, index)).unzip()
            } else {
                chosen
                    .into_par_iter()
                    .map_with(analysis.clone(), |it, index| self.row(it, index))
                    .unzip()
            };
        let mut diagnostics = diagnostics::of_source(analysis);
        diagnostics.extend(found.into_iter().flatten());
        diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
        Ok(Checked { source, diagnostics, procedures })
    }

    fn row(&self, analysis: &Analysis, index: usize) -> (Row, Vec<Diagnostic>) {
        let procedure = analysis.procedures()[index];
        let verdict = analysis.verdict(procedure).into_owned();
        let value = match (&verdict, &self.at) {
            (Verdict::Bounded(bound), Some(at)) => Some(bound.evaluate(&|name| at.get(name))),
            _ => None,
        };
        let notation = if self.output.json { Notation::Plain } else { self.output.notation };
        let presumed = presumed::of(analysis, procedure);
        let row = Row {
            name: procedure.name(&analysis.db).to_owned(),
            offset: procedure.name_range(&analysis.db).start(),
            inputs: analysis.inputs(procedure),
            real_inputs: tickbound_analysis::real_inputs(&analysis.db, procedure),
            lengths: analysis.lengths(procedure).into_iter().map(|(name, _)| name).collect(),
            external: analysis.externals(procedure),
            switched_off: wording::switched_off(analysis, procedure),
            verdict,
            expectation: analysis.expectation(procedure).cloned(),
            lower: analysis.lower_bound(procedure).filter(|_| presumed.is_none()).cloned(),
            presumed,
            infinity: analysis.infinity(procedure).cloned(),
            variance: self.variance.then(|| analysis.variance(procedure)),
            figures: spread::of(analysis, procedure, self.at.as_ref()),
            looseness: wording::looseness(analysis, procedure),
            headline: wording::headline(analysis, procedure, notation),
            value,
        };
        (row, diagnostics::of_procedure(analysis, procedure, notation).diagnostics)
    }

    /// Whether `--proc` and `--at` made sense shows only when all the files have been read.
    fn review_flags(&self, rows: &[Row]) -> Result<(), Failure> {
        if let (Some(name), []) = (&self.procedure, rows) {
            return Err(Failure::call(format!("there is no procedure named `{name}`")));
        }
        let Some(at) = &self.at else { return Ok(()) };
        for name in at.names() {
            if !rows.iter().any(|row| row.may_take(name)) {
                warn(&format!("--at gives `{name}`, which is no procedure's input"));
            }
        }
        for row in rows {
            let mut whole = row.inputs.iter().filter(|name| !row.real_inputs.contains(name));
            whole.try_for_each(|name| at.check_whole(name)).map_err(Failure::call)?;
            row.lengths.iter().try_for_each(|it| at.check_length(it)).map_err(Failure::call)?;
        }
        let mut values = rows.iter().filter_map(|row| Some((&row.name, row.value.as_ref()?)));
        match values.next_back() {
            Some((name, Err(missing))) if values.all(|(_, value)| value.is_err()) => {
                Err(Failure::call(format!("--at is not enough for `{name}`: {missing}")))
            }
            _ => Ok(()),
        }
    }
}

/// Starts them, if they have not started.
fn has_several_threads() -> bool {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        let pool = rayon::ThreadPoolBuilder::new().stack_size(crate::STACK_SIZE);
        pool.build_global().expect("the system lets threads start");
    });
    rayon::current_num_threads() > 1
}

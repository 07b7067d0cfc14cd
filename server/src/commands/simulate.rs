//! `tickbound simulate`: the measured cost of a procedure, beside its bound.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use tickbound_analysis::SimulationSettings;

use super::source;
use super::{AnalysisFlags, Exit, Failure, OutputFlags, print_json};
use crate::features::inputs::Inputs;
use crate::simulation::{Job, Refusal, Report, Sweep};

/// The length of the progress bar.
const PER_MILLE: u64 = 1000;

#[derive(Args)]
pub(crate) struct Simulate {
    /// A .tkb, .imp or .c file, or `-` for a .tkb program on standard input
    file: PathBuf,
    /// The procedure to run [default: the last]
    #[arg(long = "proc", value_name = "NAME")]
    procedure: Option<String>,
    /// A value for each input, as in n=100,p=0.3,a=[3,1,2] [default: the `at` directive]
    #[arg(long, value_name = "INPUTS")]
    at: Option<Inputs>,
    /// Measure at about ten values of one input, as in n=100..1000
    #[arg(long, value_name = "RANGE")]
    sweep: Option<Sweep>,
    /// How many runs to make [default: 10000, or fewer if they are long]
    #[arg(long, value_name = "N")]
    runs: Option<u64>,
    /// Decides every coin and sample
    #[arg(long, value_name = "N", default_value_t = SimulationSettings::default().seed)]
    seed: u64,
    /// Cut off a run after this many steps
    #[arg(long, value_name = "N", default_value_t = SimulationSettings::default().max_steps)]
    max_steps: u64,
    /// Cut off a run whose calls nest deeper than this
    #[arg(long, value_name = "N", default_value_t = SimulationSettings::default().max_depth)]
    max_depth: usize,
    /// Draw the histogram of the cost and its tail, or the bound over a sweep
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    analysis: AnalysisFlags,
    #[command(flatten)]
    output: OutputFlags,
}

impl Simulate {
    pub(super) fn run(self) -> Result<Exit, Failure> {
        self.plot.as_deref().map_or(Ok(()), check_plot_name)?;
        let source = self.analysis.read(&self.file)?;
        let exit = source.report_errors();
        let procedure =
            source.analysis.procedure(self.procedure.as_deref()).map_err(Failure::call)?;
        let mut settings = SimulationSettings::default();
        (settings.runs, settings.seed) = (self.runs, self.seed);
        (settings.max_steps, settings.max_depth) = (self.max_steps, self.max_depth);
        let example = procedure.example(&source.analysis.db).filter(|_| self.sweep.is_none());
        let at = self.at.or_else(|| example?.0.parse().ok());
        let inputs = (at.unwrap_or_default(), self.sweep);
        let job = Job::new(&source.analysis.db, procedure, inputs, settings, self.output.notation)?;

        let report = run_with_progress_bar(&job);
        if self.output.json {
            print_json(&report.json())?;
        } else {
            io::stdout().write_all(report.text().as_bytes())?;
        }
        if let Some(path) = &self.plot {
            source::write(path, report.svg().as_bytes())?;
        }
        Ok(exit)
    }
}

/// Extensions that promise another format than SVG. Any other name is the user's own affair.
const NOT_SVG: &str = "apng avif bmp csv emf eps gif gz heic ico jfif jpeg jpg json jxl pbm pdf \
    pgf pgm png ppm ps svgz tex tga tif tiff webp wmf";

fn check_plot_name(path: &Path) -> Result<(), Failure> {
    let extension = path.extension().unwrap_or_default();
    if !NOT_SVG.split(' ').any(|other| extension.eq_ignore_ascii_case(other)) {
        return Ok(());
    }
    let (given, fixed) = (path.display(), path.with_extension("svg"));
    let fix = format!("use `--plot {}`", fixed.display());
    Err(Failure::call(format!("cannot write {given}: a plot is always SVG, so {fix}")))
}

/// The bar shows only if standard error is a terminal.
fn run_with_progress_bar(job: &Job) -> Report<'_> {
    let style = ProgressStyle::with_template("simulating {wide_bar} {percent}%, {eta} left");
    let bar = ProgressBar::new(PER_MILLE).with_style(style.expect("the template is valid"));
    let report = job.run(&|done, total| {
        let position = done * PER_MILLE / total;
        if position > bar.position() {
            bar.set_position(position);
        }
        ControlFlow::Continue(())
    });
    bar.finish_and_clear();
    report.expect("nothing cancels the job")
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Program(message) => Self::rejected(message),
            Refusal::Request(message) => Self::call(message),
        }
    }
}

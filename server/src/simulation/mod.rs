//! A simulation as the user asks for it and sees it: the measured cost beside the bound.

mod bound;
mod histogram;
mod json;
mod numbers;
mod plot;
mod request;
mod sweep;
#[cfg(test)]
mod tests;
mod text;

use std::ops::ControlFlow;

use tickbound_analysis::{
    Db, LowerBound, Measurement, Notation, Procedure, Rational, SimulationSettings, Simulator,
    Spread, cost_model, lower_bound, spread, variance,
};

use self::bound::Bound;
pub(crate) use self::sweep::Sweep;
use crate::features::inputs::{Inputs, spelling};

/// The cost of every run is kept, for the quantiles.
const MAX_RUNS: u64 = 10_000_000;

/// A simulation that is ready to run. It holds no snapshot, so no edit waits for it.
pub(crate) struct Job {
    simulator: Simulator,
    settings: SimulationSettings,
    procedure: String,
    cost_model: String,
    bound: Option<Bound>,
    /// Only for a sweep, whose plot shows it.
    lower: Option<LowerBound>,
    /// Not for a sweep.
    spread: Option<Spread>,
    /// Whether the variance is proved to be infinite at some of the inputs.
    has_heavy_tail: bool,
    notation: Notation,
    inputs: Inputs,
    sweep: Option<Sweep>,
}

/// Why there is nothing to run.
pub(crate) enum Refusal {
    Program(String),
    Request(String),
}

/// What a job measured.
pub(crate) struct Report<'a> {
    job: &'a Job,
    /// One, unless the job is a sweep.
    points: Vec<Point>,
}

struct Point {
    /// The value of the swept input.
    swept: Option<Rational>,
    measurement: Measurement,
    bound: Option<f64>,
}

impl Job {
    pub(crate) fn new(
        db: &dyn Db,
        procedure: Procedure<'_>,
        (inputs, mut sweep): (Inputs, Option<Sweep>),
        settings: SimulationSettings,
        notation: Notation,
    ) -> Result<Self, Refusal> {
        let name = procedure.name(db).to_string();
        let simulator = Simulator::new(db, procedure)
            .map_err(|reason| Refusal::Program(format!("cannot simulate `{name}`: {reason}")))?;
        if settings.runs.is_some_and(|runs| !(1..=MAX_RUNS).contains(&runs)) {
            return Err(Refusal::Request(format!(
                "the number of runs must be from 1 to {MAX_RUNS}"
            )));
        }
        if let Some(sweep) = &mut sweep {
            sweep.is_real = simulator.is_real(&sweep.name);
        }
        request::check(&name, &simulator, &inputs, sweep.as_ref()).map_err(Refusal::Request)?;
        let cost_model = cost_model(db, procedure.file(db)).to_string();
        let mut job = Self {
            simulator,
            settings,
            procedure: name,
            cost_model,
            bound: None,
            lower: sweep.as_ref().and_then(|_| lower_bound(db, procedure).cloned()),
            spread: match sweep {
                Some(_) => None,
                None => spread(db, procedure, &|name| inputs.get(name)).cloned(),
            },
            has_heavy_tail: false,
            notation,
            inputs,
            sweep,
        };
        let points = job.points();
        job.bound = Bound::of(db, procedure, |bound| {
            points.iter().map(|swept| bound.at(&|name| job.value(name, swept.as_ref()))).sum()
        });
        job.has_heavy_tail = variance(db, procedure).infinity().is_some_and(|infinity| {
            points
                .iter()
                .any(|it| infinity.applies(&|name| job.value(name, it.as_ref())) == Ok(true))
        });
        Ok(job)
    }

    /// For an editor, whose user gives the inputs and the sweep in one line: `x=0,n=100..1000`.
    pub(crate) fn prepare(
        db: &dyn Db,
        procedure: Procedure<'_>,
        inputs: &str,
        runs: Option<u64>,
        seed: Option<u64>,
        notation: Notation,
    ) -> Result<Self, String> {
        let mut settings = SimulationSettings::default();
        (settings.runs, settings.seed) = (runs, seed.unwrap_or(settings.seed));
        Self::new(db, procedure, Sweep::split(inputs)?, settings, notation)
            .map_err(|(Refusal::Program(message) | Refusal::Request(message))| message)
    }

    /// `progress` hears how many runs are done, and of how many, from several threads and even
    /// within a long run. If it breaks, the result is `None`.
    pub(crate) fn run(
        &self,
        progress: &(dyn Fn(u64, u64) -> ControlFlow<()> + Sync),
    ) -> Option<Report<'_>> {
        let swept = self.points();
        let count = swept.len() as u64;
        let cells: Vec<_> = self.simulator.arrays().iter().map(|it| self.cells(&it.name)).collect();
        let measure = |(index, swept): (u64, Option<Rational>)| {
            let inputs: Vec<_> = self.values(swept.as_ref()).map(|(_, value)| value).collect();
            let progress = |done, total| progress(index * total + done, count * total);
            let measurement =
                self.simulator.measure_with_cells(&inputs, &cells, &self.settings, &progress)?;
            Some(Point { bound: self.bound_at(swept.as_ref()), swept, measurement })
        };
        let points = || (0..).zip(swept).map(measure).collect::<Option<_>>();
        // A pool of its own keeps a long simulation from holding up the analysis.
        let points = match rayon::ThreadPoolBuilder::new().build() {
            Ok(pool) => pool.install(points),
            Err(_) => points(),
        };
        Some(Report { job: self, points: points? })
    }

    /// The values of the swept input, or one `None`.
    fn points(&self) -> Vec<Option<Rational>> {
        match &self.sweep {
            Some(sweep) => sweep.points().into_iter().map(Some).collect(),
            None => vec![None],
        }
    }

    /// None, if only the array's length is given.
    fn cells(&self, array: &str) -> &[Rational] {
        self.inputs.arrays().iter().find(|it| it.name == array).map_or(&[], |it| &it.cells)
    }

    fn value(&self, name: &str, swept: Option<&Rational>) -> Option<Rational> {
        match &self.sweep {
            Some(sweep) if sweep.name == name => swept.cloned(),
            _ => self.inputs.get(name),
        }
    }

    /// The inputs in their order. Without a value for it, the swept one is left out.
    fn values(&self, swept: Option<&Rational>) -> impl Iterator<Item = (&str, Rational)> {
        let names = self.simulator.inputs().iter();
        names.filter_map(move |name| Some((name.as_str(), self.value(name, swept)?)))
    }

    fn bound_at(&self, swept: Option<&Rational>) -> Option<f64> {
        self.bound.as_ref()?.at(&|name| self.value(name, swept))
    }

    fn lower_at(&self, swept: &Rational) -> Option<f64> {
        let [low, _] =
            self.lower.as_ref()?.enclose(&|name| self.value(name, Some(swept))).ok()??;
        Some(low.to_f64()).filter(|value| value.is_finite())
    }

    /// `walk at x=0, n=100..1000`.
    fn title(&self) -> String {
        let fixed = self.values(None).map(|(name, value)| format!("{name}={}", spelling(&value)));
        let inputs: Vec<_> = fixed.chain(self.sweep.iter().map(Sweep::to_string)).collect();
        let at = if inputs.is_empty() { "" } else { " at " };
        format!("{}{at}{}", self.procedure, inputs.join(", "))
    }

    fn formula(&self) -> Option<String> {
        self.bound.as_ref().map(|bound| bound.render(self.notation))
    }
}

impl Report<'_> {
    /// `with invented values for …`, if any run needed one.
    fn invented(&self) -> Option<String> {
        let mut phrases = Vec::new();
        for phrase in self.points.iter().flat_map(|point| point.measurement.invented()) {
            if !phrases.contains(&phrase.as_str()) {
                phrases.push(phrase.as_str());
            }
        }
        (!phrases.is_empty()).then(|| format!("with invented values for {}", phrases.join("; ")))
    }
}

impl Point {
    /// How far the bound lies above the mean. A mean that rests on invented values says nothing of that.
    fn gap(&self) -> Option<f64> {
        let bound = self.bound.filter(|_| self.measurement.invented().is_empty())?;
        Some(bound - self.measurement.mean())
    }

    /// The gap as a share of the mean.
    fn relative_gap(&self) -> Option<f64> {
        let mean = self.measurement.mean();
        self.gap().filter(|_| mean > 0.0).map(|gap| gap / mean)
    }
}

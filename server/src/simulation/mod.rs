//! A simulation as the user asks for it and sees it: the measured cost beside the bound.

mod histogram;
mod json;
mod numbers;
mod plot;
mod sweep;
#[cfg(test)]
mod tests;
mod text;

use std::ops::ControlFlow;

use tickbound_analysis::{
    Db, Formula, Measurement, Notation, Procedure, Rational, SimulationSettings, Simulator,
    Verdict, cost_model, verdict,
};

pub(crate) use self::sweep::Sweep;
use crate::features::inputs::Inputs;

/// The cost of every run is kept, for the quantiles.
const MAX_RUNS: u64 = 10_000_000;

/// A simulation that is ready to run. It holds no snapshot, so no edit waits for it.
pub(crate) struct Job {
    simulator: Simulator,
    settings: SimulationSettings,
    procedure: String,
    cost_model: String,
    bound: Option<Formula>,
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
    swept: Option<i64>,
    measurement: Measurement,
    bound: Option<f64>,
}

impl Job {
    pub(crate) fn new(
        db: &dyn Db,
        procedure: Procedure<'_>,
        (inputs, sweep): (Inputs, Option<Sweep>),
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
        check_inputs(&name, simulator.inputs(), &inputs, sweep.as_ref())
            .and_then(|()| check_ranges(&simulator, &inputs, sweep.as_ref()))
            .map_err(Refusal::Request)?;
        let bound = match verdict(db, procedure) {
            Verdict::Bounded(formula) => Some(formula.clone()),
            _ => None,
        };
        let cost_model = cost_model(db, procedure.file(db)).to_string();
        Ok(Self {
            simulator,
            settings,
            procedure: name,
            cost_model,
            bound,
            notation,
            inputs,
            sweep,
        })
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
        let swept: Vec<_> = match &self.sweep {
            Some(sweep) => sweep.points().into_iter().map(Some).collect(),
            None => vec![None],
        };
        let count = swept.len() as u64;
        let measure = |(index, swept)| {
            let inputs: Vec<_> = self.values(swept).map(|(_, value)| value).collect();
            let progress = |done, total| progress(index * total + done, count * total);
            let measurement = self.simulator.measure(&inputs, &self.settings, &progress)?;
            Some(Point { swept, measurement, bound: self.bound_at(swept) })
        };
        let points = || (0..).zip(swept).map(measure).collect::<Option<_>>();
        // A pool of its own keeps a long simulation from holding up the analysis.
        let points = match rayon::ThreadPoolBuilder::new().build() {
            Ok(pool) => pool.install(points),
            Err(_) => points(),
        };
        Some(Report { job: self, points: points? })
    }

    fn value(&self, name: &str, swept: Option<i64>) -> Option<Rational> {
        match &self.sweep {
            Some(sweep) if sweep.name == name => swept.map(Rational::from),
            _ => self.inputs.get(name),
        }
    }

    /// The inputs in their order. Without a value for it, the swept one is left out.
    fn values(&self, swept: Option<i64>) -> impl Iterator<Item = (&str, Rational)> {
        let names = self.simulator.inputs().iter();
        names.filter_map(move |name| Some((name.as_str(), self.value(name, swept)?)))
    }

    fn bound_at(&self, swept: Option<i64>) -> Option<f64> {
        let value = self.bound.as_ref()?.evaluate(&|name| self.value(name, swept)).ok()?;
        Some(value.to_f64()).filter(|value| value.is_finite())
    }

    /// `walk at x=0, n=100..1000`.
    fn title(&self) -> String {
        let fixed = self.values(None).map(|(name, value)| format!("{name}={value}"));
        let inputs: Vec<_> = fixed.chain(self.sweep.iter().map(Sweep::to_string)).collect();
        let at = if inputs.is_empty() { "" } else { " at " };
        format!("{}{at}{}", self.procedure, inputs.join(", "))
    }

    fn formula(&self) -> Option<String> {
        self.bound.as_ref().map(|bound| bound.render(self.notation))
    }
}

fn check_inputs(
    procedure: &str,
    wanted: &[String],
    inputs: &Inputs,
    sweep: Option<&Sweep>,
) -> Result<(), String> {
    let given: Vec<_> = inputs.names().chain(sweep.map(|sweep| sweep.name.as_str())).collect();
    let wanted: Vec<_> = wanted.iter().map(String::as_str).collect();
    let list = |names: &[&str]| {
        names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
    };
    if let Some(unknown) = given.iter().find(|name| !wanted.contains(name)) {
        let takes = if wanted.is_empty() { "none".to_owned() } else { list(&wanted) };
        return Err(format!("`{unknown}` is not an input of `{procedure}`, which takes {takes}"));
    }
    let missing: Vec<_> = wanted.iter().copied().filter(|name| !given.contains(name)).collect();
    if let Some(first) = missing.first() {
        return Err(format!(
            "`{procedure}` needs a value for {}, as in {first}=10",
            list(&missing)
        ));
    }
    match given
        .iter()
        .find(|name| inputs.get(name).is_some_and(|value| !Simulator::accepts(&value)))
    {
        Some(name) => Err(format!("`{name}` is over the limit of {} bits", Simulator::MAX_BITS)),
        None => Ok(()),
    }
}

/// No run of the program starts from a value that its type does not hold.
fn check_ranges(
    simulator: &Simulator,
    inputs: &Inputs,
    sweep: Option<&Sweep>,
) -> Result<(), String> {
    for name in simulator.inputs() {
        let Some([low, high]) = simulator.range(name) else { continue };
        let swept = sweep.filter(|it| it.name == *name).into_iter().flat_map(Sweep::points);
        let mut values = swept.map(Rational::from).chain(inputs.get(name));
        if let Some(value) = values.find(|value| *value < low || *value > high) {
            return Err(format!("the type of `{name}` holds {low}..{high}, and not {value}"));
        }
    }
    Ok(())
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

//! A report as JSON, for scripts.

use serde_json::{Map, Value, json};
use tickbound_analysis::{Ending, Notation, Rational};

use super::{Point, Report};
use crate::features::inputs::spelling;
use crate::features::spread;

const QUANTILES: [f64; 8] = [0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999];

/// Exact, unless its decimals never end.
fn number(value: &Rational) -> Value {
    spelling(value).parse().map_or_else(|_| value.to_f64().into(), Value::Number)
}

impl Report<'_> {
    /// One object, or for a sweep a list of them.
    pub(crate) fn json(&self) -> Value {
        match self.job.sweep {
            Some(_) => self.points.iter().map(|point| self.object(point)).collect(),
            None => self.object(&self.points[0]),
        }
    }

    fn object(&self, point: &Point) -> Value {
        let (job, measurement) = (self.job, &point.measurement);
        let inputs =
            job.values(point.swept.as_ref()).map(|(name, it)| (name.to_owned(), number(&it)));
        let arrays = job.inputs.arrays().iter();
        let inputs =
            inputs.chain(arrays.map(|it| (it.name.clone(), it.cells.iter().map(number).collect())));
        let quantiles =
            QUANTILES.map(|share| (share.to_string(), measurement.quantile(share).into()));
        let [steps, depth, size] = [Ending::StepLimit, Ending::DepthLimit, Ending::SizeLimit]
            .map(|ending| measurement.count(ending));
        json!({
            "procedure": job.procedure,
            "inputs": Map::from_iter(inputs),
            "cost": job.cost_model,
            "seed": job.settings.seed,
            "runs": measurement.costs().len(),
            "mean": measurement.mean(),
            "std_error": measurement.std_error(),
            "min": measurement.quantile(0.0),
            "max": measurement.quantile(1.0),
            "quantiles": Map::from_iter(quantiles),
            "cut_off": measurement.cut_off(),
            "cut_off_by": {"steps": steps, "depth": depth, "overflow": size},
            "aborted": measurement.count(Ending::Aborted),
            "adversary": job.simulator.adversary(),
            "assumptions": job.simulator.assumptions(),
            "invented": measurement.invented(),
            "at": job.spread.as_ref().map(spread::json),
            "bound": point.bound,
            "formula": job.bound.as_ref().map(|bound| bound.render(Notation::Plain)),
        })
    }
}

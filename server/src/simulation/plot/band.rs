//! The bounds over a sweep, around what was measured.

use plotters::prelude::*;
use tickbound_analysis::Rational;

use super::canvas::{
    Area, BAND, BOUND, Drawn, INK, LEGEND_TOP, MEAN, RUNS, axes, entry, padded, shorten,
};
use crate::simulation::{Report, Sweep};

/// The straight pieces that make up the line of the bound. More would wobble, since their ends
/// are rounded to pixels.
const SEGMENTS: u64 = 20;

impl Report<'_> {
    pub(super) fn draw_sweep(&self, area: &Area, sweep: &Sweep) -> Drawn {
        let on_line = |value: Rational| Some((value.to_f64(), self.job.bound_at(Some(&value))?));
        let line: Vec<_> = sweep.divided(SEGMENTS).into_iter().filter_map(on_line).collect();
        let below = |value: Rational| Some((value.to_f64(), self.job.lower_at(&value)?));
        let lower: Vec<_> = sweep.divided(SEGMENTS).into_iter().filter_map(below).collect();
        let maxima = self.points.iter().map(|point| point.measurement.quantile(1.0));
        let top = padded(maxima.chain(line.iter().map(|point| point.1)).chain([0.0])).end;
        let xs = padded([sweep.first.to_f64(), sweep.last.to_f64()].into_iter());
        let mut chart =
            axes(area, (xs, &sweep.name), (0.0..top, &format!("cost ({})", self.job.cost_model)))?;

        let above = line.iter().rev().filter(|point| lower.iter().any(|it| it.0 == point.0));
        let band: Vec<_> = lower.iter().chain(above).copied().collect();
        chart.draw_series(
            (band.len() == 2 * lower.len()).then(|| Polygon::new(band, BAND.filled())),
        )?;
        chart.draw_series(LineSeries::new(lower.clone(), BOUND.stroke_width(1)))?;

        let measured = || {
            self.points.iter().map(|point| {
                (point.swept.as_ref().map_or(0.0, Rational::to_f64), &point.measurement)
            })
        };
        for style in [RUNS.filled(), INK.stroke_width(1)] {
            chart.draw_series(measured().map(|(x, measurement)| {
                let [least, lower, upper, most] =
                    [0.0, 0.25, 0.75, 1.0].map(|share| measurement.quantile(share));
                CandleStick::new(x, lower, most, least, upper, style, style, 18)
            }))?;
        }
        chart.draw_series(LineSeries::new(line, BOUND.stroke_width(2)))?;
        chart.draw_series(measured().map(|(x, measurement)| {
            Cross::new((x, measurement.mean()), 5, MEAN.stroke_width(2))
        }))?;
        self.legend(area, self.job.formula(), "mean", "min, quartiles, max")?;
        match &self.job.lower {
            Some(bound) if !lower.is_empty() && bound.exact(self.job.notation).is_none() => {
                let label = format!("at least {}", shorten(&bound.lower(self.job.notation), 60));
                entry(area, (20, LEGEND_TOP + 20), BAND, &label)
            }
            _ => Ok(()),
        }
    }
}

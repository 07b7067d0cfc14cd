//! The histogram of the cost at one input.

use plotters::prelude::*;

use super::canvas::{Area, BOUND, Drawn, MEAN, RUNS, axes, padded};
use crate::simulation::histogram::Histogram;
use crate::simulation::numbers::{self, figure};
use crate::simulation::{Point, Report};

const BINS: usize = 40;
/// A bar of no more pixels has none to spare for a gap.
const THIN: i32 = 2;
/// A line is left out if it lies beyond so many times the end of the bars, which it would squeeze.
const SIGHT: f64 = 3.0;

impl Report<'_> {
    pub(super) fn draw_histogram(&self, area: &Area, point: &Point) -> Drawn {
        let measurement = &point.measurement;
        let histogram = Histogram::new(measurement, BINS);
        // The bar of a whole number stands around it.
        let shift = if histogram.is_whole { 0.5 } else { 0.0 };
        let (start, end) = (histogram.bins[0].start - shift, histogram.end() - shift);
        let in_sight = |cost: &f64| *cost <= SIGHT * histogram.end();
        let marks = [(point.bound, BOUND, 4), (Some(measurement.mean()), MEAN, 2)];
        let xs = marks.iter().filter_map(|mark| mark.0).filter(in_sight).chain([start, end]);
        let top = histogram.tallest() as f64 * 1.05;

        let mut x_title = format!("cost ({})", self.job.cost_model);
        let beyond = histogram.tail.iter().map(|bin| bin.count).sum();
        if beyond > 0 {
            let (runs, most) = (numbers::runs(beyond), figure(measurement.quantile(1.0)));
            x_title += &format!("; the plot below also has the {runs} to the right, up to {most}");
        }
        let mut chart = axes(area, (padded(xs), &x_title), (0.0..top, "runs"))?;
        for bin in histogram.bins.iter().filter(|bin| bin.count > 0) {
            let corners = [(bin.start - shift, 0.0), (bin.end - shift, bin.count as f64)];
            let [left, right] = corners.map(|corner| chart.backend_coord(&corner).0);
            let mut bar = Rectangle::new(corners, RUNS.filled());
            bar.set_margin(0, 0, 0, u32::from(right > left + THIN));
            chart.draw_series([bar])?;
        }
        for (cost, color, width) in marks {
            if let Some(cost) = cost.filter(in_sight) {
                chart.draw_series(LineSeries::new(
                    [(cost, 0.0), (cost, top)],
                    color.stroke_width(width),
                ))?;
            }
        }

        let bound = point.bound.map(|bound| {
            format!("{}{}", figure(bound), if in_sight(&bound) { "" } else { " (off the scale)" })
        });
        self.legend(
            area,
            bound,
            &format!("mean {}", numbers::mean(measurement)),
            &numbers::runs(self.runs()),
        )
    }
}

//! The chance of exceeding each cost, on a logarithmic scale: measured beside proved.

use plotters::prelude::*;
use tickbound_analysis::{Enclosure, Measurement, Spread};

use super::canvas::{
    Area, BAND, BOUND, Drawn, FONT, LEGEND_TOP, MEAN, Scale, entry, padded, scaled_axes,
};
use crate::simulation::Report;

/// The measured line has so many corners for each factor of ten.
const CORNERS_A_DECADE: f64 = 48.0;
/// The plot goes so many factors of ten below the chance of a single run.
const FURTHER_DECADES: f64 = 1.0;
/// Where the costliest run is so many times p90, the costs are on a logarithmic scale too.
const HEAVY: f64 = 30.0;

impl Report<'_> {
    pub(super) fn draw_tail(&self, area: &Area, measurement: &Measurement) -> Drawn {
        let bottom = -((measurement.costs().len() as f64).log10() + FURTHER_DECADES);
        let levels = self.job.spread.iter().flat_map(Spread::tail);
        let proved: Vec<_> = levels
            .map(|(chance, cost)| (chance.log10(), cost))
            .filter(|it| it.0 >= bottom)
            .collect();
        let measured = measured(measurement);

        let least = measurement.costs().iter().copied().find(|cost| *cost > 0.0).unwrap_or(0.0);
        let is_heavy = measurement.quantile(1.0) > HEAVY * measurement.quantile(0.9).max(least);
        let place = |cost: f64| if is_heavy { cost.max(least / 2.0).log10() } else { cost };
        let costs = measured.iter().map(|it| it.0).chain(proved.iter().map(|it| it.1.low));
        let xs = padded(costs.map(place));
        let at = |(cost, chance): (f64, f64)| (place(cost).clamp(xs.start, xs.end), chance);

        area.draw_text("The chance of exceeding each cost", &(FONT, 22).into(), (20, 16))?;
        let x = (xs.clone(), &*format!("cost ({})", self.job.cost_model));
        let scales =
            [if is_heavy { Scale::Logarithmic } else { Scale::Linear }, Scale::Logarithmic];
        let mut chart = scaled_axes(area, x, (bottom..0.0, "chance"), scales)?;
        if !proved.is_empty() {
            let outline: Vec<_> = outline(&proved).into_iter().map(at).collect();
            chart.draw_series([Polygon::new(outline.clone(), BAND.filled())])?;
            chart.draw_series(LineSeries::new(outline, BOUND.stroke_width(1)))?;
            entry(area, (140, LEGEND_TOP), BAND, "where the true chance is proved to lie")?;
        }
        chart.draw_series(LineSeries::new(measured.into_iter().map(at), MEAN.stroke_width(2)))?;
        entry(area, (20, LEGEND_TOP), MEAN, "measured")
    }
}

/// A staircase of costs, each with the logarithm of a share of the runs that cost at least as much.
fn measured(measurement: &Measurement) -> Vec<(f64, f64)> {
    let (costs, mut corners) = (measurement.costs(), Vec::new());
    let (mut beyond, mut height) = (costs.len(), 0.0);
    while beyond > 0 {
        let cost = costs[costs.len() - beyond];
        corners.push((cost, height));
        height = (beyond as f64 / costs.len() as f64).log10();
        corners.push((cost, height));
        beyond = (beyond as f64 * 0.1f64.powf(1.0 / CORNERS_A_DECADE)) as usize;
    }
    corners
}

/// The region that the true line lies in. Between two levels, that line is right of the upper one's
/// low end, and left of the lower one's high end.
fn outline(levels: &[(f64, Enclosure)]) -> Vec<(f64, f64)> {
    let (mut left, mut right) = (Vec::new(), Vec::new());
    // Above the first level, only that no cost is negative is known from the left.
    if let Some(&(top, first)) = levels.first() {
        left.extend([(0.0, 0.0), (0.0, top)]);
        right.extend([(first.high, 0.0), (first.high, top)]);
    }
    for pair in levels.windows(2) {
        let [(top, upper), (bottom, lower)] = [pair[0], pair[1]];
        left.extend([(upper.low, top), (upper.low, bottom)]);
        right.extend([(lower.high, top), (lower.high, bottom)]);
    }
    left.into_iter().chain(right.into_iter().rev()).collect()
}

//! The paper's two pictures, as SVG: the histogram of the cost, and the bound over a sweep.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use tickbound_analysis::Rational;

use super::histogram::Histogram;
use super::numbers::{self, figure};
use super::{Point, Report, Sweep};

const SIZE: (u32, u32) = (760, 460);
const BINS: usize = 40;
/// The straight pieces that make up the line of the bound. More would wobble, since their ends
/// are rounded to pixels.
const SEGMENTS: u64 = 20;
const FONT: &str = "sans-serif";
const LEGEND_TOP: i32 = 46;

const BOUND: RGBColor = RGBColor(0x1f, 0x5f, 0xbf);
const BAND: RGBColor = RGBColor(0xcf, 0xdf, 0xf5);
const MEAN: RGBColor = RGBColor(0xd6, 0x27, 0x28);
const RUNS: RGBColor = RGBColor(0xb4, 0xbc, 0xc6);
const INK: RGBColor = RGBColor(0x4a, 0x52, 0x5c);
const GRID: RGBColor = RGBColor(0xe8, 0xea, 0xed);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

impl Report<'_> {
    /// The backend escapes all text, so names from the program stay text.
    pub(crate) fn svg(&self) -> String {
        let mut svg = String::new();
        let drawn = self.draw(&SVGBackend::with_string(&mut svg, SIZE).into_drawing_area());
        drawn.expect("writing to a string does not fail");
        svg
    }

    fn draw(&self, area: &Area) -> Drawn {
        area.fill(&WHITE)?;
        let mut title = self.job.title();
        if let Some(invented) = self.invented() {
            title = format!("{}, {}", shorten(&title, 40), invented.replace('`', ""));
        }
        area.draw_text(&shorten(&title, 70), &(FONT, 22).into(), (20, 16))?;
        match &self.job.sweep {
            Some(sweep) => self.draw_sweep(area, sweep)?,
            None => self.draw_histogram(area, &self.points[0])?,
        }
        area.present()
    }

    fn draw_histogram(&self, area: &Area, point: &Point) -> Drawn {
        let measurement = &point.measurement;
        let histogram = Histogram::new(measurement, BINS);
        // The bar of a whole number stands around it.
        let shift = if histogram.is_whole { 0.5 } else { 0.0 };
        let (start, end) = (histogram.bins[0].start - shift, histogram.end() - shift);
        let in_sight = |cost: &f64| *cost <= 3.0 * histogram.end();
        let marks = [(point.bound, BOUND, 4), (Some(measurement.mean()), MEAN, 2)];
        let xs = marks.iter().filter_map(|mark| mark.0).filter(in_sight).chain([start, end]);
        let top = histogram.tallest() as f64 * 1.05;

        let mut x_title = format!("cost ({})", self.job.cost_model);
        if histogram.beyond > 0 {
            let (runs, most) = (numbers::runs(histogram.beyond), figure(measurement.quantile(1.0)));
            x_title += &format!("; not shown: {runs} to the right, up to {most}");
        }
        let mut chart = axes(area, (padded(xs), &x_title), (0.0..top, "runs"))?;
        chart.draw_series(
            histogram
                .bins
                .iter()
                .filter(|bin| bin.count > 0)
                .map(|bin| {
                    let corners = [(bin.start - shift, 0.0), (bin.end - shift, bin.count as f64)];
                    let mut bar = Rectangle::new(corners, RUNS.filled());
                    bar.set_margin(
                        0,
                        0,
                        0,
                        u32::from(
                            chart.backend_coord(&corners[1]).0
                                > chart.backend_coord(&corners[0]).0 + 2,
                        ),
                    );
                    bar
                })
                .collect::<Vec<_>>(),
        )?;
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

    fn draw_sweep(&self, area: &Area, sweep: &Sweep) -> Drawn {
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

    /// One row under the title, where it hides no data.
    fn legend(&self, area: &Area, bound: Option<String>, mean: &str, runs: &str) -> Drawn {
        let cut_off: usize = self.points.iter().map(|point| point.measurement.cut_off()).sum();
        let runs =
            if cut_off > 0 { format!("{runs} ({cut_off} cut off)") } else { runs.to_owned() };
        let bound =
            bound.map_or("no bound".to_owned(), |bound| format!("bound {}", shorten(&bound, 44)));
        let mut x = 20;
        for (color, label) in [(RUNS, runs.as_str()), (MEAN, mean), (BOUND, &bound)] {
            entry(area, (x, LEGEND_TOP), color, label)?;
            x += 40 + 7 * label.chars().count() as i32;
        }
        Ok(())
    }
}

fn entry(area: &Area, (x, y): (i32, i32), color: RGBColor, label: &str) -> Drawn {
    area.draw(&Rectangle::new([(x, y), (x + 12, y + 12)], color.filled()))?;
    area.draw_text(label, &(FONT, 16).into_font().color(&INK), (x + 18, y + 1))
}

fn axes<'a, 'b>(
    area: &'a Area<'b>,
    x: (Range<f64>, &str),
    y: (Range<f64>, &str),
) -> Drawn<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .margin(20)
        .margin_top(88)
        .x_label_area_size(42)
        .y_label_area_size(76)
        .build_cartesian_2d(x.0, y.0)?;
    let label =
        |value: &f64| if value.abs() < 1e7 { figure(*value) } else { numbers::scientific(*value) };
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .axis_style(INK)
        .label_style((FONT, 15).into_font().color(&INK))
        .x_desc(x.1)
        .y_desc(y.1)
        .x_label_formatter(&label)
        .y_label_formatter(&label)
        .draw()?;
    Ok(chart)
}

/// A range around the values that is never empty, not even after rounding.
fn padded(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) =
        values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let margin = if low == high { 1.0 } else { (high - low) * 0.04 }.max(high.abs() * 1e-4);
    low - margin..high + margin
}

fn shorten(text: &str, length: usize) -> String {
    text.char_indices()
        .nth(length)
        .map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

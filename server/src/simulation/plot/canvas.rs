//! What the pictures share: colours, axes and legends.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use crate::simulation::Report;
use crate::simulation::numbers::{self, figure};

pub(super) const FONT: &str = "sans-serif";
pub(super) const LEGEND_TOP: i32 = 46;

pub(super) const BOUND: RGBColor = RGBColor(0x1f, 0x5f, 0xbf);
pub(super) const BAND: RGBColor = RGBColor(0xcf, 0xdf, 0xf5);
pub(super) const MEAN: RGBColor = RGBColor(0xd6, 0x27, 0x28);
pub(super) const RUNS: RGBColor = RGBColor(0xb4, 0xbc, 0xc6);
pub(super) const INK: RGBColor = RGBColor(0x4a, 0x52, 0x5c);
pub(super) const GRID: RGBColor = RGBColor(0xe8, 0xea, 0xed);

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Chart<'a, 'b> =
    ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
pub(super) type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

impl Report<'_> {
    /// One row under the title, where it hides no data.
    pub(super) fn legend(
        &self,
        area: &Area,
        bound: Option<String>,
        mean: &str,
        runs: &str,
    ) -> Drawn {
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

pub(super) fn entry(area: &Area, (x, y): (i32, i32), color: RGBColor, label: &str) -> Drawn {
    area.draw(&Rectangle::new([(x, y), (x + 12, y + 12)], color.filled()))?;
    area.draw_text(label, &(FONT, 16).into_font().color(&INK), (x + 18, y + 1))
}

pub(super) fn axes<'a, 'b>(
    area: &'a Area<'b>,
    x: (Range<f64>, &str),
    y: (Range<f64>, &str),
) -> Drawn<Chart<'a, 'b>> {
    scaled_axes(area, x, y, [Scale::Linear; 2])
}

/// On a logarithmic axis, the range and all points are given as powers of ten.
#[derive(Clone, Copy)]
pub(super) enum Scale {
    Linear,
    Logarithmic,
}

impl Scale {
    fn label(self, place: f64) -> String {
        match self {
            Self::Linear if place.abs() < 1e7 => figure(place),
            Self::Linear => numbers::scientific(place),
            Self::Logarithmic if (place - place.round()).abs() > 1e-6 => String::new(),
            Self::Logarithmic => Self::Linear.label(10f64.powf(place.round())),
        }
    }

    /// How many labels to ask for.
    fn labels(self, range: &Range<f64>) -> usize {
        match self {
            Self::Linear => 11,
            Self::Logarithmic => ((range.end - range.start) as usize + 2).min(11),
        }
    }
}

pub(super) fn scaled_axes<'a, 'b>(
    area: &'a Area<'b>,
    x: (Range<f64>, &str),
    y: (Range<f64>, &str),
    [across, up]: [Scale; 2],
) -> Drawn<Chart<'a, 'b>> {
    let labels = (across.labels(&x.0), up.labels(&y.0));
    let mut chart = ChartBuilder::on(area)
        .margin(20)
        .margin_top(88)
        .x_label_area_size(42)
        .y_label_area_size(76)
        .build_cartesian_2d(x.0, y.0)?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .axis_style(INK)
        .label_style((FONT, 15).into_font().color(&INK))
        .x_desc(x.1)
        .y_desc(y.1)
        .x_labels(labels.0)
        .y_labels(labels.1)
        .x_label_formatter(&|it| across.label(*it))
        .y_label_formatter(&|it| up.label(*it))
        .draw()?;
    Ok(chart)
}

/// A range around the values that is never empty, not even after rounding.
pub(super) fn padded(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) =
        values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let margin = if low == high { 1.0 } else { (high - low) * 0.04 }.max(high.abs() * 1e-4);
    low - margin..high + margin
}

pub(super) fn shorten(text: &str, length: usize) -> String {
    text.char_indices()
        .nth(length)
        .map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

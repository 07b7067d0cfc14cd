//! A report as plain text, for a terminal or an editor's buffer.

use tickbound_analysis::{Ending, Measurement, Percentile, Simulator};

use super::histogram::{Bin, Histogram};
use super::numbers::{self, estimate, figure, percent};
use super::{Point, Report};
use crate::features::inputs::spelling;
use crate::features::{spread, wording};

const BINS: usize = 16;
const BAR_LENGTH: usize = 40;
/// A gap of fewer standard errors is called noise.
const NOISE: f64 = 3.0;

const QUANTILES: [(&str, f64); 10] = [
    ("min", 0.0),
    ("5%", 0.05),
    ("25%", 0.25),
    ("median", 0.5),
    ("75%", 0.75),
    ("90%", 0.9),
    ("95%", 0.95),
    ("99%", 0.99),
    ("99.9%", 0.999),
    ("max", 1.0),
];

impl Report<'_> {
    pub(crate) fn text(&self) -> String {
        let job = self.job;
        let mut heading =
            format!("{} (cost: {}, seed: {})", job.title(), job.cost_model, job.settings.seed);
        heading.extend(self.invented().map(|invented| format!(", {invented}")));
        let body = match &job.sweep {
            Some(sweep) => {
                vec![format!("  bound  {}", self.bound_text(None)), self.sweep_table(&sweep.name)]
            }
            None => {
                let point = &self.points[0];
                vec![self.summary(point), quantiles(&point.measurement), bars(&point.measurement)]
            }
        };
        let notes = Some(self.notes().join("\n")).filter(|notes| !notes.is_empty());
        [heading].into_iter().chain(body).chain(notes).collect::<Vec<_>>().join("\n\n") + "\n"
    }

    fn summary(&self, point: &Point) -> String {
        let measurement = &point.measurement;
        let runs = numbers::runs(measurement.costs().len());
        let mut lines = vec![
            format!("  mean   {} (standard error, {runs})", numbers::mean(measurement)),
            format!("  bound  {}", self.bound_text(point.bound)),
        ];
        if let Some(gap) = point.gap() {
            let share =
                point.relative_gap().map(|share| format!(" ({} of the mean)", percent(share)));
            let is_noise = gap != 0.0 && gap.abs() < NOISE * measurement.std_error();
            let noise = if is_noise { ", within the noise" } else { "" };
            lines.push(format!(
                "  gap    {}{}{noise}",
                estimate(gap, measurement),
                share.unwrap_or_default()
            ));
        }
        if let Some(proved) = &self.job.spread {
            let (mean, others) = (spread::mean(proved), spread::list(proved, &Percentile::ALL));
            lines.push(format!("  proved mean {mean}, {others}"));
        }
        lines.join("\n")
    }

    fn bound_text(&self, value: Option<f64>) -> String {
        match (self.job.formula(), value.map(figure)) {
            (Some(formula), Some(value)) if value != formula => format!("{value}, from {formula}"),
            (Some(formula), _) => formula,
            (None, _) => "none; `tickbound check` says why".to_owned(),
        }
    }

    fn sweep_table(&self, name: &str) -> String {
        let row = |point: &Point| {
            let measurement = &point.measurement;
            let mut row = vec![
                point.swept.as_ref().map(spelling).unwrap_or_default(),
                measurement.costs().len().to_string(),
                numbers::mean(measurement),
                point.bound.map_or("-".to_owned(), figure),
                point.relative_gap().map_or("-".to_owned(), percent),
            ];
            row.extend([0.25, 0.5, 0.75, 1.0].map(|share| figure(measurement.quantile(share))));
            row
        };
        let header = [name, "runs", "mean", "bound", "gap", "25%", "median", "75%", "max"]
            .map(str::to_owned);
        table(&[header.into()].into_iter().chain(self.points.iter().map(row)).collect::<Vec<_>>())
    }

    /// What the reader must know to judge the figures.
    pub(super) fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.invented().is_some() {
            let note =
                "The program does not give those values, so real runs may cost more or less.";
            notes.push(note.to_owned());
        }
        if self.job.has_heavy_tail {
            notes.push(format!("The variance is infinite: {}.", wording::HEAVY_TAIL));
        }
        for (ending, note) in self.early_endings() {
            let count: usize =
                self.points.iter().map(|point| point.measurement.count(ending)).sum();
            if count > 0 {
                notes.push(format!("{count} of {} {note}", numbers::runs(self.runs())));
            }
        }
        notes.extend_from_slice(self.job.simulator.adversary());
        notes.extend_from_slice(self.job.simulator.assumptions());
        notes
    }

    /// What to say of the runs that did not return.
    fn early_endings(&self) -> [(Ending, String); 4] {
        let (settings, bits) = (&self.job.settings, Simulator::MAX_BITS);
        let cut_off = |limit: String| {
            format!("cut off {limit}. The cost up to then counts, so the true mean may be higher.")
        };
        let steps = format!("at the limit of {} steps", settings.max_steps);
        let depth = format!("at the depth limit of {} calls", settings.max_depth);
        let size =
            format!("by overflow, at a number over {bits} bits, or a sample or an array too large");
        let aborted = "ended early, by `abort`, a false assumption, a zero divisor, a bad index or \
            an impossible sample.";
        [
            (Ending::StepLimit, cut_off(steps)),
            (Ending::DepthLimit, cut_off(depth)),
            (Ending::SizeLimit, cut_off(size)),
            (Ending::Aborted, aborted.to_owned()),
        ]
    }

    pub(super) fn runs(&self) -> usize {
        self.points.iter().map(|point| point.measurement.costs().len()).sum()
    }
}

fn quantiles(measurement: &Measurement) -> String {
    let names = QUANTILES.map(|(name, _)| name.to_owned());
    table(&[names.into(), QUANTILES.map(|(_, share)| figure(measurement.quantile(share))).into()])
}

fn bars(measurement: &Measurement) -> String {
    let histogram = Histogram::new(measurement, BINS);
    let label = |bin: &Bin| match (histogram.is_whole, bin.end - bin.start) {
        (true, 1.0) => figure(bin.start),
        (true, _) => format!("{}..{}", figure(bin.start), figure(bin.end - 1.0)),
        (false, _) => format!("[{}, {})", figure(bin.start), figure(bin.end)),
    };
    let rows: Vec<_> =
        histogram.bins.iter().chain(&histogram.tail).map(|bin| (label(bin), bin.count)).collect();
    let labels = table(
        &rows
            .iter()
            .map(|(label, count)| vec![label.clone(), count.to_string()])
            .collect::<Vec<_>>(),
    );
    let lines = labels.lines().zip(rows).map(|(line, (_, count))| {
        let bar = "█".repeat((count * BAR_LENGTH + histogram.tallest() / 2) / histogram.tallest());
        // Even a single run leaves a mark.
        let bar = if bar.is_empty() && count > 0 { "▏" } else { &bar };
        format!("{line}  {bar}").trim_end().to_owned()
    });
    lines.collect::<Vec<_>>().join("\n")
}

/// Indented, with every column set flush right.
fn table(rows: &[Vec<String>]) -> String {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &Vec<String>| {
        row.iter()
            .enumerate()
            .map(|(column, cell)| format!("  {cell:>0$}", width(column)))
            .collect()
    };
    rows.iter().map(line).collect::<Vec<String>>().join("\n")
}

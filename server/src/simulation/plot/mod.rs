//! A report as SVG: the histogram of the cost above its tail, or the bounds over a sweep.

mod band;
mod bars;
mod canvas;
mod tail;

use plotters::prelude::*;

use self::canvas::{Area, Drawn, FONT, shorten};
use super::Report;

/// Of one picture.
const SIZE: (u32, u32) = (760, 460);

impl Report<'_> {
    /// The backend escapes all text, so names from the program stay text.
    pub(crate) fn svg(&self) -> String {
        let mut svg = String::new();
        let size = (SIZE.0, if self.job.sweep.is_some() { SIZE.1 } else { 2 * SIZE.1 });
        let drawn = self.draw(&SVGBackend::with_string(&mut svg, size).into_drawing_area());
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
            None => {
                let (upper, lower) = area.split_vertically(SIZE.1);
                self.draw_histogram(&upper, &self.points[0])?;
                self.draw_tail(&lower, &self.points[0].measurement)?;
            }
        }
        area.present()
    }
}

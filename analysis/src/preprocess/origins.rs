//! From ranges of the preprocessed text back to those of the user's file.

use tickbound_syntax::{TextRange, TextSize};

use super::token::{Author, Origin};

/// Stretches of the text, each by its start. Without any, the text is the file's own.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Origins(Vec<(TextSize, Origin)>);

impl Origins {
    pub(super) const SAME: Self = Self(Vec::new());

    pub(super) fn add(&mut self, at: TextSize, origin: Origin) {
        if let Some((start, last)) = self.0.last_mut() {
            let goes_on = match origin.author {
                Author::User => {
                    last.range.end() == origin.range.start() && at - *start == last.range.len()
                }
                Author::Macro | Author::Header => last.range == origin.range,
            };
            if goes_on && *last == (Origin { range: last.range, ..origin }) {
                last.range = last.range.cover(origin.range);
                return;
            }
        }
        self.0.push((at, origin));
    }

    /// The stretches that a range touches: one at least, if there are any.
    fn within(&self, range: TextRange) -> &[(TextSize, Origin)] {
        let first = self.0.partition_point(|it| it.0 <= range.start()).saturating_sub(1);
        let end = self.0.partition_point(|it| it.0 < range.end()).max(first + 1);
        &self.0[first..end.min(self.0.len())]
    }

    /// Only what is needed for the ranges inside this one.
    pub(crate) fn part(&self, range: TextRange) -> Self {
        Self(self.within(range).to_vec())
    }

    /// What a macro or a header has written stands for all of its use, or of the `#include`.
    pub(crate) fn locate(&self, range: TextRange) -> TextRange {
        let place = |(start, origin): &(TextSize, Origin)| match origin.author {
            Author::User => {
                let own = |at: TextSize| {
                    at.checked_sub(*start).unwrap_or_default().min(origin.range.len())
                };
                TextRange::new(own(range.start()), own(range.end())) + origin.range.start()
            }
            Author::Macro | Author::Header => origin.range,
        };
        let stretches = self.within(range);
        stretches.first().zip(stretches.last()).map_or(range, |it| place(it.0).cover(place(it.1)))
    }

    /// Whether the user has written all of it, just so.
    pub(crate) fn is_verbatim(&self, range: TextRange) -> bool {
        self.within(range).iter().all(|it| it.1.author == Author::User)
    }

    pub(crate) fn is_from_header(&self, at: TextSize) -> bool {
        self.within(TextRange::empty(at)).iter().any(|it| it.1.author == Author::Header)
    }

    /// Whether any of it could be otherwise under other definitions.
    pub(crate) fn is_conditional(&self, range: TextRange) -> bool {
        self.within(range).iter().any(|it| it.1.is_conditional)
    }

    /// The number of the dormant branch that a point lies in.
    pub(crate) fn dormant(&self, at: TextSize) -> Option<u32> {
        self.within(TextRange::empty(at)).first()?.1.dormant
    }
}

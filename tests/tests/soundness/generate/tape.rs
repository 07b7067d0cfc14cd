//! The generator's decisions, recorded so that a failing program can be shrunk.
//!
//! Any tape gives a valid program, and a decision of 0 is always the simplest. So shrinking is
//! cutting and zeroing the tape, and needs no knowledge of the language.

use std::ops::Range;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

#[derive(Clone)]
pub(crate) struct Tape {
    decisions: Vec<usize>,
    /// Extends the tape. Without it, every decision past the end is 0.
    random: Option<Xoshiro256PlusPlus>,
    position: usize,
    /// The stretches that each made one statement.
    spans: Vec<Range<usize>>,
}

impl Tape {
    pub(crate) fn random(seed: u64) -> Self {
        Self { random: Some(Xoshiro256PlusPlus::seed_from_u64(seed)), ..Self::replay(Vec::new()) }
    }

    fn replay(decisions: Vec<usize>) -> Self {
        Self { decisions, random: None, position: 0, spans: Vec::new() }
    }

    pub(crate) fn below(&mut self, limit: usize) -> usize {
        if self.position == self.decisions.len() {
            self.decisions
                .push(self.random.as_mut().map_or(0, |random| random.random_range(0..limit)));
        }
        self.position += 1;
        self.decisions[self.position - 1] % limit
    }

    pub(crate) fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    pub(crate) fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    pub(crate) fn position(&self) -> usize {
        self.position
    }

    pub(crate) fn end_span(&mut self, start: usize) {
        self.spans.push(start..self.position);
    }

    /// Simplifies a tape that has been played, for as long as `still_fails` holds of it.
    pub(crate) fn shrink(mut self, still_fails: impl Fn(&mut Self) -> bool) -> Self {
        let size = |tape: &Self| (tape.position, tape.decisions[..tape.position].to_vec());
        loop {
            let simpler = self.candidates().map(Self::replay).find_map(|mut tape| {
                (still_fails(&mut tape) && size(&tape) < size(&self)).then_some(tape)
            });
            match simpler {
                Some(tape) => self = tape,
                None => return Self::replay(self.decisions),
            }
        }
    }

    /// A statement left out or replaced by one inside it, or else a decision made 0.
    fn candidates(&self) -> impl Iterator<Item = Vec<usize>> {
        let all = &self.decisions[..self.position];
        let splice = |span: &Range<usize>, with: &[usize]| {
            [&all[..span.start], with, &all[span.end..]].concat()
        };
        let cuts = self.spans.iter().rev().flat_map(move |span| {
            let inside =
                self.spans.iter().filter(|inner| span.start < inner.start && inner.end <= span.end);
            let replacements =
                [&all[..0]].into_iter().chain(inside.map(|inner| &all[inner.clone()]));
            replacements.map(move |with| splice(span, with))
        });
        let nonzero = (0..all.len()).filter(|index| all[*index] != 0);
        cuts.chain(nonzero.map(move |index| splice(&(index..index + 1), &[0])))
    }
}

//! Where the editor shows hints, and how wide they are.
//!
//! A procedure that is half typed has no bounds. If its hints went, the text after them would jump
//! left and back at every other key, so stand-ins of the same width keep their places.

use tickbound_syntax::{TextRange, TextSize};

/// The place of one hint. It has no label, so an old bound cannot be shown again.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub offset: TextSize,
    /// In characters.
    pub width: usize,
}

/// In source order.
#[derive(Clone, Default)]
pub(crate) struct Places(Vec<Place>);

impl Places {
    pub(crate) fn within(&self, range: TextRange) -> &[Place] {
        let start = self.0.partition_point(|it| it.offset < range.start());
        let end = self.0.partition_point(|it| it.offset <= range.end());
        &self.0[start..end]
    }

    /// Takes these places for those in a range.
    pub(crate) fn replace(&mut self, range: TextRange, places: impl Iterator<Item = Place>) {
        self.0.retain(|it| !range.contains_inclusive(it.offset));
        self.0.extend(places);
        self.0.sort_by_key(|it| it.offset);
    }

    /// Follows an edit that puts `new` for the `old` at `start`. A place stays with the character
    /// before it, and goes when that character does.
    pub(crate) fn follow(&mut self, start: usize, old: &str, new: &str) {
        // Some clients send a whole line, or the whole text, for one key.
        let (old, new) = (old.as_bytes(), new.as_bytes());
        let head = common_length(old.iter(), new.iter());
        let tail = common_length(old[head..].iter().rev(), new[head..].iter().rev());
        let (first, end) = (start + head, start + old.len() - tail);
        self.0.retain_mut(|place| {
            let offset = usize::from(place.offset);
            if offset > end {
                place.offset = TextSize::new((offset + new.len() - old.len()) as u32);
            }
            offset <= first || offset > end
        });
    }
}

fn common_length<'a>(a: impl Iterator<Item = &'a u8>, b: impl Iterator<Item = &'a u8>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).count()
}

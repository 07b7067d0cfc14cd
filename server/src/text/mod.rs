//! Text as people save it and as editors count it: encodings, line endings, lines and columns.

mod lines;
mod saved;

pub(crate) use lines::{Lines, Position, Unit};
pub(crate) use saved::{LineEnding, Saved};

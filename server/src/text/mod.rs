//! Text as people save it and as editors count it: encodings, line endings, lines and columns.

mod lines;
mod repair;
mod saved;

pub(crate) use lines::{Lines, Position, Unit};
pub(crate) use repair::{FILLERS, repaired_json, whole_edit};
pub(crate) use saved::{LineEnding, Saved};

//! The arrays of one run. A slot of the machine holds the number of an array here.

use super::number::{Number, Overflow};

/// The most cells that a run may hold, in all its arrays, up to the last one written in each.
pub(super) const MAX_CELLS: usize = 1 << 22;

/// Only the cells up to the last one written take room, so that a declaration costs nothing.
#[derive(Clone, Default)]
pub(super) struct Cells<N> {
    /// `None` where the program has given no value.
    written: Vec<Option<N>>,
    /// What all further cells hold.
    blank: Option<N>,
}

/// The arrays of calls come and go at its end.
#[derive(Clone, Default)]
pub(super) struct Memory<N> {
    arrays: Vec<Cells<N>>,
    cells: usize,
}

impl<N: Number> Memory<N> {
    /// Adds an array whose cells have no values, and returns its number.
    pub(super) fn push(&mut self) -> N {
        self.arrays.push(Cells::default());
        N::from(self.arrays.len() as i64 - 1)
    }

    pub(super) fn pop(&mut self, count: usize) {
        let kept = self.arrays.len() - count;
        self.cells -= self.arrays.drain(kept..).map(|it| it.written.len()).sum::<usize>();
    }

    pub(super) fn reset(&mut self, array: &N, is_zeroed: bool) -> Result<(), Overflow> {
        let fresh = Cells { written: Vec::new(), blank: is_zeroed.then(N::default) };
        let old = std::mem::replace(&mut self.arrays[array.word()? as usize], fresh);
        self.cells -= old.written.len();
        Ok(())
    }

    pub(super) fn load(&self, array: &N, offset: usize) -> Result<Option<N>, Overflow> {
        let cells = &self.arrays[array.word()? as usize];
        Ok(cells.written.get(offset).unwrap_or(&cells.blank).clone())
    }

    /// Returns how many cells it had to add.
    pub(super) fn store(&mut self, array: &N, offset: usize, value: N) -> Result<usize, Overflow> {
        let Cells { written, blank } = &mut self.arrays[array.word()? as usize];
        let added = (offset + 1).saturating_sub(written.len());
        if added > MAX_CELLS - self.cells {
            return Err(Overflow);
        }
        self.cells += added;
        written.resize(written.len() + added, blank.clone());
        written[offset] = Some(value);
        Ok(added)
    }

    pub(super) fn cells(&self) -> usize {
        self.cells
    }
}

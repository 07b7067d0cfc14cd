//! What an event does to a cell.

use super::Site;
use super::events::{Event, EventKind, Stored, Write};
use super::overlap::Overlap;
use super::path::{Aspect, Cell, Path};
use super::sizing::Assumption;
use crate::front::c::Reader;
use crate::front::c::forms::form;
use crate::ir::Type;
use crate::tree::{Comparison, ExprId, Operator, VariableId};

/// A new value for a cell.
pub(super) struct Update {
    pub cell: Cell,
    pub effect: ExprId,
    /// Whether the counts of its children are to follow it.
    pub is_whole: bool,
}

/// How far a store's target lies inside the list or the tree that a cell counts, in links.
fn depth_in(target: &Path, cell: &Cell) -> Option<i64> {
    let inner = Cell { path: target.clone(), aspect: cell.aspect.clone() };
    let mut ancestors = std::iter::successors(inner.parent(), Cell::parent).zip(1..);
    ancestors.find(|it| it.0 == *cell).map(|it| it.1)
}

impl Write {
    /// Whether it surely changes the cell, or the way to it.
    pub(super) fn names(&self, cell: &Cell) -> bool {
        let is_text = cell.aspect == Aspect::Length
            && self.target.element.as_ref().is_some_and(|it| it.0 == cell.path);
        is_text
            || self
                .target
                .path
                .as_ref()
                .is_some_and(|it| cell.path.after(it).is_some() || depth_in(it, cell).is_some())
    }
}

impl Reader<'_> {
    /// What a store does to a cell that it [names](Write::names), if anything is left to do.
    pub(super) fn update(
        &mut self,
        event: &Event,
        write: &Write,
        id: VariableId,
    ) -> Option<Update> {
        let (cell, target) = (self.memory().cells[&id].clone(), write.target.path.as_ref()?);
        let source = write.source();
        let (effect, is_whole) = if let Some(steps) = cell.path.after(target) {
            let is_derived = cell.parent().is_some_and(|it| it.path.after(target).is_some());
            if is_derived || steps.is_empty() && matches!(write.value, Stored::Assigned) {
                return None;
            }
            // After `p = p->next`, `p->len` would need `p->next->len`, and so on for ever.
            let value = source
                .filter(|it| !it.is_next_node() || steps.is_empty())
                .and_then(|it| self.measure(it, steps, &cell.aspect));
            let effect = match value {
                Some(value) => self.assign(id, value),
                None => self.forget(id, (!matches!(write.value, Stored::Nothing)).then_some(event)),
            };
            (effect, true)
        } else if let Some(depth) = depth_in(target, &cell) {
            let rest = source
                .filter(|_| cell.links().len() == 1)
                .and_then(|it| self.measure(it, &[], &cell.aspect));
            let Some(rest) = rest else {
                return Some(Update { effect: self.forget(id, None), cell, is_whole: false });
            };
            let parts = [rest, self.integer(depth)];
            let count = self.binary(Operator::Add, parts, Type::Integer, event.range);
            (self.assign(id, count), false)
        } else {
            self.memory_mut().sizing.overstated.insert(cell.to_string().into());
            // Only a store to the NUL itself can make a string longer.
            let Some((_, Some(index))) = &write.target.element else {
                return Some(Update { effect: self.forget(id, Some(event)), cell, is_whole: true });
            };
            let (left, zero) = (self.sum(&(form(id) - index)), self.integer(0));
            let (is_end, lost) =
                (self.compare(Comparison::Equal, left, zero), self.forget(id, None));
            (self.when(is_end, vec![lost]), true)
        };
        Some(Update { cell, effect, is_whole })
    }

    /// Gives a cell any value, which is read anew if that happens in an event.
    pub(super) fn forget(&mut self, id: VariableId, event: Option<&Event>) -> ExprId {
        let cell = self.memory().cells[&id].clone();
        let value = self.any_value(&cell.to_string(), cell.fresh_type());
        let assignment = self.assign(id, value);
        let site = event.filter(|_| !cell.is_address()).map(|it| Site {
            assignment,
            at: it.gap,
            range: it.range,
        });
        self.memory_mut().sites.extend(site);
        assignment
    }

    /// What an event does to a cell that it does not name. `is_needed` tells whether the cell is
    /// read after it, and `is_repeated` whether it is in a loop around it.
    pub(super) fn disturb(
        &mut self,
        event: &Event,
        id: VariableId,
        is_needed: bool,
        is_repeated: bool,
    ) -> Option<Update> {
        let cell = self.memory().cells[&id].clone();
        let (overlap, subject, may_assume) = match &event.kind {
            EventKind::Write(write)
                if !write.names(&cell) && !matches!(write.value, Stored::Nothing) =>
            {
                let may_assume = match self.is_akin(&write.target, &cell) {
                    true => is_repeated && cell.aspect != Aspect::Value,
                    false => is_repeated || !matches!(write.value, Stored::Filled),
                };
                (self.store_overlap(write, &cell), &write.target.subject, may_assume)
            }
            // Before the loop, a call may well be what sets the limit.
            EventKind::Call { subject, stores, given }
                if given.iter().all(|it| cell.path.after(it).is_none()) =>
            {
                (self.call_overlap(stores, &cell), subject, is_repeated)
            }
            _ => return None,
        };
        let effect = match overlap {
            Overlap::No => return None,
            _ if !is_needed => self.forget(id, None),
            Overlap::Possible if may_assume => {
                let path = &cell.path;
                let promise = match cell.links() {
                    [] if cell.aspect == Aspect::Value => format!("leave `{path}` alone"),
                    [] => format!("leave the end of the string `{path}` alone"),
                    [_] => format!("add no node to the list `{path}`"),
                    _ => format!("add no node to any branch of the tree `{path}`"),
                };
                let sizing = &mut self.memory_mut().sizing;
                sizing.assuming.insert(Assumption::own(format!("{subject} {promise}")));
                sizing
                    .overstated
                    .extend((cell.aspect != Aspect::Value).then(|| cell.to_string().into()));
                return None;
            }
            Overlap::Possible | Overlap::Likely => self.forget(id, Some(event)),
        };
        Some(Update { cell, effect, is_whole: true })
    }
}

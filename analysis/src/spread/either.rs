//! Steps that may go either way: a choice, or a test on a range that lies on both of its sides.
//!
//! Where both ways come to the same state but for some reals, as in `min(cap, wait)`, one path
//! with ranges stands for both.

use super::path::{Affine, Path, hull};
use super::step::{End, Stepper};
use crate::ir::NodeId;

impl Stepper<'_> {
    /// `None` if the ways do not meet again before the next draw or loop head.
    pub(super) fn either(&mut self, path: &Path, ways: [NodeId; 2]) -> Option<(Path, End)> {
        // The way may depend on a draw that is still open, so the two could not share it.
        if path.open().next().is_some() {
            return None;
        }
        let (mut first, end) = self.alone(path, ways[0])?;
        let (mut second, other_end) = self.alone(path, ways[1])?;
        if first.draw != second.draw || first.cost.slope != second.cost.slope {
            return None;
        }
        let cost = Affine::between(hull(first.cost.range(), second.cost.range()));
        first.cost = Affine { slope: second.cost.slope.clone(), ..cost };
        match (&end, other_end) {
            (End::Return, End::Return) | (End::Abort, End::Abort) => return Some((first, end)),
            (End::Stop, End::Stop) => {}
            _ => return None,
        }
        let (layout, routine) = (self.layout, first.state.frame.routine);
        if routine != second.state.frame.routine {
            return None;
        }
        for var in layout.routines[routine].written.body.vars().filter(|it| it.is_real()) {
            let ranges = [&first, &second].map(|it| layout.range(&it.state, var));
            if let [Some(a), Some(b)] = ranges
                && !layout.routines[routine].is_global(var)
            {
                let range = hull(a, b);
                layout.set_range(&mut first.state, var, range.clone());
                layout.set_range(&mut second.state, var, range);
            }
        }
        for frame in [&mut first.state.frame, &mut second.state.frame] {
            layout.routines[routine].forget(frame.node, frame);
        }
        (first.state == second.state).then_some((first, end))
    }

    /// The end of a path that goes on at a node, if it has but one.
    fn alone(&mut self, path: &Path, node: NodeId) -> Option<(Path, End)> {
        let mut path = Path { has_forked: true, ..path.clone() };
        path.state.frame.node = node;
        let outer = (std::mem::take(&mut self.pending), std::mem::take(&mut self.ends));
        let ends = self.run(path);
        (self.pending, self.ends) = outer;
        let [end] = <[_; 1]>::try_from(ends?).ok()?;
        Some(end)
    }
}

//! The steps into a call and out of it.

use super::path::{Affine, Path};
use super::step::{End, Stepper, WORK_FOR_A_PATH};
use crate::algebra::Var;
use crate::ir::{Node, NodeId, Op};

impl Stepper<'_> {
    pub(super) fn call(
        &mut self,
        mut path: Path,
        callee: usize,
        arguments: Vec<Option<Affine>>,
        exit: (Option<Var>, NodeId),
    ) {
        let (layout, state, (result, next)) = (self.layout, &mut path.state, exit);
        let routine = &layout.routines[state.frame.routine];
        let result = result.filter(|var| routine.is_live(next, *var));
        if self.skips[callee] && result.is_none() {
            let mut start = Path::new(layout.fresh(callee));
            self.pass(&mut start, arguments);
            state.frame.node = next;
            self.ends.push((path, End::Skipped(start.state)));
            return;
        }
        let loans = routine.written.loans.get(&state.frame.node).into_iter().flatten();
        let lent: Vec<_> = loans.map(|array| state.frame.arrays[array.index()]).collect();
        let frame = layout.frame(callee, &lent, &mut state.arrays);
        let mut caller = std::mem::replace(&mut state.frame, frame);
        routine.forget(next, &mut caller);
        // A last call of the procedure itself needs no frame to come back to.
        let body = &routine.written.body;
        let has_result = |op: &Op| matches!(op, Op::Node(Node::Return { value: Some(_) }));
        let is_last = body[next] == (Node::Return { value: None }).into();
        if caller.routine == callee && is_last && !body.nodes.iter().any(has_result) {
            (state.frame.caller, state.frame.floor) = (caller.caller, caller.floor);
        } else {
            self.work.spend(WORK_FOR_A_PATH + 2 * caller.locals.len());
            state.frame.caller = Some(self.frames.index(caller));
        }
        path.draw.iter_mut().for_each(|draw| draw.slopes.clear());
        self.pass(&mut path, arguments);
        self.pending.push(path);
    }

    /// Gives the parameters of a callee their values.
    fn pass(&self, callee: &mut Path, arguments: Vec<Option<Affine>>) {
        let body = &self.layout.routines[callee.state.frame.routine].written.body;
        body.vars().zip(arguments).for_each(|(var, value)| callee.assign(self.layout, var, value));
    }

    pub(super) fn leave(&mut self, mut path: Path, value: Option<Affine>) {
        let Some(caller) = path.state.frame.caller else {
            self.ends.push((path, End::Return));
            return;
        };
        path.state.arrays.truncate(path.state.frame.floor);
        path.state.frame = self.frames[caller].clone();
        let body = &self.layout.routines[path.state.frame.routine].written.body;
        let Op::Node(Node::Call { result, next, .. }) = body[path.state.frame.node] else {
            unreachable!("a caller waits at its call");
        };
        path.draw.iter_mut().for_each(|draw| draw.slopes.clear());
        if let Some(result) = result {
            path.assign(self.layout, result, value);
        }
        path.state.frame.node = next;
        if path.open().next().is_some() {
            self.pending.push(path);
        } else {
            self.ends.push((path, End::Stop));
        }
    }
}

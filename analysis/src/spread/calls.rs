//! The steps into a call and out of it.

use super::path::{Affine, Path};
use super::state::Value;
use super::step::{End, Stepper, WORK_FOR_A_PATH};
use crate::algebra::Var;
use crate::ir::{Node, NodeId, Op};

impl Stepper<'_> {
    pub(super) fn call(
        &mut self,
        mut path: Path,
        callee: usize,
        arguments: Vec<Value>,
        exit: (Option<Var>, NodeId),
    ) {
        let (layout, state, (result, next)) = (self.layout, &mut path.state, exit);
        let routine = &layout.routines[state.frame.routine];
        let result = result.filter(|var| routine.is_live(next, *var));
        if self.skips[callee] && result.is_none() {
            let mut start = layout.fresh(callee);
            start.frame.locals[..arguments.len()].clone_from_slice(&arguments);
            state.frame.node = next;
            self.ends.push((path, End::Skipped(start)));
            return;
        }
        let loans = routine.written.loans.get(&state.frame.node).into_iter().flatten();
        let lent: Vec<_> = loans.map(|array| state.frame.arrays[array.index()]).collect();
        let mut frame = layout.frame(callee, &lent, &mut state.arrays);
        frame.locals[..arguments.len()].clone_from_slice(&arguments);
        let mut caller = std::mem::replace(&mut state.frame, frame);
        routine.forget(next, &mut caller.locals);
        // A last call of the procedure itself needs no frame to come back to.
        if caller.routine == callee
            && routine.written.body[next] == (Node::Return { value: None }).into()
            && routine
                .written
                .body
                .nodes
                .iter()
                .all(|op| !matches!(op, Op::Node(Node::Return { value: Some(_) })))
        {
            (state.frame.caller, state.frame.floor) = (caller.caller, caller.floor);
        } else {
            self.work.spend(WORK_FOR_A_PATH + 2 * caller.locals.len());
            state.frame.caller = Some(self.frames.index(caller));
        }
        self.pending.push(path);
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

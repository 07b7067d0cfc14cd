//! `break`, `continue`, `goto` and `switch`.

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::graph::Exits;
use crate::ir::{Chooser, LoopId, NodeId};
use crate::tree::{Case, ExprId, LabelId, Stmt, VariableId};

#[derive(Default)]
pub(super) struct Jumps<'a> {
    /// For each loop or `switch` that is open, the edges that leave it.
    breaks: Vec<Exits>,
    continues: Vec<Exits>,
    switches: Vec<Vec<(&'a Case, Target)>>,
    labels: FxHashMap<LabelId, Target>,
    /// The `goto`s whose label is still to come, each with the loops around it.
    forward: FxHashMap<LabelId, Vec<(Exits, Vec<LoopId>)>>,
}

#[derive(Clone)]
struct Target {
    node: NodeId,
    loops: Vec<LoopId>,
}

/// How many loops' bodies a jump enters, given the loops around each of its ends.
fn entered(from: &[LoopId], to: &[LoopId]) -> usize {
    to.len() - from.iter().zip(to).take_while(|(a, b)| a == b).count()
}

impl<'a> Lowerer<'a> {
    /// Goes on where an iteration ends, and returns the edges of `break`.
    pub(super) fn loop_body(&mut self, body: &'a Stmt) -> Exits {
        self.jumps.continues.push(Exits::default());
        let breaks = self.breakable(body);
        let continues = self.jumps.continues.pop().unwrap_or_default();
        self.graph.resume(continues);
        breaks
    }

    fn breakable(&mut self, body: &'a Stmt) -> Exits {
        self.jumps.breaks.push(Exits::default());
        self.statement(body);
        self.jumps.breaks.pop().unwrap_or_default()
    }

    pub(super) fn break_out(&mut self) {
        self.graph.skip();
        let exits = self.jumps.breaks.last_mut().expect("the front end has found what to leave");
        exits.merge(self.graph.suspend());
    }

    pub(super) fn next_iteration(&mut self) {
        self.graph.skip();
        let exits = self.jumps.continues.last_mut().expect("the front end has found the loop");
        exits.merge(self.graph.suspend());
    }

    /// Leaves variables without a value, as a jump does that passes over their declarations.
    pub(super) fn forget(&mut self, variables: &[VariableId]) {
        for &id in variables {
            if let Some(var) = self.variables.of(id) {
                self.graph.havoc(var, Chooser::unset(&self.tree[id].name));
            }
        }
    }

    pub(super) fn goto(&mut self, label: LabelId, skipped: &[VariableId]) {
        self.graph.skip();
        let Some(target) = self.jumps.labels.get(&label).cloned() else {
            let goto = (self.graph.suspend(), self.open_loops.clone());
            return self.jumps.forward.entry(label).or_default().push(goto);
        };
        self.count_iterations(1 + entered(&self.open_loops, &target.loops));
        self.forget(skipped);
        self.graph.jump(target.node);
    }

    fn jump_target(&mut self) -> Target {
        Target { node: self.graph.skip(), loops: self.open_loops.clone() }
    }

    pub(super) fn label(&mut self, label: LabelId, skipped: &[VariableId]) {
        let from_above = self.graph.suspend();
        for (exits, loops) in self.jumps.forward.remove(&label).unwrap_or_default() {
            let others = self.graph.suspend();
            self.graph.resume(exits);
            self.count_iterations(entered(&loops, &self.open_loops));
            self.graph.resume(others);
        }
        self.forget(skipped);
        self.graph.resume(from_above);
        let target = self.jump_target();
        self.jumps.labels.insert(label, target);
    }

    pub(super) fn case(&mut self, case: &'a Case) {
        let target = self.jump_target();
        let cases = self.jumps.switches.last_mut().expect("the front end has found the `switch`");
        cases.push((case, target));
    }

    /// The tests come after the body in the list of nodes, once the cases are known.
    pub(super) fn switch(&mut self, subject: ExprId, skipped: &[VariableId], body: &'a Stmt) {
        let subject = self.outermost(subject, Self::linear);
        self.graph.skip();
        let start = self.graph.suspend();

        self.jumps.switches.push(Vec::new());
        let mut done = self.breakable(body);
        done.merge(self.graph.suspend());
        let mut cases = self.jumps.switches.pop().unwrap_or_default();

        self.graph.resume(start);
        self.forget(skipped);
        cases.sort_by_key(|(case, _)| **case == Case::Default);
        for (case, target) in cases {
            let fork = match case {
                Case::Equal(value) => self.is_zero(&subject.shifted(-value)),
                Case::Unknown(by) => self.graph.choice(by.clone()),
                Case::Default => self.graph.decided(true),
            };
            self.graph.resume(fork.yes);
            self.count_iterations(entered(&self.open_loops, &target.loops));
            self.graph.jump(target.node);
            self.graph.resume(fork.no);
        }
        self.graph.resume(done);
    }
}

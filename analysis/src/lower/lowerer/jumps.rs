//! `break`, `continue`, `goto` and `switch`.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};
use tickbound_syntax::TextRange;
use tickbound_syntax::ast::{self, Stmt};

use super::graph::Exits;
use super::scopes::{MAX_PASSED, Visible};
use super::{Lowerer, range_of};
use crate::algebra::Linear;
use crate::ir::{LoopId, Name, NodeId};
use crate::lower::types::{IntType, Value};

#[derive(Default)]
pub(super) struct Jumps {
    /// For each loop or `switch` that is open, the edges that leave it.
    breaks: Vec<Exits>,
    continues: Vec<Exits>,
    switches: Vec<Vec<Case>>,
    labels: FxHashMap<Name, Target>,
    /// The `goto`s whose label is still to come.
    forward: BTreeMap<Name, Vec<Goto>>,
}

#[derive(Clone)]
struct Target {
    node: NodeId,
    visible: Visible,
    loops: Vec<LoopId>,
}

struct Goto {
    exits: Exits,
    visible: Visible,
    loops: Vec<LoopId>,
    range: TextRange,
}

struct Case {
    /// `None` for `default`. In C it may be a header's constant, whose value is not known.
    value: Option<Value>,
    target: Target,
    range: TextRange,
}

/// How many loops' bodies a jump enters, given the loops around each of its ends.
fn entered(from: &[LoopId], to: &[LoopId]) -> usize {
    to.len() - from.iter().zip(to).take_while(|(a, b)| a == b).count()
}

impl Lowerer<'_> {
    /// Goes on where an iteration ends, and returns the edges of `break`.
    pub(super) fn loop_body(&mut self, body: Option<&Stmt>) -> Exits {
        self.jumps.continues.push(Exits::default());
        let breaks = self.breakable(body);
        let continues = self.jumps.continues.pop().unwrap_or_default();
        self.graph.resume(continues);
        breaks
    }

    fn breakable(&mut self, body: Option<&Stmt>) -> Exits {
        self.jumps.breaks.push(Exits::default());
        self.governed(body);
        self.jumps.breaks.pop().unwrap_or_default()
    }

    pub(super) fn leave(&mut self, statement: &Stmt) {
        self.graph.skip();
        let (targets, misplaced) = match statement {
            Stmt::Break(_) => (&mut self.jumps.breaks, "`break` is outside any loop or `switch`"),
            _ => (&mut self.jumps.continues, "`continue` is outside any loop"),
        };
        match targets.last_mut() {
            Some(exits) => exits.merge(self.graph.suspend()),
            None => _ = self.error(range_of(statement), misplaced),
        }
    }

    /// A variable whose declaration a jump passes over has no value.
    fn forget_skipped(&mut self, jumps: BTreeSet<(Visible, Visible)>, range: TextRange) {
        // Without a graph there is nothing to forget, and the limit is reported once.
        if self.defect.is_some() {
            return;
        }
        let skipped = jumps.into_iter().map(|(from, to)| self.scopes.skipped(from, to));
        let Some(skipped) = skipped.collect::<Option<Vec<_>>>() else {
            let message =
                format!("jumps pass over more than the limit of {MAX_PASSED} declarations");
            self.error(range, message);
            return;
        };
        for var in skipped.into_iter().flatten().collect::<BTreeSet<_>>() {
            self.havoc_in_range(var);
        }
    }

    pub(super) fn goto(&mut self, statement: &ast::GotoStmt) {
        let Some(name) = statement.label() else { return };
        let visible = self.scopes.visible;
        self.graph.skip();
        if let Some(target) = self.jumps.labels.get(name.text()).cloned() {
            self.count_iterations(1 + entered(&self.open_loops, &target.loops));
            self.forget_skipped([(visible, target.visible)].into(), range_of(statement));
            self.graph.jump(target.node);
        } else {
            let (exits, loops) = (self.graph.suspend(), self.open_loops.clone());
            let goto = Goto { exits, visible, loops, range: range_of(&name) };
            self.jumps.forward.entry(name.text().into()).or_default().push(goto);
        }
    }

    fn jump_target(&mut self) -> Target {
        Target {
            node: self.graph.skip(),
            visible: self.scopes.visible,
            loops: self.open_loops.clone(),
        }
    }

    pub(super) fn label(&mut self, label: &ast::Label) {
        let visible = self.scopes.visible;
        let Some(name) = label.name() else { return self.case(label) };
        if let Some(gotos) = self.jumps.forward.remove(name.text()) {
            let from_above = self.graph.suspend();
            let sources = gotos.iter().map(|goto| (goto.visible, visible)).collect();
            for goto in gotos {
                let others = self.graph.suspend();
                self.graph.resume(goto.exits);
                self.count_iterations(entered(&goto.loops, &self.open_loops));
                self.graph.resume(others);
            }
            self.forget_skipped(sources, range_of(label));
            self.graph.resume(from_above);
        }
        let target = self.jump_target();
        if self.jumps.labels.insert(name.text().into(), target).is_some() {
            self.error(range_of(&name), format!("the label `{}` is already defined", name.text()));
        }
    }

    pub(super) fn check_labels(&mut self) {
        for (name, gotos) in std::mem::take(&mut self.jumps.forward) {
            for goto in gotos {
                self.error(goto.range, format!("there is no label `{name}`"));
            }
        }
    }

    fn case(&mut self, label: &ast::Label) {
        let range = range_of(label);
        let target = self.jump_target();
        let value = label.value().map(|expr| self.value(&expr));
        let is_constant = value.as_ref().is_none_or(|it| self.is_c() || it.as_constant().is_some());
        if !is_constant || self.graph.next_id().index() != target.node.index() + 1 {
            self.error(range, "a `case` needs a constant");
        } else if let Some(cases) = self.jumps.switches.last_mut() {
            cases.push(Case { value, target, range });
        } else {
            self.error(range, "this label is outside any `switch`");
        }
    }

    /// The tests come after the body in the list of nodes, once the cases are known.
    pub(super) fn switch(&mut self, statement: &ast::SwitchStmt) {
        let value = self.value_of(statement.condition().and_then(|it| it.expr()));
        let subject =
            value.ty().map(|ty| self.promoted(ty)).map(|ty| (self.convert(value, ty), ty));
        self.graph.skip();
        let start = self.graph.suspend();

        self.jumps.switches.push(Vec::new());
        let mut done = self.breakable(statement.body().as_ref());
        done.merge(self.graph.suspend());
        let mut cases = self.jumps.switches.pop().unwrap_or_default();

        self.graph.resume(start);
        let visible = self.scopes.visible;
        let jumps = cases.iter().map(|case| (visible, case.target.visible)).collect();
        self.forget_skipped(jumps, range_of(statement));
        cases.sort_by_key(|case| case.value.is_none());
        let mut seen = FxHashSet::default();
        for case in cases {
            self.dispatch(subject.as_ref(), &case);
            let key = case.value.map(|value| value.as_constant());
            if key != Some(None) && !seen.insert(key) {
                self.error(case.range, "the `switch` already has this case");
            }
        }
        self.graph.resume(done);
    }

    fn dispatch(&mut self, subject: Option<&(Linear, IntType)>, case: &Case) {
        let fork = match &case.value {
            None => self.graph.decided(true),
            Some(value) => {
                match subject
                    .and_then(|(form, ty)| Some(form.shifted(-ty.wrap(&value.as_constant()?)?)))
                {
                    Some(difference) => self.is_zero(&difference),
                    None => self.graph.choice(),
                }
            }
        };
        self.graph.resume(fork.yes);
        self.count_iterations(entered(&self.open_loops, &case.target.loops));
        self.graph.jump(case.target.node);
        self.graph.resume(fork.no);
    }
}

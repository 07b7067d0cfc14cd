//! What the statements of a tree repeat, and which of their conditions decide how often.

use std::ops::RangeInclusive;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ExprId, ExprKind, LabelId, Loop, Stmt, Tree, VariableId};

/// Expressions are numbered in the order of the text, so those of a statement form a range.
pub(crate) type Stretch = RangeInclusive<ExprId>;

/// What a statement may do, its parts included.
#[derive(Default)]
struct Conduct {
    breaks: bool,
    /// It returns, jumps to a label or ends the run.
    leaves: bool,
    recurs: bool,
    /// It sets one of the flags that a loop around it tests.
    sets_flag: bool,
}

/// A walk of the statements.
pub(crate) struct Control<'a> {
    tree: &'a Tree,
    /// The outermost loops, and the stretches that a `goto` leads back through.
    pub repeats: Vec<Stretch>,
    /// The conditions that a loop or a recursion most likely ends by.
    pub exits: Vec<ExprId>,
    /// All the others.
    pub branches: Vec<ExprId>,
    labels: FxHashMap<LabelId, ExprId>,
    last: ExprId,
    /// The variables in the headers of the loops around this point that do not count, if there are
    /// any such loops.
    flags: Option<FxHashSet<VariableId>>,
    is_recursive: bool,
}

impl<'a> Control<'a> {
    pub(crate) fn of(tree: &'a Tree) -> Self {
        let is_recursive = tree.exprs.iter().any(|it| it.kind.is_recursive_call());
        let (repeats, exits, branches, labels) = Default::default();
        let mut control = Self {
            tree,
            repeats,
            exits,
            branches,
            labels,
            last: ExprId(0),
            flags: None,
            is_recursive,
        };
        tree.body.iter().for_each(|it| control.statement(it, &mut Conduct::default()));
        control
    }

    fn statement(&mut self, statement: &Stmt, conduct: &mut Conduct) {
        match statement {
            Stmt::Block(_) | Stmt::Shown(..) => {
                statement.parts().into_iter().for_each(|it| self.statement(it, conduct));
            }
            Stmt::Run(effects) => effects.iter().for_each(|it| self.expression(*it, conduct)),
            Stmt::Branch(arms) => {
                let guards: Vec<_> = arms.iter().filter_map(|it| it.0).collect();
                self.fork(&guards, &statement.parts(), conduct);
            }
            Stmt::Switch { subject, body, .. } => {
                let breaks = conduct.breaks;
                self.fork(&[*subject], &[body], conduct);
                conduct.breaks = breaks;
            }
            Stmt::Loop(parts) => self.enter_loop(parts, conduct),
            Stmt::Label { label, .. } => drop(self.labels.insert(*label, ExprId(self.last.0 + 1))),
            Stmt::Goto { label, .. } => {
                conduct.leaves = true;
                if let Some(&start) = self.labels.get(label) {
                    self.repeat(start);
                    // Any condition in between may keep a run from coming here.
                    self.exits.extend(self.branches.extract_if(.., |it| *it >= start));
                    conduct.recurs = true;
                }
            }
            Stmt::Return(value) => {
                value.iter().for_each(|it| self.expression(*it, conduct));
                conduct.leaves = true;
            }
            Stmt::Break => conduct.breaks = true,
            Stmt::Continue | Stmt::Case(_) => {}
        }
    }

    fn enter_loop(&mut self, parts: &Loop, conduct: &mut Conduct) {
        parts.init.iter().for_each(|it| self.expression(*it, conduct));
        let (tree, start) = (self.tree, ExprId(self.last.0 + 1));
        let (outer_flags, outer_breaks) = (self.flags.clone(), conduct.breaks);
        let tests: Vec<_> = [parts.test_before, parts.test_after].into_iter().flatten().collect();
        let is_once =
            parts.test_after.and_then(|it| tree.number(it)).is_some_and(|it| it.is_zero());
        if !is_once && !self.counts(&tests) {
            let header = tests.iter().flat_map(|it| tree.descendants(*it));
            self.flags.get_or_insert_default().extend(header.filter_map(|it| tree.variable(it)));
        }
        self.statement(&parts.body, conduct);
        tests.iter().chain(&parts.step).for_each(|it| self.expression(*it, conduct));
        self.exits.extend(tests);
        (self.flags, conduct.breaks) = (outer_flags, outer_breaks);
        if !is_once {
            self.repeat(start);
        }
    }

    /// Whether a loop goes on only while some number that is known stays on one side of another.
    fn counts(&self, tests: &[ExprId]) -> bool {
        tests.iter().any(|test| match &self.tree[*test].kind {
            ExprKind::And(parts) => self.counts(parts),
            ExprKind::Then(_, value) => self.counts(&[*value]),
            ExprKind::Compare { comparison, left, right } => {
                comparison.is_below().is_some()
                    && !self.tree.is_unknown(*left)
                    && !self.tree.is_unknown(*right)
            }
            _ => false,
        })
    }

    fn fork(&mut self, guards: &[ExprId], arms: &[&Stmt], conduct: &mut Conduct) {
        let mut inside = Conduct::default();
        arms.iter().for_each(|it| self.statement(it, &mut inside));
        let ends_loop =
            self.flags.is_some() && (inside.breaks || inside.leaves || inside.sets_flag);
        let is_exit = ends_loop || inside.recurs || self.is_recursive && inside.leaves;
        if is_exit { &mut self.exits } else { &mut self.branches }.extend(guards);
        guards.iter().for_each(|it| self.expression(*it, conduct));
        conduct.breaks |= inside.breaks;
        conduct.leaves |= inside.leaves;
        conduct.recurs |= inside.recurs;
        conduct.sets_flag |= inside.sets_flag;
    }

    fn expression(&mut self, expr: ExprId, conduct: &mut Conduct) {
        self.last = self.last.max(expr);
        let (tree, mut guards, mut recurs) = (self.tree, Vec::new(), false);
        for id in tree.descendants(expr) {
            recurs |= tree[id].kind.is_recursive_call();
            match &tree[id].kind {
                ExprKind::Conditional { condition, .. } => guards.push(*condition),
                ExprKind::And(parts) | ExprKind::Or(parts) => {
                    guards.extend(&parts[..parts.len() - 1])
                }
                ExprKind::Assume(condition) => conduct.leaves |= tree.number(*condition).is_some(),
                ExprKind::Assign { target, .. } => {
                    conduct.sets_flag |= self.flags.as_ref().is_some_and(|it| it.contains(target));
                }
                _ => {}
            }
        }
        conduct.recurs |= recurs;
        self.exits.extend(guards.into_iter().filter(|_| recurs));
    }

    /// Notes that all from `start` to here may run again.
    fn repeat(&mut self, mut start: ExprId) {
        while let Some(inner) = self.repeats.pop_if(|it| *it.end() >= start) {
            start = start.min(*inner.start());
        }
        self.repeats.push(start..=self.last);
    }
}

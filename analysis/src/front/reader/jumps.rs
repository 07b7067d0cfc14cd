//! `break`, `continue`, `goto` and `switch`: where each leads, and the declarations that it passes.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;
use tickbound_syntax::{TextRange, ast};

use super::scopes::{MAX_PASSED, Visible};
use super::{Notation, Reader, range_of};
use crate::algebra::Rational;
use crate::ir::Name;
use crate::tree::{Case, LabelId, Stmt, VariableId};

pub(super) struct Jumps<Subject> {
    /// How many loops are open.
    loops: usize,
    switches: Vec<Switch<Subject>>,
    labels: BTreeMap<Name, Label>,
    /// The variables that stand for the declarations of arrays, with the names of those.
    arrays: BTreeMap<VariableId, Name>,
}

struct Switch<Subject> {
    subject: Subject,
    /// The values so far; `None` is `default`.
    taken: FxHashSet<Option<Rational>>,
    /// What is visible at each case.
    targets: Vec<Visible>,
}

struct Label {
    id: LabelId,
    /// What is visible there, once it has been seen.
    target: Option<Visible>,
    /// The `goto`s that came before it.
    waiting: Vec<(Visible, TextRange)>,
}

impl<Subject> Jumps<Subject> {
    pub(super) fn new() -> Self {
        Self { loops: 0, switches: Vec::new(), labels: BTreeMap::new(), arrays: BTreeMap::new() }
    }

    fn label(&mut self, name: &str) -> &mut Label {
        let id = LabelId(self.labels.len() as u32);
        self.labels.entry(name.into()).or_insert(Label { id, target: None, waiting: Vec::new() })
    }
}

impl<N: Notation> Reader<'_, N> {
    pub(super) fn loop_body(&mut self, body: Option<&ast::Stmt>) -> Stmt {
        self.jumps.loops += 1;
        let body = self.governed(body);
        self.jumps.loops -= 1;
        body
    }

    pub(super) fn leave(&mut self, statement: &ast::Stmt) -> Stmt {
        let is_in_loop = self.jumps.loops > 0;
        let misplaced = match statement {
            ast::Stmt::Break(_) if is_in_loop || !self.jumps.switches.is_empty() => {
                return Stmt::Break;
            }
            ast::Stmt::Break(_) => "`break` is outside any loop or `switch`",
            _ if is_in_loop => return Stmt::Continue,
            _ => "`continue` is outside any loop",
        };
        self.error(range_of(statement), misplaced);
        Stmt::Run(Vec::new())
    }

    /// Forbids jumps past an array's declaration, which also declares this variable.
    pub(crate) fn guard_declaration(&mut self, id: VariableId, array: &str) {
        self.jumps.arrays.insert(id, array.into());
    }

    /// The variables whose declarations any of these jumps passes over.
    fn skipped(
        &mut self,
        jumps: BTreeSet<(Visible, Visible)>,
        range: TextRange,
    ) -> Vec<VariableId> {
        let mut all = BTreeSet::new();
        // After a defect nothing needs them, and the limit is reported once.
        for (from, to) in jumps {
            if self.defect.is_some() {
                break;
            }
            match self.scopes.skipped(from, to) {
                Some(variables) => all.extend(variables),
                None => {
                    let limit = format!("the limit of {MAX_PASSED} declarations");
                    self.error(range, format!("jumps pass over more than {limit}"));
                }
            }
        }
        if let Some(array) = all.iter().find_map(|id| self.jumps.arrays.get(id)) {
            self.error(range, format!("a jump passes over the declaration of the array `{array}`"));
        }
        all.into_iter().collect()
    }

    pub(super) fn goto(&mut self, statement: &ast::GotoStmt) -> Stmt {
        let Some(name) = statement.label() else { return Stmt::Run(Vec::new()) };
        let (visible, label) = (self.scopes.visible, self.jumps.label(name.text()));
        let (id, target) = (label.id, label.target);
        if target.is_none() {
            label.waiting.push((visible, range_of(&name)));
        }
        let jump = target.map(|target| (visible, target)).into_iter().collect();
        Stmt::Goto { label: id, skipped: self.skipped(jump, range_of(statement)) }
    }

    /// `None` after an error.
    pub(super) fn label(&mut self, syntax: &ast::Label) -> Option<Stmt> {
        let Some(name) = syntax.name() else { return self.case_label(syntax) };
        let (visible, label) = (self.scopes.visible, self.jumps.label(name.text()));
        if label.target.replace(visible).is_some() {
            self.error(range_of(&name), format!("the label `{}` is already defined", name.text()));
            return None;
        }
        let (id, jumps) =
            (label.id, label.waiting.drain(..).map(|goto| (goto.0, visible)).collect());
        Some(Stmt::Label { label: id, skipped: self.skipped(jumps, range_of(syntax)) })
    }

    pub(super) fn check_labels(&mut self) {
        for (name, label) in std::mem::take(&mut self.jumps.labels) {
            for (_, range) in label.waiting {
                self.error(range, format!("there is no label `{name}`"));
            }
        }
    }

    fn case_label(&mut self, label: &ast::Label) -> Option<Stmt> {
        let range = range_of(label);
        let Some(subject) = self.jumps.switches.last().map(|it| it.subject.clone()) else {
            self.error(range, "this label is outside any `switch`");
            return None;
        };
        let Some(case) =
            label.value().map_or(Some(Case::Default), |it| N::case(self, &subject, &it))
        else {
            self.error(range, "a `case` needs a constant");
            return None;
        };
        let switch = self.jumps.switches.last_mut()?;
        switch.targets.push(self.scopes.visible);
        let is_new = match &case {
            Case::Equal(value) => switch.taken.insert(Some(value.clone())),
            Case::Default => switch.taken.insert(None),
            Case::Unknown(_) => true,
        };
        if !is_new {
            self.error(range, "the `switch` already has this case");
        }
        Some(Stmt::Case(case))
    }

    pub(super) fn switch(&mut self, statement: &ast::SwitchStmt) -> Stmt {
        let (value, subject) = N::subject(self, statement.condition().and_then(|it| it.expr()));
        self.jumps.switches.push(Switch {
            subject,
            taken: FxHashSet::default(),
            targets: Vec::new(),
        });
        let body = Box::new(self.governed(statement.body().as_ref()));
        let targets = self.jumps.switches.pop().into_iter().flat_map(|it| it.targets);
        let jumps = targets.map(|target| (self.scopes.visible, target)).collect();
        Stmt::Switch { subject: value, skipped: self.skipped(jumps, range_of(statement)), body }
    }
}

//! The names declared inside a procedure, and which of them are visible.

use rustc_hash::FxHashMap;
use tickbound_syntax::{TextRange, TextSize};

use crate::front::notes::NameKind;
use crate::ir::Name;
use crate::tree::VariableId;

/// Each jump may pass over every declaration, so their total is limited to keep reading linear.
pub(super) const MAX_PASSED: usize = 1_000_000;

/// What a name means inside a procedure. Each notation has its own other things.
#[derive(Clone)]
pub(crate) enum Entity<Other> {
    Variable { id: VariableId, is_const: bool },
    Other(Other),
}

#[derive(Clone)]
pub(crate) struct Binding<Other> {
    pub name: Name,
    pub entity: Entity<Other>,
    pub kind: NameKind,
    pub definition: TextRange,
}

/// The names visible at one point: a binding, with those that were visible when it was made.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Visible(Option<usize>);

pub(crate) struct Scopes<Other> {
    bindings: Vec<(Binding<Other>, Visible)>,
    /// For each name, its first binding and the stack of those in scope.
    by_name: FxHashMap<Name, (usize, Vec<usize>)>,
    pub visible: Visible,
    /// For each open block, what was visible before it and where it ends.
    blocks: Vec<(Visible, TextSize)>,
    /// How many declarations jumps have passed over.
    passed: usize,
}

impl<Other> Scopes<Other> {
    pub(super) fn new() -> Self {
        let (by_name, visible) = Default::default();
        Self { bindings: Vec::new(), by_name, visible, blocks: Vec::new(), passed: 0 }
    }

    pub(crate) fn enter(&mut self, block: TextRange) {
        self.blocks.push((self.visible, block.end()));
    }

    pub(super) fn leave(&mut self) {
        let Some((outer, _)) = self.blocks.pop() else { return };
        while let Some(index) = self.visible.0.filter(|_| self.visible != outer) {
            let (binding, before) = &self.bindings[index];
            self.by_name.get_mut(&binding.name).and_then(|(_, stack)| stack.pop());
            self.visible = *before;
        }
    }

    /// Where the innermost block ends. `None` at the top level of the file.
    pub(crate) fn end(&self) -> Option<TextSize> {
        self.blocks.last().map(|block| block.1)
    }

    /// Returns whether the name is new in its block.
    pub(crate) fn bind(&mut self, binding: Binding<Other>) -> bool {
        let index = self.bindings.len();
        let (_, stack) = self.by_name.entry(binding.name.clone()).or_insert((index, Vec::new()));
        let outer = self.blocks.last().map(|block| block.0).unwrap_or_default();
        let is_new = Visible(stack.last().copied()) <= outer;
        stack.push(index);
        self.bindings.push((binding, self.visible));
        self.visible = Visible(Some(index));
        is_new
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Binding<Other>> {
        Some(&self.bindings[*self.by_name.get(name)?.1.last()?].0)
    }

    /// The procedure's first binding of a name, in scope or not.
    pub(super) fn first(&self, name: &str) -> Option<&Binding<Other>> {
        Some(&self.bindings[self.by_name.get(name)?.0].0)
    }

    /// How many times the procedure declares a name.
    pub(super) fn count(&self, name: &str) -> usize {
        self.bindings.iter().filter(|(binding, _)| *binding.name == *name).count()
    }

    /// The variables whose declarations a jump passes over. `None` once the procedure's jumps
    /// have passed over too many.
    pub(super) fn skipped(
        &mut self,
        mut from: Visible,
        mut to: Visible,
    ) -> Option<Vec<VariableId>> {
        let mut vars = Vec::new();
        while let Some(later) = from.max(to).0.filter(|_| from != to) {
            self.passed += 1;
            if self.passed > MAX_PASSED {
                return None;
            }
            let (binding, before) = &self.bindings[later];
            if from > to {
                from = *before;
                continue;
            }
            if let Entity::Variable { id, .. } = binding.entity {
                vars.push(id);
            }
            to = *before;
        }
        Some(vars)
    }
}

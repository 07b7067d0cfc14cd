//! The names declared inside a procedure, and which of them are visible.

use rustc_hash::FxHashMap;
use tickbound_syntax::{TextRange, TextSize};

use crate::algebra::Var;
use crate::ir::Name;
use crate::lower::NameKind;
use crate::lower::file::Symbol;

/// Each jump may pass over every declaration, so their total is limited to keep lowering linear.
pub(super) const MAX_PASSED: usize = 1_000_000;

/// What a name means inside a procedure.
#[derive(Clone)]
pub(super) enum Entity {
    Variable {
        var: Var,
        is_const: bool,
    },
    /// A cost variable that nothing reads. It needs no value: it reads as 0, so that what is
    /// stored in it is what was added.
    Meter,
    Other(Symbol),
}

#[derive(Clone)]
pub(super) struct Binding {
    pub name: Name,
    pub entity: Entity,
    pub kind: NameKind,
    pub definition: TextRange,
}

/// The names visible at one point: a binding, with those that were visible when it was made.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Visible(Option<usize>);

#[derive(Default)]
pub(super) struct Scopes {
    bindings: Vec<(Binding, Visible)>,
    /// For each name, its first binding and the stack of those in scope.
    by_name: FxHashMap<Name, (usize, Vec<usize>)>,
    pub visible: Visible,
    /// For each open block, what was visible before it and where it ends.
    blocks: Vec<(Visible, TextSize)>,
    /// How many declarations jumps have passed over.
    passed: usize,
}

impl Scopes {
    pub(super) fn enter(&mut self, block: TextRange) {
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
    pub(super) fn end(&self) -> Option<TextSize> {
        self.blocks.last().map(|block| block.1)
    }

    /// Returns whether the name is new in its block.
    pub(super) fn bind(&mut self, binding: Binding) -> bool {
        let index = self.bindings.len();
        let (_, stack) = self.by_name.entry(binding.name.clone()).or_insert((index, Vec::new()));
        let outer = self.blocks.last().map(|block| block.0).unwrap_or_default();
        let is_new = Visible(stack.last().copied()) <= outer;
        stack.push(index);
        self.bindings.push((binding, self.visible));
        self.visible = Visible(Some(index));
        is_new
    }

    pub(super) fn get(&self, name: &str) -> Option<&Binding> {
        Some(&self.bindings[*self.by_name.get(name)?.1.last()?].0)
    }

    /// The procedure's first binding of a name, in scope or not.
    pub(super) fn first(&self, name: &str) -> Option<&Binding> {
        Some(&self.bindings[self.by_name.get(name)?.0].0)
    }

    /// How many times the procedure declares a name.
    pub(super) fn count(&self, name: &str) -> usize {
        self.bindings.iter().filter(|(binding, _)| *binding.name == *name).count()
    }

    /// The variables whose declarations a jump passes over. `None` once the procedure's jumps
    /// have passed over too many.
    pub(super) fn skipped(&mut self, mut from: Visible, mut to: Visible) -> Option<Vec<Var>> {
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
            if let Entity::Variable { var, .. } = binding.entity {
                vars.push(var);
            }
            to = *before;
        }
        Some(vars)
    }
}

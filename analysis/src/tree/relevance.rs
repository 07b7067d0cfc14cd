//! Which variables and expressions a given set of values depends on.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{ExprId, ExprKind, Tree, VariableId};
use crate::ir::VariableKind;

/// It goes by names alone: if a variable is wanted, so is every value that is assigned to it.
pub(crate) struct Relevance {
    /// Where each variable that is wanted is read.
    uses: FxHashMap<VariableId, Vec<ExprId>>,
    exprs: FixedBitSet,
    /// What is wanted as soon as a variable is.
    sources: FxHashMap<VariableId, Vec<ExprId>>,
    pending: Vec<VariableId>,
}

impl Relevance {
    pub(crate) fn new(tree: &Tree) -> Self {
        let (uses, exprs, sources, pending) = Default::default();
        let mut relevance = Self { uses, exprs, sources, pending };
        for expr in &tree.exprs {
            if let ExprKind::Assign { target, value } = expr.kind {
                relevance.tie(target, value);
            }
        }
        relevance
    }

    /// Has an expression wanted if a variable comes to be.
    pub(crate) fn tie(&mut self, variable: VariableId, source: ExprId) {
        self.sources.entry(variable).or_default().push(source);
    }

    /// Has the arguments of some recursive calls wanted with the parameters that they go to, or else
    /// all at once, as those of another procedure must be.
    pub(crate) fn tie_parameters(
        &mut self,
        tree: &Tree,
        calls: impl Iterator<Item = ExprId>,
        are_foreign: bool,
    ) {
        let ids = (0..).map(VariableId).zip(&tree.variables);
        let parameters: Vec<_> =
            ids.filter(|it| it.1.kind == VariableKind::Parameter).map(|it| it.0).collect();
        for call in calls {
            match &tree[call].kind {
                ExprKind::Call(parts) if !are_foreign => {
                    for (&id, value) in parameters.iter().zip(parts.passed()) {
                        self.tie(id, value);
                    }
                }
                _ => self.want(tree, call, None),
            }
        }
    }

    /// Wants the value of an expression. It counts as read `at` another, if that is given.
    pub(crate) fn want(&mut self, tree: &Tree, expr: ExprId, at: Option<ExprId>) {
        let mut open = vec![expr];
        while let Some(id) = open.pop() {
            self.exprs.grow_and_insert(id.0 as usize);
            match &tree[id].kind {
                ExprKind::Variable(variable) => self.want_variable(*variable, at.unwrap_or(id)),
                ExprKind::Then(_, value) | ExprKind::Before(value, _) => open.push(*value),
                ExprKind::Compare { left, right, .. }
                    if tree.is_unknown(*left) || tree.is_unknown(*right) => {}
                ExprKind::Call(call) => open.extend(call.passed()),
                kind => open.extend(kind.parts()),
            }
        }
    }

    pub(crate) fn want_variable(&mut self, variable: VariableId, at: ExprId) {
        let uses = self.uses.entry(variable).or_default();
        self.pending.extend(uses.is_empty().then_some(variable));
        uses.push(at);
    }

    /// The next variable that has come to be wanted. So now is all that it depends on directly.
    pub(crate) fn next(&mut self, tree: &Tree) -> Option<VariableId> {
        let variable = self.pending.pop()?;
        for source in self.sources.remove(&variable).unwrap_or_default() {
            self.want(tree, source, None);
        }
        Some(variable)
    }

    pub(crate) fn has(&self, variable: VariableId) -> bool {
        self.uses.contains_key(&variable)
    }

    pub(super) fn has_value(&self, expr: ExprId) -> bool {
        self.exprs.contains(expr.0 as usize)
    }

    pub(crate) fn uses(&self, variable: VariableId) -> &[ExprId] {
        self.uses.get(&variable).map_or(&[], |it| it)
    }
}

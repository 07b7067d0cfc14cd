//! Makes variables, binds names, and records where each occurs.

use tickbound_syntax::{TextRange, ast};

use super::scopes::{Binding, Entity};
use super::{Notation, Reader, range_of};
use crate::db::CostModel;
use crate::front::file::{cost_model, is_read};
use crate::front::notes::{Access, NameKind, Occurrence};
use crate::ir::{Type, VariableKind};
use crate::tree::{Role, Variable, VariableId};

impl<N: Notation> Reader<'_, N> {
    pub(crate) fn occur(
        &mut self,
        name: &str,
        range: TextRange,
        kind: NameKind,
        access: Access,
        definition: Option<TextRange>,
    ) {
        let end = self.scopes.end().filter(|_| definition == Some(range));
        let scope = end.map(|end| TextRange::new(range.start(), end.max(range.end())));
        let name = name.into();
        self.notes.occurrences.push(Occurrence { range, name, kind, access, definition, scope });
    }

    /// Records the name that a call starts with.
    pub(crate) fn occur_callee(&mut self, call: &ast::CallExpr, kind: NameKind) {
        if let Some(name) = call.name() {
            self.occur(name.text(), range_of(&name), kind, Access::Read, None);
        }
    }

    /// Declares a name in the innermost block.
    pub(crate) fn bind(&mut self, name: &ast::Name, entity: Entity<N::Other>, kind: NameKind) {
        let (text, definition) = (name.text(), range_of(name));
        self.occur(text, definition, kind, Access::Definition, Some(definition));
        let is_new = self.scopes.bind(Binding { name: text.into(), entity, kind, definition });
        if !is_new && !self.conventions.may_redeclare {
            self.error(definition, format!("`{text}` is already declared in this block"));
        }
    }

    /// What a name means, if the procedure or the file declares it.
    pub(crate) fn resolve(
        &mut self,
        name: &ast::NameRef,
        access: Access,
    ) -> Option<Entity<N::Other>> {
        let (text, range) = (name.text(), range_of(name));
        if let Some(Binding { entity, kind, definition, .. }) = self.scopes.get(text).cloned() {
            self.occur(text, range, kind, access, Some(definition));
            return Some(entity);
        }
        let (entity, kind) = N::declared(self, text)?;
        self.occur(text, range, kind, access, None);
        Some(entity)
    }

    /// What a variable of this name has to do with the cost.
    pub(crate) fn role(&self, name: &str) -> Role {
        match cost_model(self.db, self.file) {
            CostModel::Variable(counter) if counter == name => {
                if is_read(self.db, self.file, name.into()) { Role::Counter } else { Role::Meter }
            }
            _ => Role::Plain,
        }
    }

    pub(crate) fn add_variable(&mut self, name: &str, kind: VariableKind, ty: Type) -> VariableId {
        let role = self.role(name);
        self.tree.add_variable(Variable { name: name.into(), kind, ty, role })
    }

    /// One that is declared here, without a value or with one.
    pub(crate) fn local_variable(&mut self, name: &str, ty: Type, has_value: bool) -> VariableId {
        let is_open = self.is_at_top && !has_value;
        self.add_variable(name, if is_open { VariableKind::Open } else { VariableKind::Local }, ty)
    }

    pub(crate) fn global_variable(&mut self, name: &str, ty: Type) -> VariableId {
        if let Some(&id) = self.globals.get(name) {
            return id;
        }
        let id = self.add_variable(name, VariableKind::Global, ty);
        self.globals.insert(name.into(), id);
        id
    }

    /// Whether an initial value uses the name that it is for, which is in scope there already.
    pub(crate) fn is_self_referring(&self, name: &ast::Name, value: &ast::Initializer) -> bool {
        use ast::AstNode;
        let mut names = value.syntax().descendants().filter_map(ast::NameRef::cast);
        self.scopes.end().is_some() && names.any(|it| it.text() == name.text())
    }
}

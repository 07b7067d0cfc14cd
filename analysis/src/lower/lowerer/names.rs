//! Resolves names, and records where each occurs.

use tickbound_syntax::ast::{self, AstNode, Expr};
use tickbound_syntax::{Dialect, TextRange};

use super::scopes::{Binding, Entity};
use super::{Lowerer, range_of};
use crate::algebra::Var;
use crate::db::CostModel;
use crate::ir::VariableKind;
use crate::lower::file::{Symbol, is_read, procedure_named, symbol};
use crate::lower::problems::Wanted;
use crate::lower::types::{IntType, Type, Value};
use crate::lower::{Access, NameKind, Occurrence, Severity, library};

pub(super) fn kind_of(symbol: &Symbol, variable: NameKind) -> NameKind {
    match symbol {
        Symbol::Constant(_) | Symbol::Macro(_) => NameKind::Constant,
        Symbol::Function(_) => NameKind::Procedure,
        _ => variable,
    }
}

impl Lowerer<'_> {
    /// What the file declares under this name.
    pub(in crate::lower) fn symbol(&self, name: &str) -> Option<Symbol> {
        match &self.collected {
            Some(symbols) => symbols.table.get(name).cloned(),
            None => symbol(self.db, self.file, name.into()).cloned(),
        }
    }

    /// What a name means here, without making a variable for it.
    pub(super) fn lookup(&self, name: &str) -> Option<Entity> {
        let local = self.scopes.get(name).map(|binding| binding.entity.clone());
        local.or_else(|| self.symbol(name).map(Entity::Other))
    }

    pub(super) fn occur(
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

    /// Declares a name in the innermost block.
    pub(super) fn bind(&mut self, name: &ast::Name, entity: Entity, kind: NameKind) {
        let (text, definition) = (name.text(), range_of(name));
        self.occur(text, definition, kind, Access::Definition, Some(definition));
        let is_new = self.scopes.bind(Binding { name: text.into(), entity, kind, definition });
        if !is_new && self.dialect == Dialect::Tkb {
            self.error(definition, format!("`{text}` is already declared in this block"));
        }
        // An integer type may be a macro too, as in `unsigned ll (x);`.
        if self.is_c()
            && matches!(self.symbol(text), Some(Symbol::Macro(_) | Symbol::Type(Type::Int(_))))
        {
            self.refuse(format!("it declares `{text}`, which is a macro or a type"));
        }
    }

    /// In `unsigned WIDE N;` the last word is the name, and in `unsigned n UNUSED;` it is not.
    pub(super) fn bind_annotations(&mut self, declarator: &ast::Declarator) {
        for word in declarator.annotations() {
            let (name, definition) = (word.text().into(), word.text_range());
            let entity = Entity::Other(Symbol::Untracked(Type::Opaque));
            self.scopes.bind(Binding { name, entity, kind: NameKind::Local, definition });
        }
    }

    pub(super) fn resolve(&mut self, name: &ast::NameRef, access: Access) -> Entity {
        let (text, range) = (name.text(), range_of(name));
        if let Some(Binding { entity, kind, definition, .. }) = self.scopes.get(text).cloned() {
            self.occur(text, range, kind, access, Some(definition));
            return entity;
        }
        let symbol = self.symbol(text).unwrap_or_else(|| self.undeclared(text, range));
        self.occur(text, range, kind_of(&symbol, NameKind::Global), access, None);
        self.global(text, symbol)
    }

    fn undeclared(&mut self, name: &str, range: TextRange) -> Symbol {
        if self.is_c() {
            // It comes from a header, and may be anything.
            let constant = library::standard_constant(name);
            return constant.map_or(Symbol::Untracked(Type::Opaque), Symbol::Constant);
        }
        // A bare loop is a whole program, and need declare nothing.
        if self.dialect == Dialect::Tkb && self.procedure.is_some_and(|it| !it.is_implicit(self.db))
        {
            let message = format!("`{name}` is not declared, so it is a global");
            self.report(Severity::Warning, range, &message, Some(Wanted::Variable));
        }
        Symbol::Variable { ty: IntType::Unbounded, is_const: false }
    }

    pub(super) fn global(&mut self, name: &str, symbol: Symbol) -> Entity {
        self.entity(name, symbol, |this, ty| this.variables.global(name, ty))
    }

    /// What a declared name means. `allocate` supplies the variable, if it needs one.
    pub(super) fn entity(
        &mut self,
        name: &str,
        symbol: Symbol,
        allocate: impl FnOnce(&mut Self, IntType) -> Var,
    ) -> Entity {
        let is_counter = self.collected.is_none()
            && matches!(symbol, Symbol::Variable { .. } | Symbol::Untracked(_))
            && matches!(self.cost_model(), CostModel::Variable(counter) if counter == name);
        if is_counter && !is_read(self.db, self.file, name.into()) {
            return Entity::Meter;
        }
        let Symbol::Variable { ty, is_const } = symbol else {
            if is_counter {
                self.refuse(format!("the cost variable `{name}` is not a tracked integer"));
            }
            return Entity::Other(symbol);
        };
        let var = allocate(self, ty);
        if is_counter {
            self.variables.counters.insert(var);
        }
        Entity::Variable { var, is_const }
    }

    pub(super) fn load(&self, entity: &Entity) -> Value {
        match entity {
            &Entity::Variable { var, .. } => {
                let ty = self.variables.ty(var);
                if self.is_unordered && self.variables.kind(var) == VariableKind::Global {
                    return Value::Any(ty);
                }
                Value::Int(var.into(), ty)
            }
            Entity::Meter => Value::constant(0, self.int()),
            Entity::Other(Symbol::Constant(value)) => value.clone(),
            Entity::Other(Symbol::Macro(it))
                if it.names.iter().all(|name| self.scopes.get(name).is_none()) =>
            {
                it.value.clone()
            }
            Entity::Other(Symbol::Untracked(ty)) => Value::any(*ty),
            Entity::Other(_) => Value::Opaque,
        }
    }

    pub(super) fn read(&mut self, name: &ast::NameRef) -> Value {
        let text = name.text();
        let entity = self.resolve(name, Access::Read);
        match &entity {
            Entity::Other(Symbol::Unreadable(reason)) => self.refuse(reason),
            // The macro may stand for a variable, which would still be tracked.
            Entity::Other(Symbol::Macro(it))
                if self.addressed.contains(text)
                    && (it.value == Value::Opaque || !it.names.is_empty()) =>
            {
                self.refuse(format!("it takes the address of the macro `{text}`"))
            }
            Entity::Other(Symbol::Macro(it))
                if it.precedence.is_some_and(|own| splits(name, own)) =>
            {
                self.refuse(format!("the macro `{text}` needs parentheses around its body"))
            }
            Entity::Other(Symbol::Function(_) | Symbol::Untracked(_))
                if (self.scopes.get(text))
                    .is_none_or(|it| matches!(it.kind, NameKind::Procedure | NameKind::Global))
                    && procedure_named(self.db, self.file, text).is_some() =>
            {
                self.error(range_of(name), format!("the function `{text}` is used as a value"))
            }
            _ => self.load(&entity),
        }
    }
}

/// Whether the operator beside a macro would take only a part of its body.
fn splits(name: &ast::NameRef, precedence: u8) -> bool {
    match name.syntax().parent().and_then(Expr::cast) {
        Some(chain @ Expr::Chain(_)) => {
            chain.operator().and_then(|it| it.precedence()) >= Some(precedence)
        }
        Some(Expr::Ternary(_)) => precedence == 0,
        Some(Expr::Prefix(_) | Expr::Cast(_) | Expr::Sizeof(_)) => true,
        _ => false,
    }
}

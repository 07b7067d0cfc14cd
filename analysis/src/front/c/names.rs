//! What names mean, and reading and writing through them.

use tickbound_syntax::ast;

use super::symbols::Symbol;
use super::types::{CType, Class, Datum, IntType, Operand};
use super::{Entity, Reader, collect, library};
use crate::front::file::procedure_named;
use crate::front::notes::{Access, NameKind};
use crate::front::reader::range_of;
use crate::ir::{Chooser, Type, VariableKind};
use crate::tree::{ExprId, Role, VariableId};

impl Reader<'_> {
    /// What the file declares under this name.
    pub(super) fn symbol(&self, name: &str) -> Option<Symbol> {
        match &self.notation.collected {
            Some(symbols) => symbols.table.get(name).cloned(),
            None => collect::symbol(self.db, self.file, name.into()).cloned(),
        }
    }

    /// What a name means here, without making a variable for it.
    pub(super) fn lookup(&self, name: &str) -> Option<Entity> {
        let local = self.scopes.get(name).map(|binding| binding.entity.clone());
        local.or_else(|| self.symbol(name).map(Entity::Other))
    }

    /// A name that nothing declares comes from a header, and may be anything.
    fn meaning(&mut self, name: &ast::NameRef, access: Access) -> Entity {
        self.resolve(name, access).unwrap_or_else(|| {
            let constant = library::standard_constant(name.text());
            let symbol = constant.map_or(Symbol::Untracked(CType::Opaque), Symbol::Constant);
            self.occur(name.text(), range_of(name), symbol.kind(NameKind::Global), access, None);
            self.global(name.text(), symbol)
        })
    }

    pub(super) fn global(&mut self, name: &str, symbol: Symbol) -> Entity {
        let symbol = match symbol {
            Symbol::Variable { ty, .. } if self.is_sized() && self.role(name) == Role::Plain => {
                Symbol::Untracked(CType::Int(ty))
            }
            symbol => symbol,
        };
        self.entity(name, symbol, |this, ty| this.global_variable(name, ty))
    }

    /// What a declared name means. `allocate` supplies the variable, if it needs one.
    pub(super) fn entity(
        &mut self,
        name: &str,
        symbol: Symbol,
        allocate: impl FnOnce(&mut Self, Type) -> VariableId,
    ) -> Entity {
        let role = if self.notation.collected.is_some() { Role::Plain } else { self.role(name) };
        match (&symbol, role) {
            (&Symbol::Variable { ty, is_const }, _) => {
                let id = allocate(self, ty.in_tree());
                self.notation.types.insert(id, ty);
                return Entity::Variable { id, is_const };
            }
            (Symbol::Untracked(_), Role::Meter) => {
                return Entity::Variable { id: allocate(self, Type::Integer), is_const: false };
            }
            (Symbol::Untracked(_), Role::Counter) => {
                self.refuse(format!("the cost variable `{name}` is not a tracked integer"));
            }
            _ => {}
        }
        Entity::Other(symbol)
    }

    /// The value of a name that is no variable of the tree.
    pub(super) fn datum(&self, symbol: &Symbol) -> Datum {
        match symbol {
            Symbol::Constant(datum) => datum.clone(),
            Symbol::Untracked(ty) => Datum { class: Class::of(*ty), value: None },
            _ => Datum::OPAQUE,
        }
    }

    /// `None` for a [meter](Role::Meter), which reads as 0 whatever its type.
    fn tracked_type(&self, id: VariableId) -> Option<IntType> {
        self.notation.types.get(&id).copied().filter(|_| self.tree[id].role != Role::Meter)
    }

    pub(super) fn load(&mut self, entity: &Entity) -> Operand {
        let id = match entity {
            Entity::Variable { id, .. } => *id,
            Entity::Other(symbol) => return self.operand(self.datum(symbol)),
        };
        if self.tree[id].ty == Type::Real {
            return self.operand(Datum::OPAQUE);
        }
        // A sum with a meter is exact, so that what is added keeps its own value.
        let Some(ty) = self.tracked_type(id) else {
            return self.operand(Datum { class: Class::Floating, value: Some(0.into()) });
        };
        if self.notation.is_unordered && self.tree[id].kind == VariableKind::Global {
            return self.unknown_after(&[], open_order(), Class::Int(ty));
        }
        Operand { expr: self.with_ones(id), class: Class::Int(ty) }
    }

    /// What is stored in something that is not tracked is evaluated, and lost.
    pub(super) fn store(&mut self, entity: &Entity, value: Operand) -> ExprId {
        let &Entity::Variable { id, .. } = entity else { return value.expr };
        let value = self.rejected_draw(id, value).unwrap_or(value);
        let value = match self.tracked_type(id) {
            Some(ty) => self.convert(value, ty),
            None => self.amount(value),
        };
        let assignment = self.assign(id, value);
        self.note_site(assignment);
        self.clearing_one(id, assignment)
    }

    /// Resolves a name that is about to be changed.
    pub(super) fn target(&mut self, name: &ast::NameRef) -> Entity {
        let entity = self.meaning(name, Access::Write);
        match &entity {
            Entity::Variable { is_const: true, .. } | Entity::Other(Symbol::Constant(_)) => {
                self.refuse(format!("`{}` is a constant", name.text()));
            }
            Entity::Other(Symbol::Unreadable(reason)) => self.refuse(reason),
            _ => {}
        }
        entity
    }

    pub(super) fn read(&mut self, name: &ast::NameRef) -> Operand {
        let text = name.text();
        let entity = self.meaning(name, Access::Read);
        match &entity {
            Entity::Other(Symbol::Unreadable(reason)) => self.unreadable(reason),
            Entity::Other(Symbol::Function(_) | Symbol::Untracked(_))
                if (self.scopes.get(text))
                    .is_none_or(|it| matches!(it.kind, NameKind::Procedure | NameKind::Global))
                    && procedure_named(self.db, self.file, text).is_some() =>
            {
                self.presume(
                    format!("the function `{text}` is used as a value"),
                    format!("`{text}` costs nothing where it is called through a pointer"),
                );
                self.operand(Datum::OPAQUE)
            }
            _ => self.load(&entity),
        }
    }
}

/// Stands in for the globals where C leaves open the order of calls that change them.
pub(super) fn open_order() -> Chooser {
    Chooser::stand_in("the globals where C leaves the order of calls open")
}

//! Declarations of variables, constants, types and prototypes.

use tickbound_syntax::Dialect;
use tickbound_syntax::ast::{self, AstNode, Shape};

use super::names::kind_of;
use super::scopes::Entity;
use super::specifiers::Specifiers;
use super::{Lowerer, range_of};
use crate::algebra::Rational;
use crate::ir::VariableKind;
use crate::lower::file::{Symbol, procedure_named};
use crate::lower::types::{Type, Value};
use crate::lower::{Access, NameKind};

impl Lowerer<'_> {
    pub(super) fn declaration(&mut self, declaration: &ast::Declaration) {
        let specifiers = self.specifiers(declaration.ty());
        for declarator in declaration.declarators() {
            let Some(name) = declarator.name() else { continue };
            let symbol = self.declared(specifiers, &declarator, name.text());
            match declarator.initializer() {
                Some(initializer) => {
                    let is_real = specifiers.is_real_constant && declarator.shape() == Shape::Plain;
                    self.define(&name, symbol, &initializer, is_real);
                }
                // It is the global that it names.
                None if specifiers.is_extern && self.scopes.end().is_some() => {
                    let symbol =
                        self.symbol(name.text()).unwrap_or(Symbol::Untracked(Type::Opaque));
                    let entity = self.global(name.text(), symbol);
                    self.bind(&name, entity, NameKind::Global);
                }
                None => {
                    if let Entity::Variable { var, .. } = self.declare(&name, symbol, false)
                        && self.variables.kind(var) == VariableKind::Local
                    {
                        self.havoc_in_range(var);
                    }
                }
            }
        }
    }

    fn declared(&mut self, base: Specifiers, declarator: &ast::Declarator, name: &str) -> Symbol {
        let lengths: Vec<_> = declarator.dimensions().filter_map(|it| it.length()).collect();
        let is_open = declarator.dimensions().next().is_some_and(|it| it.length().is_none());
        let length =
            self.operands(&lengths).first().filter(|_| !is_open).and_then(Value::as_constant);
        let shape = declarator.shape();
        let ty = if declarator.is_indirect() { Type::Opaque } else { base.ty };
        if declarator.has_attribute("cleanup") {
            self.refuse("a `cleanup` attribute hides a call");
        }
        if matches!(shape, Shape::Array | Shape::Other) {
            self.only_in_c(range_of(declarator), "pointers and arrays");
        } else if shape == Shape::Plain && ty == Type::Void && !self.is_c() {
            self.error(range_of(declarator), "a variable is an `int` or a `bool`");
        }
        let is_local = self.scopes.end().is_some();
        if is_local && base.is_unknown_name && self.may_mean_function(declarator, name) {
            self.refuse(format!("the declaration of `{name}` may be a call or a prototype"));
        }
        if is_local {
            self.bind_annotations(declarator);
        }
        match (shape, ty) {
            (Shape::Plain, _) if base.is_typedef => Symbol::Type(ty),
            _ if base.is_typedef => Symbol::Type(Type::Opaque),
            (Shape::Function, _) => Symbol::Function(ty),
            (Shape::Array, _) => {
                let counted = || self.counted_length(declarator).filter(|_| ty != Type::Opaque);
                Symbol::Array(length.or_else(counted))
            }
            (Shape::Plain, Type::Int(ty))
                if base.is_const
                    || !(is_local && base.is_static || self.addressed.contains(name)) =>
            {
                Symbol::Variable { ty, is_const: base.is_const }
            }
            (Shape::Plain, _) => Symbol::Untracked(ty),
            (Shape::Other, _) => Symbol::Untracked(Type::Opaque),
        }
    }

    /// Without knowing `T`, `T * f(n);` may be a call, and `T f;` a prototype.
    fn may_mean_function(&self, declarator: &ast::Declarator, name: &str) -> bool {
        declarator.initializer().is_none()
            && (declarator.params().is_some()
                || declarator.shape() == Shape::Plain
                    && procedure_named(self.db, self.file, name).is_some())
    }

    /// The length of `a[] = { ... }`. A name that is not an integer's may stand for several items.
    fn counted_length(&self, declarator: &ast::Declarator) -> Option<Rational> {
        let is_open = declarator.dimensions().map(|it| it.length().is_none()).eq([true]);
        let list = declarator.initializer()?.value().filter(|_| is_open)?;
        let mut names = list.syntax().descendants().filter_map(ast::NameRef::cast);
        let is_integer = |name: ast::NameRef| {
            self.lookup(name.text()).is_some_and(|it| self.load(&it).ty().is_some())
        };
        names.all(is_integer).then_some((list.list_length()? as i64).into())
    }

    fn define(
        &mut self,
        name: &ast::Name,
        symbol: Symbol,
        initializer: &ast::Initializer,
        is_real: bool,
    ) {
        // A name is in scope in its own initial value, where it has none yet.
        let mut names = initializer.syntax().descendants().filter_map(ast::NameRef::cast);
        if self.scopes.end().is_some() && names.any(|it| it.text() == name.text()) {
            let entity = self.declare(name, symbol, true);
            if let Entity::Variable { var, .. } = entity {
                self.havoc_in_range(var);
            }
            let value = self.value_of(initializer.value());
            self.store(&entity, value);
            return;
        }
        let start = self.graph.next_id();
        let mut value = self.value_of(initializer.value());
        let is_constant = match symbol {
            Symbol::Variable { ty, is_const: true } => {
                value = Value::Int(self.convert(value, ty), ty);
                value.as_constant().is_some()
            }
            _ if is_real => {
                value = value.as_constant().map_or(value, Value::real);
                value.as_number().is_some()
            }
            _ => false,
        };
        if is_constant && self.graph.next_id() == start {
            self.declare(name, Symbol::Constant(value), true);
            return;
        }
        let entity = self.declare(name, symbol, true);
        self.store(&entity, value);
    }

    /// Declares a name in the innermost block, or in the file.
    pub(super) fn declare(&mut self, name: &ast::Name, symbol: Symbol, has_value: bool) -> Entity {
        let text = name.text();
        if self.scopes.end().is_none() {
            return self.declare_global(name, symbol, has_value);
        }
        let name_kind = kind_of(&symbol, NameKind::Local);
        let is_open = self.is_at_top && !has_value;
        let kind = if is_open { VariableKind::Open } else { VariableKind::Local };
        let entity =
            self.entity(text, symbol, |this, ty| this.variables.add(text.into(), kind, ty));
        self.bind(name, entity.clone(), name_kind);
        entity
    }

    fn declare_global(&mut self, name: &ast::Name, symbol: Symbol, has_value: bool) -> Entity {
        let (text, range) = (name.text(), range_of(name));
        // Outside C a prototype says nothing, and procedures have names of their own.
        let is_prototype = matches!(symbol, Symbol::Function(_));
        if let Some(symbols) = &mut self.collected {
            if !is_prototype || self.dialect == Dialect::C {
                symbols.declare(text, symbol, has_value, self.dialect);
            }
            return Entity::Other(Symbol::Untracked(Type::Opaque));
        }
        let access = if is_prototype { Access::Read } else { Access::Definition };
        self.occur(text, range, kind_of(&symbol, NameKind::Global), access, None);
        if !is_prototype
            && !self.declared_globals.insert(text.into())
            && self.dialect == Dialect::Tkb
        {
            self.error(range, format!("`{text}` is already declared"));
        }
        let symbol = self.symbol(text).unwrap_or(symbol);
        if has_value { self.global(text, symbol) } else { Entity::Other(symbol) }
    }
}

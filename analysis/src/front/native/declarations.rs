//! Types, parameters, and declarations of variables and constants.

use tickbound_syntax::ast::{self, AstNode, Shape};

use super::symbols::Symbol;
use super::{Entity, Reader};
use crate::db::Db;
use crate::front::file::Procedure;
use crate::front::notes::{Access, NameKind};
use crate::front::reader::range_of;
use crate::ir::{Type, VariableKind};
use crate::tree::ExprId;

/// What a caller needs to know.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Signature {
    pub params: Vec<Type>,
    /// `None` for `void`.
    pub returns: Option<Type>,
}

/// `None` while the header has a syntax error.
#[salsa::tracked(returns(as_ref))]
pub(super) fn signature<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<Signature> {
    let source = procedure.source(db);
    let syntax = ast::Procedure::cast(source.syntax()).filter(|_| !source.has_broken_header)?;
    let list = syntax.declarator()?.params()?;
    let mut reader = Reader::new(db, procedure.file(db));
    let returns = reader.result_type(&syntax);
    Some(Signature {
        params: list.params().map(|it| reader.parameter_type(&it)).collect(),
        returns,
    })
}

fn is_const(ty: Option<ast::Type>) -> bool {
    ty.is_some_and(|ty| ty.words().any(|word| word.text() == "const"))
}

impl Reader<'_> {
    /// `None` for `void`. Without any word, the type is `int`.
    pub(super) fn base_type(&mut self, syntax: Option<ast::Type>) -> Option<Type> {
        let Some(syntax) = syntax else { return Some(Type::Integer) };
        if let Some(name) = syntax.names().next() {
            if name.text() != "long" {
                let message =
                    format!("`{}` is not a type: variables are `int` or `bool`", name.text());
                self.error(range_of(&name), message);
            }
            return Some(Type::Integer);
        }
        let has = |word: &str| syntax.words().any(|it| it.text() == word);
        (!has("void")).then(|| if has("bool") { Type::BOOL } else { Type::Integer })
    }

    /// The type of a parameter, a cast or a result.
    pub(super) fn type_of(
        &mut self,
        ty: Option<ast::Type>,
        declarator: Option<ast::Declarator>,
    ) -> Option<Type> {
        let ty = self.base_type(ty);
        match declarator.filter(|it| it.is_indirect() || it.dimensions().next().is_some()) {
            Some(declarator) => {
                self.only_in_c(range_of(&declarator), "pointers and arrays");
                Some(Type::Integer)
            }
            None => ty,
        }
    }

    fn result_type(&mut self, procedure: &ast::Procedure) -> Option<Type> {
        self.type_of(procedure.ty(), procedure.declarator())
    }

    fn parameter_type(&mut self, param: &ast::Param) -> Type {
        let ty = self.type_of(param.ty(), param.declarator());
        if ty.is_none() || param.declarator().is_some_and(|it| it.shape() != Shape::Plain) {
            self.error(range_of(param), "a parameter is an `int` or a `bool`");
        }
        ty.unwrap_or(Type::Integer)
    }

    pub(super) fn header(&mut self, procedure: &ast::Procedure) {
        self.notation.returns = self.result_type(procedure);
        let list = procedure.declarator().and_then(|it| it.params());
        for param in list.iter().flat_map(|it| it.params()) {
            let (name, ty) =
                (param.declarator().and_then(|it| it.name()), self.parameter_type(&param));
            let text = name.as_ref().map_or("_", |name| name.text());
            let id = self.add_variable(text, VariableKind::Parameter, ty);
            if let Some(name) = name {
                let is_const = is_const(param.ty());
                self.bind(&name, Entity::Variable { id, is_const }, NameKind::Parameter);
            }
        }
    }

    pub(super) fn declaration(&mut self, declaration: &ast::Declaration) -> Vec<ExprId> {
        let (ty, is_const) = (self.base_type(declaration.ty()), is_const(declaration.ty()));
        let mut effects = Vec::new();
        for declarator in declaration.declarators() {
            let Some(name) = declarator.name() else { continue };
            let symbol = match (declarator.shape(), ty) {
                (Shape::Function, _) => Symbol::Prototype,
                (shape, ty) => {
                    self.check_shape(&declarator, shape, ty);
                    Symbol::Variable { ty: ty.unwrap_or(Type::Integer), is_const }
                }
            };
            match declarator.initializer() {
                Some(value) => self.within(declarator.syntax(), |this| {
                    effects.extend(this.define(&name, symbol, &value));
                }),
                None => {
                    if let Entity::Variable { id, .. } = self.declare(&name, symbol, false) {
                        effects.extend(self.unset(id));
                    }
                }
            }
        }
        effects
    }

    fn check_shape(&mut self, declarator: &ast::Declarator, shape: Shape, ty: Option<Type>) {
        for length in declarator.dimensions() {
            self.whole_number(length.length());
        }
        if shape != Shape::Plain {
            self.only_in_c(range_of(declarator), "pointers and arrays");
        } else if ty.is_none() {
            self.error(range_of(declarator), "a variable is an `int` or a `bool`");
        }
    }

    fn define(
        &mut self,
        name: &ast::Name,
        symbol: Symbol,
        value: &ast::Initializer,
    ) -> Vec<ExprId> {
        let early =
            self.is_self_referring(name, value).then(|| self.declare(name, symbol.clone(), true));
        let mut effects = Vec::new();
        if let Some(Entity::Variable { id, .. }) = early {
            effects.extend(self.unset(id));
        }
        let mut value = self.whole_number(value.value());
        if let (None, Symbol::Variable { ty, is_const: true }) = (&early, &symbol) {
            value = self.convert(value, *ty);
            if let Some(constant) = self.tree.number(value).cloned() {
                self.declare(name, Symbol::Constant(constant), true);
                return effects;
            }
        }
        effects.push(match early.unwrap_or_else(|| self.declare(name, symbol, true)) {
            Entity::Variable { id, .. } => self.store(id, value),
            Entity::Other(_) => value,
        });
        effects
    }

    /// Declares a name in the innermost block, or in the file.
    fn declare(&mut self, name: &ast::Name, symbol: Symbol, has_value: bool) -> Entity {
        if self.scopes.end().is_none() {
            return self.declare_global(name, symbol);
        }
        let kind = symbol.kind(NameKind::Local);
        let entity = match symbol {
            Symbol::Variable { ty, is_const } => {
                Entity::Variable { id: self.local_variable(name.text(), ty, has_value), is_const }
            }
            _ => Entity::Other(symbol),
        };
        self.bind(name, entity.clone(), kind);
        entity
    }

    fn declare_global(&mut self, name: &ast::Name, symbol: Symbol) -> Entity {
        let (text, range) = (name.text(), range_of(name));
        if symbol == Symbol::Prototype {
            self.occur(text, range, NameKind::Procedure, Access::Read, None);
            return Entity::Other(symbol);
        } else if self.notation.collected.is_some() {
            self.collect(text, symbol.clone());
            return Entity::Other(symbol);
        }
        self.occur(text, range, symbol.kind(NameKind::Global), Access::Definition, None);
        if !self.notation.declared_globals.insert(text.into()) && !self.conventions.may_redeclare {
            self.error(range, format!("`{text}` is already declared"));
        }
        let symbol = self.symbol(text).unwrap_or(symbol);
        self.global(text, symbol)
    }
}

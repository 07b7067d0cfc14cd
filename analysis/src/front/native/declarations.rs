//! Types, parameters, and declarations of variables, constants and enumerations.

use tickbound_syntax::ast::{self, AstNode, Shape};

use super::symbols::Symbol;
use super::{Division, Entity, Reader};
use crate::algebra::Rational;
use crate::db::Db;
use crate::front::file::Procedure;
use crate::front::notes::{Access, NameKind};
use crate::front::reader::{is_const, range_of};
use crate::ir::{Type, VariableKind};
use crate::tree::ExprId;

/// The types of values, for messages.
const TYPES: &str = "an `int`, a `double` or a `bool`";

/// What a caller needs to know.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Signature {
    pub params: Vec<Parameter>,
    /// `None` for `void`.
    pub returns: Option<Type>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Parameter {
    /// For an array, that of its cells.
    pub ty: Type,
    /// How many dimensions it has: 0 unless it is an array.
    pub rank: usize,
    pub is_const: bool,
}

/// `None` while the header has a syntax error.
#[salsa::tracked(returns(as_ref))]
pub(super) fn signature<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<Signature> {
    let source = procedure.source(db);
    let syntax = ast::Procedure::cast(source.syntax()).filter(|_| !source.has_broken_header)?;
    let list = syntax.declarator()?.params()?;
    let mut reader = Reader::new(db, procedure.file(db));
    let returns = reader.result_type(&syntax);
    Some(Signature { params: list.params().map(|it| reader.parameter(&it)).collect(), returns })
}

impl Reader<'_> {
    /// `None` for `void`. Without any word, the type is `int`, and so is an enumeration.
    fn base_type(&mut self, syntax: Option<ast::Type>) -> Option<Type> {
        let Some(syntax) = syntax else { return Some(Type::Integer) };
        let mut ty = Type::Integer;
        for name in syntax.names() {
            match name.text() {
                "long" => {}
                "double" | "float" => ty = Type::Real,
                other => {
                    self.error(range_of(&name), format!("`{other}` is not a type: use {TYPES}"));
                    return Some(ty);
                }
            }
        }
        let has = |word: &str| syntax.words().any(|it| it.text() == word);
        (!has("void")).then(|| if has("bool") { Type::BOOL } else { ty })
    }

    /// The type of a cast or a result.
    pub(super) fn type_of(
        &mut self,
        ty: Option<ast::Type>,
        declarator: Option<ast::Declarator>,
    ) -> Option<Type> {
        self.forbid_enumerators(ty.as_ref());
        let ty = self.base_type(ty);
        match declarator.filter(|it| it.is_indirect() || it.dimensions().next().is_some()) {
            Some(declarator) => {
                self.only_in_c(range_of(&declarator));
                Some(Type::Integer)
            }
            None => ty,
        }
    }

    fn forbid_enumerators(&mut self, ty: Option<&ast::Type>) {
        if let Some(first) = ty.and_then(|it| it.enumeration()?.enumerators().next()) {
            self.error(range_of(&first), "an enumeration needs a declaration of its own");
        }
    }

    fn result_type(&mut self, procedure: &ast::Procedure) -> Option<Type> {
        self.type_of(procedure.ty(), procedure.declarator())
    }

    fn parameter(&mut self, param: &ast::Param) -> Parameter {
        let (mut ty, mut rank) = (self.type_of(param.ty(), None), 0);
        match param.declarator() {
            Some(it) if it.is_indirect() => self.only_in_c(range_of(&it)),
            Some(it) if it.params().is_some() => ty = None,
            Some(it) => rank = it.dimensions().count(),
            None => {}
        }
        if ty.is_none() {
            self.error(range_of(param), format!("a parameter is {TYPES}, or an array of one"));
        }
        Parameter { ty: ty.unwrap_or(Type::Integer), rank, is_const: is_const(param.ty()) }
    }

    pub(super) fn header(&mut self, procedure: &ast::Procedure) {
        self.notation.returns = self.result_type(procedure);
        self.tree.returns_real = self.notation.returns == Some(Type::Real);
        let list = procedure.declarator().and_then(|it| it.params());
        for param in list.iter().flat_map(|it| it.params()) {
            let Parameter { ty, rank, is_const } = self.parameter(&param);
            if let Some(declarator) = param.declarator().filter(|_| rank > 0) {
                self.array_parameter(&declarator, ty, is_const);
                continue;
            }
            let name = param.declarator().and_then(|it| it.name());
            let text = name.as_ref().map_or("_", |name| name.text());
            let id = self.add_variable(text, VariableKind::Parameter, ty);
            if let Some(name) = name {
                self.bind(&name, Entity::Variable { id, is_const }, NameKind::Parameter);
            }
        }
    }

    pub(super) fn declaration(&mut self, declaration: &ast::Declaration) -> Vec<ExprId> {
        let (ty, is_const) = (self.base_type(declaration.ty()), is_const(declaration.ty()));
        if let Some(enumeration) = declaration.ty().and_then(|it| it.enumeration()) {
            self.enumerators(&enumeration);
        }
        let mut effects = Vec::new();
        for declarator in declaration.declarators() {
            let Some(name) = declarator.name() else { continue };
            let symbol = match (declarator.shape(), ty) {
                (Shape::Function, _) => Symbol::Prototype,
                (Shape::Array, Some(ty))
                    if self.conventions.has_library && !declarator.is_indirect() =>
                {
                    let read = |this: &mut Self| this.array(&name, &declarator, ty, is_const);
                    effects.extend(self.within(declarator.syntax(), read));
                    continue;
                }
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

    /// Each constant is one more than the last, unless it is given a value.
    fn enumerators(&mut self, enumeration: &ast::Enum) {
        let mut next = Rational::ZERO;
        for enumerator in enumeration.enumerators() {
            if let Some(initializer) = enumerator.initializer() {
                let value = self.whole_number(initializer.value(), "a value of an `enum`");
                match self.tree.number(value) {
                    Some(value) => next = value.clone(),
                    None => self.error(range_of(&enumerator), "an `enum` needs constant values"),
                }
            }
            if let Some(name) = enumerator.name() {
                self.declare(&name, Symbol::Constant(next.clone(), Type::Integer), true);
            }
            next += &Rational::ONE;
        }
    }

    fn check_shape(&mut self, declarator: &ast::Declarator, shape: Shape, ty: Option<Type>) {
        for dimension in declarator.dimensions() {
            self.value_of(dimension.length(), Division::Rounding);
        }
        if ty.is_none() && !declarator.is_indirect() {
            self.error(range_of(declarator), format!("a variable is {TYPES}"));
        } else if shape != Shape::Plain {
            self.only_in_c(range_of(declarator));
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
        let range = value.value().map_or(range_of(value), |it| range_of(&it));
        let mut value = self.value_of(value.value(), Division::Rounding);
        if let (None, Symbol::Variable { ty, is_const: true }) = (&early, &symbol) {
            value = self.convert(value, *ty, range);
            if let Some(constant) = self.tree.number(value).cloned() {
                let ty = if *ty == Type::Real { Type::Real } else { Type::Integer };
                self.declare(name, Symbol::Constant(constant, ty), true);
                return effects;
            }
        }
        effects.push(match early.unwrap_or_else(|| self.declare(name, symbol, true)) {
            Entity::Variable { id, .. } => self.store(id, value, range),
            Entity::Other(_) => value,
        });
        effects
    }

    /// Declares a name in the innermost block, or in the file.
    pub(super) fn declare(&mut self, name: &ast::Name, symbol: Symbol, has_value: bool) -> Entity {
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

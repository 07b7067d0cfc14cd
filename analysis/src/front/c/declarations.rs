//! Parameters, and declarations of variables, constants, types and prototypes.

use tickbound_syntax::SyntaxNode;
use tickbound_syntax::ast::{self, AstNode, Shape};

use super::chances::is_chance;
use super::specifiers::{Specifiers, derived};
use super::symbols::Symbol;
use super::types::{CType, Class, Datum, IntType, Operand};
use super::{Entity, Reader, collect};
use crate::algebra::Rational;
use crate::db::Db;
use crate::front::file::{Procedure, procedure_named};
use crate::front::notes::{Access, NameKind};
use crate::front::reader::{Binding, is_const, range_of};
use crate::ir::{Type, VariableKind};
use crate::tree::ExprId;

/// What a caller needs to know. Only integers and chances are parameters of the tree.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Signature {
    pub params: Vec<CType>,
    pub is_variadic: bool,
    pub returns: CType,
}

/// `None` while the header has a syntax error.
#[salsa::tracked(returns(as_ref))]
pub(super) fn signature<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<Signature> {
    let source = procedure.source(db);
    let syntax = ast::Procedure::cast(source.syntax()).filter(|_| !source.has_broken_header)?;
    let list = syntax.declarator()?.params()?;
    let mut reader = Reader::new(db, procedure.file(db));
    reader.procedure = Some(procedure);
    reader.scopes.enter(range_of(&syntax));
    let returns = reader.type_of(syntax.ty(), syntax.declarator());
    let params = parameters(&syntax).iter().map(|it| reader.parameter_type(it)).collect();
    Some(Signature { params, is_variadic: list.is_variadic(), returns })
}

/// A parameter, with its type from the list or from a declaration in the old style.
struct Parameter {
    ty: Option<ast::Type>,
    declarator: Option<ast::Declarator>,
    /// In the old style, a name that nothing declares. It is an `int`.
    bare: Option<ast::NameRef>,
}

fn parameters(procedure: &ast::Procedure) -> Vec<Parameter> {
    let declarations: Vec<_> =
        procedure.syntax().children().filter_map(ast::Declaration::cast).collect();
    let declared = |name: &str| {
        declarations.iter().find_map(|declaration| {
            let declarator = declaration
                .declarators()
                .find(|it| it.name().is_some_and(|it| it.text() == name))?;
            Some(Parameter { ty: declaration.ty(), declarator: Some(declarator), bare: None })
        })
    };
    let parameter = |param: ast::Param| {
        let lone = param
            .ty()
            .and_then(|it| it.names().next())
            .filter(|it| range_of(it) == range_of(&param));
        match lone {
            Some(name) => declared(name.text()).unwrap_or(Parameter {
                ty: None,
                declarator: None,
                bare: Some(name),
            }),
            None => Parameter { ty: param.ty(), declarator: param.declarator(), bare: None },
        }
    };
    let list = procedure.declarator().and_then(|it| it.params());
    list.iter().flat_map(|it| it.params()).map(parameter).collect()
}

impl Reader<'_> {
    pub(super) fn header(&mut self, procedure: &ast::Procedure) {
        self.notation.returns = self.type_of(procedure.ty(), procedure.declarator());
        let params = parameters(procedure);
        // No parameter hides a name from the type of a later one, as none does in the signature.
        let types: Vec<_> = params.iter().map(|param| self.parameter_type(param)).collect();
        for (param, ty) in params.iter().zip(types) {
            self.parameter(param, ty);
        }
        params.iter().flat_map(|it| &it.declarator).for_each(|it| self.bind_annotations(it));
    }

    fn parameter_type(&mut self, Parameter { ty, declarator, .. }: &Parameter) -> CType {
        let declared = self.type_of(ty.clone(), declarator.clone());
        match declarator.as_ref().map(ast::Declarator::shape) {
            _ if self.declares_chance(ty.clone(), declarator.clone()) => CType::Chance,
            Some(Shape::Function) => CType::Opaque,
            _ => declared.decayed(),
        }
    }

    fn declares_chance(&self, ty: Option<ast::Type>, declarator: Option<ast::Declarator>) -> bool {
        self.procedure.is_some_and(|procedure| is_chance(self.db, procedure, ty, declarator))
    }

    /// Declares a local chance, and returns the assignment of its value. With `None`, nothing has
    /// been read.
    fn local_chance(
        &mut self,
        ty: Option<ast::Type>,
        declarator: &ast::Declarator,
    ) -> Option<ExprId> {
        let (name, initializer) = (declarator.name()?, declarator.initializer()?);
        // A `const double` may be a constant, which is more than a chance.
        let is_const = is_const(ty.clone());
        let syntax = initializer.value()?;
        if !self.declares_chance(ty, Some(declarator.clone()))
            || self.is_self_referring(&name, &initializer)
            || is_const && self.tracked_chance(&syntax).is_none()
        {
            return None;
        }
        let value = self.value(&syntax);
        let value = self.as_chance(&syntax, value);
        let id = self.local_variable(name.text(), Type::Real, true);
        self.bind(&name, Entity::Variable { id, is_const: true }, NameKind::Local);
        Some(self.assign(id, value))
    }

    fn parameter(&mut self, param: &Parameter, ty: CType) {
        let name = param.declarator.as_ref().and_then(|it| it.name());
        let bare = param.bare.as_ref().map(|it| (it.text(), range_of(it)));
        let spelt = name.as_ref().map(|it| (it.text(), range_of(it))).or(bare);
        let text = spelt.map_or("_", |it| it.0);
        let entity = if let CType::Int(int) = ty {
            let id = self.add_variable(text, VariableKind::Parameter, int.in_tree());
            let is_const = is_const(param.ty.clone());
            let is_tracked = !self.notation.addressed.contains(text);
            let symbol = if is_tracked {
                Symbol::Variable { ty: int, is_const }
            } else {
                Symbol::Untracked(ty)
            };
            self.note_parameter(spelt.map(|it| it.1), Some(id));
            name.iter().filter(|_| is_tracked).for_each(|it| self.count_ones(it, id, int));
            self.entity(text, symbol, |_, _| id)
        } else if ty == CType::Chance {
            let id = self.add_variable(text, VariableKind::Parameter, Type::Real);
            self.note_parameter(None, None);
            Entity::Variable { id, is_const: true }
        } else {
            // A bound names a global apart from a variable that hides it. A parameter that is not
            // tracked needs one for this alone.
            if let Some(Symbol::Variable { ty, .. }) =
                self.symbol(text).filter(|_| !self.is_sized())
            {
                self.add_variable(text, VariableKind::Open, ty.in_tree());
            }
            self.note_parameter(spelt.map(|it| it.1), None);
            self.entity(text, Symbol::Untracked(ty), |this, ty| this.local_variable(text, ty, true))
        };
        if let Some(name) = name {
            self.bind(&name, entity, NameKind::Parameter);
        } else if let Some((name, definition)) = bare {
            self.scopes.bind(Binding {
                name: name.into(),
                entity,
                kind: NameKind::Parameter,
                definition,
            });
        }
    }

    pub(super) fn initial_values(&mut self) -> Vec<ExprId> {
        let mut assignments = Vec::new();
        for (name, green) in collect::initial_values(self.db, self.file) {
            let Some(symbol) = self.symbol(name) else { continue };
            let initializer =
                green.clone().map(SyntaxNode::new_root).and_then(ast::Initializer::cast);
            let value = match initializer {
                Some(initializer) => self.value_of(initializer.value()),
                None => self.int_constant(0, IntType::INT),
            };
            let entity = self.global(name, symbol);
            assignments.push(self.store(&entity, value));
        }
        assignments
    }

    pub(super) fn declaration(&mut self, declaration: &ast::Declaration) -> Vec<ExprId> {
        let specifiers = self.specifiers(declaration.ty());
        let mut effects = Vec::new();
        for declarator in declaration.declarators() {
            let Some(name) = declarator.name() else { continue };
            if let Some(assignment) = self.local_chance(declaration.ty(), &declarator) {
                effects.push(assignment);
                continue;
            } else if let Some(array) = self.followed_array(specifiers, &declarator) {
                effects.extend(array);
                continue;
            }
            let symbol = self.declared(specifiers, &declarator, name.text(), &mut effects);
            self.is_at_top &= !self.is_sized();
            if self.sized_declaration(specifiers, &declarator, &symbol, &mut effects) {
                continue;
            }
            match declarator.initializer() {
                Some(initializer) => self.within(declarator.syntax(), |this| {
                    let is_real = specifiers.is_real_constant && declarator.shape() == Shape::Plain;
                    effects.extend(this.define(&name, symbol, &initializer, is_real));
                }),
                // It is the global that it names.
                None if specifiers.is_extern && self.scopes.end().is_some() => {
                    let symbol =
                        self.symbol(name.text()).unwrap_or(Symbol::Untracked(CType::Opaque));
                    let entity = self.global(name.text(), symbol);
                    self.bind(&name, entity, NameKind::Global);
                }
                None => {
                    if let Entity::Variable { id, .. } = self.declare(&name, symbol, false) {
                        effects.extend(self.unset(id));
                    }
                }
            }
        }
        effects
    }

    /// What a declarator makes of its name. The lengths of an array may have effects.
    fn declared(
        &mut self,
        base: Specifiers,
        declarator: &ast::Declarator,
        name: &str,
        effects: &mut Vec<ExprId>,
    ) -> Symbol {
        let lengths: Vec<_> = declarator.dimensions().filter_map(|it| it.length()).collect();
        let is_open = declarator.dimensions().next().is_some_and(|it| it.length().is_none());
        let lengths = self.operands(&lengths);
        let length = lengths.first().filter(|_| !is_open).and_then(|it| self.constant(*it));
        effects.extend(lengths.iter().map(|it| it.expr));
        let shape = declarator.shape();
        let ty = derived(base.ty, declarator);
        if declarator.has_attribute("cleanup") {
            self.refuse("a `cleanup` attribute hides a call");
        }
        let is_local = self.scopes.end().is_some();
        if is_local && base.is_unknown_name && self.may_mean_function(declarator, name) {
            self.refuse(format!("the declaration of `{name}` may be a call or a prototype"));
        }
        if is_local {
            self.bind_annotations(declarator);
        }
        match (shape, ty) {
            (Shape::Function, _) if base.is_typedef => Symbol::Type(CType::Opaque),
            _ if base.is_typedef => Symbol::Type(ty),
            (Shape::Function, _) => Symbol::Function(ty),
            (Shape::Array, _) => {
                let is_flat = matches!(ty.element(), CType::Int(_));
                Symbol::Array(
                    length.or_else(|| self.counted_length(declarator).filter(|_| is_flat)),
                    ty,
                )
            }
            (Shape::Plain, CType::Int(ty))
                if base.is_const
                    || !(is_local && base.is_static || self.notation.addressed.contains(name)) =>
            {
                Symbol::Variable { ty, is_const: base.is_const }
            }
            (Shape::Plain | Shape::Other, _) => Symbol::Untracked(ty),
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
        let is_integer = |name: ast::NameRef| match self.lookup(name.text()) {
            Some(Entity::Variable { .. }) => true,
            Some(Entity::Other(symbol)) => matches!(self.datum(&symbol).class, Class::Int(_)),
            None => false,
        };
        names.all(is_integer).then_some((list.list_length()? as i64).into())
    }

    fn define(
        &mut self,
        name: &ast::Name,
        symbol: Symbol,
        initializer: &ast::Initializer,
        is_real: bool,
    ) -> Vec<ExprId> {
        if self.is_self_referring(name, initializer) {
            let entity = self.declare(name, symbol, true);
            let unset =
                if let Entity::Variable { id, .. } = entity { self.unset(id) } else { None };
            let value = self.value_of(initializer.value());
            return unset.into_iter().chain([self.store(&entity, value)]).collect();
        }
        let mut value = self.value_of(initializer.value());
        let constant = match symbol {
            Symbol::Variable { ty, is_const: true } => {
                value = Operand { expr: self.convert(value, ty), class: Class::Int(ty) };
                self.as_datum(value)
            }
            _ if is_real && let Some(whole) = self.constant(value) => {
                Datum { class: Class::of_double(&whole), value: Some(whole) }
            }
            _ if is_real && !matches!(value.class, Class::Int(_)) => self.as_datum(value),
            _ => Datum::OPAQUE,
        };
        if constant.value.is_some() {
            self.declare(name, Symbol::Constant(constant), true);
            return Vec::new();
        }
        let entity = self.declare(name, symbol, true);
        vec![self.store(&entity, value)]
    }

    /// Declares a name in the innermost block, or in the file.
    pub(super) fn declare(&mut self, name: &ast::Name, symbol: Symbol, has_value: bool) -> Entity {
        let text = name.text();
        if self.scopes.end().is_none() {
            self.declare_global(name, symbol, has_value);
            return Entity::Other(Symbol::Untracked(CType::Opaque));
        }
        let kind = symbol.kind(NameKind::Local);
        let entity = self.entity(text, symbol, |this, ty| this.local_variable(text, ty, has_value));
        self.bind(name, entity.clone(), kind);
        entity
    }

    fn declare_global(&mut self, name: &ast::Name, symbol: Symbol, has_value: bool) {
        if let Some(symbols) = &mut self.notation.collected {
            return symbols.declare(name.text(), symbol, has_value);
        }
        let is_prototype = matches!(symbol, Symbol::Function(_));
        let access = if is_prototype { Access::Read } else { Access::Definition };
        self.occur(name.text(), range_of(name), symbol.kind(NameKind::Global), access, None);
    }

    /// In `unsigned WIDE N;` the last word is the name, and in `unsigned n UNUSED;` it is not.
    fn bind_annotations(&mut self, declarator: &ast::Declarator) {
        for word in declarator.annotations() {
            let (name, definition) = (word.text().into(), word.text_range());
            let entity = Entity::Other(Symbol::Untracked(CType::Opaque));
            self.scopes.bind(Binding { name, entity, kind: NameKind::Local, definition });
        }
    }
}

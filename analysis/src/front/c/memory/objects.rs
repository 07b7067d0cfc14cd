//! Reading from objects, writing to them and declaring them.

use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::ast::{self, AstNode, Expr};

use super::events::{EventKind, Object, Source, Stored, Write};
use super::path::{Cell, Home, Path, Step, integer_type};
use crate::algebra::Linear;
use crate::front::c::random::is_literal;
use crate::front::c::specifiers::Specifiers;
use crate::front::c::symbols::Symbol;
use crate::front::c::types::{CType, Class, IntType, Operand};
use crate::front::c::typing::field_of;
use crate::front::c::{Entity, Reader, library};
use crate::front::file::procedure_named;
use crate::front::notes::NameKind;
use crate::front::reader::{quote, range_of};
use crate::ir::Type;
use crate::tree::{ExprId, Role};

/// The greatest magnitude of a character.
const MAX_CHARACTER: i64 = 255;

impl Object {
    pub(super) fn at(path: Path) -> Self {
        let (ty, member, subject) =
            (path.ty(), path.member().cloned(), format!("stores to `{path}`"));
        Self { path: Some(path), ty, member, element: None, subject }
    }

    /// The path, if its integer has a cell. Characters behind pointers are those of strings.
    fn integer(&self) -> Option<&Path> {
        let is_text = self.ty.is_character() && self.element.is_some();
        self.path
            .as_ref()
            .filter(|it| it.is_definite() && integer_type(self.ty).is_some() && !is_text)
    }
}

impl Reader<'_> {
    /// `None` unless the name is that of an object without a variable of its own.
    fn named_path(&self, name: &str) -> Option<Path> {
        let memory = self.notation.memory.as_ref()?;
        let home = match self.scopes.get(name).map(|it| (it.kind, it.definition)) {
            Some((NameKind::Parameter, place)) => {
                Home::Parameter(memory.parameters.iter().position(|it| it.0 == Some(place))?)
            }
            Some((NameKind::Local, place)) if memory.statics.contains(&place) => {
                Home::Static(place.start())
            }
            Some((NameKind::Local, place)) => Home::Local(place.start()),
            _ if procedure_named(self.db, self.file, name).is_some() => return None,
            _ => Home::Global,
        };
        let is_object = match self.lookup(name) {
            Some(entity) => matches!(
                entity,
                Entity::Other(Symbol::Untracked(_) | Symbol::Array(..) | Symbol::Variable { .. })
            ),
            None => library::standard_constant(name).is_none(),
        };
        // The library sets `errno`.
        (is_object && name != "errno" && self.role(name) == Role::Plain)
            .then(|| Path::new(home, name, self.type_of_name(name)))
    }

    pub(in crate::front::c) fn is_in_memory(&self, expr: &Expr) -> bool {
        let path = expr.as_name().and_then(|it| self.named_path(it.text()));
        path.is_some_and(|it| self.is_shared(&it))
    }

    /// The object that an expression names. What it takes to find it joins the `effects`.
    pub(super) fn object(&mut self, expr: &Expr, effects: &mut Vec<ExprId>) -> Object {
        let (expr, ty) = (expr.without_parens(), self.type_of_value(expr));
        let parts: Vec<_> = expr.syntax().children().filter_map(Expr::cast).collect();
        let subject = format!("stores to {}", quote(expr.syntax()));
        match (&expr, expr.operator(), &parts[..]) {
            (Expr::Name(name), ..) if let Some(path) = self.named_path(name.text()) => {
                Object::at(path)
            }
            (Expr::Access(_), operator, [base]) if let Some(field) = field_of(&expr) => {
                let whole = if operator == Some(Arrow) {
                    self.element(&parts, effects)
                } else {
                    self.object(base, effects)
                };
                let path = whole.path.map(|it| it.then(&[(Step::Field(field.text().into()), ty)]));
                Object { path, ty, member: Some(field.text().into()), element: None, subject }
            }
            (Expr::Access(_), _, [_, _]) | (Expr::Prefix(_), Some(Star), [_]) => {
                self.element(&parts, effects)
            }
            _ => {
                effects.push(self.value(&expr).expr);
                Object { path: None, ty, member: None, element: None, subject }
            }
        }
    }

    /// What is behind a pointer, at an index if there is one.
    fn element(&mut self, parts: &[Expr], effects: &mut Vec<ExprId>) -> Object {
        let (ty, operands) = (self.type_of_value(&parts[0]).element(), self.operands(parts));
        effects.push(operands[0].expr);
        let index = operands.get(1).map_or(Some(Linear::default()), |it| self.offset(*it, effects));
        self.behind(operands[0], index, ty, format!("stores through {}", quote(parts[0].syntax())))
    }

    pub(super) fn behind(
        &self,
        pointer: Operand,
        index: Option<Linear>,
        ty: CType,
        subject: String,
    ) -> Object {
        match self.source(pointer) {
            Some((Source::Address(path), _)) if index == Some(Linear::default()) => {
                Object::at(path.clone())
            }
            Some((Source::Value(base, offset), _)) => {
                let index = index.map(|it| it + offset);
                let constant = index.as_ref().and_then(|it| it.as_constant()?.to_i64());
                let path = base.then(&[(Step::Element(constant), ty)]);
                Object {
                    element: Some((base.clone(), index)),
                    subject: format!("stores through `{base}`"),
                    ..Object::at(path)
                }
            }
            _ => Object { path: None, ty, member: None, element: None, subject },
        }
    }

    /// `None` where memory has no part in the expression itself. Then nothing has been read.
    pub(in crate::front::c) fn sized_value(&mut self, expr: &Expr) -> Option<Operand> {
        if !self.is_sized() {
            return None;
        }
        let mut effects = Vec::new();
        Some(match (expr, expr.operator()) {
            (Expr::Name(name), _) if name.text() == "NULL" => self.int_constant(0, IntType::LONG),
            (Expr::Name(name), _) => self.fetch(Object::at(self.named_path(name.text())?), effects),
            (Expr::Access(_), _) | (Expr::Prefix(_), Some(Star)) => {
                let is_whole = expr.syntax().children().count()
                    > usize::from(expr.operator() == Some(LBracket));
                let is_named =
                    matches!(expr.operator(), Some(LBracket | Star)) || field_of(expr).is_some();
                if !is_whole || !is_named {
                    return None;
                }
                let object = self.object(expr, &mut effects);
                self.fetch(object, effects)
            }
            (Expr::Prefix(prefix), Some(Amp)) => {
                let object = self.object(&prefix.operand()?, &mut effects);
                let source = match object.element {
                    Some((base, index)) => index.map(|it| Source::Value(base, it)),
                    None => object.path.map(Source::Address),
                };
                self.reference(effects, source, object.ty.derived(false))
            }
            (Expr::Cast(cast), _) if let ty @ CType::Pointer(_) = self.type_of_value(expr) => {
                let operand = cast.operand()?;
                if is_literal(&operand, &["0", "0L"]) {
                    return Some(self.int_constant(0, IntType::LONG));
                }
                let value = self.value(&operand);
                let source =
                    self.source(value).filter(|it| it.1.steps_like(ty)).map(|it| it.0.clone());
                self.reference(vec![value.expr], source, ty)
            }
            _ => return None,
        })
    }

    fn fetch(&mut self, object: Object, effects: Vec<ExprId>) -> Operand {
        let is_settled = !self.notation.is_unordered;
        let expr = match (object.integer(), &object.element, object.ty) {
            (Some(path), ..) if is_settled || !self.is_shared(path) => {
                let id = self.cell_variable(Cell::value(path.clone()));
                self.variable(id)
            }
            (_, Some((string, Some(index))), CType::Int(ty))
                if object.ty.is_character() && string.is_definite() && is_settled =>
            {
                let mut around = self.at.iter().flat_map(|it| it.ancestors());
                let is_text = ty == IntType::Char || around.any(|it| it.kind() == Condition);
                self.within_string(string.clone(), index, ty.in_tree(), MAX_CHARACTER, is_text)
            }
            (_, _, CType::Int(ty)) => return self.after_call(effects, Class::Int(ty)),
            (_, _, ty) => {
                let source = object
                    .path
                    .filter(|_| ty != CType::Opaque)
                    .map(|it| Source::Value(it, Linear::default()));
                return self.reference(effects, source, ty);
            }
        };
        let class = integer_type(object.ty).map_or(Class::Opaque, Class::Int);
        Operand { expr: self.after(effects, expr), class }
    }

    /// The cell of an integer, as something to assign to.
    fn cell_entity(&mut self, path: &Path) -> Entity {
        Entity::Variable { id: self.cell_variable(Cell::value(path.clone())), is_const: false }
    }

    /// Whether a call can get at an object.
    fn is_shared(&self, path: &Path) -> bool {
        path.has_lasting_root() || self.is_exposed(path)
    }

    /// As [`Self::assign_to`]. `None` unless the target is an object, and then nothing has been read.
    pub(in crate::front::c) fn sized_assignment(
        &mut self,
        whole: &Expr,
        target: &Expr,
        operator: Option<SyntaxKind>,
        source: Option<&Expr>,
    ) -> Option<Operand> {
        match target.without_parens() {
            Expr::Name(name) if self.named_path(name.text()).is_some() => {}
            Expr::Access(_) | Expr::Prefix(_) if self.is_sized() => {}
            _ => return None,
        }
        let mut effects = Vec::new();
        let mut object = self.object(target, &mut effects);
        // A call on the right may change a pointer on the left, before that is read or after.
        let is_open = self.notation.is_unordered || source.is_some_and(|it| self.may_store_in(it));
        let moves = |path: &Path| {
            path.pointers().any(|it| self.is_shared(&it))
                || self.notation.is_unordered && self.is_shared(path)
        };
        let is_sure = !is_open || !object.path.as_ref().is_some_and(moves);
        if let Some(path) = object.integer().filter(|_| is_sure) {
            let entity = self.cell_entity(path);
            let value = self.assign_to(&entity, whole, operator, source.cloned());
            let gap = self.write(object, Stored::Assigned);
            let expr = self.before(value.expr, gap);
            return Some(Operand { expr: self.after(effects, expr), ..value });
        }
        object.element = object.element.map(|(base, index)| (base, index.filter(|_| is_sure)));
        if let (CType::Int(ty), None, Some(source)) = (object.ty, operator, source) {
            let value = self.with_exact(false, |this| this.value(source));
            let (value, gap) = (self.convert(value, ty), self.write(object, Stored::Unknown));
            let expr = self.before(value, gap);
            return Some(Operand { expr: self.after(effects, expr), class: Class::Int(ty) });
        }
        let (path, ty) = (object.path.clone().filter(|it| is_sure && it.is_definite()), object.ty);
        let mut offset = Linear::default();
        match (path.clone().filter(|_| !matches!(ty, CType::Int(_))), operator, source) {
            (Some(_), None, Some(source)) => effects.push(self.copy(&object, source)),
            (Some(path), Some(token @ (Plus | Minus)), _) if matches!(ty, CType::Pointer(_)) => {
                let amount = self.stride(token, source, &mut effects);
                if let (Some(amount), Expr::Postfix(_)) = (&amount, whole) {
                    offset = -amount;
                }
                let moved = amount.map(|it| Stored::Copied(Source::Value(path, it)));
                effects.push(self.write(object, moved.unwrap_or(Stored::Unknown)));
            }
            _ => {
                effects.extend(source.map(|it| self.value(it).expr));
                effects.push(self.write(object, Stored::Unknown));
                return Some(self.after_call(effects, Class::of(ty)));
            }
        }
        Some(self.reference(effects, path.map(|it| Source::Value(it, offset)), ty))
    }

    /// How many elements `+=` or `-=` moves a pointer on, or without an operand `++` or `--`.
    fn stride(
        &mut self,
        token: SyntaxKind,
        operand: Option<&Expr>,
        effects: &mut Vec<ExprId>,
    ) -> Option<Linear> {
        let amount = match operand.map(|it| self.value(it)) {
            Some(value) => self.offset(value, effects)?,
            None => Linear::constant(1),
        };
        Some(if token == Plus { amount } else { -amount })
    }

    /// Stores a pointer or a structure.
    fn copy(&mut self, target: &Object, source: &Expr) -> ExprId {
        if let Expr::Ternary(ternary) = source.without_parens()
            && let [condition, yes, no] = &ternary.parts().collect::<Vec<_>>()[..]
        {
            let (condition, arms) =
                (self.condition(condition), [self.copy(target, yes), self.copy(target, no)]);
            return self.conditional(condition, arms, Type::Integer);
        }
        let value = self.value(source);
        let stored = self.source_as(value, target.ty).map_or(Stored::Unknown, Stored::Copied);
        if let (Some(path), Stored::Copied(source)) = (&target.path, &stored) {
            self.memory_mut().copies.push((path.clone(), source.clone()));
        }
        let gap = self.write(target.clone(), stored);
        self.after([value.expr], gap)
    }

    pub(super) fn write(&mut self, target: Object, value: Stored) -> ExprId {
        self.event(EventKind::Write(Box::new(Write { target, value })))
    }

    /// Declares a local object, and adds what that does to the `effects`. Returns whether it is one.
    pub(in crate::front::c) fn sized_declaration(
        &mut self,
        specifiers: Specifiers,
        declarator: &ast::Declarator,
        symbol: &Symbol,
        effects: &mut Vec<ExprId>,
    ) -> bool {
        let is_object = matches!(symbol, Symbol::Untracked(_) | Symbol::Array(..))
            && !specifiers.is_extern
            && !specifiers.is_real_constant;
        let Some(name) = declarator
            .name()
            .filter(|it| is_object && self.is_sized() && self.role(it.text()) == Role::Plain)
        else {
            return false;
        };
        self.memory_mut().statics.extend(specifiers.is_static.then(|| range_of(&name)));
        self.declare(&name, symbol.clone(), true);
        let Some(object) = self.named_path(name.text()).map(Object::at) else { return true };
        self.within(declarator.syntax(), |this| {
            match declarator.initializer().and_then(|it| it.value()) {
                _ if specifiers.is_static => effects.push(this.write(object, Stored::Unknown)),
                None => effects.push(this.write(object, Stored::Nothing)),
                Some(value) if let Some(path) = object.integer() => {
                    let entity = this.cell_entity(path);
                    let value = this.value(&value);
                    effects
                        .extend([this.store(&entity, value), this.write(object, Stored::Assigned)]);
                }
                Some(value) => effects.push(this.copy(&object, &value)),
            }
        });
        true
    }
}

//! The fields of structures, and the types of expressions. Neither is evaluated here.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use tickbound_syntax::SyntaxKind::*;
use tickbound_syntax::ast::{self, AstNode, Expr};
use tickbound_syntax::{Dialect, SyntaxNode, SyntaxToken};

use super::declarations::signature;
use super::specifiers::derived;
use super::symbols::Symbol;
use super::types::{CType, Class, IntType, RecordId};
use super::{Entity, Reader, library};
use crate::front::file::Callee;
use crate::front::notes::NameKind;
use crate::front::reader::Binding;

/// The fields of structures that nest deeper are not known.
const MAX_NESTING: usize = 8;

pub(super) fn own_tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    let tokens = node.children_with_tokens().filter_map(|it| it.into_token());
    tokens.filter(|it| !it.kind().is_trivia())
}

/// The `len` of `v->len` or `v.len`.
pub(super) fn field_of(access: &Expr) -> Option<SyntaxToken> {
    own_tokens(access.syntax()).find(|it| it.kind() == Ident && matches!(access, Expr::Access(_)))
}

impl Reader<'_> {
    /// The `struct` or `union` among the words of a type. Its fields are declared, if it lists them.
    pub(super) fn record(&mut self, ty: &ast::Type) -> Option<RecordId> {
        let node = ty.syntax().children().find(|it| it.kind() == Record)?;
        let tag = own_tokens(&node).nth(1).filter(|it| it.kind() == Ident);
        let id = RecordId(match tag {
            Some(tag) => FxBuildHasher.hash_one(tag.text()),
            None => FxBuildHasher.hash_one(node.to_string()),
        });
        // The top level is read a second time, when its fields are known.
        if self.notation.collected.is_some() || self.scopes.end().is_some() {
            self.fields(&node, id, false);
        }
        Some(id)
    }

    fn fields(&mut self, record: &SyntaxNode, id: RecordId, is_shared: bool) {
        let Some(opener) = own_tokens(record).find(|it| it.kind() == LBrace) else { return };
        if self.notation.nesting == MAX_NESTING {
            return;
        }
        let is_shared =
            is_shared || own_tokens(record).next().is_some_and(|it| it.text() == "union");
        let text = record.to_string();
        let start = usize::from(opener.text_range().end() - record.text_range().start());
        let parse = tickbound_syntax::parse(text[start..].trim_end_matches('}'), Dialect::C);
        let defect = self.defect.take();
        self.notation.nesting += 1;
        for declaration in parse.syntax().children().filter_map(ast::Declaration::cast) {
            // Constants of a nested enumeration are not declared.
            let ty = declaration
                .ty()
                .filter(|it| it.enumeration().is_none_or(|it| it.enumerators().count() == 0));
            let base = ty
                .clone()
                .map_or(CType::Opaque, |it| self.aside(|this| this.specifiers(Some(it))).0.ty);
            for declarator in declaration.declarators() {
                let ty = if is_shared { CType::Opaque } else { derived(base, &declarator) };
                if let Some(name) = declarator.name() {
                    self.declare_field(id, name.text(), ty, record);
                }
            }
            // The fields of a member without a name are the record's own.
            let inner = ty.and_then(|it| it.syntax().children().find(|it| it.kind() == Record));
            if let Some(inner) = inner.filter(|_| declaration.declarators().next().is_none()) {
                self.fields(&inner, id, is_shared);
            }
        }
        self.notation.nesting -= 1;
        self.defect = defect;
    }

    fn declare_field(&mut self, record: RecordId, field: &str, ty: CType, place: &SyntaxNode) {
        let (name, symbol) = (Symbol::field_name(record, field), Symbol::Untracked(ty));
        match &mut self.notation.collected {
            Some(symbols) => symbols.declare(&name, symbol, false),
            None => {
                let (entity, definition) = (Entity::Other(symbol), place.text_range());
                self.scopes.bind(Binding { name, entity, kind: NameKind::Local, definition });
            }
        }
    }

    pub(super) fn field_type(&self, record: CType, field: &str) -> CType {
        match record {
            CType::Record(id) => match self.lookup(&Symbol::field_name(id, field)) {
                Some(Entity::Other(Symbol::Untracked(ty))) => ty,
                _ => CType::Unknown,
            },
            CType::Unknown => CType::Unknown,
            _ => CType::Opaque,
        }
    }

    /// It is opaque for arithmetic on numbers.
    pub(super) fn type_of_value(&mut self, expr: &Expr) -> CType {
        let expr = expr.without_parens();
        let first = expr.syntax().children().find_map(Expr::cast);
        let inner =
            |this: &mut Self| first.as_ref().map_or(CType::Opaque, |it| this.type_of_value(it));
        match (&expr, expr.operator()) {
            (Expr::Name(name), _) => self.type_of_name(name.text()),
            (Expr::Access(_), operator) if let Some(field) = field_of(&expr) => {
                let record =
                    if operator == Some(Arrow) { inner(self).element() } else { inner(self) };
                self.field_type(record, field.text())
            }
            (Expr::Access(_), _) | (Expr::Prefix(_), Some(Star)) => inner(self).element(),
            (Expr::Prefix(_), Some(Amp)) => inner(self).derived(false),
            _ if expr.assigned().is_some() => inner(self),
            (Expr::Chain(chain), Some(Plus | Minus)) => {
                let types = chain.operands().map(|it| self.type_of_value(&it));
                let pointers: Vec<_> = types.filter(|it| matches!(it, CType::Pointer(_))).collect();
                match pointers[..] {
                    [only] => only.decayed(),
                    _ => CType::Opaque,
                }
            }
            (Expr::Cast(cast), _) => {
                cast.target().map_or(CType::Opaque, |it| self.type_in_parentheses(&it))
            }
            (Expr::Call(call), _) => self.type_of_result(call).unwrap_or(CType::Opaque),
            _ => CType::Opaque,
        }
    }

    pub(super) fn type_of_name(&self, name: &str) -> CType {
        match self.lookup(name) {
            Some(Entity::Variable { id, .. }) => {
                self.notation.types.get(&id).map_or(CType::Opaque, |it| CType::Int(*it))
            }
            Some(Entity::Other(Symbol::Variable { ty, .. })) => CType::Int(ty),
            Some(Entity::Other(Symbol::Untracked(ty) | Symbol::Array(_, ty))) => ty,
            Some(Entity::Other(Symbol::Constant(datum))) if let Class::Int(ty) = datum.class => {
                CType::Int(ty)
            }
            Some(Entity::Other(_)) => CType::Opaque,
            None => CType::Unknown,
        }
    }

    fn type_of_result(&self, call: &ast::CallExpr) -> Option<CType> {
        let name = call.name().filter(|_| self.notation.collected.is_none())?;
        match self.callee(call)? {
            Callee::Procedure(callee) => Some(signature(self.db, callee)?.returns),
            _ => self.prototype(name.text()).or(library::result_type(name.text())),
        }
    }

    /// The value of `sizeof`, for an integer or an array of those.
    pub(super) fn bytes(&mut self, operand: &Expr) -> Option<crate::algebra::Rational> {
        let of_integer = |ty| match ty {
            CType::Int(ty) if ty != IntType::Enum => Some(i64::from(ty.bits() / 8).into()),
            _ => None,
        };
        match operand.without_parens() {
            Expr::Type(it) => of_integer(self.type_in_parentheses(&it)),
            Expr::Name(name)
                if let Some(Entity::Other(Symbol::Array(length, ty))) =
                    self.lookup(name.text()) =>
            {
                Some(length? * of_integer(ty.element())?)
            }
            // A constant may be one of an enumeration, or have had a wider type.
            Expr::Name(name)
                if let Some(Entity::Other(Symbol::Constant(_))) = self.lookup(name.text()) =>
            {
                None
            }
            other => of_integer(self.type_of_value(&other)),
        }
    }
}

//! Reads the type that the words of a declaration spell.

use tickbound_syntax::SyntaxKind::{
    Attribute, Colon, Dimension, Ident, LParen, ModifierKw, ParamList, Star,
};
use tickbound_syntax::ast::{self, AstNode, Shape};

use super::symbols::Symbol;
use super::types::{CType, Datum, IntType};
use super::{Entity, Reader, library};
use crate::algebra::Rational;
use crate::front::file::procedure_named;
use crate::front::notes::NameKind;
use crate::front::reader::{Binding, range_of};

#[derive(Clone, Copy)]
pub(super) struct Specifiers {
    pub ty: CType,
    pub is_const: bool,
    pub is_static: bool,
    pub is_extern: bool,
    pub is_typedef: bool,
    /// Whether it is a plain `const double`.
    pub is_real_constant: bool,
    /// Whether it is one name, of a type that is not tracked.
    pub is_unknown_name: bool,
}

/// What the stars and dimensions of a declarator make of a type. For a function, that of its result.
pub(super) fn derived(base: CType, declarator: &ast::Declarator) -> CType {
    let (mut ty, mut is_nested) = (base, false);
    for part in declarator.syntax().children_with_tokens() {
        match part.kind() {
            Star if is_nested => return CType::Opaque,
            Star => ty = ty.derived(false),
            Dimension => ty = ty.derived(true),
            LParen => is_nested = true,
            ModifierKw
                if !part.to_string().contains("volatile") && part.to_string() != "_Atomic" => {}
            // An attribute may change the type, and so may a macro that is not known.
            ModifierKw | Attribute | Ident | Colon => return CType::Opaque,
            ParamList if declarator.shape() != Shape::Function => return CType::Opaque,
            _ => {}
        }
    }
    ty
}

impl Reader<'_> {
    /// The type of a parameter, a cast or a function's result.
    pub(super) fn type_of(
        &mut self,
        ty: Option<ast::Type>,
        declarator: Option<ast::Declarator>,
    ) -> CType {
        let ty = self.specifiers(ty).ty;
        let mut lengths =
            declarator.iter().flat_map(|it| it.dimensions()).flat_map(|it| it.length());
        if lengths.any(|it| it.calls_or_assigns()) {
            self.refuse("the length of an array in a type has an effect");
        }
        declarator.map_or(ty, |it| derived(ty, &it))
    }

    /// The type in a cast, `sizeof` or `va_arg`. A name in it is a macro, as in `(unsigned WIDE)`.
    pub(super) fn type_in_parentheses(&mut self, syntax: &ast::TypeExpr) -> CType {
        let ty = self.type_of(syntax.ty(), syntax.declarator());
        let is_named = syntax.declarator().is_some_and(|it| it.name().is_some());
        if is_named { CType::Opaque } else { ty }
    }

    /// Also declares the constants of an enumeration. Without any word, the type is `int`.
    pub(super) fn specifiers(&mut self, syntax: Option<ast::Type>) -> Specifiers {
        let words: Vec<_> = syntax.iter().flat_map(ast::Type::words).collect();
        let has = |word: &str| words.iter().any(|it| it.text() == word);
        let names: Vec<_> = syntax.iter().flat_map(ast::Type::names).collect();
        let enumeration = syntax.as_ref().and_then(ast::Type::enumeration);
        let enum_type = enumeration.as_ref().map(|it| self.enumeration(it));
        let has_base = words.iter().any(|it| it.kind() == tickbound_syntax::SyntaxKind::TypeKw);
        let untracked = ["_Complex", "__int128", "volatile", "__volatile__", "_Atomic"];
        let record = syntax.as_ref().and_then(|it| self.record(it));
        let ty = match &names[..] {
            _ if untracked.into_iter().any(has) => CType::Opaque,
            _ if let Some(record) = record => CType::Record(record),
            _ if syntax.as_ref().is_some_and(ast::Type::is_compound) => CType::Opaque,
            [] if has("float") || has("double") => CType::Floating,
            [name] if !has_base && enumeration.is_none() => self.named_type(name),
            // A macro of a header stands among the words.
            [_, ..] => CType::Opaque,
            [] if has("auto") && !has_base => CType::Opaque,
            [] if let Some(ty) = enum_type => ty,
            [] if has("void") => CType::Void,
            [] if has("bool") || has("_Bool") => CType::Int(IntType::Bool),
            [] if has("char") && !has("signed") && !has("unsigned") => CType::Int(IntType::Char),
            [] => {
                let widths = [("char", 8), ("short", 16), ("long", 64)];
                let bits = widths.into_iter().find(|it| has(it.0)).map_or(32, |it| it.1);
                CType::Int(if has("unsigned") {
                    IntType::Unsigned(bits)
                } else {
                    IntType::Signed(bits)
                })
            }
        };
        if syntax.as_ref().is_some_and(|it| it.has_attribute("cleanup")) {
            self.refuse("a `cleanup` attribute hides a call");
        }
        if self.scopes.end().is_some() && syntax.as_ref().is_some_and(ast::Type::may_have_effects) {
            self.refuse("an expression in a type has an effect");
        }
        Specifiers {
            ty,
            is_const: has("const"),
            is_static: has("static"),
            is_extern: has("extern"),
            is_typedef: has("typedef"),
            is_real_constant: names.is_empty()
                && !syntax.as_ref().is_some_and(ast::Type::is_compound)
                && words
                    .iter()
                    .map(|it| it.text())
                    .filter(|&it| it != "static")
                    .eq(["const", "double"]),
            is_unknown_name: matches!(ty, CType::Opaque | CType::Unknown)
                && words.is_empty()
                && names.len() == 1,
        }
    }

    fn named_type(&mut self, name: &ast::NameRef) -> CType {
        let text = name.text();
        let is_value = || {
            library::standard_constant(text).is_some()
                || procedure_named(self.db, self.file, text).is_some()
        };
        match self.lookup(text) {
            Some(Entity::Other(Symbol::Type(ty))) => ty,
            None if !is_value() => library::standard_type(text).map_or(CType::Unknown, CType::Int),
            // The parser took `a * b;` or `(a) - b` for a declaration or a cast.
            _ => {
                self.refuse(format!("`{text}` stands where a type should"));
                CType::Opaque
            }
        }
    }

    /// One that may be wider than `int` is not tracked. A header's is taken not to be.
    fn enumeration(&mut self, syntax: &ast::Enum) -> CType {
        let tag = syntax.tag().map(|it| Symbol::enum_name(it.text()));
        if syntax.enumerators().next().is_none() {
            return match tag.and_then(|tag| self.lookup(&tag)) {
                Some(Entity::Other(Symbol::Type(ty))) => ty,
                _ => CType::Int(IntType::Enum),
            };
        }
        let ty = if self.enumerators(syntax) { CType::Int(IntType::Enum) } else { CType::Opaque };
        let Some(name) = tag else { return ty };
        if self.scopes.end().is_some() {
            let (entity, definition) = (Entity::Other(Symbol::Type(ty)), range_of(syntax));
            self.scopes.bind(Binding { name, entity, kind: NameKind::Local, definition });
        } else if let Some(symbols) = &mut self.notation.collected
            && !symbols.settled.contains(&name)
        {
            symbols.table.insert(name, Symbol::Type(ty));
        }
        ty
    }

    /// Returns whether `int` is known to hold them all.
    fn enumerators(&mut self, enumeration: &ast::Enum) -> bool {
        let (mut next, mut all_fit) = (Some(Rational::ZERO), true);
        for enumerator in enumeration.enumerators() {
            if let Some(initializer) = enumerator.initializer() {
                let value = self.value_of(initializer.value());
                next = self.constant(value);
            }
            // The type of a constant that `int` cannot hold is the compiler's choice.
            let fits = next.clone().filter(|it| IntType::INT.wrap(it).as_ref() == Some(it));
            all_fit &= fits.is_some();
            let value = fits.map_or(Datum::OPAQUE, |it| Datum::int(it, IntType::INT));
            if let Some(name) = enumerator.name() {
                self.declare(&name, Symbol::Constant(value), true);
            }
            next = next.map(|it| it + Rational::ONE);
        }
        all_fit
    }
}

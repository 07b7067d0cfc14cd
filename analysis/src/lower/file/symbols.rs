//! The names that a file declares outside its procedures.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{Dialect, GreenNode, SyntaxKind};

use super::c::collect_c;
use super::outline::error_in;
use crate::algebra::Rational;
use crate::db::{Db, SourceFile, parse};
use crate::ir::Name;
use crate::lower::lowerer::Lowerer;
use crate::lower::types::{IntType, Type, Value};

/// What a declaration makes of a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::lower) enum Symbol {
    Variable {
        ty: IntType,
        is_const: bool,
    },
    Constant(Value),
    Macro(Macro),
    /// A C object that reads as the adversary's choice.
    Untracked(Type),
    /// A C array, with its length where that is known.
    Array(Option<Rational>),
    Type(Type),
    /// A prototype, with the type of its result.
    Function(Type),
    /// Whatever uses this name cannot be analysed, for this reason.
    Unreadable(String),
}

/// A C macro that stands for an expression without effects.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::lower) struct Macro {
    /// With the names as the file's top level means them.
    pub value: Value,
    /// The names that the value depends on, through other macros too. A local may hide them.
    pub names: BTreeSet<Name>,
    /// Of its operator, if the body is not in parentheses.
    pub precedence: Option<u8>,
    /// Whether the body is one name, which could be assigned to.
    pub is_name: bool,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(in crate::lower) struct Symbols {
    pub table: FxHashMap<Name, Symbol>,
    /// The names that have been given a value, or a meaning other than a variable's.
    settled: FxHashSet<Name>,
    /// The globals whose value at the start of `main` is in doubt.
    pub doubtful: FxHashSet<Name>,
    /// The functions that the rest of the file puts in doubt, each with the reason.
    pub refusals: FxHashMap<Name, String>,
}

impl Symbols {
    /// C may declare a name again, and each branch of an `#if` may define it in its own way.
    pub(in crate::lower) fn declare(
        &mut self,
        name: &str,
        symbol: Symbol,
        has_value: bool,
        dialect: Dialect,
    ) {
        let settles = has_value || !matches!(symbol, Symbol::Variable { .. });
        let was_settled = self.settled.contains(name);
        let merged = match (self.table.remove(name), symbol) {
            (None, new) => new,
            (Some(old @ Symbol::Unreadable(_)), _) => old,
            (_, new @ Symbol::Unreadable(_)) => new,
            _ if dialect == Dialect::Tkb => {
                Symbol::Unreadable(format!("`{name}` is declared twice"))
            }
            (Some(old), new) if old == new && !(has_value && was_settled) => new,
            (Some(Symbol::Variable { is_const: true, .. }), new) if !was_settled => new,
            (_, Symbol::Function(_)) => Symbol::Function(Type::Opaque),
            (_, Symbol::Type(_)) => Symbol::Type(Type::Opaque),
            _ => Symbol::Untracked(Type::Opaque),
        };
        if settles {
            self.settled.insert(name.into());
        }
        self.table.insert(name.into(), merged);
    }
}

#[salsa::tracked]
fn symbols(db: &dyn Db, file: SourceFile) -> Symbols {
    let parse = parse(db, file);
    let mut lowerer = Lowerer::collecting(db, file);
    if file.dialect(db) == Dialect::C {
        // A file over the limit of size has an empty tree.
        collect_c(&file.text(db)[parse.syntax().text_range()], parse, &mut lowerer);
    } else {
        for declaration in parse.syntax().children().filter_map(ast::Declaration::cast) {
            let error = error_in(parse.errors(), declaration.syntax().text_range());
            lowerer.collect(&declaration, error.is_some(), false);
        }
    }
    lowerer.into_symbols()
}

/// Why a C function cannot be read, where the reason lies outside its own text.
#[salsa::tracked(returns(as_ref))]
pub(in crate::lower) fn refusal(db: &dyn Db, file: SourceFile, function: Name) -> Option<String> {
    symbols(db, file).refusals.get(&function).cloned()
}

#[salsa::tracked(returns(as_ref))]
pub(in crate::lower) fn symbol(db: &dyn Db, file: SourceFile, name: Name) -> Option<Symbol> {
    symbols(db, file).table.get(&name).cloned()
}

/// The globals that `main` starts from, each with its initializer. One without starts at 0.
#[salsa::tracked(returns(deref))]
pub(in crate::lower) fn initial_values(
    db: &dyn Db,
    file: SourceFile,
) -> Vec<(Name, Option<GreenNode>)> {
    let (symbols, is_c) = (symbols(db, file), file.dialect(db) == Dialect::C);
    let root = parse(db, file).syntax();
    let mut values = Vec::new();
    for declaration in root.children().filter_map(ast::Declaration::cast) {
        let mut words = declaration.ty().into_iter().flat_map(|ty| ty.words());
        let is_extern =
            words.any(|it| it.kind() == SyntaxKind::ModifierKw && it.text() == "extern");
        for declarator in declaration.declarators() {
            let Some(name) = declarator.name() else { continue };
            let value = declarator.initializer().map(|it| it.syntax().green().into_owned());
            let is_zero = is_c && !is_extern && !symbols.settled.contains(name.text());
            if matches!(symbols.table.get(name.text()), Some(Symbol::Variable { .. }))
                && (value.is_some() || is_zero)
                && !symbols.doubtful.contains(name.text())
            {
                values.push((name.text().into(), value));
            }
        }
    }
    values
}

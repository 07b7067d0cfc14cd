//! The front end of `.tkb` and `.imp`, which differ only in their syntax and their
//! [conventions](super::conventions). Their numbers are those of mathematics, as in the tree.

mod arrays;
mod calls;
mod cells;
mod conversions;
mod declarations;
mod expressions;
mod foreign;
mod functions;
mod random;
mod slips;
mod symbols;

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};
use tickbound_syntax::ast;

use self::symbols::{Symbol, Symbols};
use super::file::Procedure;
use super::notes::NameKind;
use super::reader::{self, Notation, Reading, range_of};
use crate::algebra::Rational;
use crate::db::Db;
use crate::ir::{ArrayId, Name, Type};
use crate::tree::{Case, ExprId, Stmt};

type Reader<'db> = reader::Reader<'db, Native>;
type Entity = reader::Entity<Symbol>;

/// What `/` does with integers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Division {
    Rounding,
    /// As in `tick(e)` and `[p]`.
    Exact,
}

#[derive(Default)]
pub(crate) struct Native {
    /// `None` for `void`.
    returns: Option<Type>,
    /// The file's names so far, while they are being collected and cannot be asked for.
    collected: Option<Symbols>,
    declared_globals: FxHashSet<Name>,
    global_arrays: FxHashMap<Name, ArrayId>,
    /// Every word of the procedure, which the names of lengths must avoid.
    words: OnceCell<FxHashSet<Name>>,
    has_slips: bool,
}

pub(super) fn read<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Reading {
    let mut reader = Reader::new(db, procedure.file(db));
    reader.read_body(procedure);
    reader.warn_of_slips();
    Reading { has_slips: reader.notation.has_slips, ..reader.finish(procedure) }
}

impl Notation for Native {
    type Other = Symbol;
    type Subject = ();

    fn initial_values(reader: &mut Reader<'_>) -> Vec<ExprId> {
        reader.initial_values()
    }

    fn header(reader: &mut Reader<'_>, procedure: &ast::Procedure) {
        reader.header(procedure);
    }

    fn declaration(reader: &mut Reader<'_>, declaration: &ast::Declaration) -> Vec<ExprId> {
        reader.declaration(declaration)
    }

    fn effect(reader: &mut Reader<'_>, expr: &ast::Expr) -> ExprId {
        reader.effect(expr, Division::Rounding)
    }

    fn condition(reader: &mut Reader<'_>, expr: &ast::Expr) -> ExprId {
        reader.value(expr, Division::Rounding)
    }

    fn chance(reader: &mut Reader<'_>, expr: &ast::Expr) -> ExprId {
        reader.value(expr, Division::Exact)
    }

    fn returned(reader: &mut Reader<'_>, expr: &ast::Expr) -> Stmt {
        if let Some(ty) = reader.notation.returns {
            let value = reader.value(expr, Division::Rounding);
            return Stmt::Return(Some(reader.convert(value, ty, range_of(expr))));
        }
        let is_implicit = reader.procedure.is_none_or(|it| it.is_implicit(reader.db));
        if !is_implicit && !matches!(expr, ast::Expr::Call(_)) {
            reader.error(range_of(expr), "a `void` procedure returns no value");
        }
        Stmt::Block(vec![Stmt::Run(vec![Self::effect(reader, expr)]), Stmt::Return(None)])
    }

    fn subject(reader: &mut Reader<'_>, expr: Option<ast::Expr>) -> (ExprId, ()) {
        (reader.whole_number(expr, "the subject of a `switch`"), ())
    }

    fn case(reader: &mut Reader<'_>, (): &(), expr: &ast::Expr) -> Option<Case> {
        let value = reader.whole_number(Some(expr.clone()), "a `case`");
        reader.tree.number(value).cloned().map(Case::Equal)
    }

    fn declared(reader: &mut Reader<'_>, name: &str) -> Option<(Entity, NameKind)> {
        let symbol = reader.symbol(name)?;
        let kind = symbol.kind(NameKind::Global);
        Some((reader.global(name, symbol), kind))
    }

    fn constant(_: &Reader<'_>, symbol: &Symbol) -> Option<Rational> {
        if let Symbol::Constant(value, _) = symbol { Some(value.clone()) } else { None }
    }
}

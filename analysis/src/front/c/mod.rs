//! The front end of C. It reads [preprocessed](crate::preprocess) text, and its conversions and its
//! library end here.
//!
//! An expression is read as an [`Operand`](types::Operand): a part of the tree, with its type in C.
//! What is not tracked, such as an element of an array, reads as unknown, and makes unknown
//! whatever is computed from it. What cannot be read safely makes its function unsupported.
//! A function's sized twin also follows [`memory`].

mod aliases;
mod arrays;
mod calls;
mod chances;
mod collect;
mod conversions;
mod declarations;
mod dormant;
mod effects;
mod expressions;
mod forms;
mod library;
mod memory;
mod names;
mod ones;
mod operators;
mod order;
mod random;
mod seeding;
mod specifiers;
mod symbols;
mod tokens;
mod top_level;
mod types;
mod typing;

use std::collections::BTreeSet;
use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};
use tickbound_syntax::TextRange;
use tickbound_syntax::ast::{self, AstNode};

use self::arrays::Followed;
use self::memory::Memory;
pub(crate) use self::memory::{Plan, Plans, Sizing};
pub use self::memory::{SizeKind, plain_name};
use self::symbols::{Symbol, Symbols};
use self::types::{CType, Class, IntType};
use super::file::Procedure;
use super::notes::NameKind;
use super::reader::{self, Notation, Reading};
use crate::algebra::Rational;
use crate::db::Db;
use crate::ir::{Chooser, Name};
use crate::tree::{Case, ExprId, Stmt, VariableId};

type Reader<'db> = reader::Reader<'db, C>;
type Entity = reader::Entity<Symbol>;

#[derive(Default)]
pub(crate) struct C {
    returns: CType,
    types: FxHashMap<VariableId, IntType>,
    /// The file's names so far, while they are being collected and cannot be asked for.
    collected: Option<Symbols>,
    /// The names whose address this function takes.
    addressed: FxHashSet<Name>,
    externals: BTreeSet<Name>,
    narrows_longs: bool,
    /// The expressions that add to the cost variable.
    counter_sums: FxHashSet<ExprId>,
    /// Whether `/` on integers is exact, as in `[p]`.
    is_exact: bool,
    /// Whether C leaves open the order of calls that change globals here.
    is_unordered: bool,
    /// Whether the function has an `&`, and calls nothing that may be a macro of a missing header.
    may_clear_ones: bool,
    /// For some parameters, the variables that count their [`ones`].
    ones: FxHashMap<VariableId, VariableId>,
    /// What is to run before the body.
    prologue: Vec<ExprId>,
    /// How many structures are being declared around this point.
    nesting: usize,
    /// Only for a sized twin.
    memory: Option<Memory>,
    follows_arrays: bool,
    /// By the place of their names.
    arrays: FxHashMap<TextRange, Followed>,
}

/// What the cases of a `switch` are compared with.
#[derive(Clone)]
pub(crate) enum Subject {
    Int(IntType),
    Untracked(Chooser),
}

pub(super) fn read<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Reading {
    read_as(C::default(), db, procedure)
}

/// The same, but that it follows the cells of local arrays. They would only burden the analysis.
pub(super) fn read_with_arrays<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Reading {
    read_as(C { follows_arrays: true, ..C::default() }, db, procedure)
}

fn read_as<'db>(notation: C, db: &'db dyn Db, procedure: Procedure<'db>) -> Reading {
    let mut reader = Reader::new(db, procedure.file(db));
    reader.notation = notation;
    reader.screen(procedure);
    reader.notation.memory = Memory::of(db, procedure);
    reader.read_body(procedure);
    reader.tree.doubt = seeding::doubt(db, procedure.plain(db)).clone();
    let sizing = reader.finish_sizes();
    let prologue = mem::take(&mut reader.notation.prologue);
    if !prologue.is_empty() {
        reader.tree.body.insert(0, Stmt::Run(prologue));
    }
    let externals = mem::take(&mut reader.notation.externals);
    Reading {
        externals,
        sizing,
        narrows_longs: reader.notation.narrows_longs,
        ..reader.finish(procedure)
    }
}

impl<'db> Reader<'db> {
    /// Looks through the tokens of a function for what its syntax would hide.
    fn screen(&mut self, procedure: Procedure<'db>) {
        let root = procedure.source(self.db).syntax();
        let text = root.to_string();
        let unreadable = |name| match self.symbol(name)? {
            Symbol::Unreadable(reason) => Some(reason),
            _ => None,
        };
        let refusal = collect::refusal(self.db, self.file, procedure.name(self.db).into()).cloned();
        self.defect = refusal
            .or_else(|| BTreeSet::from_iter(tokens::names(&text)).into_iter().find_map(unreadable));
        self.notation.addressed = tokens::addressed(&text).into_iter().map(Into::into).collect();
        self.notation.may_clear_ones =
            text.contains('&') && !tokens::called(&text).any(library::looks_like_macro);
        if ast::Procedure::cast(root).is_some_and(|it| it.has_nested_enum()) {
            self.refuse("it declares constants inside a structure or an expression");
        }
    }
}

impl Notation for C {
    type Other = Symbol;
    type Subject = Subject;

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
        reader.effect(expr)
    }

    fn condition(reader: &mut Reader<'_>, expr: &ast::Expr) -> ExprId {
        reader.condition(expr)
    }

    fn chance(reader: &mut Reader<'_>, expr: &ast::Expr) -> ExprId {
        let chance = reader.with_exact(true, |this| this.value(expr));
        reader.amount(chance)
    }

    fn returned(reader: &mut Reader<'_>, expr: &ast::Expr) -> Stmt {
        let CType::Int(ty) = reader.notation.returns else {
            let value = reader.value(expr).expr;
            return Stmt::Block(vec![Stmt::Run(vec![value]), Stmt::Return(None)]);
        };
        let value = reader.value(expr);
        Stmt::Return(Some(reader.within(expr.syntax(), |this| this.convert(value, ty))))
    }

    fn subject(reader: &mut Reader<'_>, expr: Option<ast::Expr>) -> (ExprId, Subject) {
        let value = reader.value_of(expr);
        if let Class::Int(ty) = value.class {
            return (reader.convert(value, ty.promoted()), Subject::Int(ty.promoted()));
        }
        let (by, nothing) = (reader.blame(&[value]), reader.integer(0));
        (reader.after([value.expr], nothing), Subject::Untracked(by))
    }

    /// It may be a header's constant, whose value is not known.
    fn case(reader: &mut Reader<'_>, subject: &Subject, expr: &ast::Expr) -> Option<Case> {
        let value = reader.value(expr);
        if !reader.tree[value.expr].kind.is_inert() && expr.calls_or_assigns() {
            return None;
        }
        Some(match (subject, reader.constant(value)) {
            (Subject::Untracked(by), _) => Case::Unknown(by.clone()),
            (Subject::Int(ty), Some(value)) if let Some(value) = ty.wrap(&value) => {
                Case::Equal(value)
            }
            _ => Case::Unknown(Chooser::stand_in(reader::quote(expr.syntax()))),
        })
    }

    fn declared(reader: &mut Reader<'_>, name: &str) -> Option<(Entity, NameKind)> {
        let symbol = reader.symbol(name)?;
        let kind = symbol.kind(NameKind::Global);
        Some((reader.global(name, symbol), kind))
    }

    fn in_directive(reader: &Reader<'_>, name: &str) -> Option<Symbol> {
        reader.symbol(&Symbol::macro_name(name))
    }

    fn constant(reader: &Reader<'_>, symbol: &Symbol) -> Option<Rational> {
        reader.datum(symbol).constant()
    }
}

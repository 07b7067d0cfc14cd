//! What all front ends share: one walk of a procedure's syntax, which builds its tree and takes
//! notes for the editor. Declarations and expressions are left to a [`Notation`].
//!
//! Ranges here count from the start of the procedure. The walk goes on after an error, so that an
//! editor still learns the names and the places.

mod arrays;
mod build;
mod formulas;
mod idioms;
mod jumps;
mod literals;
mod names;
mod procedure;
mod quote;
mod samples;
mod scopes;
mod statements;

use std::collections::BTreeSet;
use std::mem;

use rustc_hash::FxHashMap;
use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{Dialect, Language, SyntaxNode, TextRange};

pub(super) use self::arrays::subscripts;
pub(super) use self::build::{comparison, wrong_count};
pub(super) use self::idioms::{RANDOM_BITS, masked_outcomes, pair, share_of_rand_max};
use self::jumps::Jumps;
pub(super) use self::literals::Numeral;
pub(super) use self::procedure::top_level_notes;
pub(super) use self::quote::quote;
pub(super) use self::samples::spelling;
use self::scopes::Scopes;
pub(super) use self::scopes::{Binding, Entity};
use super::Sizing;
use super::conventions::Conventions;
use super::file::Procedure;
use super::notes::{Diagnostic, NameKind, Notes, SampleSite, Severity, Wanted};
use crate::algebra::Rational;
use crate::db::{Db, SourceFile};
use crate::ir::{Expression, Name};
pub(super) use crate::preprocess::character;
use crate::tree::{Case, ExprId, Span, Spans, Stmt, Tree, VariableId};

/// Everything that a front end learns of a procedure.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Reading {
    pub tree: Tree,
    pub spans: Spans,
    /// Why the tree does not say what the procedure does.
    pub defect: Option<Defect>,
    /// In the order of evaluation.
    pub samples: Vec<SampleSite>,
    pub notes: Notes,
    /// One for each directive, with ranges that count from its argument.
    pub directives: Vec<Notes>,
    /// Each with the index of its directive.
    pub budgets: Vec<(usize, Expression)>,
    /// The functions without a body that it calls.
    pub externals: BTreeSet<Name>,
    /// Whether it takes a 64-bit value to fit an `int`.
    pub narrows_longs: bool,
    pub has_slips: bool,
    /// Empty but for a sized twin.
    pub sizing: Sizing,
}

/// Why a procedure has no graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Defect {
    /// A mistake in a `.tkb` or `.imp` file.
    Error(String),
    /// C that cannot be read.
    Unsupported(String),
}

/// The parts of the walk in which notations differ. The value holds what one needs to remember.
pub(crate) trait Notation: Default {
    /// What a name can mean, other than a variable of the tree.
    type Other: Clone;
    /// What the cases of a `switch` need to know of its subject.
    type Subject: Clone;

    /// The assignments that give the globals their first values.
    fn initial_values(reader: &mut Reader<'_, Self>) -> Vec<ExprId>;
    /// Declares the parameters.
    fn header(reader: &mut Reader<'_, Self>, procedure: &ast::Procedure);
    /// Declares the names, and returns what that does when it runs.
    fn declaration(reader: &mut Reader<'_, Self>, declaration: &ast::Declaration) -> Vec<ExprId>;
    /// An expression whose value is not used.
    fn effect(reader: &mut Reader<'_, Self>, expr: &ast::Expr) -> ExprId;
    fn condition(reader: &mut Reader<'_, Self>, expr: &ast::Expr) -> ExprId;
    /// The number in `[p]`.
    fn chance(reader: &mut Reader<'_, Self>, expr: &ast::Expr) -> ExprId;
    /// `return` with an expression.
    fn returned(reader: &mut Reader<'_, Self>, expr: &ast::Expr) -> Stmt;
    fn subject(reader: &mut Reader<'_, Self>, expr: Option<ast::Expr>) -> (ExprId, Self::Subject);
    /// `None` if it is not a constant.
    fn case(reader: &mut Reader<'_, Self>, of: &Self::Subject, expr: &ast::Expr) -> Option<Case>;
    /// What the file declares under this name.
    fn declared(
        reader: &mut Reader<'_, Self>,
        name: &str,
    ) -> Option<(Entity<Self::Other>, NameKind)>;
    /// What a name that the file does not declare means in a directive.
    fn in_directive(_: &Reader<'_, Self>, _: &str) -> Option<Self::Other> {
        None
    }
    /// The number that a name stands for.
    fn constant(reader: &Reader<'_, Self>, other: &Self::Other) -> Option<Rational>;
}

pub(crate) struct Reader<'db, N: Notation> {
    pub db: &'db dyn Db,
    pub file: SourceFile,
    pub conventions: &'static Conventions,
    pub procedure: Option<Procedure<'db>>,
    pub notation: N,

    pub tree: Tree,
    pub scopes: Scopes<N::Other>,
    /// The innermost expression or declaration that is being read.
    pub at: Option<SyntaxNode>,
    /// Whether only declarations have been seen so far.
    pub is_at_top: bool,
    /// The first reason why the tree is not to be trusted.
    pub defect: Option<String>,
    pub notes: Notes,
    pub spans: Spans,

    globals: FxHashMap<Name, VariableId>,
    jumps: Jumps<N::Subject>,
    samples: Vec<SampleSite>,
    /// Whether the text is from elsewhere in the file, so that its ranges mean nothing here.
    is_aside: bool,
    /// Each chance, with its text.
    chances: Vec<(ExprId, TextRange)>,
}

pub(super) fn range_of(node: &impl AstNode<Language = Language>) -> TextRange {
    node.syntax().text_range()
}

pub(super) fn is_const(ty: Option<ast::Type>) -> bool {
    ty.is_some_and(|ty| ty.words().any(|word| word.text() == "const"))
}

impl<'db, N: Notation> Reader<'db, N> {
    pub(crate) fn new(db: &'db dyn Db, file: SourceFile) -> Self {
        Self {
            db,
            file,
            conventions: Conventions::of(file.dialect(db)),
            procedure: None,
            notation: N::default(),
            tree: Tree { is_order_open: file.dialect(db) == Dialect::C, ..Tree::default() },
            scopes: Scopes::new(),
            at: None,
            is_at_top: false,
            defect: None,
            notes: Notes::default(),
            spans: Spans::default(),
            globals: FxHashMap::default(),
            jumps: Jumps::new(),
            samples: Vec::new(),
            is_aside: false,
            chances: Vec::new(),
        }
    }

    /// Gives up on the tree, for a reason that is reported elsewhere.
    pub(crate) fn refuse(&mut self, reason: impl Into<String>) {
        self.defect.get_or_insert_with(|| reason.into());
    }

    pub(crate) fn error(&mut self, range: TextRange, message: impl Into<String>) {
        self.error_wanting(range, message.into(), None);
    }

    pub(crate) fn error_wanting(
        &mut self,
        range: TextRange,
        message: String,
        name: Option<Wanted>,
    ) {
        if self.conventions.reports_errors {
            self.report(Severity::Error, range, &message, name);
        }
        self.refuse(message);
    }

    pub(crate) fn report(
        &mut self,
        severity: Severity,
        range: TextRange,
        message: &str,
        wanted: Option<Wanted>,
    ) {
        self.notes.problems.push((Diagnostic::new(severity, range, message), wanted));
    }

    /// Reads text from elsewhere, and keeps its notes apart.
    pub(crate) fn aside<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> (T, Notes) {
        let own = mem::take(&mut self.notes);
        let was_aside = mem::replace(&mut self.is_aside, true);
        let result = read(self);
        self.is_aside = was_aside;
        (result, mem::replace(&mut self.notes, own))
    }

    /// Reads one node, which messages about what is built meanwhile then quote.
    pub(crate) fn within<T>(&mut self, node: &SyntaxNode, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.at.replace(node.clone());
        let result = read(self);
        self.at = outer;
        result
    }

    /// Whether the expression that is being read has such a token.
    pub(crate) fn has_token(&self, kind: tickbound_syntax::SyntaxKind) -> bool {
        self.at.iter().flat_map(SyntaxNode::descendants_with_tokens).any(|it| it.kind() == kind)
    }

    /// `None` outside the procedure's own text.
    fn span(&mut self, range: TextRange) -> Option<Span> {
        (!self.is_aside).then(|| self.spans.add(range))
    }

    pub(crate) fn chances(&self) -> &[(ExprId, TextRange)] {
        &self.chances
    }
}

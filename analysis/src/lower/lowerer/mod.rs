//! Lowers one procedure in one walk of its tree: names, types and the graph together.
//!
//! Ranges here count from the start of the procedure.

mod arithmetic;
mod assignments;
mod calls;
mod conditions;
mod conversions;
mod declarations;
mod expressions;
mod formulas;
mod fractions;
mod graph;
mod jumps;
mod literals;
mod names;
mod operands;
mod overflow;
mod procedure;
mod random;
mod samples;
mod scopes;
mod specifiers;
mod statements;
mod top_level;
mod variables;

use std::collections::BTreeSet;
use std::mem;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use tickbound_syntax::ast::AstNode;
use tickbound_syntax::{Dialect, Language, TextRange};

pub(super) use procedure::lowered;
pub(super) use top_level::top_level_notes;

use self::graph::{Exit, Graph};
use super::file::{Symbols, cost_model, worst_case};
use super::problems::Wanted;
use super::types::{IntType, Type, Value};
use super::{Defect, Diagnostic, Occurrence, Procedure, Severity, SourceMap};
use crate::algebra::Linear;
use crate::db::{CostModel, Db, SourceFile};
use crate::ir::{self, Name};

/// Everything that lowering learns of a procedure.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Lowered {
    pub body: Result<Arc<ir::Body>, Defect>,
    pub map: SourceMap,
    pub notes: Notes,
    /// One for each directive, with ranges that count from its argument.
    pub directives: Vec<Notes>,
    /// Each with the index of its directive.
    pub budgets: Vec<(usize, ir::Expression)>,
    pub externals: BTreeSet<Name>,
}

/// What an editor shows of one stretch of text.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Notes {
    /// A problem with an unknown name says what kind of name to suggest.
    pub problems: Vec<(Diagnostic, Option<Wanted>)>,
    /// A name of the whole file has no definition yet.
    pub occurrences: Vec<Occurrence>,
}

pub(super) struct Lowerer<'db> {
    db: &'db dyn Db,
    file: SourceFile,
    dialect: Dialect,
    procedure: Option<Procedure<'db>>,
    returns: Type,
    /// The file's names so far, while they are being collected and cannot be asked for.
    collected: Option<Symbols>,
    /// The names whose address this procedure takes.
    addressed: FxHashSet<Name>,
    declared_globals: FxHashSet<Name>,

    graph: Graph,
    variables: variables::Variables,
    scopes: scopes::Scopes,
    jumps: jumps::Jumps,
    loops: Vec<ir::Loop>,
    /// The loops that enclose this point, from the outside in.
    open_loops: Vec<ir::LoopId>,
    hints: Vec<Linear>,
    reductions: Vec<overflow::Reduction>,

    /// Whether only declarations have been seen so far.
    is_at_top: bool,
    /// Whether `/` is exact, as in `tick(e)` and `[p]`.
    is_exact: bool,
    /// Whether C leaves open the order of calls that change globals here.
    is_unordered: bool,

    map: SourceMap,
    /// An edge into each statement and one out of it. Their targets are its `before` and `after`.
    statement_edges: Vec<[Option<Exit>; 2]>,
    notes: Notes,
    externals: BTreeSet<Name>,
    /// The first reason why there is no graph.
    defect: Option<String>,
}

fn range_of(node: &impl AstNode<Language = Language>) -> TextRange {
    node.syntax().text_range()
}

impl<'db> Lowerer<'db> {
    fn new(db: &'db dyn Db, file: SourceFile) -> Self {
        Self {
            db,
            file,
            dialect: file.dialect(db),
            procedure: None,
            returns: Type::Opaque,
            collected: None,
            addressed: FxHashSet::default(),
            declared_globals: FxHashSet::default(),
            graph: Graph::new(),
            variables: Default::default(),
            scopes: Default::default(),
            jumps: Default::default(),
            loops: Vec::new(),
            open_loops: Vec::new(),
            hints: Vec::new(),
            reductions: Vec::new(),
            is_at_top: false,
            is_exact: false,
            is_unordered: false,
            map: SourceMap::default(),
            statement_edges: Vec::new(),
            notes: Notes::default(),
            externals: BTreeSet::new(),
            defect: None,
        }
    }

    fn is_c(&self) -> bool {
        self.dialect == Dialect::C
    }

    /// The type of literals and of comparisons.
    fn int(&self) -> IntType {
        if self.is_c() { IntType::INT } else { IntType::Unbounded }
    }

    fn cost_model(&self) -> &'db CostModel {
        cost_model(self.db, self.file)
    }

    fn is_worst_case(&self) -> bool {
        worst_case(self.db, self.file)
    }

    /// Gives up on the graph, for a reason that is reported elsewhere. The walk goes on, so that
    /// an editor still learns the names.
    fn refuse(&mut self, reason: impl Into<String>) -> Value {
        self.defect.get_or_insert_with(|| reason.into());
        Value::Opaque
    }

    fn error(&mut self, range: TextRange, message: impl Into<String>) -> Value {
        self.error_wanting(range, message.into(), None)
    }

    fn error_wanting(
        &mut self,
        range: TextRange,
        message: String,
        wanted: Option<Wanted>,
    ) -> Value {
        if !self.is_c() {
            self.report(Severity::Error, range, &message, wanted);
        }
        self.refuse(message)
    }

    fn report(
        &mut self,
        severity: Severity,
        range: TextRange,
        message: &str,
        wanted: Option<Wanted>,
    ) {
        self.notes.problems.push((Diagnostic::new(severity, range, message), wanted));
    }

    /// Runs `lower` on text from elsewhere, and keeps its notes apart.
    fn aside<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> (T, Notes) {
        let own = (mem::take(&mut self.notes), mem::take(&mut self.map));
        let result = lower(self);
        self.map = own.1;
        (result, mem::replace(&mut self.notes, own.0))
    }

    fn with_exact<T>(&mut self, is_exact: bool, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.is_exact, is_exact);
        let result = lower(self);
        self.is_exact = outer;
        result
    }
}

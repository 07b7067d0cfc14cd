//! A procedure as a whole: its header, its statements and its directives.

use tickbound_syntax::ast::{self, AstNode};

use super::{Defect, Notation, Reader, Reading, range_of};
use crate::db::{Db, MAX_DEGREE, SourceFile};
use crate::front::file::{Directive, Procedure, starts_program};
use crate::front::notes::{Access, NameKind, Notes};
use crate::preprocess::{origins, parse};
use crate::tree::Stmt;

const DEFAULT_DEGREE: u32 = 3;

/// The notes on the declarations of a file whose top level forms no `main`.
pub(crate) fn top_level_notes<N: Notation>(db: &dyn Db, file: SourceFile) -> Notes {
    let mut reader = Reader::<N>::new(db, file);
    let is_own = |it: &ast::Stmt| !origins(db, file).is_from_header(range_of(it).start());
    for statement in parse(db, file).file().statements().filter(is_own) {
        reader.statement(&statement);
    }
    reader.notes
}

impl<'db, N: Notation> Reader<'db, N> {
    pub(crate) fn read_body(&mut self, procedure: Procedure<'db>) {
        self.procedure = Some(procedure);
        let source = procedure.source(self.db);
        if let Some(error) = &source.error {
            let prefix =
                if self.conventions.reports_errors { "" } else { "it could not be parsed: " };
            self.refuse(format!("{prefix}{error}"));
        }
        let root = source.syntax();
        let statements = match ast::Procedure::cast(root.clone()) {
            Some(syntax) => {
                self.enter(procedure, &syntax);
                syntax.body().map(|body| body.syntax().clone())
            }
            None => Some(root),
        };
        for statement in statements.iter().flat_map(|it| it.children()).filter_map(ast::Stmt::cast)
        {
            let statement = self.statement(&statement);
            self.tree.body.push(statement);
        }
        self.check_labels();
    }

    fn enter(&mut self, procedure: Procedure<'db>, syntax: &ast::Procedure) {
        if let Some(name) = syntax.name() {
            self.occur(name.text(), range_of(&name), NameKind::Procedure, Access::Definition, None);
        }
        self.scopes.enter(range_of(syntax));
        if starts_program(self.db, procedure) {
            let (assignments, _) = self.aside(N::initial_values);
            self.tree.body.extend(assignments.into_iter().map(|it| Stmt::Run(vec![it])));
        }
        N::header(self, syntax);
        self.is_at_top = true;
    }

    pub(crate) fn finish(mut self, procedure: Procedure<'db>) -> Reading {
        let (mut degree, mut budgets, mut directives) = (DEFAULT_DEGREE, Vec::new(), Vec::new());
        for (index, directive) in procedure.source(self.db).directives.iter().enumerate() {
            let ((), notes) = self.aside(|this| match directive {
                Directive::Degree(own) => degree = *own,
                Directive::Hint { formulas, is_for_file } => this.hint(formulas, *is_for_file),
                Directive::Budget(text) => budgets.extend(this.budget(text).map(|it| (index, it))),
                Directive::Cost(_)
                | Directive::WorstCase
                | Directive::PercentileBudget(_)
                | Directive::At(_) => {}
            });
            directives.push(notes);
        }
        self.tree.degree = self.file.options(self.db).degree.unwrap_or(degree).clamp(1, MAX_DEGREE);
        let kind =
            if self.conventions.reports_errors { Defect::Error } else { Defect::Unsupported };
        let Self { tree, spans, samples, notes, .. } = self;
        let defect = self.defect.map(kind);
        Reading { tree, spans, defect, samples, notes, directives, budgets, ..Reading::default() }
    }
}

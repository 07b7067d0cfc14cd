//! One file with the database that analyses it.

use std::borrow::Cow;
use std::sync::Mutex;

use salsa::{Database as _, EventKind, Setter};
use tickbound_analysis::{
    self as analysis, CostModel, Database, Dialect, Expectation, Infinity, LowerBound, Occurrence,
    Options, Procedure, Project, Site, SourceFile, Variance, Verdict,
};
use tickbound_syntax::{SyntaxNode, TextRange, TextSize};

use super::guarded;

/// A clone is a snapshot for another thread.
#[derive(Clone)]
pub(crate) struct Analysis {
    pub db: Database,
    pub file: SourceFile,
    sides: Sides,
}

/// What is asked of an expected cost.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sides {
    Upper,
    Both,
}

impl Analysis {
    pub(crate) fn new(text: &str, dialect: Dialect, options: Options) -> Self {
        let db = Database::default();
        let file = SourceFile::new(&db, text.to_owned(), dialect, options);
        Self { db, file, sides: Sides::Both }
    }

    /// Another text under the same options, in a database of its own. What cancels the queries of
    /// this one cancels its queries too.
    pub(super) fn variant(&self, text: String) -> Self {
        let original = Mutex::new(self.db.clone());
        let db = Database::with_events(move |event| {
            if matches!(event.kind, EventKind::WillCheckCancellation)
                && let Ok(original) = original.lock()
            {
                original.unwind_if_revision_cancelled();
            }
        });
        let file = SourceFile::new(&db, text, self.dialect(), self.file.options(&self.db).clone());
        let mut variant = Self { db, file, sides: self.sides };
        variant.set_project(self.file.project(&self.db).clone());
        variant
    }

    pub(crate) fn with_sides(self, sides: Sides) -> Self {
        Self { sides, ..self }
    }

    pub(super) fn has_both_sides(&self) -> bool {
        self.sides == Sides::Both
    }

    /// A change cancels the snapshots' queries, and waits until the snapshots are dropped.
    pub(crate) fn update(&mut self, text: &str, options: Options) {
        if self.text() != text {
            self.file.set_text(&mut self.db).to(text.to_owned());
        }
        if *self.file.options(&self.db) != options {
            self.file.set_options(&mut self.db).to(options);
        }
    }

    /// As [`Self::update`].
    pub(crate) fn set_project(&mut self, project: Project) {
        if *self.file.project(&self.db) != project {
            self.file.set_project(&mut self.db).to(project);
        }
    }

    /// Cancels the snapshots' queries, waits for them, and frees the database.
    pub(crate) fn close(mut self) {
        self.db.trigger_cancellation();
    }

    pub(crate) fn text(&self) -> &str {
        self.file.text(&self.db)
    }

    pub(crate) fn dialect(&self) -> Dialect {
        self.file.dialect(&self.db)
    }

    pub(super) fn syntax(&self) -> SyntaxNode {
        analysis::parse(&self.db, self.file).syntax()
    }

    pub(crate) fn cost_model(&self) -> &CostModel {
        analysis::cost_model(&self.db, self.file)
    }

    pub(crate) fn is_worst_case(&self) -> bool {
        analysis::worst_case(&self.db, self.file)
    }

    /// Every name in the file, in source order.
    pub(crate) fn occurrences(&self) -> &[Occurrence] {
        analysis::occurrences(&self.db, self.file)
    }

    /// The name that holds an offset, or ends there.
    pub(super) fn occurrence_at(&self, offset: TextSize) -> Option<&Occurrence> {
        let all = self.occurrences();
        let next = all.get(all.partition_point(|it| it.range.end() < offset));
        next.filter(|it| it.range.contains_inclusive(offset))
    }

    pub(crate) fn procedures(&self) -> &[Procedure<'_>] {
        analysis::procedures(&self.db, self.file)
    }

    /// The procedure of this name, or else the last one.
    pub(crate) fn procedure(&self, name: Option<&str>) -> Result<Procedure<'_>, String> {
        let mut all = self.procedures().iter().copied();
        match name {
            Some(name) => all
                .find(|procedure| procedure.name(&self.db) == name)
                .ok_or_else(|| format!("there is no procedure named `{name}`")),
            None => all.next_back().ok_or_else(|| "the file has no procedure".to_owned()),
        }
    }

    /// The top-level statements that form `main` may have other procedures between them.
    pub(super) fn procedure_at(&self, offset: TextSize) -> Option<Procedure<'_>> {
        let mut all = self.procedures().iter().copied();
        all.rfind(|procedure| procedure.range(&self.db).contains_inclusive(offset))
    }

    /// The verdict, or the message of a panic on the way to it.
    pub(super) fn try_verdict<'a>(
        &'a self,
        procedure: Procedure<'a>,
    ) -> Result<&'a Verdict, String> {
        guarded(|| {
            #[cfg(debug_assertions)]
            super::panics::plant_fault(&self.db, procedure.name(&self.db));
            analysis::verdict(&self.db, procedure)
        })
    }

    /// The verdict, which is an error if the analysis panics. C gets no warning that would mark the
    /// place at fault, so there the cause gives the line.
    pub(crate) fn verdict<'a>(&'a self, procedure: Procedure<'a>) -> Cow<'a, Verdict> {
        match self.try_verdict(procedure) {
            Ok(Verdict::NoBound(fault))
                if self.dialect() == Dialect::C
                    && let Some(range) = self.place_of(procedure, fault.site) =>
            {
                let mut fault = fault.clone();
                fault.cause += &format!(" (line {})", self.line_number(range.start()));
                Cow::Owned(Verdict::NoBound(fault))
            }
            Ok(verdict) => Cow::Borrowed(verdict),
            Err(crash) => Cow::Owned(Verdict::Error(crash)),
        }
    }

    /// Whether the procedure or a callee has an error, or something that cannot be modelled.
    pub(super) fn has_defect(&self, procedure: Procedure<'_>) -> bool {
        matches!(
            self.try_verdict(procedure),
            Ok(Verdict::Error(_) | Verdict::Unsupported(_)) | Err(_)
        )
    }

    /// What people read of a procedure's cost, if anything is proved.
    pub(crate) fn expectation<'a>(&'a self, procedure: Procedure<'a>) -> Option<&'a Expectation> {
        self.try_verdict(procedure).ok()?;
        let formula = guarded(|| analysis::expectation(&self.db, procedure)).ok()?;
        self.evaluated_cost(procedure).map(|it| &it.0).or(formula)
    }

    pub(crate) fn lower_bound<'a>(&'a self, procedure: Procedure<'a>) -> Option<&'a LowerBound> {
        let formula = self.below(procedure, || analysis::lower_bound(&self.db, procedure))?;
        self.evaluated_cost(procedure).map(|it| &it.1).or(formula)
    }

    fn evaluated_cost<'a>(
        &'a self,
        procedure: Procedure<'a>,
    ) -> Option<&'a (Expectation, LowerBound)> {
        self.below(procedure, || analysis::evaluated_cost(&self.db, procedure))?
    }

    /// Nothing is known of it after a panic.
    pub(crate) fn variance<'a>(&'a self, procedure: Procedure<'a>) -> Variance {
        let found = self
            .try_verdict(procedure)
            .and_then(|_| guarded(|| analysis::variance(&self.db, procedure).clone()));
        found.unwrap_or_default()
    }

    pub(crate) fn infinity<'a>(&'a self, procedure: Procedure<'a>) -> Option<&'a Infinity> {
        self.below(procedure, || analysis::infinity(&self.db, procedure))?
    }

    /// Whether the bound of a loop or a call is shown to be its cost.
    pub(super) fn is_exact(&self, procedure: Procedure<'_>, site: Site) -> bool {
        let query = || match site {
            Site::Loop(id) => analysis::is_loop_exact(&self.db, procedure, id),
            Site::Call(node) => analysis::is_call_exact(&self.db, procedure, node),
            Site::Procedure => false,
        };
        self.below(procedure, query) == Some(true)
    }

    /// Runs a query about the lower side, if that is wanted. A panic there loses no upper bound.
    pub(super) fn below<T>(&self, procedure: Procedure<'_>, query: impl Fn() -> T) -> Option<T> {
        if !self.has_both_sides() || self.try_verdict(procedure).is_err() {
            return None;
        }
        let planted = || {
            #[cfg(debug_assertions)]
            super::panics::plant_fault(&self.db, &format!("below {}", procedure.name(&self.db)));
            query()
        };
        guarded(planted).ok()
    }

    /// The header of a loop, or a call.
    pub(super) fn place_of(&self, procedure: Procedure<'_>, site: Site) -> Option<TextRange> {
        let map = analysis::source_map(&self.db, procedure);
        match site {
            Site::Loop(id) => map.loops.iter().find(|it| it.id == id).map(|it| it.header),
            Site::Call(node) => map.calls.iter().find(|it| it.node == node).map(|it| it.range),
            Site::Procedure => None,
        }
    }

    /// Counted from 1.
    pub(super) fn line_number(&self, offset: TextSize) -> usize {
        let before = &self.text()[..offset.into()];
        1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count()
    }

    pub(crate) fn inputs(&self, procedure: Procedure<'_>) -> Vec<String> {
        guarded(|| analysis::inputs(&self.db, procedure)).unwrap_or_default()
    }

    /// As [`Procedure::lengths`].
    pub(crate) fn lengths(&self, procedure: Procedure<'_>) -> Vec<(String, String)> {
        guarded(|| procedure.lengths(&self.db)).unwrap_or_default()
    }

    /// The C functions with no body that a procedure calls.
    pub(crate) fn externals(&self, procedure: Procedure<'_>) -> Vec<String> {
        let names = guarded(|| procedure.external_functions(&self.db)).unwrap_or_default();
        names.into_iter().map(str::to_owned).collect()
    }
}

//! Gathers what is wrong with a file's text, and suggests fixes.

use rustc_hash::FxHashSet;
use tickbound_syntax::{Dialect, TextRange};

use super::file::{directive_warnings, error_in, unused_cost_variable};
use super::library::BUILTINS;
use super::source_map::{Anchored, anchored_notes};
use super::{Access, NameKind, Occurrence, occurrences, procedures};
use crate::db::{Db, SourceFile, parse};

/// Each suggestion compares a name with all others, so only the first few get one.
const MAX_SUGGESTIONS: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Empty where something is missing.
    pub range: TextRange,
    pub severity: Severity,
    pub message: String,
    pub fix: Option<Fix>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// An edit that replaces one range.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    pub title: String,
    pub range: TextRange,
    pub replacement: String,
}

/// What an unknown name stands in the place of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wanted {
    Variable,
    Procedure,
}

impl Diagnostic {
    pub(super) fn new(severity: Severity, range: TextRange, message: impl Into<String>) -> Self {
        Self { range, severity, message: message.into(), fix: None }
    }

    /// Offers the nearest of the candidates as a replacement for `name`, which the range covers.
    pub(super) fn suggest<'a>(&mut self, name: &str, candidates: impl Iterator<Item = &'a str>) {
        let is_short = |name: &str| name.len() <= 100;
        let distances = (candidates.filter(|it| *it != name && is_short(it) && is_short(name)))
            .map(|it| (strsim::osa_distance(name, it), it));
        let Some((distance, nearest)) = distances.min_by_key(|it| it.0) else { return };
        if distance <= name.chars().count().div_ceil(3) {
            self.message += &format!("; did you mean `{nearest}`?");
        }
        let title = format!("Change to `{nearest}`");
        self.fix = Some(Fix { title, range: self.range, replacement: nearest.into() });
    }
}

/// Errors of syntax, of names and of directives, in source order. A C compiler owns the errors of
/// C, so there only directives and the limit on size are reported.
#[salsa::tracked(returns(deref))]
pub fn diagnostics(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let is_c = file.dialect(db) == Dialect::C;
    let mut all = directive_warnings(db, file);
    all.extend(unused_cost_variable(db, file));
    if !is_c || file.text(db).len() > tickbound_syntax::MAX_FILE_SIZE {
        let errors = parse(db, file).errors().iter();
        all.extend(errors.map(|it| Diagnostic::new(Severity::Error, it.range, &*it.message)));
    }
    if !is_c {
        all.extend(redefinitions(db, file));
    }
    let mut suggestions = 0;
    for Anchored { notes, offset, owner } in anchored_notes(db, file) {
        for (problem, wanted) in &notes.problems {
            let mut diagnostic = Diagnostic { range: problem.range + offset, ..problem.clone() };
            // Half-typed text is wrong in many ways, and its syntax error says enough.
            if error_in(parse(db, file).errors(), diagnostic.range).is_some()
                && wanted.is_none()
                && !is_c
            {
                continue;
            }
            if let Some(wanted) = wanted.filter(|_| suggestions < MAX_SUGGESTIONS) {
                suggestions += 1;
                let range = diagnostic.range;
                let seen_from = owner.map_or(range, |place| TextRange::empty(place.range.end()));
                let candidates = candidates(occurrences(db, file), wanted, seen_from);
                diagnostic.suggest(&file.text(db)[range], candidates);
            }
            all.push(diagnostic);
        }
    }
    all.sort_by_key(|it| it.range.start());
    // A directive for the whole file is read once for each procedure.
    all.dedup();
    all
}

/// The names that could stand at `range`, local ones first.
fn candidates(all: &[Occurrence], wanted: Wanted, range: TextRange) -> impl Iterator<Item = &str> {
    let is_call = wanted == Wanted::Procedure;
    let defined = all.iter().filter(move |it| {
        it.access == Access::Definition && (it.kind == NameKind::Procedure) == is_call
    });
    let local =
        defined.clone().filter(move |it| it.scope.is_some_and(|it| it.contains_range(range)));
    let names = local.chain(defined.filter(|it| it.scope.is_none())).map(|it| &*it.name);
    names.chain(BUILTINS.iter().filter(move |_| is_call).map(|builtin| builtin.0))
}

fn redefinitions(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let mut seen = FxHashSet::default();
    let repeated = procedures(db, file).iter().filter(|it| !seen.insert(it.name(db)));
    let error = |it: &super::Procedure<'_>| {
        Diagnostic::new(Severity::Error, it.name_range(db), it.redefinition(db))
    };
    repeated.map(error).collect()
}

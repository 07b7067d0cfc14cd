//! Gathers what is wrong with a file's text, and suggests fixes.

use rustc_hash::FxHashSet;
use tickbound_syntax::TextRange;
use tickbound_syntax::ast::{self, AstNode};

use super::builtins::{Builtin, Function};
use super::conventions::Conventions;
use super::file::{
    Directive, Procedure, directives, error_in, procedures, switched_off_ticks,
    unreadable_directives, unused_cost_variable,
};
use super::notes::{Access, Diagnostic, NameKind, Occurrence, Severity, Wanted};
use super::places::{Anchored, anchored_notes, occurrences};
use crate::db::{Db, SourceFile};
use crate::preprocess::{self, parse};

/// Each suggestion compares a name with all others, so only the first few get one.
const MAX_SUGGESTIONS: usize = 100;

/// Errors of syntax, of names and of directives, in source order. A C compiler owns the errors of
/// C, so there only directives and the limit on size are reported.
#[salsa::tracked(returns(deref))]
pub fn diagnostics(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let conventions = Conventions::of(file.dialect(db));
    let reports_errors = conventions.reports_errors;
    let mut all: Vec<_> = unreadable_directives(db, file).cloned().collect();
    all.extend(stray_directives(db, file));
    all.extend(unused_cost_variable(db, file));
    all.extend(switched_off_ticks(db, file));
    if reports_errors || file.text(db).len() > tickbound_syntax::MAX_FILE_SIZE {
        let errors = parse(db, file).errors().iter();
        all.extend(errors.map(|it| Diagnostic::new(Severity::Error, it.range, &*it.message)));
    }
    let origins = preprocess::origins(db, file);
    all.iter_mut().for_each(|it| locate(it, origins));
    all.extend(unread_budgets(db, file));
    if reports_errors {
        all.extend(redefinitions(db, file));
    }
    let mut suggestions = 0;
    for Anchored { notes, offset, owner } in anchored_notes(db, file) {
        for (problem, wanted) in &notes.problems {
            let mut diagnostic = Diagnostic { range: problem.range + offset, ..problem.clone() };
            // Half-typed text is wrong in many ways, and its syntax error says enough.
            if error_in(parse(db, file).errors(), diagnostic.range).is_some()
                && wanted.is_none()
                && reports_errors
            {
                continue;
            }
            locate(&mut diagnostic, origins);
            if let Some(wanted) = wanted.filter(|_| suggestions < MAX_SUGGESTIONS) {
                suggestions += 1;
                let range = diagnostic.range;
                let seen_from = owner
                    .map_or(range, |place| TextRange::empty(origins.locate(place.range).end()));
                let candidates = candidates(occurrences(db, file), wanted, seen_from);
                let has_functions = conventions.has_library && wanted == Wanted::Procedure;
                let count = has_functions.then(|| argument_count(db, file, range)).flatten();
                let candidates = candidates.chain(count.into_iter().flat_map(Function::taking));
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

fn locate(diagnostic: &mut Diagnostic, origins: &preprocess::Origins) {
    diagnostic.range = origins.locate(diagnostic.range);
    diagnostic.fix.iter_mut().for_each(|fix| fix.range = origins.locate(fix.range));
}

/// Of the call whose callee is named at `range`.
fn argument_count(db: &dyn Db, file: SourceFile, range: TextRange) -> Option<usize> {
    let name = parse(db, file).syntax().covering_element(range);
    Some(name.ancestors().find_map(ast::CallExpr::cast)?.items().count())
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
    names.chain(Builtin::names().filter(move |_| is_call))
}

fn redefinitions(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let mut seen = FxHashSet::default();
    let repeated = procedures(db, file).iter().filter(|it| !seen.insert(it.name(db)));
    let error = |it: &Procedure<'_>| {
        Diagnostic::new(Severity::Error, it.name_range(db), it.redefinition(db))
    };
    repeated.map(error).collect()
}

/// The directives that belong to no procedure.
fn stray_directives(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let message = "this directive belongs to no procedure: put it above a definition, or inside";
    let places = procedures(db, file).iter().flat_map(|it| &it.place(db).directives);
    let owned: FxHashSet<_> = places.map(|place| place.comment).collect();
    let mut stray = Vec::new();
    for found in directives(db, file) {
        if found.directive.is_per_procedure() && !owned.contains(&found.place.comment) {
            // A budget must never pass unproved.
            let is_budget =
                matches!(found.directive, Directive::Budget(_) | Directive::PercentileBudget(_));
            let severity = if is_budget { Severity::Error } else { Severity::Warning };
            stray.push(Diagnostic::new(severity, found.place.comment, message));
        }
    }
    stray
}

/// A budget must never pass unproved.
fn unread_budgets(db: &dyn Db, file: SourceFile) -> impl Iterator<Item = Diagnostic> {
    let message = "a budget in a header, on a `#` line or late in a macro's arguments is not \
        checked: put it above the function's definition, in the file that is checked";
    let ranges = preprocess::expansion(db, file).into_iter().flat_map(|it| &it.unread_budgets);
    ranges.map(move |range| Diagnostic::new(Severity::Error, *range, message))
}

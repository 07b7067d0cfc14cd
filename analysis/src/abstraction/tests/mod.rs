//! Tests of the way from a text to its graphs: fixtures with snapshots, and checks of the IR's contract.

mod arrays;
mod c;
mod c_disguises;
mod contract;
mod directives;
mod incremental;
mod listing;
mod reals;
mod robustness;
mod tkb;

use expect_test::Expect;
use tickbound_syntax::Dialect;

use super::*;
use crate::db::{Database, Options, SourceFile};
use crate::front::{Diagnostic, budgets, diagnostics, group, occurrences, procedures};

fn open(db: &Database, text: &str, dialect: Dialect) -> SourceFile {
    SourceFile::new(db, text.into(), dialect, Options::default())
}

/// Every procedure's graph or defect, then the diagnostics. Also checks the contract.
fn lower(text: &str, dialect: Dialect) -> String {
    let db = Database::default();
    let file = open(&db, text, dialect);
    let mut out = String::new();
    for &procedure in procedures(&db, file) {
        out += procedure.name(&db);
        match body(&db, procedure) {
            Ok(body) => {
                contract::check(body, &source_map(&db, procedure));
                out += &listing::listing(body);
            }
            Err(Defect::Error(reason)) => out += &format!(": error: {reason}\n"),
            Err(Defect::Unsupported(reason)) => out += &format!(": unsupported: {reason}\n"),
        }
    }
    for Diagnostic { range, severity, message, fix } in diagnostics(&db, file) {
        let fix = fix.as_ref().map(|it| format!(" [{}]", it.title)).unwrap_or_default();
        out += &format!("{severity:?} at `{}`: {message}{fix}\n", &text[*range]);
    }
    for occurrence in occurrences(&db, file) {
        assert_eq!(text[occurrence.range], *occurrence.name);
    }
    out
}

/// Lowers each program apart, and compares all the output with one snapshot.
fn check(dialect: Dialect, programs: &[&str], expected: Expect) {
    expected.assert_eq(&programs.iter().map(|text| lower(text, dialect)).collect::<String>());
}

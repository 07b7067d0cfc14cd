//! What an editor shows of a text: its problems, its names and its samples.

use std::sync::Arc;

use tickbound_syntax::TextRange;

use super::spelling;

/// The notes on one stretch of text, with ranges that count from its start.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Notes {
    /// A problem with an unknown name says what kind of name to suggest.
    pub problems: Vec<(Diagnostic, Option<Wanted>)>,
    /// A name of the whole file has no definition yet.
    pub occurrences: Vec<Occurrence>,
}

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
pub(crate) enum Wanted {
    Variable,
    Procedure,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SampleSite {
    pub range: TextRange,
    /// The values that it can take, such as `0..n - 1`.
    pub support: String,
    pub mean: String,
}

/// One appearance of a name. Two mean the same thing if their names, kinds and definitions agree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Occurrence {
    pub range: TextRange,
    pub name: Arc<str>,
    pub kind: NameKind,
    pub access: Access,
    /// The defining occurrence. Builtins and undeclared globals have none.
    pub definition: Option<TextRange>,
    /// On the definition of a name inside a procedure, where it can be used.
    pub scope: Option<TextRange>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NameKind {
    Procedure,
    /// `tick`, a sample, or a C function without a body.
    Builtin,
    Parameter,
    Local,
    Global,
    Constant,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Definition,
    Read,
    Write,
}

impl Diagnostic {
    pub(super) fn new(severity: Severity, range: TextRange, message: impl Into<String>) -> Self {
        Self { range, severity, message: message.into(), fix: None }
    }

    /// Offers the candidate that `name`, which the range covers, is a likely misspelling of.
    pub(super) fn suggest<'a>(&mut self, name: &str, candidates: impl Iterator<Item = &'a str>) {
        if let Some(meant) = spelling::correction(name, candidates) {
            self.message += &format!("; did you mean `{meant}`?");
            let title = format!("Change to `{meant}`");
            self.fix = Some(Fix { title, range: self.range, replacement: meant.into() });
        }
    }
}

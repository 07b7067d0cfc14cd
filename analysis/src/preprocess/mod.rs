//! C's preprocessor: from a file and its [headers](Project) to the text that is parsed.
//!
//! ```text
//! #define EACH(i, n) for (int i = 0; i < (n); i++)
//! void f(int m) { EACH(k, m) tick(1); }
//! ```
//!
//! becomes `void f(int m) { for (int k = 0; k < (m); k++) tick(1); }`. Its [`Origins`] say that each
//! `k` stands where the user wrote it, and that the `for` stands for all of `EACH(k, m)`.
//!
//! [`source`] follows the `#` lines and yields tokens, [`expand`] replaces the macros among those,
//! and [`output`] writes them down. A header that is not found is left out.

mod condition;
mod expand;
mod macros;
mod origins;
mod output;
mod source;
mod standard;
#[cfg(test)]
mod tests;
mod token;

use rustc_hash::FxHashSet;
use tickbound_syntax::{Dialect, Parse, SyntaxKind, TextRange, TextSize};

pub(crate) use self::condition::character;
use self::expand::Expander;
pub(crate) use self::origins::Origins;
use self::output::Output;
use self::source::Source;
pub(crate) use self::standard::{Limit, limit};
use crate::db::{self, Db, Project, SourceFile};

/// The comments that have this are read later, and may name macros.
pub(crate) const DIRECTIVE_MARK: &str = "tickbound:";

/// A C file as a compiler parses it.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Expansion {
    pub text: String,
    pub origins: Origins,
    /// Where a macro could not be expanded, and why.
    pub faults: Vec<(TextSize, String)>,
    /// Why none of the text is to be trusted.
    pub fault: Option<String>,
    /// The macros that directives name, each with what it stands for.
    pub constants: Vec<(String, String)>,
    /// The pairs of names that a `#pragma` makes one.
    pub aliases: Vec<[String; 2]>,
    /// The names in the items that are switched off and not read.
    pub skipped: FxHashSet<String>,
    /// Where the file has a budget that is not read, or includes one.
    pub unread_budgets: Vec<TextRange>,
    /// Whether any branch defines `NDEBUG`.
    pub may_skip_assertions: bool,
}

/// `None` unless the file is C.
#[salsa::tracked(returns(as_ref), no_eq)]
pub(crate) fn expansion(db: &dyn Db, file: SourceFile) -> Option<Expansion> {
    let text = file.text(db);
    (file.dialect(db) == Dialect::C && text.len() <= tickbound_syntax::MAX_FILE_SIZE)
        .then(|| run(text, file.project(db), &|| db.unwind_if_revision_cancelled()))
}

/// The text that the front ends read. Only in C does it differ from the file's.
pub(crate) fn text(db: &dyn Db, file: SourceFile) -> &str {
    expansion(db, file).map_or(file.text(db), |it| &it.text)
}

/// The tree of that [text].
pub(crate) fn parse(db: &dyn Db, file: SourceFile) -> &Parse {
    #[salsa::tracked(no_eq)]
    fn expanded(db: &dyn Db, file: SourceFile) -> Parse {
        tickbound_syntax::parse(text(db, file), Dialect::C)
    }
    if file.dialect(db) == Dialect::C { expanded(db, file) } else { db::parse(db, file) }
}

/// Where each part of that [text] stands in the file.
pub(crate) fn origins(db: &dyn Db, file: SourceFile) -> &Origins {
    static SAME: Origins = Origins::SAME;
    expansion(db, file).map_or(&SAME, |it| &it.origins)
}

fn run(text: &str, project: &Project, poll: &dyn Fn()) -> Expansion {
    let prelude = standard::prelude(project);
    let (mut source, mut output) = (Source::new(text, &prelude, project, poll), Output::default());
    let (mut expander, mut constants) = (Expander::default(), Vec::new());
    while let Some(token) = expander.next(&mut source) {
        if token.kind == SyntaxKind::Comment && token.text.contains(DIRECTIVE_MARK) {
            constants.extend(source.constants_in(&token.text));
        }
        output.write(&token);
        for fault in expander.faults.drain(..).chain(source.doubts.drain(..)) {
            output.blame(fault);
        }
    }
    Expansion {
        constants: unambiguous(constants),
        may_skip_assertions: source.macros.is_ever_defined("NDEBUG"),
        fault: source.fault.or(output.fault()),
        aliases: source.aliases,
        skipped: source.skipped,
        unread_budgets: source.unread_budgets,
        ..output.finish()
    }
}

/// A name has one meaning for all the directives of a file, or none.
fn unambiguous(mut constants: Vec<(String, String)>) -> Vec<(String, String)> {
    constants.sort();
    constants.dedup();
    let by_name = constants.chunk_by(|a, b| a.0 == b.0);
    by_name.filter(|meanings| meanings.len() == 1).flatten().cloned().collect()
}

//! What users see, as plain data with byte offsets: one file a feature.
//!
//! Nothing here knows of the protocol, of files or of terminals.

mod analysis;
mod assumption;
mod builtins;
pub(crate) mod code_actions;
pub(crate) mod completion;
pub(crate) mod diagnostics;
pub(crate) mod explain;
pub(crate) mod folding;
pub(crate) mod foreign;
pub(crate) mod formatting;
pub(crate) mod hover;
pub(crate) mod inlay_hints;
pub(crate) mod inputs;
pub(crate) mod lenses;
mod panics;
pub(crate) mod places;
pub(crate) mod presumed;
pub(crate) mod references;
pub(crate) mod rename;
pub(crate) mod signature_help;
pub(crate) mod spread;
pub(crate) mod symbols;
pub(crate) mod wording;

use std::path::Path;

use tickbound_analysis::{Dialect, Notation};
use tickbound_syntax::TextRange;

pub(crate) use self::analysis::{Analysis, Sides};
pub(crate) use self::panics::guarded;

/// Replaces a range. Lines end in LF.
pub(crate) struct Edit {
    pub range: TextRange,
    pub text: String,
}

pub(crate) const NOTATIONS: [(&str, Notation); 3] =
    [("compact", Notation::Compact), ("plain", Notation::Plain), ("interval", Notation::Interval)];

pub(crate) fn notation_named(name: &str) -> Option<Notation> {
    NOTATIONS.iter().find(|(known, _)| *known == name).map(|&(_, notation)| notation)
}

/// The dialect that a file's extension names, in either case.
pub(crate) fn dialect_of(path: &Path) -> Option<Dialect> {
    match path.extension()?.to_ascii_lowercase().to_str()? {
        "tkb" => Some(Dialect::Tkb),
        "imp" => Some(Dialect::Imp),
        "c" => Some(Dialect::C),
        _ => None,
    }
}

/// What starts a comment that runs to the end of its line.
fn line_comment(dialect: Dialect) -> &'static str {
    match dialect {
        Dialect::Tkb | Dialect::C => "//",
        Dialect::Imp => "#",
    }
}

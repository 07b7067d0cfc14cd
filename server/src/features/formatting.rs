//! The formatted text of a file.

use tickbound_analysis::Dialect;

use super::Analysis;

/// The text with `indent` for each level, or why it cannot be formatted.
pub(crate) fn of(analysis: &Analysis, indent: &str) -> Result<String, &'static str> {
    if analysis.dialect() != Dialect::Tkb {
        return Err("only .tkb has a formatter");
    }
    let _ = indent;
    Err("the formatter is not part of this build")
}

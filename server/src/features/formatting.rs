//! The formatted text of a file.

use tickbound_analysis::Dialect;

use super::Analysis;

/// The text with `indent` for each level, or why it cannot be formatted.
pub(crate) fn of(analysis: &Analysis, indent: &str) -> Result<String, &'static str> {
    if analysis.dialect() != Dialect::Tkb {
        return Err("only .tkb has a formatter");
    }
    tickbound_syntax::format(analysis.text(), indent).map_err(|_| "it has syntax errors")
}

//! From text to lossless syntax trees, for `.tkb`, `.imp` and C.
//!
//! Parsing never fails: any text gives a tree that spells it exactly, and a list of errors. The
//! three notations share their kinds of node, so one set of [typed views](ast) reads them all.

pub mod ast;
mod format;
mod grammar;
mod kind;
mod lexer;
mod parser;
mod preprocessor;
mod reparse;
mod tree;

pub use rowan::{GreenNode, TextLen, TextRange, TextSize};

pub use format::format;
pub use kind::SyntaxKind;
pub use lexer::{keywords, tokens};
pub use preprocessor::PreprocessorLine;
pub use reparse::Reparser;
pub use tree::{Language, Parse, SyntaxError, SyntaxNode, SyntaxToken};

/// The most bytes of text that are parsed.
pub const MAX_FILE_SIZE: usize = 16 << 20;

/// The most levels in a tree. Sums, `else if` arms and other chains are flat, and take one.
pub const MAX_DEPTH: usize = 1000;

/// One of the three notations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dialect {
    Tkb,
    Imp,
    C,
}

/// Parses a file. Text longer than [`MAX_FILE_SIZE`] gives an empty tree and an error.
pub fn parse(text: &str, dialect: Dialect) -> Parse {
    if text.len() > MAX_FILE_SIZE {
        let limit = MAX_FILE_SIZE >> 20;
        return Parse::refused(format!("the file is larger than the limit of {limit} MiB"));
    }
    parser::run(text, dialect, grammar::file)
}

/// Parses the formulas of a directive, with commas between them. In a formula `^` is a power.
pub fn parse_formulas(text: &str) -> Parse {
    parser::run(text, Dialect::Tkb, grammar::formulas)
}

/// Parses one C expression, such as the body of a macro.
pub fn parse_c_expression(text: &str) -> Parse {
    parser::run(text, Dialect::C, grammar::lone_expression)
}

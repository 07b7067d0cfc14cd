//! The hash that ties a certificate to its program, whatever its comments and white space.
//!
//! It must never change for a program, so it does not rest on the lexer's tokens, to which later
//! releases add. The lexer only says what is a comment; the rest is split by the rules here.

use rowan::{NodeOrToken, WalkEvent};
use tickbound_syntax::{Dialect, PreprocessorLine, SyntaxKind};

use crate::db::{self, Db, SourceFile};

/// The signs of more than one character, the longest first.
const LONG_SIGNS: [&str; 22] = [
    "<<=", ">>=", "...", "<<", ">>", "++", "--", "->", "&&", "||", "+=", "-=", "*=", "/=", "%=",
    "&=", "|=", "^=", "!=", "==", "<=", ">=",
];

/// FNV-1a over the words of the program. From version 2 on, the `#` lines of C count too, and so
/// do the blocks that indentation makes in `.imp`.
pub(super) fn fingerprint(db: &dyn Db, file: SourceFile, version: u32) -> String {
    let dialect = file.dialect(db);
    let mut hasher = Hasher { dialect, run: String::new(), hash: 0xcbf2_9ce4_8422_2325 };
    for event in db::parse(db, file).syntax().preorder_with_tokens() {
        match event {
            WalkEvent::Enter(NodeOrToken::Token(token)) => match token.kind() {
                SyntaxKind::Preprocessor if version >= 2 => hasher.directive(token.text()),
                SyntaxKind::Preprocessor | SyntaxKind::Whitespace | SyntaxKind::Comment => {
                    hasher.end_run();
                }
                _ => hasher.run += token.text(),
            },
            WalkEvent::Leave(NodeOrToken::Node(node))
                if version >= 2 && dialect == Dialect::Imp && node.kind() == SyntaxKind::Block =>
            {
                hasher.run += "}";
            }
            WalkEvent::Enter(_) | WalkEvent::Leave(_) => {}
        }
    }
    hasher.end_run();
    format!("{:016x}", hasher.hash)
}

struct Hasher {
    dialect: Dialect,
    /// The text since the last comment or white space.
    run: String,
    hash: u64,
}

impl Hasher {
    fn directive(&mut self, text: &str) {
        self.end_run();
        let line = PreprocessorLine::new(text);
        if !line.word.is_empty() {
            self.run = format!("# {} {} #", line.word, line.rest);
            self.end_run();
        }
    }

    fn end_run(&mut self) {
        let run = std::mem::take(&mut self.run);
        let mut rest = run.trim_start();
        while !rest.is_empty() {
            let (word, tail) = rest.split_at(word_length(rest, self.dialect));
            for byte in word.trim().bytes().chain([0]) {
                self.hash = (self.hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
            }
            rest = tail.trim_start();
        }
    }
}

/// The length of the name, number, string or sign that starts a text.
fn word_length(text: &str, dialect: Dialect) -> usize {
    let mut chars = text.chars();
    match (chars.next(), chars.next()) {
        (Some('0'..='9'), _) | (Some('.'), Some('0'..='9')) => number_length(text),
        (Some(first), _) if first.is_alphabetic() || first == '_' => {
            text.find(|it| !is_name_part(it)).unwrap_or(text.len())
        }
        (Some('"'), _) => quoted_length(text, '"'),
        (Some('\''), _) if dialect == Dialect::C => quoted_length(text, '\''),
        _ => sign_length(text),
    }
}

fn is_name_part(c: char) -> bool {
    c != '·' && (unicode_ident::is_xid_continue(c) || c.is_alphabetic())
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let continues = |at: usize| match bytes[at] {
        b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E') && !text.starts_with("0x"),
        byte => byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_'),
    };
    (1..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len())
}

fn quoted_length(text: &str, quote: char) -> usize {
    let mut is_escaped = false;
    for (at, c) in text.char_indices().skip(1) {
        if c == quote && !is_escaped {
            return at + 1;
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    text.len()
}

fn sign_length(text: &str) -> usize {
    let start: String = text.chars().take(3).map(ascii_sign).collect();
    let count = LONG_SIGNS.iter().find(|sign| start.starts_with(**sign)).map_or(1, |it| it.len());
    text.chars().take(count).map(char::len_utf8).sum()
}

fn ascii_sign(c: char) -> char {
    match c {
        '−' | '–' => '-',
        '·' | '⋅' | '×' | '⋆' | '∗' => '*',
        '¬' => '!',
        _ => c,
    }
}

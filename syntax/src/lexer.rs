//! Splits text into tokens. Every byte belongs to exactly one.

use crate::SyntaxKind::{self, *};
use crate::{Dialect, preprocessor};

/// The tokens of a text, white space and comments included.
pub fn tokens(text: &str, dialect: Dialect) -> impl Iterator<Item = (SyntaxKind, &str)> {
    let (mut rest, mut starts_line) = (text, true);
    std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        let is_directive =
            starts_line && dialect == Dialect::C && preprocessor::after_hash(rest).is_some();
        let (kind, length) = if is_directive {
            (Preprocessor, preprocessor::section(rest).0)
        } else {
            token(rest, first, dialect)
        };
        let (token, tail) = rest.split_at(length);
        let is_break = kind == Whitespace && first != '\\' && token.contains(is_line_break);
        (rest, starts_line) = (tail, is_break || starts_line && kind.is_trivia());
        Some((kind, token))
    })
}

macro_rules! keywords {
    ($($($dialect:ident)|+ { $($($word:literal)|+ => $kind:ident,)* })*) => {
        fn keyword(word: &str, dialect: Dialect) -> Option<SyntaxKind> {
            $(if matches!(dialect, $(Dialect::$dialect)|+) {
                match word {
                    $($($word)|+ => return Some($kind),)*
                    _ => {}
                }
            })*
            None
        }

        /// The words that cannot be names.
        pub fn keywords(dialect: Dialect) -> Vec<&'static str> {
            let mut words = Vec::new();
            $(if matches!(dialect, $(Dialect::$dialect)|+) {
                words.extend([$($($word,)+)*]);
            })*
            words
        }
    };
}

keywords! {
    Tkb | Imp | C {
        "if" => IfKw, "else" => ElseKw, "while" => WhileKw,
        "break" => BreakKw, "continue" => ContinueKw, "return" => ReturnKw,
    }
    Tkb | C {
        "int" | "void" => TypeKw, "const" => ModifierKw, "do" => DoKw, "for" => ForKw,
        "switch" => SwitchKw, "case" => CaseKw, "default" => DefaultKw, "goto" => GotoKw,
    }
    Tkb | Imp { "true" => TrueKw, "false" => FalseKw, }
    Tkb { "bool" => TypeKw, "skip" => SkipKw, "abort" => AbortKw, }
    Imp {
        "def" => DefKw, "var" => VarKw, "loop" => LoopKw, "prob" => ProbKw, "elif" => ElifKw,
        "focus" => FocusKw, "random" => RandomKw, "pass" | "weaken" => SkipKw,
        "and" => AndAnd, "or" => OrOr, "not" => Bang,
    }
    C {
        "char" | "short" | "long" | "signed" | "unsigned" | "float" | "double" | "_Bool"
            | "_Complex" | "__int128" => TypeKw,
        "static" | "extern" | "typedef" | "register" | "auto" | "inline" | "volatile" | "restrict"
            | "_Atomic" | "_Noreturn" | "_Thread_local" | "__thread" | "__inline" | "__inline__"
            | "__restrict" | "__restrict__" | "__volatile__" | "__extension__" => ModifierKw,
        "__attribute__" | "__declspec" | "_Alignas" | "__typeof__" => AttributeKw,
        "struct" | "union" => RecordKw, "enum" => EnumKw, "sizeof" => SizeofKw,
    }
}

/// The kind and the length of the token that starts `text` with the character `first`.
pub(crate) fn token(text: &str, first: char, dialect: Dialect) -> (SyntaxKind, usize) {
    let second = text.as_bytes().get(1).copied().unwrap_or(0);
    match (first, dialect) {
        _ if is_space(first) => (Whitespace, span(text, is_space)),
        _ if first.is_alphabetic() || first == '_' => {
            let length = span(text, is_name_part);
            (keyword(&text[..length], dialect).unwrap_or(Ident), length)
        }
        ('0'..='9', _) => (Number, number(text)),
        ('.', _) if second.is_ascii_digit() => (Number, number(text)),
        ('#', Dialect::Imp) => (Comment, line(text)),
        ('\\', Dialect::Imp) => (Whitespace, 1),
        ('\\', Dialect::C) if splice(text) > 0 => (Whitespace, splice(text)),
        ('/', Dialect::Tkb) if second == b'/' => (Comment, line(text)),
        ('/', Dialect::Tkb) if second == b'*' => (Comment, 2 + comment_end(&text[2..])),
        ('/', Dialect::C) if let Some(length) = c_comment(text) => (Comment, length),
        ('"', _) => (Text, quoted(text, first)),
        ('\'', Dialect::C) => (Character, quoted(text, first)),
        _ => sign(text),
    }
}

pub(crate) fn is_space(c: char) -> bool {
    // The byte-order mark and the zero-width space are as invisible as the rest.
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

pub(crate) fn is_name_part(c: char) -> bool {
    // The middle dot may continue a Unicode identifier, but here it multiplies.
    c != '·' && (unicode_ident::is_xid_continue(c) || c.is_alphabetic())
}

pub(crate) fn is_line_break(c: char) -> bool {
    matches!(c, '\n' | '\r')
}

pub(crate) fn span(text: &str, accept: impl Fn(char) -> bool) -> usize {
    text.find(|c| !accept(c)).unwrap_or(text.len())
}

fn line(text: &str) -> usize {
    span(text, |c| !is_line_break(c))
}

/// The length of the line break that starts `text`, or 0.
pub(crate) fn line_break(text: &str) -> usize {
    match text.as_bytes() {
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

/// The length of a backslash that joins two lines of C, through the line break, or 0. As in GCC
/// and Clang, blanks may follow the backslash.
fn splice(text: &str) -> usize {
    let Some(rest) = text.strip_prefix('\\') else { return 0 };
    let rest = rest.trim_start_matches([' ', '\t', '\x0b', '\x0c']);
    match line_break(rest) {
        0 => 0,
        length => text.len() - rest.len() + length,
    }
}

/// The characters that are left once C has joined its lines, each with its offset.
pub(crate) fn spliced(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        while let length @ 1.. = splice(&text[at..]) {
            at += length;
        }
        let (start, c) = (at, text[at..].chars().next()?);
        at += c.len_utf8();
        Some((start, c))
    })
}

/// The length of the comment that starts `text` with a `/`, if it is one.
fn c_comment(text: &str) -> Option<usize> {
    let mut rest = spliced(text).skip(1);
    match rest.next()? {
        (at, '*') => Some(at + 1 + comment_end(&text[at + 1..])),
        (_, '/') => Some(rest.find(|it| is_line_break(it.1)).map_or(text.len(), |it| it.0)),
        _ => None,
    }
}

/// The length of the rest of a block comment.
fn comment_end(text: &str) -> usize {
    let mut previous = ' ';
    let end = spliced(text).find(|&(_, c)| std::mem::replace(&mut previous, c) == '*' && c == '/');
    end.map_or(text.len(), |(at, _)| at + 1)
}

/// Digits, letters and points, as C's preprocessor takes them. A front end judges the spelling.
fn number(text: &str) -> usize {
    let bytes = text.as_bytes();
    let continues = |at: usize| match bytes[at] {
        b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E') && !matches!(bytes[1], b'x' | b'X'),
        byte => byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_'),
    };
    (1..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len())
}

/// A string or a character. One that is not closed ends with its line.
fn quoted(text: &str, quote: char) -> usize {
    let mut is_escaped = false;
    for (at, c) in spliced(text).skip(1) {
        if is_line_break(c) {
            return at;
        } else if c == quote && !is_escaped {
            return at + 1;
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    text.len()
}

/// The ASCII sign that a sign pasted from a paper stands for.
fn plain(c: char) -> char {
    match c {
        '−' | '–' => '-',
        '·' | '⋅' | '×' | '⋆' | '∗' => '*',
        '¬' => '!',
        _ => c,
    }
}

fn sign(text: &str) -> (SyntaxKind, usize) {
    let mut chars = text.chars().map(plain);
    let (kind, count) = match [(); 3].map(|()| chars.next().unwrap_or(' ')) {
        ['<', '<', '='] => (ShlEq, 3),
        ['>', '>', '='] => (ShrEq, 3),
        ['.', '.', '.'] => (Ellipsis, 3),
        ['<', '<', _] => (Shl, 2),
        ['>', '>', _] => (Shr, 2),
        ['+', '+', _] => (PlusPlus, 2),
        ['-', '-', _] => (MinusMinus, 2),
        ['-', '>', _] => (Arrow, 2),
        ['&', '&', _] => (AndAnd, 2),
        ['|', '|', _] => (OrOr, 2),
        [first, second, _] => match single(first) {
            (_, Some(with_equals)) if second == '=' => (with_equals, 2),
            (alone, _) => (alone, 1),
        },
    };
    (kind, text.chars().take(count).map(char::len_utf8).sum())
}

/// The kind of a sign alone, and its kind before `=`.
fn single(c: char) -> (SyntaxKind, Option<SyntaxKind>) {
    match c {
        '+' => (Plus, Some(PlusEq)),
        '-' => (Minus, Some(MinusEq)),
        '*' => (Star, Some(StarEq)),
        '/' => (Slash, Some(SlashEq)),
        '%' => (Percent, Some(PercentEq)),
        '&' => (Amp, Some(AmpEq)),
        '|' => (Pipe, Some(PipeEq)),
        '^' => (Caret, Some(CaretEq)),
        '!' => (Bang, Some(NotEq)),
        '=' => (Eq, Some(EqEq)),
        '<' => (Less, Some(LessEq)),
        '>' => (Greater, Some(GreaterEq)),
        '(' => (LParen, None),
        ')' => (RParen, None),
        '{' => (LBrace, None),
        '}' => (RBrace, None),
        '[' => (LBracket, None),
        ']' => (RBracket, None),
        ';' => (Semicolon, None),
        ',' => (Comma, None),
        ':' => (Colon, None),
        '?' => (Question, None),
        '.' => (Dot, None),
        '~' => (Tilde, None),
        '≤' | '⩽' => (LessEq, None),
        '≥' | '⩾' => (GreaterEq, None),
        '≠' => (NotEq, None),
        '∧' => (AndAnd, None),
        '∨' => (OrOr, None),
        '⊕' => (CirclePlus, None),
        _ => (Stray, None),
    }
}

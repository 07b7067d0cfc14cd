//! Splits text into tokens. Every byte belongs to exactly one.

use crate::Dialect;
use crate::SyntaxKind::{self, *};

/// The tokens of a text, white space and comments included.
pub fn tokens(text: &str, dialect: Dialect) -> impl Iterator<Item = (SyntaxKind, &str)> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let (kind, length) = token(rest, rest.chars().next()?, dialect);
        let (token, tail) = rest.split_at(length);
        rest = tail;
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
fn token(text: &str, first: char, dialect: Dialect) -> (SyntaxKind, usize) {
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
        ('#', Dialect::C) => (Preprocessor, preprocessor(text)),
        ('\\', Dialect::Imp) => (Whitespace, 1),
        ('\\', Dialect::C) if matches!(second, b'\n' | b'\r') => (Whitespace, 1),
        ('/', Dialect::Tkb) if second == b'/' => (Comment, line(text)),
        ('/', Dialect::C) if second == b'/' => (Comment, spliced_line(text)),
        ('/', Dialect::Tkb | Dialect::C) if second == b'*' => (Comment, block_comment(text)),
        ('"', _) => (Text, quoted(text)),
        ('\'', Dialect::C) => (Character, quoted(text)),
        _ => sign(text),
    }
}

fn is_space(c: char) -> bool {
    // The byte-order mark and the zero-width space are as invisible as the rest.
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

fn is_name_part(c: char) -> bool {
    // The middle dot may continue a Unicode identifier, but here it multiplies.
    c != '·' && (unicode_ident::is_xid_continue(c) || c.is_alphabetic())
}

pub(crate) fn is_line_break(c: char) -> bool {
    matches!(c, '\n' | '\r')
}

fn span(text: &str, accept: impl Fn(char) -> bool) -> usize {
    text.find(|c| !accept(c)).unwrap_or(text.len())
}

fn line(text: &str) -> usize {
    span(text, |c| !is_line_break(c))
}

/// The length of the line break that starts `text`, or 0.
fn line_break(text: &[u8]) -> usize {
    match text {
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

/// A line of C, which goes on after a backslash.
fn spliced_line(text: &str) -> usize {
    let mut end = line(text);
    while text[..end].ends_with('\\') && end < text.len() {
        end += line_break(&text.as_bytes()[end..]);
        end += line(&text[end..]);
    }
    end
}

fn block_comment(text: &str) -> usize {
    let end = text.match_indices('*').skip(1).find_map(|(star, _)| {
        // C joins lines before it looks for the end of a comment.
        let mut rest = &text.as_bytes()[star + 1..];
        while let [b'\\', tail @ ..] = rest
            && line_break(tail) > 0
        {
            rest = &tail[line_break(tail)..];
        }
        rest.starts_with(b"/").then(|| text.len() - rest.len() + 1)
    });
    end.unwrap_or(text.len())
}

/// Digits, letters and points, as C's preprocessor takes them. Lowering judges the spelling.
fn number(text: &str) -> usize {
    let bytes = text.as_bytes();
    let continues = |at: usize| match bytes[at] {
        b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E') && !text.starts_with("0x"),
        byte => byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_'),
    };
    (1..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len())
}

/// A string or a character. One that is not closed ends with its line.
fn quoted(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut at = 1;
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'\\' => at += 1 + line_break(&bytes[at + 1..]).max(1),
            b'\n' | b'\r' => return at,
            _ if byte == bytes[0] => return at + 1,
            _ => at += 1,
        }
    }
    text.len()
}

/// One line of C as the preprocessor sees it: a comment inside it may span several.
fn logical_line(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut at = 0;
    loop {
        at += match &bytes[at..] {
            [] | [b'\n' | b'\r', ..] => return at,
            [b'\\', rest @ ..] => 1 + line_break(rest),
            [b'/', b'/', ..] => spliced_line(&text[at..]),
            [b'/', b'*', ..] => block_comment(&text[at..]),
            [b'"' | b'\'', ..] => quoted(&text[at..]),
            _ => 1,
        };
    }
}

/// The word after the `#` of a preprocessor line, and the rest of the line.
pub fn split_preprocessor(line: &str) -> Option<(&str, &str)> {
    let line = line.trim_start_matches(is_space).strip_prefix('#')?.trim_start_matches(is_space);
    Some(line.split_at(span(line, is_name_part)))
}

/// A `#` line. With `#if 0` come the lines that it switches off, through the `#endif` or up to
/// the `#else`.
fn preprocessor(text: &str) -> usize {
    let mut end = logical_line(text);
    let is_zero = |rest: &str| {
        let rest = rest.trim().strip_prefix('0').map(str::trim_start);
        rest.is_some_and(|rest| {
            rest.is_empty()
                || rest.starts_with("//")
                || rest.starts_with("/*") && block_comment(rest) == rest.len()
        })
    };
    if !matches!(split_preprocessor(&text[..end]), Some(("if", rest)) if is_zero(rest)) {
        return end;
    }
    let mut depth = 0;
    while end < text.len() {
        let start = end + line_break(&text.as_bytes()[end..]);
        let next = start + logical_line(&text[start..]);
        match split_preprocessor(&text[start..next]).map(|(word, _)| word) {
            Some("if" | "ifdef" | "ifndef") => depth += 1,
            Some("endif") if depth == 0 => return next,
            Some("endif") => depth -= 1,
            Some(word) if depth == 0 && word.starts_with("el") => return end,
            _ => {}
        }
        end = next;
    }
    end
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

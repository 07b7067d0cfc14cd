//! Editors hold texts that are not Unicode: half a surrogate pair, or a byte that is not UTF-8.
//! Each such part becomes a filler of its own width, so that every column keeps its meaning.

use std::ops::Range;

use super::lines::{Lines, Position, Unit};

/// Like half a pair, this is one unit of UTF-16 and three bytes.
const HALF_PAIR: char = char::REPLACEMENT_CHARACTER;
/// This is one unit however columns are counted, no notation uses it, and JSON needs no escape.
const BYTE: char = '\x7F';

pub(crate) const FILLERS: [char; 2] = [HALF_PAIR, BYTE];

/// JSON that can be parsed, whatever its strings hold.
pub(crate) fn repaired_json(bytes: &[u8]) -> String {
    let mut json = decoded(bytes);
    let mut next = 0;
    while let Some(found) = json.get(next..).and_then(|rest| rest.find('\\')) {
        let at = next + found;
        next = match (escaped_unit(&json, at), escaped_unit(&json, at + ESCAPE)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => at + 2 * ESCAPE,
            (Some(0xD800..=0xDFFF), _) => {
                json.replace_range(at..at + ESCAPE, r"\uFFFD");
                at + ESCAPE
            }
            // The escaped character may be a backslash.
            _ => at + 2,
        };
    }
    json
}

/// The length of `\u1234`.
const ESCAPE: usize = 6;

fn escaped_unit(json: &str, at: usize) -> Option<u16> {
    u16::from_str_radix(json.get(at..at + ESCAPE)?.strip_prefix(r"\u")?, 16).ok()
}

fn decoded(mut bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    while let Some(chunk) = bytes.utf8_chunks().next() {
        text.push_str(chunk.valid());
        bytes = match &bytes[chunk.valid().len()..] {
            [] => break,
            [0xED, 0xA0..=0xBF, 0x80..=0xBF, rest @ ..] => {
                text.push(HALF_PAIR);
                rest
            }
            [_, rest @ ..] => {
                text.push(BYTE);
                rest
            }
        };
    }
    text
}

/// The bytes that an edit replaces, and their new text. If the edit cuts a character, fillers stand
/// for what is left of it.
pub(crate) fn whole_edit(
    lines: &Lines,
    unit: Unit,
    ends: [Position; 2],
    text: &str,
) -> (Range<usize>, String) {
    let (start, end) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
    let mut range = usize::from(lines.offset(start, unit))..lines.offset(end, unit).into();
    let filler = if unit == Unit::Utf8 { BYTE } else { HALF_PAIR }.to_string();
    let mut text = text.to_owned();
    if let Some((_, before)) = cut_character(lines, unit, start) {
        text.insert_str(0, &filler.repeat(before));
    }
    if let Some((character, before)) = cut_character(lines, unit, end) {
        let width = if unit == Unit::Utf8 { character.len_utf8() } else { character.len_utf16() };
        text.push_str(&filler.repeat(width - before));
        range.end += character.len_utf8();
    }
    (range, text)
}

/// The character that a position lies inside, and how many of its units come before the position.
fn cut_character(lines: &Lines, unit: Unit, at: Position) -> Option<(char, usize)> {
    let offset = lines.offset(at, unit);
    if offset >= lines.line(at.line).end() {
        return None;
    }
    let before = at.column.checked_sub(lines.position(offset, unit).column)?;
    let character = lines.text()[offset.into()..].chars().next()?;
    (before > 0).then_some((character, before as usize))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_not_unicode_is_replaced() {
        let string = |json: &[u8]| serde_json::from_str::<String>(&repaired_json(json)).unwrap();
        assert_eq!(string(br#""\ud83d\ude00 \\ud83d \u00e9""#), r"😀 \ud83d é");
        assert_eq!(
            string(br#""\ud83d\ud83d\ude00\ude00\n\uD83D""#),
            "\u{FFFD}😀\u{FFFD}\n\u{FFFD}"
        );
        assert_eq!(string(b"\"\xED\xA0\xBD \xE9\xF0\x9F\""), "\u{FFFD} \x7F\x7F\x7F");
        assert_eq!(repaired_json(r"\é\u12\".as_bytes()), r"\é\u12\");
    }

    #[test]
    fn a_cut_character_keeps_its_width() {
        let edited = |unit, start, end| {
            let mut text = "a😀é\nb".to_owned();
            let ends = [start, end].map(|column| Position { line: 0, column });
            let (range, new) = whole_edit(&Lines::new(&text), unit, ends, "x");
            text.replace_range(range, &new);
            text
        };
        assert_eq!(edited(Unit::Utf16, 2, 2), "a\u{FFFD}x\u{FFFD}é\nb");
        assert_eq!(edited(Unit::Utf16, 2, 0), "x\u{FFFD}é\nb");
        assert_eq!(edited(Unit::Utf16, 2, 99), "a\u{FFFD}x\nb");
        assert_eq!(edited(Unit::Utf8, 4, 6), "a\x7F\x7F\x7Fx\x7F\nb");
        assert_eq!(edited(Unit::Character, 1, 2), "axé\nb");
    }
}

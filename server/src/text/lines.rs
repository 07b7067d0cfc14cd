//! Converts between byte offsets and lines and columns.

use line_index::{LineCol, LineIndex, TextRange, TextSize, WideEncoding, WideLineCol};

/// What a column counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Unit {
    Utf8,
    #[default]
    Utf16,
    Character,
}

impl Unit {
    fn wide(self) -> Option<WideEncoding> {
        match self {
            Self::Utf8 => None,
            Self::Utf16 => Some(WideEncoding::Utf16),
            Self::Character => Some(WideEncoding::Utf32),
        }
    }
}

/// A line and a column, both from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub line: u32,
    pub column: u32,
}

/// A text with an index of its lines.
pub(crate) struct Lines {
    text: String,
    index: LineIndex,
}

impl Lines {
    pub(crate) fn new(source: &str) -> Self {
        let mut text = source.to_owned();
        // A lone CR ends a line too. An LF in its place keeps every offset.
        for (at, _) in source.match_indices('\r') {
            if !source[at..].starts_with("\r\n") {
                text.replace_range(at..=at, "\n");
            }
        }
        Self { index: LineIndex::new(&text), text }
    }

    /// The source, with an LF for each lone CR.
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// The number of the line that holds an offset.
    pub(crate) fn line_of(&self, offset: TextSize) -> u32 {
        self.position(offset, Unit::Utf8).line
    }

    /// The range of a line, without its ending. Lines past the last are empty.
    pub(crate) fn line(&self, line: u32) -> TextRange {
        let range = self.index.line(line).unwrap_or(TextRange::empty(self.index.len()));
        TextRange::at(range.start(), TextSize::of(self.text[range].trim_end_matches(['\r', '\n'])))
    }

    /// A range, widened to the lines that it touches.
    pub(crate) fn whole_lines(&self, range: TextRange) -> TextRange {
        self.line(self.line_of(range.start()))
            .cover(self.line(self.line_of(range.end())))
            .cover(range)
    }

    /// The white space at the start of the line that holds an offset.
    pub(crate) fn indent_at(&self, offset: TextSize) -> &str {
        let line = &self.text[self.line(self.line_of(offset))];
        &line[..line.len() - line.trim_start_matches(is_space).len()]
    }

    /// Whether only white space stands before an offset in its line.
    pub(crate) fn starts_line(&self, offset: TextSize) -> bool {
        offset <= self.line(self.line_of(offset)).start() + TextSize::of(self.indent_at(offset))
    }

    pub(crate) fn position(&self, offset: TextSize, unit: Unit) -> Position {
        let narrow = self.index.line_col(self.character_at(offset.into()));
        let wide = unit.wide().and_then(|encoding| self.index.to_wide(encoding, narrow));
        Position { line: narrow.line, column: wide.map_or(narrow.col, |wide| wide.col) }
    }

    /// A position past the end of its line or of the text means that end.
    pub(crate) fn offset(&self, Position { line, column }: Position, unit: Unit) -> TextSize {
        let range = self.line(line);
        let col = column.min(range.len().into());
        let LineCol { col, .. } = unit
            .wide()
            .and_then(|encoding| self.index.to_utf8(encoding, WideLineCol { line, col }))
            .unwrap_or(LineCol { line, col });
        self.character_at(usize::from(range.start()) + col as usize).min(range.end())
    }

    /// The start of the character that holds a byte.
    fn character_at(&self, byte: usize) -> TextSize {
        TextSize::of(&self.text[..self.text.floor_char_boundary(byte)])
    }
}

fn is_space(character: char) -> bool {
    character.is_whitespace() || character == '\u{FEFF}'
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offset(text: &str, line: u32, column: u32, unit: Unit) -> usize {
        Lines::new(text).offset(Position { line, column }, unit).into()
    }

    #[test]
    fn each_unit_counts_its_own_columns() {
        let text = "a\né😀x";
        let x = text.find('x').unwrap();
        for (unit, column) in [(Unit::Utf8, 6), (Unit::Utf16, 3), (Unit::Character, 2)] {
            assert_eq!(offset(text, 1, column, unit), x);
            let position = Lines::new(text).position(TextSize::new(x as u32), unit);
            assert_eq!(position, Position { line: 1, column });
        }
    }

    #[test]
    fn all_three_line_endings_end_a_line() {
        assert_eq!(offset("a\nb\r\nc\rd", 3, 0, Unit::Utf16), 7);
    }

    #[test]
    fn positions_out_of_range_are_clamped() {
        assert_eq!(offset("é\r\nb", 0, u32::MAX, Unit::Utf16), 2);
        assert_eq!(offset("é\r\nb", 9, 9, Unit::Utf16), 5);
        assert_eq!(offset("😀", 0, 1, Unit::Utf16), 0);
    }
}

//! Reads the bytes of a file as text, and writes text back the way that the file was saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineEnding {
    Lf,
    CrLf,
    Cr,
}

impl LineEnding {
    /// The ending of the first line.
    pub(crate) fn of(text: &str) -> Self {
        match text.find(['\r', '\n']).map(|at| &text.as_bytes()[at..]) {
            Some([b'\r', b'\n', ..]) => Self::CrLf,
            Some([b'\r', ..]) => Self::Cr,
            _ => Self::Lf,
        }
    }

    /// Gives every line of a text this ending.
    pub(crate) fn apply(self, text: &str) -> String {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        match self {
            Self::Lf => text,
            Self::CrLf => text.replace('\n', "\r\n"),
            Self::Cr => text.replace('\n', "\r"),
        }
    }
}

/// How a file was saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Saved {
    encoding: &'static Encoding,
    byte_order_mark: bool,
    line_ending: LineEnding,
}

impl Saved {
    /// The text of a file, with LF endings and no byte-order mark.
    pub(crate) fn decode(bytes: &[u8]) -> Result<(String, Self), String> {
        if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
            return Err("it is in UTF-32; save it as UTF-8".to_owned());
        }
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
        let text = encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or_else(|| format!("it is not valid {}", encoding.name()))?;
        if text.contains('\0') {
            return Err("it has NUL bytes, so it is not a text file".to_owned());
        }
        let saved =
            Self { encoding, byte_order_mark: mark > 0, line_ending: LineEnding::of(&text) };
        Ok((LineEnding::Lf.apply(&text), saved))
    }

    pub(crate) fn encode(&self, text: &str) -> Vec<u8> {
        let mut text = self.line_ending.apply(text);
        if self.byte_order_mark {
            text.insert(0, '\u{FEFF}');
        }
        // encoding_rs reads UTF-16, but does not write it.
        if self.encoding == UTF_16LE {
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        } else if self.encoding == UTF_16BE {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect()
        } else {
            self.encoding.encode(&text).0.into_owned()
        }
    }
}

/// The encoding of a file with no byte-order mark.
fn guess(bytes: &[u8]) -> &'static Encoding {
    // A program is mostly ASCII, which in UTF-16 has a zero in every second byte.
    let zeros = |start| bytes.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    if zeros(1) > bytes.len() / 8 {
        UTF_16LE
    } else if zeros(0) > bytes.len() / 8 {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_reads_back() {
        let text = "int café = 2·x;\n\ntick(café);\n";
        for encoding in [UTF_8, UTF_16LE, UTF_16BE, WINDOWS_1252] {
            for line_ending in [LineEnding::Lf, LineEnding::CrLf, LineEnding::Cr] {
                for byte_order_mark in [false, encoding != WINDOWS_1252] {
                    let saved = Saved { encoding, byte_order_mark, line_ending };
                    assert_eq!(Saved::decode(&saved.encode(text)), Ok((text.to_owned(), saved)));
                }
            }
        }
    }

    #[test]
    fn what_is_not_text_is_refused_with_the_cause() {
        let cause = |bytes: &[u8]| Saved::decode(bytes).unwrap_err();
        assert!(cause(b"\x7FELF\x02\x01\x01\0\0\0\0\0").contains("not a text file"));
        assert!(cause(b"\xFF\xFE\0\0x\0\0\0").contains("UTF-32"));
        assert_eq!(cause(b"\xFF\xFEx\0y"), "it is not valid UTF-16LE");
    }
}

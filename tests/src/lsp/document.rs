//! An open document as an editor holds it, and what the editor would show of it.

use std::ops::Range;

use serde_json::{Value, json};

use super::Client;

pub struct Document {
    pub uri: String,
    pub text: String,
    pub version: u64,
    /// Columns count bytes, and not UTF-16 code units.
    utf8: bool,
}

impl Document {
    pub fn id(&self) -> Value {
        json!({"textDocument": {"uri": self.uri}})
    }

    /// The parameters of a request on this document.
    pub fn params(&self, mut rest: Value) -> Value {
        rest["textDocument"] = json!({"uri": self.uri});
        rest
    }

    /// The parameters of a request at the first match of a pattern: at its `|`, or else its start.
    #[track_caller]
    pub fn at(&self, pattern: &str) -> Value {
        let offset =
            self.find(&pattern.replacen('|', "", 1)).start + pattern.find('|').unwrap_or(0);
        self.params(json!({"position": self.position(offset)}))
    }

    /// The parameters of a request on the whole text.
    pub fn whole(&self) -> Value {
        self.params(json!({"range": self.range(0..self.text.len())}))
    }

    #[track_caller]
    pub fn find(&self, needle: &str) -> Range<usize> {
        let Some(start) = self.text.find(needle) else { panic!("no `{needle}` in the document") };
        start..start + needle.len()
    }

    pub fn position(&self, offset: usize) -> Value {
        let starts = self.line_starts().take_while(|&start| start <= offset);
        let (line, start) = starts.enumerate().last().unwrap();
        let character: usize = self.text[start..offset].chars().map(|it| self.width(it)).sum();
        json!({"line": line, "character": character})
    }

    pub fn range(&self, range: Range<usize>) -> Value {
        json!({"start": self.position(range.start), "end": self.position(range.end)})
    }

    /// Panics unless the position lies between two characters of the text.
    pub fn offset(&self, position: &Value) -> usize {
        let number = |key| position[key].as_u64().unwrap() as usize;
        let mut offset = self.line_starts().nth(number("line")).expect("the line exists");
        let mut left = number("character");
        while left > 0 {
            let next = self.text[offset..].chars().next().filter(|it| !matches!(it, '\r' | '\n'));
            let next = next.expect("the column exists");
            left = left.checked_sub(self.width(next)).expect("the column splits no character");
            offset += next.len_utf8();
        }
        offset
    }

    pub fn offsets(&self, range: &Value) -> Range<usize> {
        self.offset(&range["start"])..self.offset(&range["end"])
    }

    /// The text after a list of the server's edits.
    pub fn edited(&self, edits: &Value) -> String {
        let edits = edits.as_array().expect("a list of edits").iter();
        self.spliced(edits.map(|it| (self.offsets(&it["range"]), string(&it["newText"]))))
    }

    /// The text with `«` and `»` around each range.
    pub fn marked<'a>(&self, ranges: impl IntoIterator<Item = &'a Value>) -> String {
        let ranges = ranges.into_iter().map(|range| self.offsets(range));
        self.spliced(ranges.map(|range| (range.clone(), format!("«{}»", &self.text[range]))))
    }

    /// The text with each hint in its place, between `«` and `»`.
    pub fn hinted(&self, hints: &Value) -> String {
        self.spliced(hints.as_array().expect("a list of hints").iter().map(|hint| {
            let offset = self.offset(&hint["position"]);
            (offset..offset, format!(" «{}»", string(&hint["label"])))
        }))
    }

    fn spliced(&self, splices: impl Iterator<Item = (Range<usize>, String)>) -> String {
        let mut splices: Vec<_> = splices.collect();
        splices.sort_by_key(|(range, _)| range.start);
        let mut text = self.text.clone();
        for (range, new) in splices.into_iter().rev() {
            text.replace_range(range, &new);
        }
        text
    }

    fn width(&self, character: char) -> usize {
        if self.utf8 { character.len_utf8() } else { character.len_utf16() }
    }

    fn line_starts(&self) -> impl Iterator<Item = usize> {
        let bytes = self.text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
        };
        std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|at| at + 1))
    }
}

impl Client {
    /// Opens a `.tkb` document.
    pub fn open(&mut self, text: &str) -> Document {
        self.open_as("file:///test.tkb", "tickbound", text)
    }

    pub fn open_as(&mut self, uri: &str, language: &str, text: &str) -> Document {
        let item = json!({"uri": uri, "languageId": language, "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": item}));
        let utf8 = self.capabilities["positionEncoding"] == "utf-8";
        Document { uri: uri.to_owned(), text: text.to_owned(), version: 1, utf8 }
    }

    pub fn close(&mut self, document: &Document) {
        self.notify("textDocument/didClose", document.id());
    }

    pub fn edit(&mut self, document: &mut Document, range: Range<usize>, new: &str) {
        let change = json!({"range": document.range(range.clone()), "text": new});
        document.text.replace_range(range, new);
        self.change(document, json!([change]));
    }

    /// Replaces the first match.
    #[track_caller]
    pub fn replace(&mut self, document: &mut Document, old: &str, new: &str) {
        self.edit(document, document.find(old), new);
    }

    /// Sends changes as they are. The caller keeps the document's text in step.
    pub fn change(&mut self, document: &mut Document, changes: Value) {
        document.version += 1;
        let id = json!({"uri": document.uri, "version": document.version});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": id, "contentChanges": changes}),
        );
    }

    /// The text with its hints.
    pub fn hints(&mut self, document: &Document) -> String {
        document.hinted(&self.request("textDocument/inlayHint", document.whole()))
    }

    /// One line a lens: the number of its line from 1, and its title.
    pub fn lenses(&mut self, document: &Document) -> String {
        let lenses = self.request("textDocument/codeLens", document.id());
        let lenses = lenses.as_array().expect("a list of lenses").iter();
        lenses.map(|it| format!("{}: {}\n", line(it), string(&it["command"]["title"]))).collect()
    }

    /// The hover at a pattern, as [`Document::at`] finds it.
    #[track_caller]
    pub fn hover(&mut self, document: &Document, pattern: &str) -> String {
        let hover = self.request("textDocument/hover", document.at(pattern));
        hover["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    /// The final diagnostics since the last edit: the line, the severity, the text and the message.
    pub fn diagnostics(&mut self, document: &Document) -> String {
        self.settle();
        let mut all = self.drain("textDocument/publishDiagnostics");
        all.retain(|published| published["uri"] == document.uri);
        let last = all.last().expect("diagnostics were published");
        assert_eq!(last["version"], document.version);
        let describe = |it: &Value| {
            let severity = if it["severity"] == 1 { "error" } else { "warning" };
            let text = &document.text[document.offsets(&it["range"])];
            format!("{}: {severity} at `{text}`: {}\n", line(it), string(&it["message"]))
        };
        last["diagnostics"].as_array().unwrap().iter().map(describe).collect()
    }
}

fn line(item: &Value) -> u64 {
    item["range"]["start"]["line"].as_u64().unwrap() + 1
}

fn string(value: &Value) -> String {
    value.as_str().expect("a string").to_owned()
}

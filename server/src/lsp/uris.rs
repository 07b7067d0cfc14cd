//! Clients send URIs with spaces, brackets and other characters that RFC 3986 forbids, and know a
//! document only by their own spelling. Inside the server such a URI travels in a valid wrapper:
//! `file:///a [1].tkb` is `tickbound-verbatim:file%3A%2F%2F%2Fa%20%5B1%5D.tkb`.

use std::borrow::Cow;
use std::path::PathBuf;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::Value;
use tower_lsp_server::ls_types::Uri;

const WRAPPER: &str = "tickbound-verbatim:";

/// The signs that are kept let the wrapper's path end in the file's extension.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'?');

/// Makes a client's URI valid.
pub(super) fn wrap(uri: &mut String) {
    if uri.starts_with(WRAPPER) || uri.parse::<Uri>().is_err() {
        *uri = format!("{WRAPPER}{}", utf8_percent_encode(uri, ESCAPED));
    }
}

/// A URI as the client spelt it.
pub(super) fn spelling(uri: &str) -> Cow<'_, str> {
    match uri.strip_prefix(WRAPPER) {
        Some(escaped) => percent_decode_str(escaped).decode_utf8_lossy(),
        None => uri.into(),
    }
}

/// The file that a URI names, by its canonical path if it exists.
pub(super) fn path(uri: &Uri) -> Option<PathBuf> {
    let spelt = spelling(uri.as_str());
    let path = percent_decode_str(spelt.strip_prefix("file://")?).decode_utf8().ok()?;
    // On Windows, a drive follows the slash.
    let path = PathBuf::from(if cfg!(windows) { path.trim_start_matches('/') } else { &path });
    Some(path.canonicalize().unwrap_or(path))
}

/// A message for the client, with every URI in the client's spelling.
pub(super) fn unwrapped(json: String) -> serde_json::Result<String> {
    if !json.contains(WRAPPER) {
        return Ok(json);
    }
    let mut message = serde_json::from_str(&json)?;
    unwrap_within(&mut message);
    Ok(message.to_string())
}

/// A URI is the value of a field `uri`, or a key in the `changes` of an edit.
fn unwrap_within(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(unwrap_within),
        Value::Object(fields) => {
            for (name, field) in fields {
                match (name.as_str(), field) {
                    ("uri", Value::String(uri)) => *uri = spelling(uri).into_owned(),
                    ("changes", Value::Object(changes)) => {
                        for (uri, edits) in std::mem::take(changes) {
                            changes.insert(spelling(&uri).into_owned(), edits);
                        }
                    }
                    (_, field) => unwrap_within(field),
                }
            }
        }
        _ => {}
    }
}

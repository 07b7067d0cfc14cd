//! Conversations with the real binary over its standard input and output.

mod bounds;
mod clients;
mod concurrency;
mod diagnostics;
mod editing;
mod headers;
mod hovers;
mod lifecycle;
mod navigation;
mod positions;
mod random_edits;
mod settings;
mod simulate;
mod stand_ins;

use serde_json::{Value, json};

/// Its bound is 2·(n − x)⁺.
const WALK: &str = "\
void walk(int x, int n) {
  while (x < n) {
    { x++; } [3/4] { x--; }
    tick(1);
  }
}
";

/// Its bound is k⁺.
const COUNT: &str = "\
void count(int k) {
  while (k > 0) { k--; tick(1); }
}
";

const REQUEST_CANCELLED: i64 = -32800;
const CONTENT_MODIFIED: i64 = -32801;

/// The capabilities of a client that refreshes its hints and lenses when asked, and shows progress.
fn refreshing() -> Value {
    json!({
        "workspace": {"inlayHint": {"refreshSupport": true}, "codeLens": {"refreshSupport": true}},
        "window": {"workDoneProgress": true},
    })
}

//! After any edits, broken states included, a document shows what a fresh analysis of it shows.

use rand::prelude::*;
use serde_json::json;
use tickbound_tests::lsp::{Client, Document};

const TKB: &str = "\
const int STEP = 2;
int size;

int heads(int flips) {
  int count = 0;
  while (flips > 0) { flips--; count += ber(1, 2); tick(1); }
  return count;
}

// tickbound: budget 4*max(0, n - x + 1)
void walk(int x, int n) {
  while (x < n) { { x += STEP; } [1/2] { x--; } tick(1); }
}

void down(int n) { if (n > 0) { tick(2); down(n - 1); } }
void fill(int n) { size = n; }
void drain() { while (size > 0) { size--; tick(1); } }

void all(int n) {
  walk(0, heads(n));
  fill(n);
  drain();
  down(n);
}
";

const IMP: &str = "\
var x, n

def walk():
    while x < n:
        prob(3, 1):
            x = x + 1
        else:
            x = x - 1
        tick 1

def twice():
    walk()
    x = 0
    walk()
";

const SCRAPS: [&str; 24] = [
    "{",
    "}",
    "(",
    ")",
    ";",
    "/*",
    "*/",
    "//",
    "\n",
    "\r\n",
    "\r",
    " ",
    "😀",
    "é",
    "-",
    "n",
    "x",
    "3",
    "tick(3);",
    "drain();",
    "while (x > 0) ",
    "void down(int n) {}\n",
    "// tickbound: degree 1\n",
    "// tickbound: cost loops\n\n",
];

/// Set `TICKBOUND_SEEDS` for a longer run.
#[test]
fn edited_results_equal_fresh_ones() {
    let seeds = std::env::var("TICKBOUND_SEEDS").map_or(6, |seeds| seeds.parse().unwrap());
    let (mut states, mut with_bounds) = (0, 0);
    for seed in 0..seeds {
        let mut random = StdRng::seed_from_u64(seed);
        let (language, start) =
            if seed % 3 == 2 { ("tickbound-imp", IMP) } else { ("tickbound", TKB) };
        let mut client = Client::start();
        let mut document = client.open_as("untitled:edited", language, start);
        let mut history = vec![start.to_owned()];
        for step in 0..25 {
            // Of several edits in a row, all but the last cancel work that is under way.
            for _ in 0..random.random_range(1..4) {
                edit(&mut client, &mut document, &history, &mut random);
            }
            history.push(document.text.clone());
            let offset = boundary(&document.text, random.random_range(0..=document.text.len()));
            let edited = shown(&mut client, &document, offset);
            let fresh = client.open_as("untitled:fresh", language, &document.text);
            assert_eq!(edited, shown(&mut client, &fresh, offset), "seed {seed}, step {step}");
            client.close(&fresh);
            assert!(!edited.contains("internal error"), "seed {seed}, step {step}:\n{edited}");
            states += 1;
            with_bounds += usize::from(edited.contains('⁺'));
        }
    }
    assert!(2 * with_bounds > states, "only {with_bounds} of {states} states have a bound");
}

fn shown(client: &mut Client, document: &Document, offset: usize) -> String {
    let at = document.params(json!({"position": document.position(offset)}));
    let mut hints = client.request("textDocument/inlayHint", document.whole());
    // Stand-ins alone depend on what was shown before. They too must lie between characters.
    document.hinted(&hints);
    hints.as_array_mut().unwrap().retain(|it| it["label"].as_str().unwrap().trim_end() != "≤ ?");
    let mut shown =
        client.diagnostics(document) + &document.hinted(&hints) + &client.lenses(document);
    for method in ["hover", "completion", "signatureHelp", "documentHighlight", "documentSymbol"] {
        shown += &client.request(&format!("textDocument/{method}"), at.clone()).to_string();
    }
    for method in
        ["textDocument/semanticTokens/full", "textDocument/foldingRange", "tickbound/explain"]
    {
        shown += &client.request(method, document.id()).to_string();
    }
    shown.replace(&document.uri, "")
}

fn edit(client: &mut Client, document: &mut Document, history: &[String], random: &mut StdRng) {
    let text = document.text.clone();
    let at = boundary(&text, random.random_range(0..=text.len()));
    let line_start = |at: usize| text[..at].rfind('\n').map_or(0, |end| end + 1);
    let (range, new) = match random.random_range(0..10) {
        0..2 => (at..at, SCRAPS.choose(random).unwrap().to_string()),
        2 => (at..boundary(&text, at + random.random_range(1..12)), String::new()),
        3 => (line_start(at)..at, String::new()),
        4 => {
            let line = text.lines().choose(random).unwrap_or_default();
            (line_start(at)..line_start(at), format!("{line}\n"))
        }
        5..8 => match text.match_indices(|it: char| it.is_ascii_digit()).choose(random) {
            Some((digit, _)) => (digit..digit + 1, random.random_range(0..6).to_string()),
            None => return,
        },
        _ => (0..text.len(), history[random.random_range(0..history.len().div_ceil(4))].clone()),
    };
    client.edit(document, range, &new);
}

/// The nearest offset, at or before this one, that a position can name.
fn boundary(text: &str, offset: usize) -> usize {
    let offset = text.floor_char_boundary(offset);
    offset - usize::from(text[..offset].ends_with('\r') && text[offset..].starts_with('\n'))
}

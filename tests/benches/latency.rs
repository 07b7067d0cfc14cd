//! How long an editor waits for the real binary on a large file, and how much memory that takes.
//!
//! `cargo bench --bench latency [-- PROCEDURES [EDITS]]`

use std::time::{Duration, Instant};

use rand::prelude::*;
use serde_json::{Value, json};
use tickbound_tests::lsp::{Client, Document, Setup};
use tickbound_tests::{many_functions, many_procedures};

const LINES_PER_PROCEDURE: usize = 10;
const VISIBLE_LINES: usize = 60;
const C_FUNCTIONS: usize = 500;
const C_EDITS: usize = 200;

fn main() {
    let mut numbers = std::env::args().filter_map(|argument| argument.parse().ok());
    let (procedures, edits) = (numbers.next().unwrap_or(1000), numbers.next().unwrap_or(5000));
    let text = many_procedures(procedures);
    println!("{procedures} procedures, {} lines, {edits} edits", text.lines().count());

    // As an editor does, it takes the upper bounds first.
    let refreshes = json!({"refreshSupport": true});
    let capabilities = json!({"workspace": {"inlayHint": refreshes, "codeLens": refreshes}});
    let mut client = Client::with(Setup { capabilities, ..Setup::default() });
    let start = Instant::now();
    let mut document = client.open(&text);
    client.request("textDocument/inlayHint", screen_around(&document, procedures / 2));
    println!("cold, the visible hints: {:.1?}", start.elapsed());
    client.settle();
    let lenses = client.request("textDocument/codeLens", document.id());
    println!("cold, every bound:       {:.1?}", start.elapsed());
    let bounds = lenses.to_string().matches(['≤', '=']).count();
    assert_eq!(bounds, procedures, "a procedure has no bound");
    client.request("textDocument/inlayHint", document.whole());
    let cold = start.elapsed();
    println!("cold, every hint too:    {cold:.1?}");

    let mut random = StdRng::seed_from_u64(0);
    let (mut to_hints, mut to_lenses, mut memory) = (Vec::new(), Vec::new(), Vec::new());
    for edit in 0..edits {
        if edit % edits.div_ceil(5) == 0 {
            memory.push(megabytes(&client, "VmRSS"));
        }
        // No cost comes twice, so no edit can be answered from an earlier one.
        let (procedure, cost) = (random.random_range(0..procedures), procedures + 1 + edit);
        let start = set_cost(&mut client, &mut document, procedure, cost);
        let hints = client.request("textDocument/inlayHint", screen_around(&document, procedure));
        to_hints.push(start.elapsed());
        assert!(shows_cost(&hints, procedure), "the hints of p{procedure} are missing");
        // The next key mostly comes while the pass over the file is still running.
        if edit % 10 == 0 {
            client.request("textDocument/codeLens", document.id());
            to_lenses.push(start.elapsed());
            client.settle();
            client.drain("textDocument/publishDiagnostics");
        }
    }
    memory.push(megabytes(&client, "VmRSS"));

    let p95 = summarise("edit to visible hints:  ", &mut to_hints);
    summarise("edit to every lens:     ", &mut to_lenses);
    println!("cold time / p95:         {:.0}", cold.div_duration_f64(p95));
    println!("memory at each fifth:    {} MB", memory.join(", "));
    println!("peak memory:             {} MB", megabytes(&client, "VmHWM"));
    edit_c(&mut client, edits.min(C_EDITS), &mut random);
}

/// The same for a C file that includes a header of as many lines, with structures and macros.
fn edit_c(client: &mut Client, edits: usize, random: &mut StdRng) {
    let folder = tempfile::tempdir().unwrap();
    let [header, text] = many_functions(C_FUNCTIONS);
    std::fs::write(folder.path().join("many.h"), header).unwrap();
    let mut document =
        client.open_as(&format!("file://{}/many.c", folder.path().display()), "c", &text);
    client.settle();
    let mut times = Vec::new();
    for edit in 0..edits {
        let function = random.random_range(0..C_FUNCTIONS);
        let start = set_cost(client, &mut document, function, C_FUNCTIONS + 1 + edit);
        let hints = client.request("textDocument/inlayHint", screen_around(&document, function));
        times.push(start.elapsed());
        assert!(
            hints.to_string().contains(&format!("{}·v->len", C_FUNCTIONS + 1 + edit)),
            "no hint has the new cost"
        );
    }
    summarise(&format!("C, {} lines, to hints: ", text.lines().count()), &mut times);
}

/// Returns the moment when the edit was sent.
fn set_cost(
    client: &mut Client,
    document: &mut Document,
    procedure: usize,
    cost: usize,
) -> Instant {
    let header = document.find(&format!("void p{procedure}(")).start;
    let start = header + document.text[header..].find("tick(").unwrap() + "tick(".len();
    let end = start + document.text[start..].find(')').unwrap();
    client.edit(document, start..end, &cost.to_string());
    Instant::now()
}

fn screen_around(document: &Document, procedure: usize) -> Value {
    let top = (procedure * LINES_PER_PROCEDURE).saturating_sub(VISIBLE_LINES / 2);
    let [start, end] = [top, top + VISIBLE_LINES].map(|line| json!({"line": line, "character": 0}));
    document.params(json!({"range": {"start": start, "end": end}}))
}

fn shows_cost(hints: &Value, procedure: usize) -> bool {
    let header = procedure * LINES_PER_PROCEDURE + 1;
    let mut hints = hints.as_array().unwrap().iter();
    hints.any(|it| it["position"]["line"] == header && it["label"].to_string().contains('⁺'))
}

fn megabytes(client: &Client, figure: &str) -> String {
    client.memory(figure).map_or("?".to_owned(), |megabytes| format!("{megabytes:.0}"))
}

/// Prints the median, the 95th and 99th percentiles and the maximum, and returns the second.
fn summarise(label: &str, times: &mut [Duration]) -> Duration {
    times.sort();
    let [p50, p95, p99, max] =
        [50, 95, 99, 100].map(|percent| times[(times.len() - 1) * percent / 100]);
    println!("{label} p50 {p50:.1?}, p95 {p95:.1?}, p99 {p99:.1?}, max {max:.1?}");
    p95
}

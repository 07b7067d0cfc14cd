//! The tutorial and the gallery show what the binary prints. `UPDATE_EXPECT=1` rewrites them.

use expect_test::expect_file;
use tickbound_tests::{repository, run};

use crate::Folder;

#[test]
fn the_tutorial_can_be_followed() {
    let path = repository().join("docs/tutorial.md");
    let (page, folder) = (std::fs::read_to_string(&path).unwrap(), Folder::with(&[]));
    let mut statuses = Vec::new();
    let blocks = page.split("```").map(|block| {
        if let Some(program) = block.strip_prefix("c\n") {
            folder.write("retry.tkb", program);
        }
        let Some(rest) = block.strip_prefix("console\n$ tickbound ") else { return block.into() };
        let arguments = rest.lines().next().unwrap();
        let run = folder.run(arguments);
        statuses.push(run.status);
        format!("console\n$ tickbound {arguments}\n{}{}", run.stderr, run.stdout)
    });
    let replayed = blocks.collect::<Vec<_>>().join("```");
    expect_file![path].assert_eq(&replayed);
    assert_eq!(statuses, [0, 0, 0, 0, 0, 0, 1, 0]);
}

/// A program of `tests/corpus/drafts`, what it counts, and the known answer.
type Exhibit = (&'static str, &'static str, &'static str);

const RETRIES: &[Exhibit] = &[
    ("retry", "Attempts until one succeeds", "1/p"),
    ("send_all", "Sends, for n messages", "n/p"),
    ("limited_attempts", "At most k attempts that fail with chance p", "(1 − p^k)/(1 − p)"),
    ("backoff_by_a_factor", "A wait that grows by half", "2·wait·p/(2 − 3·p)"),
    ("backoff_in_an_outage", "k doubling waits, where 3 in 4 fail", "150·((3/2)^k − 1)"),
    ("three_layers", "Three layers that each try three times", "(1 − p²⁷)/(1 − p)"),
    ("queue", "Steps until a queue drains", "backlog/(leave − arrive)"),
];

const SAMPLING: &[Exhibit] = &[
    ("fair_coin", "Von Neumann's fair coin", "1/(p·(1 − p))"),
    ("coupons", "The coupon collector", "n·H(n)"),
    ("coupons_seen", "The same, with an array", "n·H(n)"),
    ("birthday", "People until two share a birthday", "about √(π·n/2)"),
    ("point_in_a_disc", "Rejection sampling on a grid", "41²/1257"),
    ("reservoir", "Replacements in a reservoir", "k·(H(n) − H(k))"),
    ("hiring", "Records in a random order", "H(n)"),
    ("fill_with_reals", "Uniform amounts until the sum passes t", "about 2·t + 2/3"),
];

const WALKS: &[Exhibit] = &[
    ("biased_ruin", "The gambler's ruin", "x/(1 − 2·p)"),
    ("leave_the_interval", "A fair walk out to ±n", "n²"),
    ("two_sat", "The walk of the 2-SAT algorithm", "n² − j²"),
    ("branching", "The nodes of a branching process", "1/(1 − 2·p)"),
    ("rumour", "Steps until all have heard", "2·(n − 1)·H(n − 1)"),
];

const ALGORITHMS: &[Exhibit] = &[
    ("quicksort", "Comparisons of quicksort", "2·(n + 1)·H(n) − 4·n"),
    ("treap_depth", "The depth of a key in a treap", "H(k) + H(n − k + 1) − 1"),
    ("open_addressing", "Probes for a free slot", "m/(m − n)"),
    ("karger", "Contractions until Karger's algorithm succeeds", "n·(n − 1)·(n − 2)/2"),
    ("leader_election", "Rounds of coin flips until one is left", "about log₂ n"),
    ("morris_counter", "Steps of an approximate counter", "about log₂ n"),
    ("merge_sort", "Moves of merge sort, for n = hi − lo + 1", "about n·log₂ n"),
    ("euclid", "Divisions of Euclid's algorithm", "at most about 1.44·log₂ b"),
    ("sieve", "Marks of a plain sieve", "about n·ln n"),
    ("fibonacci", "Calls of the plain recursion", "about 1.45·1.618ⁿ"),
    ("hanoi", "The towers of Hanoi", "2ⁿ − 1"),
];

#[test]
fn the_gallery_is_current() {
    let path = repository().join("docs/gallery.md");
    let mut page = std::fs::read_to_string(&path).unwrap();
    page.truncate(page.find("\n## ").unwrap());
    let sections = [
        ("Retries", RETRIES),
        ("Sampling", SAMPLING),
        ("Walks", WALKS),
        ("Algorithms", ALGORITHMS),
    ];
    for (title, exhibits) in sections {
        page += &format!("\n## {title}\n\n| Program | The book | tickbound |\n|---|---|---|\n");
        for (name, subject, book) in exhibits {
            let file = format!("tests/corpus/drafts/{name}.tkb");
            page += &format!("| [{subject}](../{file}) | {book} | {} |\n", answer(&file));
        }
    }
    expect_file![path].assert_eq(&page);
}

/// The bounds of a file's last procedure, without the remarks on them.
fn answer(file: &str) -> String {
    let report = run(["check".into(), repository().join(file)]).stdout;
    let (_, last) = report.rsplit_once("  expected ticks ").unwrap_or(("", "no bound"));
    let mut bounds = Vec::new();
    for (index, line) in last.lines().map(str::trim).enumerate() {
        if index == 0 || line.starts_with("and ") {
            let parts = line.trim_start_matches("and ").split("  ");
            let parts = parts.filter(|it| !it.starts_with("O(") && *it != "(may be loose)");
            bounds.push(format!("`{}`", parts.collect::<Vec<_>>().join(" ")));
        }
    }
    bounds.join("<br>")
}

//! Rewrites the table in docs/paper-benchmarks.md, from the programs of tests/corpus/paper.

use std::fs;
use std::path::Path;

use tickbound_tests::{Run, corpus, fastest, repository, tickbound};

const HEADER: &str = "\
| Program | Published bound | Our bound | Our lower bound | Simulated at | Mean | Gap | Time |
|---|---|---|---|---|--:|--:|--:|
";

/// High enough that no run is cut off.
const MAX_STEPS: &str = "100000000000";
const REPEATS: usize = 10;

fn main() {
    let rows: String =
        corpus("paper").iter().map(|path| row(path)).inspect(|row| print!("{row}")).collect();
    let path = repository().join("docs/paper-benchmarks.md");
    let page = fs::read_to_string(&path).unwrap();
    let (before, _) = page.split_once(HEADER).expect("the page has the table's header");
    let (exact, all) = (rows.matches("| exact |").count(), rows.lines().count());
    let count = format!("\n{exact} of the {all} bounds are proved exact.\n");
    fs::write(path, [before, HEADER, &rows, &count].concat()).unwrap();
}

fn row(path: &Path) -> String {
    let text = fs::read_to_string(path).unwrap();
    let line = |prefix| text.lines().find_map(|line| line.strip_prefix(prefix)).unwrap();
    let (published, inputs) = (line("//: target "), line("//: far "));

    let (_, time) =
        fastest(tickbound().arg("check").arg(path).env("RAYON_NUM_THREADS", "1"), REPEATS);
    let flags = ["--json", "--max-steps", MAX_STEPS, "--at", &inputs.replace(' ', ",")];
    let run = Run::of(tickbound().arg("simulate").arg(path).args(flags), b"");
    assert_eq!(run.status, 0, "{}: {}", path.display(), run.stderr);
    let report = run.json();
    assert_eq!(report["cut_off"], 0, "{}", path.display());

    let [mean, error] = ["mean", "std_error"].map(|key| report[key].as_f64().unwrap());
    let ours =
        report["formula"].as_str().map_or("none".to_owned(), |formula| format!("`{formula}`"));
    let gap = report["bound"].as_f64().map_or(String::new(), |bound| {
        format!(
            "{:.2}% ± {:.2}",
            100.0 * (bound - mean) / mean,
            100.0 * error * bound / mean.powi(2)
        )
    });
    let checked = Run::of(tickbound().args(["check", "--json"]).arg(path), b"").json();
    let expected =
        &checked["files"][0]["procedures"].as_array().unwrap().last().unwrap()["expected"];
    let lower = match expected["lower"].as_str() {
        _ if expected["text"].as_str().unwrap().starts_with('=') => "exact".to_owned(),
        Some(formula) => format!("`{formula}`"),
        None => "none".to_owned(),
    };
    let mark = if report["adversary"][0].is_null() { "" } else { " †" };
    let (name, milliseconds) = (path.file_stem().unwrap().display(), time.as_secs_f64() * 1e3);
    format!(
        "| {name}{mark} | `{published}` | {ours} | {lower} | {inputs} | {mean:.0} | {gap} | {milliseconds:.1} ms |\n"
    )
}

//! How long `tickbound check` takes on one core, start-up included: on the corpus, and on inputs
//! that grow.
//!
//! `cargo bench --bench check`

use std::path::{Path, PathBuf};
use std::time::Duration;

use tickbound_tests::{corpus, fastest, many_procedures, repository, tickbound};

const REPEATS: usize = 5;

fn main() {
    for flags in [&["--upper-only"][..], &[]] {
        println!("check --json {}", flags.join(" "));
        measure(flags);
    }
    for path in corpus("spread") {
        let text = std::fs::read_to_string(&path).unwrap();
        let line = text.lines().find_map(|line| line.strip_prefix("//: at")).unwrap();
        let inputs = line.split_once("->").unwrap().0.trim().replace(' ', ",");
        println!("{}: {:.0?}", path.file_stem().unwrap().display(), time_at(&path, &inputs));
    }
    let walk = repository().join("tests/corpus/spread/walk.tkb");
    println!("a walk with a billion states: {:.0?}", time_at(&walk, "x=0,n=1000000000"));
}

fn time_at(path: &Path, inputs: &str) -> Duration {
    fastest(tickbound().args(["check", "--json", "--at", inputs]).arg(path), REPEATS).1
}

fn measure(flags: &[&str]) {
    let time = |path: &Path| {
        let mut command = tickbound();
        command.args(["check", "--json"]).args(flags).arg(path).env("RAYON_NUM_THREADS", "1");
        fastest(&mut command, REPEATS).1
    };
    let time_text = |text: &str| {
        let file = tempfile::NamedTempFile::with_suffix(".tkb").unwrap();
        std::fs::write(&file, text).unwrap();
        time(file.path())
    };
    println!("all of corpus/paper: {:.0?}", time(&repository().join("tests/corpus/paper")));
    for folder in ["paper", "core", "reach", "unbounded", "everyday", "beyond", "drafts"] {
        let times = corpus(folder).into_iter().map(|path| (time(&path), path));
        let (slowest, path): (Duration, PathBuf) = times.max().unwrap();
        println!("slowest in {folder}: {slowest:.0?}, {}", path.file_stem().unwrap().display());
    }
    compare("procedures", many_procedures, 100, &time_text);
    compare("procedures that each call the next twice", chain, 50, &time_text);
    println!("a loop with thirty ifs: {:.0?}", time_text(&thirty_ifs()));
}

/// Times an input of some size, and one of ten times that.
fn compare(what: &str, program: fn(usize) -> String, size: usize, time: &dyn Fn(&str) -> Duration) {
    let [small, large] = [size, 10 * size].map(|size| time(&program(size)));
    let factor = large.div_duration_f64(small);
    println!("{size} and {} {what}: {small:.0?} and {large:.0?}, {factor:.1} times", 10 * size);
}

fn chain(length: usize) -> String {
    let calls = (1..length).map(|i| format!("void p{i}(int n) {{ p{0}(n); p{0}(n); }}\n", i - 1));
    let first = "void p0(int n) { while (n > 0) { n -= ber(1, 2); tick(1); } }\n";
    first.to_owned() + &calls.collect::<String>()
}

fn thirty_ifs() -> String {
    let parameters: String = (0..30).map(|i| format!(", int a{i}")).collect();
    let tests: String =
        (0..30).map(|i| format!("if (a{i} > 0) {{ a{i}--; tick({i}); }}\n")).collect();
    format!("void f(int n{parameters}) {{ while (n > 0) {{ n--; {tests} }} }}")
}

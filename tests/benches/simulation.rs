//! Times `tickbound simulate` on paper/rdwalk against the same loop in optimised C, on one core.

use std::process::Command;

use tickbound_tests::{fastest, repository, tickbound};

const TARGET: &str = "1000";
const RUNS: u32 = 50_000;
const REPEATS: usize = 5;

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let compiled = folder.path().join("rdwalk");
    let source = repository().join("tests/benches/rdwalk.c");
    let built = Command::new("cc").arg("-O3").arg(source).arg("-o").arg(&compiled).status();
    assert!(built.expect("a C compiler is installed").success());

    let runs = RUNS.to_string();
    let mut simulator = tickbound();
    simulator.arg("simulate").arg(repository().join("tests/corpus/paper/rdwalk.tkb"));
    simulator.args(["--json", "--runs", &runs, "--at", &format!("x=0,n={TARGET}")]);
    let c = time("C, at -O3", Command::new(compiled).args([TARGET, &runs]));
    let ours = time("tickbound simulate", simulator.env("RAYON_NUM_THREADS", "1"));
    println!("The simulator takes {:.1} times as long.", ours / c);
}

fn time(name: &str, command: &mut Command) -> f64 {
    let (run, time) = fastest(command, REPEATS);
    let (mean, seconds) = (run.json()["mean"].as_f64().unwrap(), time.as_secs_f64());
    let nanoseconds = seconds * 1e9 / (mean * f64::from(RUNS));
    println!("{name}: {seconds:.3} s, {nanoseconds:.1} ns an iteration, mean cost {mean:.1}");
    seconds
}

//! Builds and runs the `tickbound` binary.

use std::ffi::OsStr;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::repository;

static BINARY: LazyLock<PathBuf> =
    LazyLock::new(|| std::env::var_os("TICKBOUND_BIN").map_or_else(build, PathBuf::from));

/// Cargo builds a binary only for the tests of its own package, so these tests ask for it.
fn build() -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    // With `--workspace`, dependencies keep the features that `cargo test` built them with.
    cargo.args(["build", "--workspace", "--bin=tickbound"]);
    cargo.arg("--message-format=json-render-diagnostics");
    if !cfg!(debug_assertions) {
        cargo.arg("--release");
    }
    let built = Run::of(cargo.current_dir(repository()), b"");
    assert_eq!(built.status, 0, "cannot build tickbound:\n{}", built.stderr);
    let messages = built.stdout.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    let mut executables = messages.filter_map(|it| it["executable"].as_str().map(PathBuf::from));
    executables.next_back().expect("cargo names the binary that it built")
}

/// A command for the binary as of the present source, or for the one that `TICKBOUND_BIN` names.
pub fn tickbound() -> Command {
    Command::new(&*BINARY)
}

/// Runs the binary to its end, with nothing on its standard input.
pub fn run(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
    Run::of(tickbound().args(arguments), b"")
}

/// For a benchmark: the quickest of several runs of a command, which must succeed.
pub fn fastest(command: &mut Command, repeats: usize) -> (Run, Duration) {
    let timed = |_| {
        let start = Instant::now();
        let run = Run::of(command, b"");
        assert_eq!(run.status, 0, "{command:?}: {}", run.stderr);
        (run, start.elapsed())
    };
    (0..repeats).map(timed).min_by_key(|(_, time)| *time).expect("there is a run")
}

/// What a process left behind.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = piped.spawn().expect("the command starts");
        // A command that refuses its arguments does not read its input.
        drop(child.stdin.take().unwrap().write_all(input));
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).expect("the output is UTF-8");
        let (stdout, stderr) = (text(output.stdout), text(output.stderr));
        let status = output.status.code().unwrap_or_else(|| panic!("{}: {stderr}", output.status));
        Self { status, stdout, stderr }
    }

    /// The standard output, which must be one JSON value.
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}

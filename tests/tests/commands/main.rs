//! The commands of the real binary, as a script or a person runs them.

mod certificates;
mod check;
#[cfg(unix)]
mod clock;
mod explain;
mod faults;
mod files;
mod fmt;
mod log;
mod manual;
mod package;
mod projects;
mod simulate;
mod size;
mod spread;

use tempfile::TempDir;
use tickbound_tests::{Run, tickbound};

const WALK: &str = "\
void walk(int x, int n) {
  while (x < n) {
    { x += 2; } [1/2] { x--; }
    tick(1);
  }
}
";

/// A folder to run commands in.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    fn run(&self, arguments: &str) -> Run {
        Run::of(tickbound().args(arguments.split(' ')).current_dir(&self.0), b"")
    }
}

/// Runs a command with a text on its standard input.
fn pipe(arguments: &str, text: &str) -> Run {
    Run::of(tickbound().args(arguments.split(' ')), text.as_bytes())
}

/// All that a user sees of a run.
fn transcript(run: &Run) -> String {
    format!("{}{}[exit {}]\n", run.stdout, run.stderr, run.status)
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

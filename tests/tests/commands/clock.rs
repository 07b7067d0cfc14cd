//! The corpus gets the same results however time passes.

use std::fs::File;
use std::process::Command;
use std::sync::LazyLock;
use std::thread::sleep;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tickbound_tests::{Run, repository, tickbound};

use crate::Folder;

static UNDISTURBED: LazyLock<Value> = LazyLock::new(|| results(&Run::of(&mut check(), b"").stdout));

fn check() -> Command {
    let mut command = tickbound();
    command.args(["check", "--json"]).arg(repository().join("tests/corpus"));
    command
}

fn results(json: &str) -> Value {
    assert!(json.matches("\"bounded\"").count() > 100);
    serde_json::from_str(json).unwrap()
}

#[test]
fn a_process_that_is_paused_again_and_again() {
    let folder = Folder::with(&[]);
    let output = File::create(folder.0.path().join("out")).unwrap();
    let mut child = check().stdout(output).spawn().unwrap();
    for _ in 0..4 {
        sleep(Duration::from_millis(50));
        kill_process(Pid::from_child(&child), Signal::STOP).unwrap();
        sleep(Duration::from_secs(2));
        kill_process(Pid::from_child(&child), Signal::CONT).unwrap();
    }
    child.wait().unwrap();
    assert_eq!(results(&String::from_utf8(folder.read("out")).unwrap()), *UNDISTURBED);
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
fn a_clock_that_is_an_hour_later_at_every_look() {
    let source = "#include <time.h>
        int clock_gettime(clockid_t clock, struct timespec *now) {
          static _Atomic long hours;
          *now = (struct timespec){.tv_sec = 3600 * ++hours};
          return 0;
        }";
    let folder = Folder::with(&[("clock.c", source)]);
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "clock.c", "-o", "clock.so"]).current_dir(&folder.0);
    assert_eq!(Run::of(&mut compiler, b"").status, 0);
    let racing = |mut command: Command| {
        Run::of(command.env("LD_PRELOAD", folder.0.path().join("clock.so")), b"").stdout
    };
    assert!(racing(Command::new("date")).contains("1970"));
    assert_eq!(results(&racing(check())), *UNDISTURBED);
}

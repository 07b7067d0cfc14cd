//! Runs C with the system's compiler, which `CC` may name.

use std::fs;
use std::process::Command;

use crate::repository;

/// Compiles a whole program, which may include `tickbound.h`, runs it and returns what it prints.
/// Paths in the flags start from the root of the checkout.
pub fn compile_and_run(source: &str, flags: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let (file, program) = (folder.path().join("main.c"), folder.path().join("main"));
    fs::write(&file, source).unwrap();
    let mut compiler = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
    compiler.current_dir(repository()).arg("-Iinclude").args(flags).arg("-o");
    let compiled = compiler.args([&program, &file]).output().expect("a C compiler");
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    let run = Command::new(program).output().unwrap();
    assert!(run.status.success(), "the compiled program ended with {}", run.status);
    String::from_utf8(run.stdout).unwrap()
}

//! The stages of the analysis run one way, and no two files of a folder import each other.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use tickbound_tests::repository;

/// A stage may import only those before it. docs/architecture.md has the same order.
const STAGES: [&str; 18] = [
    "db",
    "preprocess",
    "algebra",
    "ir",
    "tree",
    "front",
    "lower",
    "abstraction",
    "link",
    "check",
    "linprog",
    "prove",
    "facts",
    "infer",
    "bounds",
    "simulate",
    "spread",
    "certificates",
];

/// The modules of a folder, tests aside, each with its file or folder.
fn modules(folder: &Path) -> BTreeMap<String, PathBuf> {
    let mut modules = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        modules.insert(path.file_stem().unwrap().to_str().unwrap().to_owned(), path);
    }
    modules.retain(|name, _| name != "tests");
    modules
}

/// The code of a module, without its comments and tests.
fn code(path: &Path) -> String {
    if path.is_dir() {
        return modules(path).values().map(|it| code(it)).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    lines.filter(|line| !line.trim_start().starts_with("//")).collect()
}

/// The first name of each path that starts with `prefix`.
fn imports(code: &str, prefix: &str) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for path in code.split(prefix).skip(1) {
        let paths = match path.strip_prefix('{') {
            Some(group) => group.split('}').next().unwrap().split(',').collect(),
            None => vec![path],
        };
        for path in paths {
            let name = path.trim().split(|it: char| !it.is_alphanumeric() && it != '_').next();
            names.extend(name.filter(|it| !it.is_empty()).map(str::to_owned));
        }
    }
    names
}

fn stages_used_by(stage: &str) -> BTreeSet<String> {
    let mut used = imports(&code(&modules(&repository().join("analysis/src"))[stage]), "crate::");
    used.remove(stage);
    used
}

#[test]
fn a_stage_imports_only_earlier_ones() {
    let mut found = modules(&repository().join("analysis/src"));
    found.remove("lib");
    assert_eq!(BTreeSet::from_iter(found.keys().map(String::as_str)), STAGES.into());
    for (index, stage) in STAGES.iter().enumerate() {
        for used in stages_used_by(stage) {
            assert!(STAGES[..index].contains(&&*used), "`{stage}` imports `{used}`");
        }
    }
}

#[test]
fn the_checker_imports_only_the_ir_and_the_algebra() {
    assert_eq!(Vec::from_iter(stages_used_by("check")), ["algebra", "ir"]);
}

/// Adds the modules under a folder that lie on a cycle of imports, or import one that does.
fn tangled(folder: &Path, found: &mut Vec<PathBuf>) {
    let siblings = modules(folder);
    let mut left = BTreeMap::new();
    for (name, path) in siblings.iter().filter(|(name, _)| *name != "mod") {
        let mut used = imports(&code(path), "super::");
        used.retain(|it| it != name && siblings.contains_key(it));
        left.insert(name, used);
        if path.is_dir() {
            tangled(path, found);
        }
    }
    while let Some(&free) = left.keys().find(|name| left[*name].is_empty()) {
        left.remove(free);
        for used in left.values_mut() {
            used.remove(free);
        }
    }
    found.extend(left.keys().map(|name| siblings[*name].clone()));
}

#[test]
fn no_files_import_each_other() {
    let mut found = Vec::new();
    // A grammar's rules do call each other, so `syntax` is left out.
    for package in ["analysis", "server"] {
        tangled(&repository().join(package).join("src"), &mut found);
    }
    assert!(found.is_empty(), "{found:#?}");
}

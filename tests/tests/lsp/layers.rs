//! The files of the protocol adapter import each other one way only.

use std::collections::BTreeMap;
use std::fs;

use tickbound_tests::repository;

/// The first name of each path that starts with `super::`. An item of `mod.rs` stands for itself.
fn imports(source: &str) -> Vec<String> {
    let mut names = Vec::new();
    for path in source.split("super::").skip(1) {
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

#[test]
fn no_imports_form_a_cycle() {
    let mut left = BTreeMap::new();
    for entry in fs::read_dir(repository().join("server/src/lsp")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        left.insert(name, imports(&fs::read_to_string(path).unwrap()));
    }
    assert!(left["session"].contains(&"pass".to_owned()));

    // `mod.rs` imports the others, so a file that takes an item from it never becomes free.
    while let Some(free) = left.keys().find(|&name| left[name].is_empty()).cloned() {
        left.remove(&free);
        for imported in left.values_mut() {
            imported.retain(|name| *name != free);
        }
    }
    assert!(left.is_empty(), "{left:#?}");
}

//! The flags of a compiler that bear on the preprocessor.

use std::path::{Path, PathBuf};

const KNOWN: [&str; 7] = ["-D", "-U", "-I", "-iquote", "-isystem", "-include", "-std="];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags {
    /// As in [`Project::definitions`](tickbound_analysis::Project::definitions).
    pub definitions: Vec<String>,
    pub folders: Vec<PathBuf>,
    /// The folders for `#include "…"` alone.
    pub quoted: Vec<PathBuf>,
    /// The headers that come before the file.
    pub forced: Vec<PathBuf>,
}

impl Flags {
    /// Those among the arguments of a compiler that runs in a folder.
    pub(super) fn among<'a>(mut arguments: impl Iterator<Item = &'a str>, folder: &Path) -> Self {
        let mut flags = Self::default();
        while let Some(argument) = arguments.next() {
            let argument = argument.trim_start_matches("-Wp,");
            let Some(flag) = KNOWN.into_iter().find(|flag| argument.starts_with(flag)) else {
                continue;
            };
            if argument == "-include-pch" {
                continue;
            }
            let value = match &argument[flag.len()..] {
                "" => arguments.next().unwrap_or_default(),
                joined => joined,
            };
            flags.add(flag, value.trim(), folder);
        }
        flags
    }

    fn add(&mut self, flag: &str, value: &str, folder: &Path) {
        let path = folder.join(value);
        match flag {
            "-D" => self.definitions.push(value.to_owned()),
            "-U" => self.definitions.push(format!("!{value}")),
            "-std=" => self.definitions.extend(version(value)),
            "-isystem" if path.starts_with("/usr") => {}
            "-I" | "-isystem" => self.folders.push(path),
            "-iquote" => self.quoted.push(path),
            "-include" => self.forced.push(if path.is_file() { path } else { value.into() }),
            _ => unreachable!("each known flag has an arm"),
        }
    }

    /// These, overridden by others.
    pub(super) fn under(mut self, others: &Self) -> Self {
        self.definitions.extend_from_slice(&others.definitions);
        self.folders.splice(0..0, others.folders.iter().cloned());
        self
    }
}

/// The definition of `__STDC_VERSION__` under a standard such as `gnu99`.
fn version(standard: &str) -> Option<String> {
    let date = match standard.trim_start_matches("gnu").trim_start_matches('c') {
        "89" | "90" => return Some("!__STDC_VERSION__".to_owned()),
        "99" => 199_901,
        "11" => 201_112,
        "23" => 202_311,
        _ => return None,
    };
    Some(format!("__STDC_VERSION__={date}L"))
}

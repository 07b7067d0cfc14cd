//! The flags of a compiler that bear on the preprocessor.

use std::path::{Path, PathBuf};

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
            let known = ["-D", "-U", "-I", "-iquote", "-isystem", "-include", "-std="].into_iter();
            let Some((flag, value)) =
                known.filter_map(|it| Some((it, argument.strip_prefix(it)?))).next()
            else {
                continue;
            };
            let value =
                if value.is_empty() { arguments.next().unwrap_or_default() } else { value }.trim();
            match flag {
                "-D" => flags.definitions.push(value.to_owned()),
                "-U" => flags.definitions.push(format!("!{value}")),
                "-I" => flags.folders.push(folder.join(value)),
                "-isystem" => flags
                    .folders
                    .extend(Some(folder.join(value)).filter(|it| !it.starts_with("/usr"))),
                "-include" => flags.forced.push(
                    Some(folder.join(value)).filter(|it| it.is_file()).unwrap_or(value.into()),
                ),
                "-std=" => flags.definitions.extend(version(value)),
                _ => flags.quoted.push(folder.join(value)),
            }
        }
        flags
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

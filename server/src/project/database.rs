//! Finds a file's flags as clangd does: in the nearest folder above it that has a
//! `compile_commands.json`, a `build/compile_commands.json` or a `compile_flags.txt`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;

use super::files::Cache;
use super::flags::Flags;

const MAX_DATABASE_SIZE: usize = 1 << 28;

#[derive(Deserialize)]
struct Command {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// Each file with its flags.
type Database = Arc<[(PathBuf, Flags)]>;

/// `warn` is told of each database that is passed over.
pub(super) fn flags_of(file: &Path, warn: &dyn Fn(String)) -> Flags {
    static DATABASES: Cache<Result<Database, String>> = Cache::new();
    static LISTS: Cache<Flags> = Cache::new();
    for folder in file.ancestors().skip(1) {
        for path in
            ["compile_commands.json", "build/compile_commands.json"].map(|it| folder.join(it))
        {
            match DATABASES.get(&path, MAX_DATABASE_SIZE, |text| commands(&text, &path)) {
                Some(Ok(database)) if let Some(flags) = nearest(&database, file) => return flags,
                Some(Err(error)) => warn(format!("{} is left out: {error}", path.display())),
                Some(Ok(_)) | None => {}
            }
        }
        let list = |text: String| Flags::among(text.lines().map(str::trim), folder);
        if let Some(flags) = LISTS.get(&folder.join("compile_flags.txt"), MAX_DATABASE_SIZE, list) {
            return flags;
        }
    }
    Flags::default()
}

fn commands(text: &str, path: &Path) -> Result<Database, String> {
    let entry = |Command { directory, file, arguments, command }| {
        let folder = path.parent().unwrap_or(path).join(directory);
        let arguments = arguments.or_else(|| shlex::split(&command?))?;
        let file = folder.join(file);
        Some((
            file.canonicalize().unwrap_or(file),
            Flags::among(arguments.iter().map(String::as_str), &folder),
        ))
    };
    let commands: Vec<Command> = serde_json::from_str(text).map_err(|it| it.to_string())?;
    Ok(commands.into_iter().filter_map(entry).collect())
}

/// A file that is not listed takes the flags of the one whose path is most like its own.
fn nearest(database: &Database, file: &Path) -> Option<Flags> {
    let shared = |other: &Path| {
        other.components().zip(file.components()).take_while(|(a, b)| a == b).count()
    };
    Some(database.iter().rev().max_by_key(|it| shared(&it.0))?.1.clone())
}

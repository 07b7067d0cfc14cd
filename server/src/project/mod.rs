//! Finds what a C file is compiled with: its flags, and the headers that it may include.

mod database;
mod files;
mod flags;

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use tickbound_analysis::{Header, Include, Project};

use self::files::Text;
pub(crate) use self::flags::Flags;

/// Further headers count as not found.
const MAX_HEADERS: usize = 4096;

/// It defines `tick` and the samples, which mean more to the analysis than their bodies say.
const OWN_HEADER: &str = "tickbound.h";

/// The texts that an editor holds, by their canonical paths.
pub(crate) type Unsaved = HashMap<PathBuf, Arc<str>>;

/// `given` counts after the flags of the file's compilation database, and is searched first.
/// `warn` hears of each fault once in the life of the process.
pub(crate) fn load(
    path: &Path,
    text: &str,
    given: &Flags,
    unsaved: &Unsaved,
    warn: fn(&str),
) -> Project {
    static WARNED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let once = |message: String| {
        if WARNED.lock().is_ok_and(|mut warned| warned.insert(message.clone())) {
            warn(&message);
        }
    };
    let path = path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_default();
    let flags = database::flags_of(&path, &once).under(given);
    let mut search = Search { flags: &flags, unsaved, found: Vec::new(), indices: HashMap::new() };
    let mut project = Project::default();
    project.forced = flags.forced.iter().map(|it| format!("\"{}\"", it.display())).collect();
    let named: Vec<_> =
        flags.definitions.iter().flat_map(|it| files::spellings(&format!("#{it}"))).collect();
    project.includes = search.includes(
        &path,
        &[&files::spellings(text)[..], &named, &project.forced].concat(),
        None,
    );
    while let Some((path, Text { text, spellings })) =
        search.found.get(project.headers.len()).cloned()
    {
        let own = text.contains("include_next").then_some(project.headers.len());
        project.headers.push(Header {
            includes: search.includes(&path, &[&spellings[..], &named].concat(), own),
            text,
        });
    }
    project.definitions = flags.definitions;
    project
}

struct Search<'a> {
    flags: &'a Flags,
    unsaved: &'a Unsaved,
    found: Vec<(PathBuf, Text)>,
    /// By canonical path.
    indices: HashMap<PathBuf, usize>,
}

impl Search<'_> {
    /// The search goes on past the header `except`.
    fn includes(
        &mut self,
        includer: &Path,
        spellings: &[String],
        except: Option<usize>,
    ) -> Vec<Include> {
        let Flags { quoted, folders, .. } = self.flags;
        let find = |spelling: &String| {
            let name = Some(Path::new(&spelling[1..spelling.len() - 1]))
                .filter(|it| !it.ends_with(OWN_HEADER))?;
            let near = includer.parent().into_iter().chain(quoted.iter().map(PathBuf::as_path));
            let mut folders = near
                .filter(|_| spelling.starts_with('"'))
                .chain(folders.iter().map(PathBuf::as_path));
            let header = folders.find_map(|folder| {
                self.header(folder.join(name)).filter(|it| Some(*it) != except)
            })?;
            Some(Include { spelling: spelling.clone(), header })
        };
        spellings.iter().filter_map(find).collect()
    }

    fn header(&mut self, path: PathBuf) -> Option<usize> {
        let real = path.canonicalize().ok()?;
        if !self.indices.contains_key(&real) && self.found.len() < MAX_HEADERS {
            let text =
                self.unsaved.get(&real).cloned().map(Text::new).or_else(|| files::read(&real))?;
            self.indices.insert(real.clone(), self.found.len());
            self.found.push((path, text));
        }
        self.indices.get(&real).copied()
    }
}

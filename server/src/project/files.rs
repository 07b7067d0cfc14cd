//! Reads headers, and reads one again only when it has changed.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use tickbound_syntax::MAX_FILE_SIZE;

use crate::text::Saved;

/// A file that was written so lately may be written again with the same time.
const CLOCK_GRAIN: Duration = Duration::from_secs(2);

/// What has been made of some files, each with its time and its length then.
pub(super) struct Cache<T>(Mutex<BTreeMap<PathBuf, (Stamp, T)>>);

type Stamp = (SystemTime, u64);

impl<T: Clone> Cache<T> {
    pub(super) const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    /// `None` unless the path leads to a text file of at most `limit` bytes.
    pub(super) fn get(
        &self,
        path: &Path,
        limit: usize,
        make: impl FnOnce(String) -> T,
    ) -> Option<T> {
        let metadata =
            path.metadata().ok().filter(|it| it.is_file() && it.len() <= limit as u64)?;
        let stamp = (metadata.modified().ok()?, metadata.len());
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, made)) = known().get(path).filter(|it| it.0 == stamp) {
            return Some(made.clone());
        }
        let made = make(Saved::decode(&std::fs::read(path).ok()?).ok()?.0);
        if stamp.0.elapsed().is_ok_and(|age| age > CLOCK_GRAIN) {
            known().insert(path.to_owned(), (stamp, made.clone()));
        }
        Some(made)
    }
}

#[derive(Clone)]
pub(super) struct Text {
    pub text: Arc<str>,
    pub spellings: Arc<[String]>,
}

impl Text {
    pub(super) fn new(text: Arc<str>) -> Self {
        Self { spellings: spellings(&text).into(), text }
    }
}

pub(super) fn read(path: &Path) -> Option<Text> {
    static HEADERS: Cache<Text> = Cache::new();
    HEADERS.get(path, MAX_FILE_SIZE, |text| Text::new(text.into()))
}

/// All that a text may include, such as `"list.h"` and `<list.h>`. A `#define` may name a header too.
pub(super) fn spellings(text: &str) -> Vec<String> {
    let (text, mut all) = (text.replace("\\\n", ""), Vec::new());
    for line in text.lines().filter(|it| it.contains('#')) {
        let includes = line.contains("include") || line.contains("import");
        let words = line.split(['"', '<', '>', '(', ')', ',']).skip(1).map(str::trim);
        let is_file = |it: &&str| {
            includes && !it.is_empty()
                || [".h", ".inc", ".def", ".c"].iter().any(|end| it.ends_with(end))
        };
        all.extend(words.filter(is_file).flat_map(|it| [format!("\"{it}\""), format!("<{it}>")]));
    }
    all.sort();
    all.dedup();
    all
}

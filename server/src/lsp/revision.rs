//! One version of an open document, and the way to its analysis.
//!
//! Each document has a database of its own, so an edit cancels no other document's work, and
//! closing a document frees all that was derived from it.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex};

use rayon::{ThreadPool, ThreadPoolBuilder};
use tickbound_analysis::{Dialect, Options};
use tickbound_syntax::TextSize;
use tower_lsp_server::ls_types::Uri;

use super::lock::lock;
use super::settings::Settings;
use super::uris;
use crate::features::places::Places;
use crate::features::{self, Analysis};
use crate::project::{self, Flags, Unsaved};
use crate::text::{LineEnding, Lines, Unit};

/// Every text is parsed on this one thread. The system's allocator keeps a heap for each thread, and
/// each heap that has once held a large file's tree stays that large.
static PARSER: LazyLock<ThreadPool> = LazyLock::new(|| {
    let pool = ThreadPoolBuilder::new().num_threads(1).stack_size(crate::STACK_SIZE).build();
    pool.expect("the system lets a thread start")
});

/// So many answers may go without their lower sides. Each brings a refresh, and on a slow machine
/// that might bring the next for ever.
const MAX_DEFERRED: u32 = 8;

/// Why a query gave no answer.
#[derive(Debug)]
pub(super) enum Interrupted {
    /// The document has changed or closed.
    Superseded,
    /// A bug; this is the message of the panic.
    Failed(String),
}

/// What stays the same while a document is open.
pub(super) struct Identity {
    pub uri: Uri,
    pub dialect: Dialect,
    /// For C that has a file, where that is.
    pub path: Option<PathBuf>,
    /// What the client counts columns in.
    pub unit: Unit,
    /// The place that the user last looked at or typed in.
    focus: AtomicU32,
    /// The database as of the last revision that was queried.
    analysis: Mutex<Option<Analysis>>,
}

impl Identity {
    pub(super) fn new(uri: Uri, dialect: Dialect, unit: Unit) -> Arc<Self> {
        let path = (dialect == Dialect::C).then(|| uris::path(&uri)).flatten();
        Arc::new(Self {
            uri,
            dialect,
            path,
            unit,
            focus: AtomicU32::new(0),
            analysis: Mutex::new(None),
        })
    }

    /// C belongs to its own language server. Beside it, we offer only hints, lenses and hovers.
    pub(super) fn is_ours(&self) -> bool {
        self.dialect != Dialect::C
    }

    pub(super) fn focus(&self) -> TextSize {
        self.focus.load(Relaxed).into()
    }

    pub(super) fn set_focus(&self, offset: TextSize) {
        self.focus.store(offset.into(), Relaxed);
    }

    /// Stops the queries that are running and frees the database. Blocks until they have stopped.
    pub(super) fn release(&self) {
        if let Some(analysis) = lock(&self.analysis).take() {
            analysis.close();
        }
    }
}

pub(super) struct Revision {
    pub document: Arc<Identity>,
    /// The client's number for this text. A change of settings keeps it.
    pub version: i32,
    pub lines: Lines,
    pub line_ending: LineEnding,
    pub settings: Settings,
    /// The other C documents, which this one may include.
    unsaved: Arc<Unsaved>,
    /// Those of the hints that the client was last given, in this text.
    pub places: Mutex<Places>,
    /// The database holds this text and these settings.
    loaded: AtomicBool,
    superseded: AtomicBool,
    /// How many answers have been asked to go without their lower sides.
    deferred: AtomicU32,
}

impl Revision {
    pub(super) fn new(
        document: Arc<Identity>,
        version: i32,
        source: &str,
        settings: Settings,
        unsaved: Arc<Unsaved>,
    ) -> Arc<Self> {
        Arc::new(Self {
            document,
            version,
            lines: Lines::new(source),
            line_ending: LineEnding::of(source),
            settings,
            unsaved,
            places: Mutex::default(),
            loaded: AtomicBool::new(false),
            superseded: AtomicBool::new(false),
            deferred: AtomicU32::new(0),
        })
    }

    /// Whether a file may be among the headers. One that was not found may be there now.
    pub(super) fn may_include(&self, other: &Identity) -> bool {
        let is_source = other.path.as_deref().and_then(features::dialect_of).is_some();
        let name = other.path.as_ref().and_then(|it| it.file_name()?.to_str());
        self.document.path.is_some()
            && other.uri != self.document.uri
            && name.is_some_and(|it| !is_source || self.lines.text().contains(it))
    }

    /// Whether one more answer may go without its lower sides.
    pub(super) fn may_defer(&self) -> bool {
        self.deferred.fetch_add(1, Relaxed) < MAX_DEFERRED
    }

    pub(super) fn has_deferred(&self) -> bool {
        self.deferred.load(Relaxed) > 0
    }

    pub(super) fn supersede(&self) {
        self.superseded.store(true, Relaxed);
    }

    /// Runs a query on this revision. It blocks, so it is not for the protocol loop.
    pub(super) fn query<T>(&self, query: impl Fn(&Analysis) -> T) -> Result<T, Interrupted> {
        let answer = || {
            let analysis = self.snapshot()?;
            Some(features::guarded(|| query(&analysis)))
        };
        match salsa::Cancelled::catch(std::panic::AssertUnwindSafe(answer)) {
            Ok(Some(answer)) => answer.map_err(Interrupted::Failed),
            Ok(None) | Err(_) => Err(Interrupted::Superseded),
        }
    }

    /// The first query on a revision writes it to the database. That cancels the queries on older
    /// revisions, and waits for them to unwind.
    fn snapshot(&self) -> Option<Analysis> {
        let mut slot = lock(&self.document.analysis);
        if self.superseded.load(Relaxed) {
            return None;
        }
        if !self.loaded.swap(true, Relaxed) {
            let options = Options { degree: self.settings.degree, ..Options::default() };
            let (text, dialect) = (self.lines.text(), self.document.dialect);
            let analysis =
                slot.get_or_insert_with(|| Analysis::new(text, dialect, options.clone()));
            analysis.update(text, options);
            if let Some(path) = &self.document.path {
                let warn = |message: &str| tracing::warn!("{message}");
                analysis.set_project(project::load(
                    path,
                    text,
                    &Flags::default(),
                    &self.unsaved,
                    warn,
                ));
            }
            // A panic comes again in the query that needs the tree, and is reported there.
            PARSER.install(move || drop(features::guarded(|| analysis.procedures().len())));
        }
        slot.clone()
    }
}

//! The database, and its one input: a source file with the options it is analysed under.

use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use tickbound_syntax::{Dialect, Parse, Reparser, SyntaxKind};

/// The highest degree that an option or a directive may ask for.
pub const MAX_DEGREE: u32 = 8;

/// What every query takes.
#[salsa::db]
pub trait Db: salsa::Database {}

/// Holds the files and all that has been derived from them. A clone is a snapshot for another
/// thread; a change to an input cancels the snapshots' queries.
#[salsa::db]
#[derive(Clone, Default)]
pub struct Database {
    storage: salsa::Storage<Self>,
}

impl Database {
    /// A database that reports salsa's events, which show what an edit recomputes.
    pub fn with_events(report: impl Fn(salsa::Event) + Send + Sync + 'static) -> Self {
        Self { storage: salsa::Storage::new(Some(Box::new(report))) }
    }
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {}

/// A whole program.
#[salsa::input(debug)]
pub struct SourceFile {
    #[returns(deref)]
    pub text: String,
    #[returns(copy)]
    pub dialect: Dialect,
    pub options: Options,
    /// For C. It is empty until it is set.
    #[default]
    pub project: Project,
    /// Remembers the last tree. That changes only how fast the next one comes.
    #[default]
    reparser: Mutex<Reparser>,
}

/// What the user asks for from outside the file. It overrides the file's directives.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Options {
    pub cost: Option<CostModel>,
    pub worst_case: bool,
    /// Counts as 1 if it is 0, and as [`MAX_DEGREE`] if it is higher.
    pub degree: Option<u32>,
}

/// What a C file is compiled with.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Project {
    /// In order: `NAME` or `NAME=BODY` as after `-D`, and `!NAME` for `-U`.
    pub definitions: Vec<String>,
    /// The headers that come before the file, as after `-include`. Each is spelt as one of its own.
    pub forced: Vec<String>,
    /// Those of the file's own `#include`s that were found.
    pub includes: Vec<Include>,
    pub headers: Vec<Header>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    pub text: Arc<str>,
    /// Those of its `#include`s that were found.
    pub includes: Vec<Include>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Include {
    /// Such as `"list.h"` or `<list.h>`.
    pub spelling: String,
    /// An index into [`Project::headers`].
    pub header: usize,
}

/// What a run pays for. It reads and prints as `ticks`, `loops` or the variable's name.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum CostModel {
    /// `tick(e)` costs `max(0, e)`.
    Ticks,
    /// Each entry into a loop's body, backward `goto` and recursive call costs 1.
    Loops,
    /// What is added or assigned to this variable is the cost.
    Variable(String),
}

impl FromStr for CostModel {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let kinds = || tickbound_syntax::tokens(text, Dialect::Tkb).map(|(kind, _)| kind);
        match text {
            "ticks" => Ok(Self::Ticks),
            "loops" => Ok(Self::Loops),
            _ if kinds().eq([SyntaxKind::Ident]) => Ok(Self::Variable(text.into())),
            _ => Err("a cost model is `ticks`, `loops` or the name of a variable".into()),
        }
    }
}

impl fmt::Display for CostModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ticks => "ticks",
            Self::Loops => "loops",
            Self::Variable(name) => name,
        })
    }
}

impl TryFrom<String> for CostModel {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<CostModel> for String {
    fn from(model: CostModel) -> Self {
        model.to_string()
    }
}

/// The file's tree and syntax errors. In C, no macro is replaced there.
#[salsa::tracked(no_eq)]
pub fn parse(db: &dyn Db, file: SourceFile) -> Parse {
    let mut reparser = file.reparser(db).lock().unwrap_or_else(PoisonError::into_inner);
    reparser.parse(file.text(db), file.dialect(db))
}

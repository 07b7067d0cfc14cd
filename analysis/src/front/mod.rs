//! The front ends: from syntax trees to [typed, resolved trees](crate::tree), and all that is wrong
//! with a text.
//!
//! | Part | Job |
//! |---|---|
//! | [`file`] | What a whole file says: its procedures, directives, calls and cost model |
//! | [`reader`] | What all notations share: scopes, statements, samples, formulas |
//! | [`native`] | The declarations and expressions of `.tkb` and `.imp` |
//! | [`c`] | Those of C, with its conversions, its library and its memory |
//!
//! A procedure is read from its own subtree, which has no position, and asks about the rest of the
//! file one name at a time. So an edit reads only the procedures whose text changed.
//!
//! Another notation needs a row of [`conventions`], an implementation of [`reader::Notation`], and
//! an arm in [`reading`].

mod builtins;
mod c;
mod conventions;
mod file;
mod native;
mod notes;
mod places;
mod problems;
mod reader;
mod spelling;

use tickbound_syntax::{Dialect, TextRange};

pub(crate) use self::c::{Plan, Plans, Sizing};
pub use self::c::{SizeKind, plain_name};
use self::file::Directive;
pub(crate) use self::file::{Kind, callees, definitions, group, procedure_named, starts_program};
pub use self::file::{Procedure, cost_model, procedures, worst_case};
use self::notes::Notes;
pub use self::notes::{Access, Diagnostic, Fix, NameKind, Occurrence, SampleSite, Severity};
pub use self::places::occurrences;
pub use self::problems::diagnostics;
pub(crate) use self::reader::{Defect, Reading};
use crate::db::{Db, SourceFile};
use crate::ir;
use crate::tree::Tree;

#[salsa::tracked]
pub(crate) fn reading<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Reading {
    match procedure.file(db).dialect(db) {
        Dialect::Tkb | Dialect::Imp => native::read(db, procedure),
        Dialect::C => c::read(db, procedure),
    }
}

/// A tree that follows arrays which the [reading] does not, if there are any.
pub(crate) fn tree_with_arrays(db: &dyn Db, procedure: Procedure<'_>) -> Option<Tree> {
    let reading = match procedure.file(db).dialect(db) {
        Dialect::Tkb | Dialect::Imp => return None,
        Dialect::C => c::read_with_arrays(db, procedure),
    };
    (reading.defect.is_none() && !reading.tree.arrays.is_empty()).then_some(reading.tree)
}

/// For a file whose top level forms no `main`.
#[salsa::tracked]
fn top_level_notes(db: &dyn Db, file: SourceFile) -> Notes {
    match file.dialect(db) {
        Dialect::Tkb | Dialect::Imp => reader::top_level_notes::<native::Native>(db, file),
        Dialect::C => reader::top_level_notes::<c::C>(db, file),
    }
}

/// The formulas of the well-formed `budget` directives, in the order of
/// [`Procedure::budget_ranges`].
#[salsa::tracked(returns(deref))]
pub(crate) fn budgets<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Vec<ir::Expression> {
    reading(db, procedure).budgets.iter().map(|(_, formula)| formula.clone()).collect()
}

impl<'db> Procedure<'db> {
    /// The C functions without a body that it calls directly, in name order. They cost nothing.
    pub fn external_functions(self, db: &'db dyn Db) -> Vec<&'db str> {
        reading(db, self).externals.iter().map(|name| &**name).collect()
    }

    /// The inputs that are lengths of its arrays: each one's name in a bound, and how the source
    /// writes it, as `grid_len2` and `len(grid[0])`.
    pub fn lengths(self, db: &'db dyn Db) -> Vec<(String, String)> {
        let mut all = Vec::new();
        for array in &reading(db, self).tree.arrays {
            let ir::Home::Caller { lengths } = &array.home else { continue };
            for (depth, name) in lengths.iter().enumerate() {
                all.push((name.to_string(), format!("len({}{})", array.name, "[0]".repeat(depth))));
            }
        }
        all
    }

    /// The comments that hold its well-formed `budget` directives.
    pub fn budget_ranges(self, db: &'db dyn Db) -> Vec<TextRange> {
        let budgets = reading(db, self).budgets.iter();
        budgets.map(|&(index, _)| self.comments(db).nth(index).unwrap_or_default()).collect()
    }

    /// The text of its last `at` directive, such as `n=20, p=0.3`, and the comment that holds it.
    pub fn example(self, db: &'db dyn Db) -> Option<(&'db str, TextRange)> {
        self.directives(db).rev().find_map(|(directive, comment)| match directive {
            Directive::At(text) => Some((text.as_str(), comment)),
            _ => None,
        })
    }

    /// The same for each budget on a percentile, such as `p99 5000`.
    pub fn percentile_budgets(self, db: &'db dyn Db) -> Vec<(&'db str, TextRange)> {
        let budgets = self.directives(db).filter_map(|(directive, comment)| match directive {
            Directive::PercentileBudget(text) => Some((text.as_str(), comment)),
            _ => None,
        });
        budgets.collect()
    }

    fn directives(
        self,
        db: &'db dyn Db,
    ) -> impl DoubleEndedIterator<Item = (&'db Directive, TextRange)> {
        self.source(db).directives.iter().zip(self.comments(db))
    }

    fn comments(self, db: &'db dyn Db) -> std::vec::IntoIter<TextRange> {
        let locate = |comment| crate::preprocess::origins(db, self.file(db)).locate(comment);
        Vec::from_iter(self.place(db).directives.iter().map(|it| locate(it.comment))).into_iter()
    }

    /// Whether it has a warning on a likely slip, such as `n^2` for a square. If the procedure has
    /// no bound, that is the place to start.
    pub fn has_slips(self, db: &'db dyn Db) -> bool {
        reading(db, self).has_slips
    }
}

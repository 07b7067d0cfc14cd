//! The analysis through its public functions, on whole programs.

mod budgets;
mod c_types;
mod causes;
mod certificates;
mod corpus;
mod manual;
mod names;
mod size;

use tickbound_analysis::{
    Database, Dialect, Notation, Options, SourceFile, Verdict, procedures, verdict,
};

/// A program, of which the last procedure counts.
struct Analysed {
    db: Database,
    file: SourceFile,
}

impl Analysed {
    fn new(text: &str) -> Self {
        Self::in_dialect(Dialect::Tkb, text)
    }

    fn in_dialect(dialect: Dialect, text: &str) -> Self {
        let db = Database::default();
        let file = SourceFile::new(&db, text.into(), dialect, Options::default());
        Self { db, file }
    }

    fn verdict(&self) -> &Verdict {
        verdict(&self.db, *procedures(&self.db, self.file).last().unwrap())
    }
}

/// The bound of the last procedure, or why it has none.
fn bound(text: &str) -> String {
    bound_in(Dialect::Tkb, text)
}

fn bound_in(dialect: Dialect, text: &str) -> String {
    match Analysed::in_dialect(dialect, text).verdict() {
        Verdict::Bounded(bound) => bound.render(Notation::Compact),
        Verdict::NoBound(fault) => fault.cause.clone(),
        other => format!("{other:?}"),
    }
}

//! The analysis through its public functions, on whole programs.

mod both_sides;
mod budgets;
mod c_sizes;
mod c_types;
mod causes;
mod certificates;
mod corpus;
mod language;
mod manual;
mod names;
mod phases;
mod size;
mod spread;
mod textbook;
mod variance;

use tickbound_analysis::{
    Database, Dialect, Expectation, Infinity, LowerBound, Notation, Options, SourceFile, Verdict,
    expectation, infinity, lower_bound, procedures, verdict,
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

    fn expectation(&self) -> Option<&Expectation> {
        expectation(&self.db, *procedures(&self.db, self.file).last().unwrap())
    }

    fn lower_bound(&self) -> Option<&LowerBound> {
        lower_bound(&self.db, *procedures(&self.db, self.file).last().unwrap())
    }

    fn infinity(&self) -> Option<&Infinity> {
        infinity(&self.db, *procedures(&self.db, self.file).last().unwrap())
    }

    fn verdict(&self) -> &Verdict {
        verdict(&self.db, *procedures(&self.db, self.file).last().unwrap())
    }
}

/// The formula that people read of the last procedure, with its conditions.
fn shown(source: &str) -> String {
    Analysed::new(source).expectation().map_or("none".into(), text)
}

fn text(expectation: &Expectation) -> String {
    let proviso = expectation.proviso(Notation::Compact).map(|it| format!(" if {it}"));
    expectation.upper(Notation::Compact) + &proviso.unwrap_or_default()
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

//! The bound that a measurement is set beside.

use tickbound_analysis::{
    Db, Expectation, Formula, Notation, Procedure, Rational, Verdict, expectation, verdict,
};

pub(super) enum Bound {
    /// It has a value only where its requirements hold.
    Conditional(Box<Expectation>),
    Total(Formula),
}

impl Bound {
    /// The one that `check` shows, unless that is not `usable` and there is one for every input.
    pub(super) fn of(
        db: &dyn Db,
        procedure: Procedure<'_>,
        usable: impl Fn(&Self) -> bool,
    ) -> Option<Self> {
        let shown = expectation(db, procedure).map(|it| Self::Conditional(Box::new(it.clone())));
        match verdict(db, procedure) {
            Verdict::Bounded(formula) if !shown.as_ref().is_some_and(usable) => {
                Some(Self::Total(formula.clone()))
            }
            _ => shown,
        }
    }

    pub(super) fn at(&self, input: &dyn Fn(&str) -> Option<Rational>) -> Option<f64> {
        let value = match self {
            Self::Conditional(expectation) => expectation.evaluate(input).ok()??,
            Self::Total(formula) => formula.evaluate(input).ok()?,
        };
        Some(value.to_f64()).filter(|value| value.is_finite())
    }

    pub(super) fn render(&self, notation: Notation) -> String {
        match self {
            Self::Conditional(it) => match it.proviso(notation) {
                Some(proviso) => format!("{} if {proviso}", it.upper(notation)),
                None => it.upper(notation),
            },
            Self::Total(formula) => formula.render(notation),
        }
    }
}

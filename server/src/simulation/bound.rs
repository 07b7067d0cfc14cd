//! The bound that a measurement is set beside.

use tickbound_analysis::{
    Db, Expectation, Formula, Notation, Procedure, Rational, Verdict, evaluated_cost, expectation,
    verdict,
};

/// By this share the values of two spellings of one formula may differ.
const ROUNDING: f64 = 1e-5;

pub(super) enum Bound {
    /// It has a value only where its requirements hold.
    Conditional(Box<Expectation>),
    Total(Formula),
}

impl Bound {
    /// The one that `check` shows, unless there is one for every input and it is lower at the
    /// simulated ones. `sum` adds a bound's values there, if it has one at each.
    pub(super) fn of(
        db: &dyn Db,
        procedure: Procedure<'_>,
        sum: impl Fn(&Self) -> Option<f64>,
    ) -> Option<Self> {
        let evaluated = evaluated_cost(db, procedure).map(|it| &it.0);
        let shown = evaluated
            .or(expectation(db, procedure))
            .map(|it| Self::Conditional(Box::new(it.clone())));
        let Verdict::Bounded(formula) = verdict(db, procedure) else { return shown };
        let total = Self::Total(formula.clone());
        let limit = sum(&total).map_or(f64::INFINITY, |it| it * (1.0 + ROUNDING));
        shown.filter(|it| sum(it).is_some_and(|it| it <= limit)).or(Some(total))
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

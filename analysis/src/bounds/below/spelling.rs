//! Lower potentials as formulas. Nothing here is trusted: the checker judges each tree.

use crate::algebra::{Atom, Context, Poly};
use crate::bounds::derive::Proved;
use crate::bounds::formula::Formula;
use crate::bounds::textbook::{Rounding, Setting};
use crate::bounds::{decimal, draft};
use crate::check::{Judge, LowerEvidence};
use crate::infer::{Indicators, is_ever_positive, summarize_below};

/// The best formula below the evidence, unless it is never positive. An upper potential shows the way.
pub(super) fn greatest(
    setting: Setting,
    evidence: &[LowerEvidence],
    upper: Option<&Poly>,
) -> Option<Formula> {
    let Setting { facts, search, .. } = setting;
    let pieces = evidence.last()?.finite();
    let lower = summarize_below(&pieces, facts, upper, Indicators::Drop, search)?;
    if !is_ever_positive(&lower, facts, search) {
        return None;
    }
    let accepts = |formula: &Formula| setting.accepts_below(formula, evidence);
    let mut spellings = folded(&lower, facts).into_iter().chain([lower]);
    spellings.find_map(|it| setting.spelling(&vec![vec![it]], Rounding::Down, &accepts))
}

/// The upper bound with its long fractions as they are, if that is a lower bound too.
pub(super) fn unrounded(
    setting: Setting,
    evidence: &[LowerEvidence],
    upper: &Proved,
) -> Option<Formula> {
    let potentials = draft::at_entry(&upper.graph, &upper.alternatives[..1]);
    let mut numbers = potentials.iter().flatten().flat_map(Poly::terms).map(|term| &term.1);
    if !numbers.any(decimal::is_long) {
        return None;
    }
    let accepts = |formula: &Formula| {
        setting.accepts_below(formula, evidence)
            && formula.is_accepted(&upper.evidence(), setting.facts, &Judge(setting.search))
    };
    setting.spelling(&potentials, Rounding::None, &accepts)
}

/// `2·max(0, x) − 3` as `2·max(0, x − 3/2)`, which is the same wherever it is positive.
fn folded(lower: &Poly, facts: &Context) -> Option<Poly> {
    let lower = lower.pruned(facts);
    let [(one, constant), (monomial, by)] = lower.terms() else { return None };
    let [Atom::Max(form)] = &monomial[..] else { return None };
    (one.is_empty() && constant.is_negative() && by.is_positive())
        .then(|| Poly::max(&form.scaled(by).shifted(constant.clone())))
}

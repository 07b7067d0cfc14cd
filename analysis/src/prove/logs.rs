//! Lemmas that relate the logarithms of a goal to each other.

use std::collections::BTreeSet;

use crate::algebra::{Atom, Context, Linear, Logarithm, Rational, Var};
use crate::check::{Claim, Factor, LogGap, LogSlope};
use crate::linprog::{Allowance, Polyhedron, Program};

/// How far below the true logarithm a rational gap may lie, relatively.
const GAP_ERROR: f64 = 0.004;
/// Beside the linear programs, which count their own.
const WORK_FOR_A_PAIR: usize = 100;

/// The lemmas that hold on the claim's cell, and the premises that they need.
pub(super) fn lemmas(claim: &Claim, allowance: &Allowance) -> (Vec<Factor>, Vec<Linear>) {
    let logs = |is_positive: bool| -> BTreeSet<&Logarithm> {
        let terms = claim.goal.terms().iter();
        let terms = terms.filter(|it| it.1.is_positive() == is_positive || !it.0.is_nonnegative());
        let atoms = terms.flat_map(|term| term.0.iter());
        atoms
            .filter_map(|atom| if let Atom::Log(log) = atom { Some(&**log) } else { None })
            .collect()
    };
    let (adding, taking) = (logs(true), logs(false));
    let (mut lemmas, mut premises) = (Vec::new(), Vec::new());
    if adding.is_empty() && taking.is_empty() {
        return (lemmas, premises);
    }
    let zero =
        |like: &Logarithm| Logarithm { above: like.below.clone(), below: like.below.clone() };
    let mut pairs: Vec<_> = adding.iter().map(|&high| (high.clone(), zero(high))).collect();
    for &low in &taking {
        let highs = adding.iter().filter(|high| **high != low).map(|&high| high.clone());
        pairs.extend(highs.chain([zero(low)]).map(|high| (high, low.clone())));
    }
    let is_multiplied = |log: &Logarithm| {
        let is_log = |atom: &Atom| matches!(atom, Atom::Log(it) if **it == *log);
        claim.goal.monomials().any(|it| it.degree() > 0 && it.iter().any(is_log))
    };
    let mut polyhedron = Polyhedron::new(&claim.facts, allowance);
    for (high, low) in pairs.iter().take_while(|_| allowance.spend(WORK_FOR_A_PAIR)) {
        let holds = |step: &LogGap| step.premises().iter().all(|it| polyhedron.entails(it));
        let step = gaps(high, low, &claim.facts, allowance).into_iter().find(holds);
        let is_flat =
            step.as_ref().is_some_and(|it| (Rational::ZERO..Rational::new(1, 4)).contains(&it.gap));
        if let Some(step) = step {
            premises.extend(step.premises());
            lemmas.push(Factor::LogGap(Box::new(step)));
        }
        // Where the ratio comes close to 1, only a multiple of the difference is of any size.
        let slope = LogSlope { high: high.clone(), low: low.clone() };
        if let Some(needed) = slope.premises().filter(|_| is_flat && is_multiplied(high))
            && needed.iter().all(|it| polyhedron.entails(it))
        {
            premises.extend(needed);
            lemmas.push(Factor::LogSlope(Box::new(slope)));
        }
    }
    for low in taking.into_iter().filter(|low| polyhedron.entails(&low.above)) {
        premises.push(low.above.clone());
        lemmas.push(Factor::LogBelow(low.clone()));
    }
    (lemmas, premises)
}

/// Candidate lemmas, the strongest first.
fn gaps(high: &Logarithm, low: &Logarithm, facts: &Context, allowance: &Allowance) -> Vec<LogGap> {
    let shrinks = largest_ratio(&high.above, &low.above, facts, allowance);
    let grows = largest_ratio(&low.below, &high.below, facts, allowance);
    let Some((shrinks, grows)) = shrinks.zip(grows) else { return Vec::new() };
    let modest = |ratio: &Rational| ratio.min(&Rational::ONE).clone();
    let step = |(shrinks, grows): (Rational, Rational)| {
        let gap = gap_below(&(&shrinks * &grows))?;
        let step = LogGap { high: high.clone(), low: low.clone(), shrinks, grows, gap };
        step.is_justified().then_some(step)
    };
    let candidates = [(shrinks.clone(), grows.clone()), (modest(&shrinks), modest(&grows))];
    candidates.into_iter().filter_map(step).collect()
}

/// The largest `k > 0` with `large >= k * small`, and `large >= k` if `k > 1`.
fn largest_ratio(
    large: &Linear,
    small: &Linear,
    facts: &Context,
    allowance: &Allowance,
) -> Option<Rational> {
    if large == small {
        return Some(Rational::ONE);
    }
    let least = Polyhedron::new(facts, allowance).minimum(large).unwrap_or_default();
    let mut program = Program::default();
    let ratio = program.unknown();
    program.require((-Linear::from(ratio)).shifted(least.max(Rational::ONE)));
    // Farkas: `large - ratio * small` is a combination of facts, plus a non-negative constant.
    let mut parts = vec![(ratio, small)];
    parts.extend(facts.iter().map(|fact| (program.unknown(), fact)));
    let rest = |part: &dyn Fn(&Linear) -> Rational| {
        Linear::new(
            parts.iter().map(|(weight, form)| (*weight, -part(form))).collect(),
            part(large),
        )
    };
    let vars: BTreeSet<Var> = parts.iter().flat_map(|it| it.1.vars()).chain(large.vars()).collect();
    for var in vars {
        program.require_zero(rest(&|form| form.coefficient(var).cloned().unwrap_or_default()));
    }
    program.require(rest(&|form| form.offset().clone()));
    let solution = program.solve_exactly(&[-Linear::from(ratio)], allowance)?;
    Some(solution.value(ratio)).filter(Rational::is_positive)
}

/// The simplest fraction just below `log2(ratio)`.
fn gap_below(ratio: &Rational) -> Option<Rational> {
    let log = ratio.to_f64().log2();
    (1..=LogGap::MAX_PRECISION).find_map(|denominator| {
        let exact = log * denominator as f64;
        let is_close = exact - exact.floor() <= GAP_ERROR * exact.abs();
        is_close.then(|| Rational::new(exact.floor() as i64, denominator))
    })
}

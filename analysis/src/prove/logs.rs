//! Lemmas that relate the logarithms of a goal to each other, and bound its harmonic numbers.

use std::collections::BTreeSet;

use super::case::Case;
use crate::algebra::{Atom, Context, Linear, Logarithm, Poly, Rational, Special, Var};
use crate::check::{Factor, LogGap, LogSlope};
use crate::linprog::{Allowance, Polyhedron, Program};

/// How far below the true logarithm a rational gap may lie, relatively.
const GAP_ERROR: f64 = 0.004;
/// Beside the linear programs, which count their own.
const WORK_FOR_A_PAIR: usize = 100;
/// A gap below one over this is too small to pay for anything by itself.
const FLAT_GAP: i64 = 4;

/// The lemmas that hold on a cell, and the premises that they need.
pub(super) fn lemmas(case: &Case, allowance: &Allowance) -> (Vec<Factor>, Vec<Linear>) {
    let (mut lemmas, mut premises) = (Vec::new(), Vec::new());
    if !case.atoms().any(|(_, atom)| matches!(atom, Atom::Log(_) | Atom::Special(_))) {
        return (lemmas, premises);
    }
    let claim = case.to_claim();
    let (adding, taking) = logarithms(&claim.goal);
    let mut polyhedron = Polyhedron::new(&claim.facts, allowance);
    for (high, low) in pairs(&adding, &taking) {
        if !allowance.spend(WORK_FOR_A_PAIR) {
            break;
        }
        let mut steps = gaps(&high, &low, &claim.facts, &mut polyhedron, allowance).into_iter();
        let step = steps.find(|step| step.premises().iter().all(|it| polyhedron.entails(it)));
        let Some(step) = step else { continue };
        let is_flat = (Rational::ZERO..Rational::new(1, FLAT_GAP)).contains(&step.gap);
        premises.extend(step.premises());
        lemmas.push(Factor::LogGap(Box::new(step)));
        // Where the ratio comes close to 1, only a multiple of the difference is of any size.
        let slope = LogSlope { high, low };
        if is_flat
            && is_multiplied(&slope.high, &claim.goal)
            && let Some(needed) = slope.premises()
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
    let specials: BTreeSet<_> = claim.goal.atoms().filter_map(Atom::as_special).collect();
    for special in specials {
        let Special::Harmonic { above, below } = special else { continue };
        let needed = [above - below, below.clone()];
        if needed.iter().all(|it| polyhedron.entails(it)) {
            premises.extend(needed);
            lemmas.push(Factor::HarmonicFloor { above: above.clone(), below: below.clone() });
        }
    }
    (lemmas, premises)
}

/// The logarithms that may add to the goal, and those that may take from it.
fn logarithms(goal: &Poly) -> (BTreeSet<&Logarithm>, BTreeSet<&Logarithm>) {
    let (mut adding, mut taking) = (BTreeSet::new(), BTreeSet::new());
    for (monomial, by) in goal.terms() {
        for atom in monomial.iter() {
            let Atom::Log(log) = atom else { continue };
            if by.is_positive() || !monomial.is_nonnegative() {
                adding.insert(&**log);
            }
            if by.is_negative() || !monomial.is_nonnegative() {
                taking.insert(&**log);
            }
        }
    }
    (adding, taking)
}

/// What to compare: each logarithm that adds with each that takes, and both kinds with 0.
fn pairs(
    adding: &BTreeSet<&Logarithm>,
    taking: &BTreeSet<&Logarithm>,
) -> Vec<(Logarithm, Logarithm)> {
    let mut pairs: Vec<_> = adding.iter().map(|&high| (high.clone(), zero_like(high))).collect();
    for &low in taking {
        for &high in adding.iter().filter(|high| **high != low) {
            pairs.push((high.clone(), low.clone()));
        }
        pairs.push((zero_like(low), low.clone()));
    }
    pairs
}

fn zero_like(log: &Logarithm) -> Logarithm {
    Logarithm { above: log.below.clone(), below: log.below.clone() }
}

fn is_multiplied(log: &Logarithm, goal: &Poly) -> bool {
    let mut atoms = goal.monomials().filter(|it| it.degree() > 0).flat_map(|it| it.iter());
    atoms.any(|atom| matches!(atom, Atom::Log(it) if **it == *log))
}

/// Candidate lemmas, the strongest first.
fn gaps(
    high: &Logarithm,
    low: &Logarithm,
    facts: &Context,
    polyhedron: &mut Polyhedron,
    allowance: &Allowance,
) -> Vec<LogGap> {
    let shrinks = largest_ratio(&high.above, &low.above, facts, polyhedron, allowance);
    let grows = largest_ratio(&low.below, &high.below, facts, polyhedron, allowance);
    let Some((shrinks, grows)) = shrinks.zip(grows) else { return Vec::new() };
    let modest = (shrinks.clone().min(Rational::ONE), grows.clone().min(Rational::ONE));
    let mut steps = Vec::new();
    for (shrinks, grows) in [(shrinks, grows), modest] {
        let Some(gap) = gap_below(&(&shrinks * &grows)) else { continue };
        let step = LogGap { high: high.clone(), low: low.clone(), shrinks, grows, gap };
        if step.is_justified() {
            steps.push(step);
        }
    }
    steps
}

/// The largest `k > 0` with `large >= k * small`, and `large >= k` if `k > 1`.
fn largest_ratio(
    large: &Linear,
    small: &Linear,
    facts: &Context,
    polyhedron: &mut Polyhedron,
    allowance: &Allowance,
) -> Option<Rational> {
    if large == small {
        return Some(Rational::ONE);
    }
    let most = polyhedron.minimum(large).unwrap_or_default().max(Rational::ONE);
    if polyhedron.minimum(&large.add_scaled(&-&most, small)).is_some_and(|it| !it.is_negative()) {
        return Some(most);
    }
    let mut program = Program::default();
    let ratio = program.unknown();
    program.require((-Linear::from(ratio)).shifted(most));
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

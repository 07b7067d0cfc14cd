//! How a bound grows, by the names of its inputs.
//!
//! `3·rows⁺·(size + 1)⁺ + 2·H(rows) + 1` comes in, and `O(rows·size)` goes out. As usual, a name
//! in `O(…)` stands for a size that is at least 2.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::formula::Formula;
use super::render;
use crate::algebra::{Atom, Context, Linear, Logarithm, Monomial, Poly, Rational, Special, Var};

/// A product of sums has as many terms as this, at most, or is not summed up.
const MAX_TERMS: usize = 256;

/// How fast a factor grows with one size. The derived order is that of growth.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Rate {
    /// To the power of the size.
    base: Rational,
    /// The size's exponent, doubled.
    halves: u32,
    logs: u32,
}

/// A product of factors, by size. The sizes are mostly single variables.
type Term = BTreeMap<Linear, Rate>;

/// `None` if a real or a quotient is part of the bound.
pub(super) fn of(bound: &Formula, facts: &Context) -> Option<String> {
    let mut alternatives = Vec::new();
    for cases in &bound.alternatives {
        let is_named = |var| bound.vars().any(|it| it == var);
        if cases.iter().flat_map(Poly::vars).any(|var| var.is_real() || !is_named(var)) {
            return None;
        }
        let mut terms = Vec::new();
        for monomial in cases.iter().flat_map(Poly::monomials) {
            terms.extend(multiplied_out(monomial, facts)?);
        }
        alternatives.push(highest(terms));
    }
    alternatives.sort();
    alternatives.dedup();
    let all = alternatives.clone();
    alternatives.retain(|high| !all.iter().any(|low| low != high && is_within(low, high)));
    let texts: Vec<_> = alternatives.iter().map(|terms| sum(terms, bound)).collect();
    Some(match &texts[..] {
        [only] => format!("O({only})"),
        _ => format!("O(min({}))", texts.join(", ")),
    })
}

/// Whether some alternative of an upper bound has just the leading terms of a lower bound.
pub(super) fn leads_alike(upper: &Formula, lower: &Formula) -> bool {
    let Some([lower]) = lower.alternatives.first().map(Vec::as_slice) else { return false };
    let lower = leading(lower);
    upper.alternatives.iter().any(|cases| cases.iter().all(|case| leading(case) == lower))
}

/// The terms that grow fastest, without the constants inside their atoms.
fn leading(potential: &Poly) -> Poly {
    let bare = |form: &Linear| form.with_offset(Rational::ZERO);
    let far = potential.rewrite(|atom| match atom {
        Atom::Max(form) => Some(Poly::max(&bare(form))),
        Atom::Log(log) => Some(Poly::log(Logarithm {
            above: bare(&log.above).tightened(),
            below: log.below.clone(),
        })),
        Atom::Special(special) if let Special::Harmonic { above, below } = &**special => {
            Some(Poly::harmonic(bare(above), bare(below)))
        }
        _ => None,
    });
    let most = far.monomials().map(order).max();
    far.filtered(|monomial| Some(order(monomial)) == most)
}

/// How many factors grow faster than any power, linearly, and more slowly.
fn order(atoms: &Monomial) -> (usize, usize, usize) {
    let grows = |base: &Poly| base.as_constant().is_none_or(|it| it > Rational::ONE);
    let count = |test: &dyn Fn(&Special) -> bool| {
        atoms.iter().filter_map(Atom::as_special).filter(|it| test(it)).count()
    };
    let powers = count(
        &|it| matches!(it, Special::Power { base, .. } | Special::Series { base, .. } if grows(base)),
    );
    let slow = count(&|it| matches!(it, Special::Harmonic { .. } | Special::Root(_)));
    (powers, atoms.degree(), atoms.logs() + slow)
}

fn multiplied_out(atoms: &[Atom], facts: &Context) -> Option<Vec<Term>> {
    let mut terms = vec![Term::new()];
    for atom in atoms {
        let factors = factors(atom, facts)?;
        if terms.len() * factors.len() > MAX_TERMS {
            return None;
        }
        if !factors.is_empty() {
            terms =
                terms.iter().flat_map(|term| factors.iter().map(|it| times(term, it))).collect();
        }
    }
    Some(terms)
}

/// Sizes with their rates, whose sum the atom grows no faster than. A constant has none.
fn factors(atom: &Atom, facts: &Context) -> Option<Vec<(Linear, Rate)>> {
    let (form, halves, logs) = match atom {
        Atom::Max(form) => (&**form, 2, 0),
        Atom::Log(log) => (&log.above, 0, 1),
        Atom::Step(_) | Atom::Frac(_) => return Some(Vec::new()),
        Atom::Special(special) => match &**special {
            Special::Harmonic { above, .. } => (above, 0, 1),
            Special::Root(form) => (form, 1, 0),
            Special::Series { base, count } if *base == Poly::one() => (count, 2, 0),
            Special::Power { base, exponent } | Special::Series { base, count: exponent } => {
                let base = base.as_constant()?;
                let grows = base > Rational::ONE && !exponent.is_constant();
                let factor =
                    (exponent.with_offset(Rational::ZERO), Rate { base, halves: 0, logs: 0 });
                return Some(Vec::from_iter(grows.then_some(factor)));
            }
            Special::Positive(_) | Special::Inverse(_) => return None,
        },
        Atom::Unknown(_) | Atom::Var(_) => return None,
    };
    let rate = Rate { base: Rational::ONE, halves, logs };
    Some(sizes(form, facts).into_iter().map(|size| (size, rate.clone())).collect())
}

/// The variables that a form adds, or the whole if it subtracts one that may be negative.
fn sizes(form: &Linear, facts: &Context) -> Vec<Linear> {
    let is_harmless =
        |(var, by): &&(Var, Rational)| by.is_negative() && facts.knows(&(*var).into());
    let terms: Vec<_> = form.terms().iter().filter(|it| !is_harmless(it)).cloned().collect();
    if terms.iter().all(|(_, by)| by.is_positive()) {
        return terms.iter().map(|(var, _)| (*var).into()).collect();
    }
    vec![Linear::new(terms, Rational::ZERO).tightened()]
}

fn times(term: &Term, (size, rate): &(Linear, Rate)) -> Term {
    let mut product = term.clone();
    let old =
        product.entry(size.clone()).or_insert(Rate { base: Rational::ONE, halves: 0, logs: 0 });
    *old = Rate {
        base: &old.base * &rate.base,
        halves: old.halves + rate.halves,
        logs: old.logs + rate.logs,
    };
    product
}

fn is_below(low: &Term, high: &Term) -> bool {
    low.iter().all(|(size, rate)| high.get(size).is_some_and(|it| rate <= it))
}

fn is_within(low: &[Term], high: &[Term]) -> bool {
    low.iter().all(|term| high.iter().any(|it| is_below(term, it)))
}

/// The terms that no other outgrows, the steepest first.
fn highest(mut terms: Vec<Term>) -> Vec<Term> {
    terms.push(Term::new());
    terms.sort();
    terms.dedup();
    let all = terms.clone();
    terms.retain(|low| !all.iter().any(|high| high != low && is_below(low, high)));
    terms.sort_by_cached_key(|term| Reverse(term.values().max().cloned()));
    terms
}

fn sum(terms: &[Term], bound: &Formula) -> String {
    let products = terms.iter().map(|term| product(term, terms.len() == 1, bound));
    products.collect::<Vec<_>>().join(" + ")
}

fn product(term: &Term, is_alone: bool, bound: &Formula) -> String {
    let (mut powers, mut others) = (Vec::new(), Vec::new());
    for (size, Rate { base, halves, logs }) in term {
        let text = render::linear(size, bound.names());
        if is_alone && term.len() == 1 && (base.is_one(), *halves, *logs) == (true, 2, 0) {
            return text;
        }
        let is_name = size.terms().len() == 1 && size.terms()[0].1.is_one();
        let text = if is_name { text } else { format!("({text})") };
        powers.extend((*halves > 1).then(|| raised(&text, halves / 2)));
        others.extend((halves % 2 == 1).then(|| format!("√{text}")));
        others.extend((*logs > 0).then(|| format!("{} {text}", raised("log", *logs))));
        if !base.is_one() {
            others.push(if base.is_integer() {
                format!("{base}^{text}")
            } else {
                format!("({base})^{text}")
            });
        }
    }
    powers.append(&mut others);
    if powers.is_empty() { "1".to_owned() } else { powers.join("·") }
}

fn raised(base: &str, exponent: u32) -> String {
    if exponent == 1 { base.to_owned() } else { format!("{base}{}", render::superscript(exponent)) }
}

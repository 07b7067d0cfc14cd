//! One readable potential in place of a list of pieces without unknowns.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::base::{self, Indicators};
use super::constraints::{Constraints, solved};
use super::objective::{self, Target};
use super::samples::Samples;
use crate::algebra::{Atom, Context, Linear, Poly, Var};
use crate::check::{Fraction, Judge, Piece, Pieces};
use crate::linprog::Allowance;
use crate::prove::Search;

/// A shorter formula is preferred if, at each of these distances along the sample rays, it is at
/// most so many times as large: at the origin, on inputs below ten or so, and in the hundreds.
const TOLERANCES: [(f64, f64); 3] = [(0.0, 1.5), (0.5, 1.05), (60.0, 1.002)];
/// The same, for a bound that is shorter by two terms or more. Hovers keep to the first, so that
/// one potential visibly follows from the next.
const WIDE_TOLERANCES: [(f64, f64); 3] = [(0.0, 2.0), (0.5, 1.25), (60.0, 1.003)];

/// A small potential that covers the pieces: one that the checker's judge has accepted, with its
/// long coefficients rounded up.
pub(crate) fn summarize(
    pieces: &Pieces,
    facts: &Context,
    indicators: Indicators,
    search: &Search,
) -> Option<Poly> {
    let exact = cover(pieces, facts, indicators, search)?;
    let terms = exact.terms().iter().map(|(base, by)| (base.clone(), by.shortened()));
    Some(terms.collect::<Vec<_>>().into())
}

/// As [`summarize`], for pieces that may hold quotients and chances.
pub(super) fn summarize_fully(pieces: &Pieces, facts: &Context, search: &Search) -> Option<Poly> {
    let potentials = as_potentials(pieces);
    let values: BTreeSet<_> = potentials.iter().filter_map(|it| it.value.as_poly()).collect();
    let is_special = values.iter().any(|it| it.atoms().any(|atom| atom.as_special().is_some()));
    let mut whole =
        values.iter().filter(|it| is_special && !it.is_zero() && !it.vars().any(Var::is_ghost));
    match whole.find(|it| covers(it, pieces, facts, search)) {
        Some(value) => Some(Poly::clone(value)),
        None => summarize(&potentials, facts, Indicators::Drop, search),
    }
}

/// The pieces with values that are evidently not negative, and no smaller. Those that a chance or
/// a quotient made stay the same where they apply.
pub(super) fn as_potentials(pieces: &Pieces) -> Pieces {
    pieces.map_values(|Fraction { numerator, denominator }| {
        let bases = numerator.by_bases().into_iter();
        let terms =
            bases.map(|(base, coefficient)| Poly::from(base) * Poly::positive(&coefficient));
        (terms.sum::<Poly>() * Poly::inverse(denominator)).into()
    })
}

fn cover(
    pieces: &Pieces,
    facts: &Context,
    indicators: Indicators,
    search: &Search,
) -> Option<Poly> {
    let as_is = common_value(pieces).filter(|it| base::is_readable(it, indicators));
    if as_is.as_ref().is_some_and(is_neat) {
        return as_is;
    }
    let best = neatest(pieces, facts, indicators, search);
    best.into_iter().rev().find(|it| covers(it, pieces, facts, search)).or(as_is)
}

pub(super) fn common_value(pieces: &Pieces) -> Option<Poly> {
    let Some((first, others)) = pieces.split_first() else { return Some(Poly::default()) };
    let value = first.value.as_poly()?;
    others.iter().all(|other| other.value.as_poly() == Some(value)).then(|| value.clone())
}

/// Whether no search is likely to find a shorter formula.
fn is_neat(potential: &Poly) -> bool {
    potential.terms().len() <= 1 || potential.degree() <= 1 && rivals(potential).is_empty()
}

/// Whether the checker's judge accepts that the potential covers every piece.
pub(super) fn covers(potential: &Poly, pieces: &[Piece], facts: &Context, search: &Search) -> bool {
    pieces.iter().all(|piece| Judge(search).accepts(&piece.covered_by(potential, facts)))
}

/// The least potential that covers the pieces, and then ever shorter ones that are about as good.
fn neatest(pieces: &Pieces, facts: &Context, indicators: Indicators, search: &Search) -> Vec<Poly> {
    let Some(summary) = Summary::new(pieces, facts, indicators, search) else { return Vec::new() };
    let Some(least) = summary.solve(&[]) else { return Vec::new() };

    // In one direction at a time, keep a single shift if that shortens the formula.
    let (mut found, mut banned) = (vec![least.clone()], Vec::new());
    for rivals in rivals(&least) {
        let atoms = summary.template.atoms();
        let shifts: BTreeSet<_> = atoms.filter(|atom| atom.is_parallel(&rivals[0])).collect();
        let mut options = Vec::new();
        for kept in &shifts {
            let mut banned = banned.clone();
            banned.extend(shifts.iter().filter(|shift| *shift != kept).copied());
            if let Some(potential) = summary.solve(&banned)
                && summary.is_close(&potential, &least)
            {
                options.push((potential, banned));
            }
        }
        if let Some((potential, more)) = options.into_iter().min_by_key(|it| it.0.terms().len())
            && potential.terms().len() < found[found.len() - 1].terms().len()
        {
            found.push(potential);
            banned = more;
        }
    }
    found
}

/// The linear program for a potential that covers some pieces.
struct Summary<'a> {
    constraints: Constraints,
    template: Poly,
    targets: Vec<Target>,
    objectives: Vec<Linear>,
    indicators: Indicators,
    allowance: &'a Allowance<'a>,
}

impl<'a> Summary<'a> {
    fn new(
        pieces: &Pieces,
        facts: &Context,
        indicators: Indicators,
        search: &Search<'a>,
    ) -> Option<Self> {
        let (mut constraints, allowance) = (Constraints::default(), search.allowance);
        let template = constraints.potential(base::summarizing(pieces, indicators));
        constraints.cover(&template, pieces, facts, search)?;
        let targets = Target::paying(pieces, facts, |_| Some(template.clone()))?;
        let objectives = objective::objectives(&targets, &constraints.coefficients, allowance);
        Some(Self { constraints, template, targets, objectives, indicators, allowance })
    }

    /// The least potential without these atoms.
    fn solve(&self, banned: &[&Atom]) -> Option<Poly> {
        let coefficients = self.constraints.coefficients.iter();
        let unwanted = coefficients.filter(|(_, base)| base.iter().any(|it| banned.contains(&it)));
        let program = self.constraints.program.without(unwanted.map(|(unknown, _)| *unknown));
        Some(solved(&self.template, &program.solve(&self.objectives, self.allowance)?))
    }

    fn is_close(&self, other: &Poly, least: &Poly) -> bool {
        let is_far_shorter = other.terms().len() + 2 <= least.terms().len();
        let is_wide = is_far_shorter && self.indicators == Indicators::Drop;
        for target in &self.targets {
            let samples = Samples::new(&target.region, self.template.vars(), self.allowance);
            for (distance, tolerance) in if is_wide { WIDE_TOLERANCES } else { TOLERANCES } {
                let [new, old] =
                    [other, least].map(|it| samples.values(distance, it).into_iter().sum::<f64>());
                if new.partial_cmp(&(tolerance * old)).is_none_or(Ordering::is_gt) {
                    return false;
                }
            }
        }
        true
    }
}

/// The groups of two or more `max` or `log` atoms that differ only in their constants.
fn rivals(potential: &Poly) -> Vec<Vec<Atom>> {
    let atoms: BTreeSet<_> =
        potential.atoms().filter(|it| matches!(it, Atom::Max(_) | Atom::Log(_))).cloned().collect();
    let atoms: Vec<_> = atoms.into_iter().collect();
    atoms.chunk_by(Atom::is_parallel).filter(|run| run.len() > 1).map(<[Atom]>::to_vec).collect()
}

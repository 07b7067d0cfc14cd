//! One readable potential in place of a list of pieces without unknowns.

use std::collections::BTreeSet;

use super::objective::{self, Target};
use super::sweep::{Constraints, solved};
use super::{Samples, base};
use crate::algebra::{Atom, Context, Poly};
use crate::check::{Judge, Piece, Pieces};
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
    may_have_indicators: bool,
    search: &Search,
) -> Option<Poly> {
    let exact = cover(pieces, facts, may_have_indicators, search)?;
    let terms = exact.terms().iter().map(|(base, by)| (base.clone(), by.shortened()));
    Some(terms.collect::<Vec<_>>().into())
}

fn cover(
    pieces: &Pieces,
    facts: &Context,
    may_have_indicators: bool,
    search: &Search,
) -> Option<Poly> {
    let mut values = pieces.iter().map(|piece| &piece.value);
    let first = values.next().map_or(Some(Poly::default()), |it| it.as_poly().cloned());
    let is_uniform = |value: &Poly| values.all(|other| other.as_poly() == Some(value));
    let as_is = first.filter(|it| base::is_readable(it, may_have_indicators)).filter(is_uniform);
    if as_is
        .as_ref()
        .is_some_and(|it| it.terms().len() <= 1 || it.degree() <= 1 && rivals(it).is_empty())
    {
        return as_is;
    }
    let best = neatest(pieces, facts, may_have_indicators, search);
    best.into_iter().rev().find(|it| covers(it, pieces, facts, search)).or(as_is)
}

/// Whether the checker's judge accepts that the potential covers every piece.
pub(super) fn covers(potential: &Poly, pieces: &[Piece], facts: &Context, search: &Search) -> bool {
    pieces.iter().all(|piece| Judge(search).accepts(&piece.covered_by(potential, facts)))
}

/// The least potential that covers the pieces, and then ever shorter ones that are about as good.
fn neatest(
    pieces: &Pieces,
    facts: &Context,
    may_have_indicators: bool,
    search: &Search,
) -> Vec<Poly> {
    let mut constraints = Constraints::default();
    let template = constraints.potential(base::summarizing(pieces, may_have_indicators));
    let targets = constraints.cover(&template, pieces, facts, search);
    let Some(targets) =
        targets.and_then(|()| Target::paying(pieces, facts, |_| Some(template.clone())))
    else {
        return Vec::new();
    };
    let objectives = objective::objectives(&targets, &constraints.coefficients, search.allowance);
    let solve = |banned: &[Atom]| {
        let coefficients = constraints.coefficients.iter();
        let unwanted =
            coefficients.filter(|(_, base)| base.iter().any(|atom| banned.contains(atom)));
        let program = constraints.program.without(unwanted.map(|coefficient| coefficient.0));
        Some(solved(&template, &program.solve(&objectives, search.allowance)?))
    };
    let Some(least) = solve(&[]) else { return Vec::new() };
    let is_close = |other: &Poly| {
        let is_far_shorter = other.terms().len() + 2 <= least.terms().len();
        let tolerances =
            if is_far_shorter && !may_have_indicators { WIDE_TOLERANCES } else { TOLERANCES };
        targets.iter().all(|target| {
            let samples = Samples::new(&target.region, template.vars(), search.allowance);
            tolerances.into_iter().all(|(distance, tolerance)| {
                let total =
                    |potential| samples.values(distance, potential).into_iter().sum::<f64>();
                total(other) <= tolerance * total(&least)
            })
        })
    };

    // In one direction at a time, keep a single shift if that shortens the formula.
    let (mut found, mut banned) = (vec![least.clone()], Vec::new());
    for rivals in rivals(&least) {
        let is_rival = |atom: &&Atom| are_parallel(atom, &rivals[0]);
        let shifts: BTreeSet<_> = template.atoms().filter(is_rival).collect();
        let keeping = |kept: &&Atom| {
            let others = shifts.iter().filter(|shift| *shift != kept).map(|&shift| shift.clone());
            let banned: Vec<_> = banned.iter().cloned().chain(others).collect();
            solve(&banned).filter(is_close).map(|potential| (potential, banned))
        };
        let shortest = shifts.iter().filter_map(keeping).min_by_key(|(it, _)| it.terms().len());
        if let Some((potential, more)) =
            shortest.filter(|it| it.0.terms().len() < found[found.len() - 1].terms().len())
        {
            found.push(potential);
            banned = more;
        }
    }
    found
}

/// The groups of two or more `max` or `log` atoms that differ only in their constants.
fn rivals(potential: &Poly) -> Vec<Vec<Atom>> {
    let atoms: BTreeSet<_> =
        potential.atoms().filter(|it| matches!(it, Atom::Max(_) | Atom::Log(_))).cloned().collect();
    let atoms: Vec<_> = atoms.into_iter().collect();
    atoms.chunk_by(are_parallel).filter(|run| run.len() > 1).map(<[Atom]>::to_vec).collect()
}

fn are_parallel(left: &Atom, right: &Atom) -> bool {
    std::mem::discriminant(left) == std::mem::discriminant(right)
        && left.forms().zip(right.forms()).all(|(a, b)| a.is_parallel(b))
}

//! Base functions: products of candidate atoms, as many as a linear program can take.

use std::collections::BTreeSet;

use super::atoms::Candidates;
use super::candidate::{Candidate, Role};
use super::forms::normalized;
use crate::algebra::{Atom, Context, Linear, Monomial, Rational, Special};
use crate::infer::plan::{Effort, Plan};

/// Even a frugal attempt can afford the images of guards, if they come to no more atoms than this.
const FEW_CANDIDATES: usize = 8;
/// Each direction multiplies the cells of a proof, and each shift within it adds one.
const MAX_DIRECTIONS: usize = 7;
/// A rich attempt has room for so many more, and then for sums.
const LONG_SHOTS: usize = 2;
const MAX_RICH_DIRECTIONS: usize = 11;
const MAX_SHIFTS: usize = 4;
/// A proof compares every two logarithms.
const MAX_LOGS: usize = 6;
/// A base function has so many logarithms at most, and they multiply only the first few
/// directions and shifts.
const MAX_LOG_FACTORS: usize = 2;
const MAX_DIRECTIONS_BESIDE_LOGS: usize = 4;
const MAX_SHIFTS_BESIDE_LOGS: usize = 2;
const MAX_SPECIALS: usize = 8;
/// Each indicator can double the cells of a proof.
const MAX_INDICATORS: usize = 8;
/// Products of two or more atoms.
const MAX_PRODUCTS: usize = 70;

/// The `max` atoms whose forms differ only by a constant, the most promising first.
#[derive(Clone)]
pub(super) struct Direction {
    pub shifts: Vec<Linear>,
    pub is_bounded: bool,
    pub is_moving: bool,
    pub role: Role,
}

pub(super) fn products(candidates: &Candidates, plan: Plan) -> BTreeSet<Monomial> {
    let with_images = candidates.list.iter().filter(|it| it.role <= Role::Image).count();
    let last = match plan.effort {
        Effort::Frugal if plan.degree > 1 || with_images > FEW_CANDIDATES => Role::Amount,
        Effort::Frugal => Role::Image,
        Effort::Plain => Role::Fact,
        Effort::Rich => Role::LongShot,
    };
    let mut chosen: Vec<&Candidate> = candidates.list.iter().filter(|it| it.role <= last).collect();
    chosen.sort_by_key(|candidate| candidate.role);
    let directions = best_directions(&chosen, plan);
    let states = if plan.effort == Effort::Frugal { &[][..] } else { &candidates.states };
    let has_amounts = chosen.iter().any(|it| it.role == Role::Amount);
    let has_spare =
        plan.effort != Effort::Frugal && directions.iter().any(|it| is_spare(it, states));
    let spare = usize::from(has_amounts && has_spare);

    // An atom that only the facts suggest is a factor in rich attempts alone.
    let factors = directions.partition_point(|it| plan.is_rich() || it.role < Role::Fact);
    let mut bases = polynomials(&directions[..factors], plan.degree, spare);
    bases.extend(polynomials(&directions[factors..], plan.degree.min(1), 0));
    if plan.effort != Effort::Frugal {
        bases.extend(with_logs(&chosen, &directions, plan.degree, spare));
    }
    bases.extend(with_specials(
        &chosen,
        &directions,
        candidates.beside_special.unwrap_or(plan.degree).min(plan.degree),
    ));

    let indicators = chosen.iter().filter(|it| matches!(it.atom, Atom::Step(_) | Atom::Frac(_)));
    let indicators = indicators.take(MAX_INDICATORS).map(|it| Monomial::from(it.atom.clone()));
    let indicators: Vec<_> = indicators.chain(states.iter().cloned()).collect();
    let is_crowded = bases.len() * indicators.len() > MAX_PRODUCTS;
    // An indicator picks a constant, or a multiple of a fixed amount. In a rich attempt it picks a
    // whole potential, one for each phase.
    let mut picked = Vec::new();
    for base in &bases {
        let is_phase = base.len() <= 1 && !(is_crowded && is_later_shift(base, &directions));
        if base.iter().all(|it| is_fixed_amount(it, &chosen)) || plan.is_rich() && is_phase {
            picked.push(base.clone());
        }
    }
    for indicator in &indicators {
        let useful = picked.iter().filter(|base| !settles(base, indicator));
        bases.extend(useful.map(|base| base.times(indicator)));
    }
    bases
}

fn is_later_shift(base: &Monomial, directions: &[Direction]) -> bool {
    let [Atom::Max(form)] = &base[..] else { return false };
    directions.iter().any(|it| it.shifts[1..].contains(form))
}

/// Whether an indicator has one value wherever the base function is not 0.
fn settles(base: &Monomial, indicator: &Monomial) -> bool {
    let ([Atom::Max(amount)], [Atom::Step(guard)]) = (&base[..], &indicator[..]) else {
        return false;
    };
    Context::from_iter([amount.strict()]).decides(guard)
}

/// The essential directions, and as many others as the plan has room for.
fn best_directions(chosen: &[&Candidate], plan: Plan) -> Vec<Direction> {
    let mut directions = directions(chosen.iter().copied());
    // Thirty tests on thirty counters: better none of them than a few.
    if directions.iter().filter(|it| it.role == Role::Branch).count() > 2 * MAX_DIRECTIONS {
        directions.retain(|it| it.role != Role::Branch);
    }
    let essential = directions.iter().filter(|it| it.role <= Role::Amount).count();
    directions
        .truncate(essential.max(MAX_DIRECTIONS + if plan.is_rich() { LONG_SHOTS } else { 0 }));
    if plan.is_rich() {
        directions.extend(sums(&directions));
        directions.truncate(essential.max(MAX_RICH_DIRECTIONS));
    }
    directions
}

/// A counter with a ceiling adds nothing to the growth, so it may come on top of the degree. One
/// that has a price for each of its values needs no such help.
fn is_spare(direction: &Direction, states: &[Monomial]) -> bool {
    let Direction { shifts, is_bounded, is_moving, role } = direction;
    let is_priced = |var| states.iter().flat_map(Monomial::vars).any(|it| it == var);
    *is_bounded && *is_moving && *role <= Role::Amount && !shifts[0].vars().all(is_priced)
}

fn is_fixed_amount(atom: &Atom, chosen: &[&Candidate]) -> bool {
    chosen.iter().any(|it| it.atom == *atom && !it.is_moving && it.role == Role::Amount)
}

/// The base functions with logarithms, each of which counts for one degree.
fn with_logs(
    chosen: &[&Candidate],
    directions: &[Direction],
    degree: usize,
    spare: usize,
) -> Vec<Monomial> {
    let logs = chosen.iter().filter(|it| matches!(it.atom, Atom::Log(_)));
    let mut logs: Vec<_> = logs.take(MAX_LOGS).collect();
    let mut directions = directions[..directions.len().min(MAX_DIRECTIONS_BESIDE_LOGS)].to_vec();
    directions.iter_mut().for_each(|it| it.shifts.truncate(MAX_SHIFTS_BESIDE_LOGS));
    let (mut bases, mut factors) = (Vec::new(), BTreeSet::from([Monomial::default()]));
    for used in 1..=degree.min(MAX_LOG_FACTORS) {
        if logs.is_empty() {
            break;
        }
        for factor in std::mem::take(&mut factors) {
            factors.extend(logs.iter().map(|log| factor.times(&log.atom.clone().into())));
        }
        // A second logarithm comes from what an iteration costs, not from their number.
        logs.retain(|it| matches!(it.role, Role::Amount | Role::Image));
        let rest = polynomials(&directions, degree - used, spare);
        let products = rest.iter().flat_map(|base| factors.iter().map(|it| it.times(base)));
        bases.extend(products.take(MAX_PRODUCTS));
    }
    bases
}

/// The base functions with special atoms, which come on top of the degree. One that changes sums
/// up the rounds, so that only amounts multiply it.
fn with_specials(chosen: &[&Candidate], directions: &[Direction], degree: usize) -> Vec<Monomial> {
    let specials = chosen.iter().filter(|it| it.atom.as_special().is_some());
    let specials: Vec<_> = specials.take(MAX_SPECIALS).collect();
    let has_amount = |direction: &Direction| {
        let mut amounts = chosen.iter().filter(|it| it.role == Role::Amount);
        amounts.any(|it| it.atom.is_parallel(&Atom::of_max(direction.shifts[0].clone())))
    };
    let mut bases = Vec::new();
    for special in &specials {
        let counts = special.is_moving && special.role == Role::Progress;
        let fitting = directions.iter().filter(|it| {
            !counts || it.role != Role::Progress && it.role <= Role::Image || has_amount(it)
        });
        let fitting: Vec<_> = fitting.take(MAX_DIRECTIONS_BESIDE_LOGS).cloned().collect();
        let amounts =
            specials.iter().filter(|it| counts && it.role == Role::Amount && is_power(&it.atom));
        let rest = polynomials(&fitting, degree, 0);
        for amount in amounts.map(|it| Monomial::from(it.atom.clone())).chain([Monomial::default()])
        {
            let factor = amount.times(&special.atom.clone().into());
            bases.extend(rest.iter().take(MAX_PRODUCTS).map(|base| base.times(&factor)));
        }
    }
    bases
}

/// What a potential may subtract: `n` beside `n·H(n)`, as in quicksort's `2·(n + 1)·H(n) − 4·n`.
pub(in crate::infer) fn rebates(bases: &BTreeSet<Monomial>) -> BTreeSet<Monomial> {
    let mut rebates = BTreeSet::new();
    for base in bases {
        if let [Atom::Max(size), Atom::Special(special)] = &base[..]
            && matches!(&**special, Special::Harmonic { above, .. } if above == &**size)
        {
            rebates.insert(base[0].clone().into());
        }
    }
    rebates
}

fn is_power(atom: &Atom) -> bool {
    matches!(atom.as_special(), Some(Special::Power { .. }))
}

pub(super) fn directions<'a>(candidates: impl Iterator<Item = &'a Candidate>) -> Vec<Direction> {
    let mut directions: Vec<Direction> = Vec::new();
    for &Candidate { ref atom, role, is_bounded, is_moving } in candidates {
        let Atom::Max(form) = atom else { continue };
        let form = Linear::clone(form);
        match directions.iter_mut().find(|known| known.shifts[0].is_parallel(&form)) {
            Some(known) if known.shifts.len() < MAX_SHIFTS => known.shifts.push(form),
            // The largest is the one that does not fall to 0 on the way.
            Some(known) if known.shifts.iter().all(|shift| *shift < form) => {
                known.shifts[MAX_SHIFTS - 1] = form
            }
            Some(_) => {}
            None => directions.push(Direction { shifts: vec![form], is_bounded, is_moving, role }),
        }
    }
    directions
}

/// Where no single guard falls in every iteration, the sum of two may.
fn sums(directions: &[Direction]) -> Vec<Direction> {
    let moving: Vec<_> =
        directions.iter().filter(|it| it.is_moving && it.role <= Role::Branch).collect();
    let pairs = moving
        .iter()
        .enumerate()
        .flat_map(|(index, a)| moving[..index].iter().map(move |b| (a, b)));
    let mut sums: Vec<Direction> = Vec::new();
    for form in pairs.map(|(a, b)| &a.shifts[0] + &b.shifts[0]).filter(|it| !it.is_constant()) {
        let form = form.tightened();
        if directions.iter().chain(&sums).all(|known| !known.shifts[0].is_parallel(&form)) {
            sums.push(Direction {
                shifts: vec![form],
                is_bounded: false,
                is_moving: true,
                role: Role::LongShot,
            });
        }
    }
    sums
}

/// The constant, every atom, and products of `degree` atoms and `spare` bounded ones at most.
pub(super) fn polynomials(
    directions: &[Direction],
    degree: usize,
    spare: usize,
) -> BTreeSet<Monomial> {
    let mut bases = BTreeSet::from([Monomial::default()]);
    let singles = directions.iter().filter(|it| degree > 0 || spare > 0 && it.is_bounded);
    bases.extend(
        singles.flat_map(|it| &it.shifts).map(|form| Monomial::from(Atom::of_max(form.clone()))),
    );
    if degree + spare < 2 {
        return bases;
    }
    // First with two shifts of each direction, then with one, then with ever fewer directions.
    let counts = (1..=directions.len().min(MAX_RICH_DIRECTIONS)).rev().map(|count| (count, 1));
    let mut sizes =
        [(directions.len(), 2)].into_iter().filter(|it| it.0 <= MAX_DIRECTIONS).chain(counts);
    let fitting =
        sizes.find_map(|(count, shifts)| multiplied(&directions[..count], shifts, degree, spare));
    bases.extend(fitting.into_iter().flatten());
    bases
}

/// The products of the first `shifts` atoms of each direction; `None` if they are too many.
fn multiplied(
    directions: &[Direction],
    shifts: usize,
    degree: usize,
    spare: usize,
) -> Option<Vec<Monomial>> {
    // Each with the number of its factors that have no ceiling.
    let mut products = vec![(Monomial::default(), 0)];
    for direction in directions {
        for (base, growth) in products.clone() {
            for power in 1..=degree + spare - base.len() {
                let growth = growth + if direction.is_bounded { 0 } else { power };
                let forms = direction.shifts.iter().take(shifts);
                for factor in forms.flat_map(|form| powers(form, power)) {
                    if growth <= degree && !is_disjoint(&base, &factor) {
                        products.push((base.times(&factor), growth));
                    }
                }
            }
        }
        if products.iter().filter(|it| it.0.len() > 1).count() > MAX_PRODUCTS {
            return None;
        }
    }
    Some(products.into_iter().map(|(product, _)| product).collect())
}

/// The power and the falling power, which sums of a counter's values come to.
fn powers(form: &Linear, power: usize) -> impl Iterator<Item = Monomial> {
    let steps = if power == 1 { 0..1 } else { 0..2 };
    steps.map(move |step| {
        let atom = |k: usize| normalized(&Atom::of_max(form.shifted(-(step * k as i64))));
        (0..power).filter_map(atom).collect()
    })
}

/// Whether one of the two products is zero at every point.
fn is_disjoint(left: &Monomial, right: &Monomial) -> bool {
    let excludes =
        |a: &Linear, b: &Linear| a.is_opposite(b) && a.offset() + b.offset() <= Rational::ONE;
    left.iter()
        .flat_map(Atom::forms)
        .any(|a| right.iter().flat_map(Atom::forms).any(|b| excludes(a, b)))
}

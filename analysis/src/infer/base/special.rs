//! The special atoms that a region may need: inverses of its steps and its odds, harmonic sums
//! for odds that change, and series for amounts that each round multiplies.

use super::candidate::{Candidate, Role};
use super::guards;
use super::odds::Odds;
use super::pull::Region;
use super::round::{Round, ratios, restarts};
use crate::algebra::{Atom, Linear, Logarithm, Monomial, Poly, Special, Var};
use crate::ir::{Distribution, Node, NodeId, Obligation};
use crate::linprog::Polyhedron;

/// Each amount takes a pass over the region for each guard.
const MAX_AMOUNTS: usize = 4;

/// The atoms for the number of rounds, given the candidates so far.
pub(super) fn atoms(region: &Region, known: &[Candidate]) -> Vec<(Atom, Role)> {
    if has_pivot(region) {
        return sums_over_pivots(region);
    }
    let Odds { amounts, mut rates } = Odds::of(region);
    rates.extend(known.iter().filter_map(|it| it.atom.as_divisor()?.as_linear()));
    let (fixed, moving): (Vec<_>, Vec<_>) = rates.into_iter().partition(|it| region.is_fixed(it));
    let mut polys = Vec::new();
    for rate in fixed.iter().filter(|it| !it.is_real() && is_tied(region, it)) {
        polys.push((Poly::inverse(&rate.into()), Role::Amount));
    }
    for amount in amounts.iter().filter(|it| !it.is_real() || !region.is_fixed(it)) {
        polys.push((Poly::max(amount), Role::Amount));
    }
    for obligation in &region.unit.graph.obligations {
        if let Obligation::Product(id, law) = obligation
            && region.unit.order.contains(&region.span, *id)
        {
            polys.extend([&law.left, &law.right].map(|factor| (Poly::max(factor), Role::Amount)));
        }
    }
    for id in region.nodes() {
        polys.extend(remainders(region, id).into_iter().map(|atom| (atom.into(), Role::Progress)));
    }
    for distance in guards::progress(region) {
        let images = region.iterate(&[Atom::of_max(distance.clone())]).into_values().flatten();
        for step in images.flat_map(|it| it.forms().next().map(|image| &distance - image)) {
            if !step.is_constant() && region.is_fixed(&step) {
                let overshoot = (&distance + &step).shifted(-guards::spacing(&(&distance + &step)));
                polys.extend(
                    [Poly::max(&overshoot), Poly::inverse(&(&step).into())]
                        .map(|it| (it, Role::Progress)),
                );
            }
        }
        polys.extend(
            moving
                .iter()
                .filter_map(|rate| harmonic(region, &distance, rate))
                .map(|it| (it, Role::Progress)),
        );
    }
    let atoms =
        polys.iter().flat_map(|(poly, role)| poly.atoms().map(|atom| (atom.clone(), *role)));
    atoms.collect()
}

/// Whether a rate has to do with a counter of some loop, so that it is no parameter.
fn is_tied(region: &Region, rate: &Linear) -> bool {
    let Region { unit, problem, .. } = region;
    let mut counters: Vec<_> =
        unit.order.cycles(unit.order.all()).flat_map(|it| unit.changed(it.span)).collect();
    if problem.is_recursive {
        counters = problem.changed_by_recursion(unit);
    }
    counters.retain(|var| unit.live.is_live(region.head, *var));
    let tests =
        unit.reached(unit.order.all()).filter(|id| matches!(unit.graph[*id], Node::Test { .. }));
    let mut forms = tests.flat_map(|id| unit.graph[id].operands()).chain([rate]);
    forms.any(|form| {
        form.vars().any(|it| rate.mentions(it)) && form.vars().any(|it| counters.contains(&it))
    })
}

/// Whether a uniform sample from a range that shrinks decides what the next round starts with.
pub(super) fn has_pivot(region: &Region) -> bool {
    region.problem.is_full()
        && region.nodes().any(|id| {
            let Node::Sample { target, distribution: Distribution::Uniform { low, high }, .. } =
                &region.unit.graph[id]
            else {
                return false;
            };
            let sizes = region.pull_to_head([(id, Atom::of_max(high - low))]);
            let images = region.iterate(&sizes).into_values().flatten();
            let mut images =
                images.filter(|image| sizes.iter().all(|size| !size.is_parallel(image)));
            region.is_changed(*target) && images.next().is_some()
        })
}

/// `H(size)` and `size` for each size that a pivot cuts down, with and without the pivot itself.
fn sums_over_pivots(region: &Region) -> Vec<(Atom, Role)> {
    let mut sizes: Vec<_> = guards::distances(region).into_iter().map(|it| it.0).collect();
    sizes.extend(region.facts().iter().cloned());
    sizes.retain(|size| !region.is_fixed(size) && is_size(region, size));
    sizes.sort();
    sizes.dedup_by(|a, b| a.is_parallel(b));
    let mut atoms = Vec::new();
    for size in sizes.iter().flat_map(|size| [size.shifted(1), size.clone()]) {
        atoms.push((
            Special::Harmonic { above: size.clone(), below: Linear::default() }.into(),
            Role::Progress,
        ));
        atoms.push((Atom::of_max(size), Role::Amount));
    }
    atoms
}

/// Whether a form can be large where the region goes on.
fn is_size(region: &Region, form: &Linear) -> bool {
    let allowance = region.problem.search.allowance;
    let draws = region.nodes().filter(|id| matches!(region.unit.graph[*id], Node::Sample { .. }));
    draws.map(|id| region.unit.facts(id)).any(|facts| {
        let mut facts = Polyhedron::new(facts, allowance);
        facts.entails(form) && facts.minimum(&-form).is_none()
    })
}

/// A remainder is below half the dividend, unless the divisor is larger than that.
fn remainders(region: &Region, id: NodeId) -> Vec<Atom> {
    let Node::Divide { remainder, dividend, divisor, next, .. } = &region.unit.graph[id] else {
        return Vec::new();
    };
    if region.is_fixed(divisor) || !region.unit.live.is_live(*next, *remainder) {
        return Vec::new();
    }
    let logs = [dividend, divisor].map(|it| Poly::log(Logarithm::of(it + it)));
    let seeds = logs.into_iter().chain([Poly::step(&(dividend - divisor).complement())]);
    let seeds: Vec<_> = seeds.flat_map(|it| it.atoms().cloned().collect::<Vec<_>>()).collect();
    region.pull_to_head(seeds.into_iter().map(|atom| (id, atom)))
}

/// The atoms for amounts that grow or shrink by a factor, given the candidates so far.
pub(super) fn geometric(region: &Region, known: &[Candidate]) -> Vec<(Atom, Role)> {
    if has_pivot(region) {
        return Vec::new();
    }
    let (mut amounts, mut atoms) = (vec![Monomial::default()], Vec::new());
    let cost = Round::cost(region).unwrap_or_default();
    for atom in cost.iter().flat_map(|piece| piece.value.numerator.atoms()) {
        let is_product = matches!(atom.as_special(), Some(Special::Positive(_)));
        if atom.as_var().is_none() && !is_product && !atom.vars().any(Var::is_ghost) {
            atoms.push((atom.clone(), Role::Amount));
        }
    }
    let known = known.iter().filter(|it| it.role == Role::Amount).map(|it| &it.atom);
    for atom in atoms.iter().map(|it| &it.0).chain(known).filter(|it| region.changes(it)) {
        if amounts.len() < MAX_AMOUNTS && !amounts.contains(&atom.clone().into()) {
            amounts.push(atom.clone().into());
        }
    }
    for distance in guards::progress(region).into_iter().filter(Linear::is_whole) {
        for ratio in amounts.iter().flat_map(|amount| ratios(region, &distance, amount)) {
            let both = Poly::series(ratio.clone(), distance.clone())
                + Poly::power(ratio, distance.clone());
            atoms.extend(both.atoms().map(|atom| (atom.clone(), Role::Progress)));
        }
        for (ratio, start) in restarts(region, &distance) {
            let (done, left) = (&start - &distance, Poly::series(ratio.clone(), distance.clone()));
            atoms.extend(Poly::power(ratio, done).atoms().map(|it| (it.clone(), Role::Amount)));
            atoms.extend(left.atoms().map(|atom| (atom.clone(), Role::Progress)));
        }
    }
    atoms
}

/// The sum of `1 / rate` while `distance` runs down to 0, if the two move in step.
fn harmonic(region: &Region, distance: &Linear, rate: &Linear) -> Option<Poly> {
    let (beyond, left) = (rate + distance, rate - distance);
    if region.is_fixed(&beyond) {
        Some(Poly::harmonic(beyond.shifted(-1), rate.shifted(-1)))
    } else {
        region.is_fixed(&left).then(|| Poly::harmonic(rate.clone(), left))
    }
}

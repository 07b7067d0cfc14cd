//! The special atoms that a region may need: inverses of its steps and its odds, harmonic sums
//! for odds that change, and series for amounts that each round multiplies.

use super::candidate::{Candidate, Role};
use super::pull::Region;
use super::round::{Round, ratios};
use super::{guards, logs};
use crate::algebra::{Atom, Linear, Monomial, Poly, Special};
use crate::ir::{Node, NodeId};
use crate::linprog::Polyhedron;

/// Each amount takes a pass over the region for each guard.
const MAX_AMOUNTS: usize = 4;

/// The atoms for the number of rounds, given the candidates so far.
pub(super) fn atoms(region: &Region, known: &[Candidate]) -> Vec<(Atom, Role)> {
    let mut rates = rates(region);
    let inner = known.iter().filter_map(|it| match it.atom.as_special() {
        Some(Special::Inverse(divisor)) => divisor.as_linear(),
        _ => None,
    });
    rates.extend(inner);
    let (fixed, moving): (Vec<_>, Vec<_>) = rates.into_iter().partition(|it| region.is_fixed(it));
    let mut polys = Vec::new();
    for rate in fixed.iter().filter(|it| !it.is_real()) {
        polys.extend([Poly::max(rate), Poly::inverse(&rate.into())].map(|it| (it, Role::Amount)));
    }
    for distance in progress(region) {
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

/// The atoms for amounts that grow or shrink by a factor, given the candidates so far.
pub(super) fn geometric(region: &Region, known: &[Candidate]) -> Vec<(Atom, Role)> {
    let (mut amounts, mut atoms) = (vec![Monomial::default()], Vec::new());
    let cost = Round::cost(region).unwrap_or_default();
    for monomial in cost.iter().flat_map(|piece| piece.value.numerator.monomials()) {
        let (_, amount) = monomial.partition(|atom| matches!(atom, Atom::Var(_)));
        atoms.extend(
            amount
                .iter()
                .filter(|it| !it.vars().any(|var| var.is_ghost()))
                .map(|it| (it.clone(), Role::Amount)),
        );
    }
    let known = known.iter().filter(|it| it.role == Role::Amount).map(|it| &it.atom);
    for atom in atoms.iter().map(|it| &it.0).chain(known).filter(|it| region.changes(it)) {
        if amounts.len() < MAX_AMOUNTS && !amounts.contains(&atom.clone().into()) {
            amounts.push(atom.clone().into());
        }
    }
    for distance in progress(region).into_iter().filter(Linear::is_whole) {
        for ratio in amounts.iter().flat_map(|amount| ratios(region, &distance, amount)) {
            let both = Poly::series(ratio.clone(), distance.clone())
                + Poly::power(ratio, distance.clone());
            atoms.extend(both.atoms().map(|atom| (atom.clone(), Role::Progress)));
        }
    }
    atoms
}

/// How far the region is from each of its exits, where it comes closer.
fn progress(region: &Region) -> Vec<Linear> {
    let distances = guards::distances(region).into_iter();
    let is_inequality = |form: &Linear| region.facts().knows(form);
    let distances = distances.filter(|(form, role)| {
        *role == Role::Progress || is_inequality(form) && !region.facts().knows(&form.shifted(-1))
    });
    distances.map(|it| it.0).filter(|it| !region.is_fixed(it)).collect()
}

/// What chances and costs are divided by or proportional to, in terms of the state at the head.
pub(super) fn rates(region: &Region) -> Vec<Linear> {
    let seeds = region
        .nodes()
        .flat_map(|id| outcomes(region, id).into_iter().map(move |it| (id, Atom::of_max(it))));
    let outcomes = region.pull_to_head(seeds);
    let mut rates = logs::rates(region);
    rates.extend(outcomes.iter().flat_map(Atom::forms).cloned());
    // Of the two ends of a sample's range, only one gives a count.
    let mut facts = Polyhedron::new(region.facts(), region.problem.search.allowance);
    rates.retain(|rate| {
        !rate.is_constant() && rate.terms().iter().any(|it| it.1.is_positive())
            || facts.entails(rate) && !rate.is_constant()
    });
    rates.retain(|rate| !facts.entails(&(-rate).shifted(1)));
    rates.sort();
    rates.dedup();
    rates
}

/// For a test of a sample: forms whose greatest values are the numbers of outcomes on each side.
fn outcomes(region: &Region, id: NodeId) -> Vec<Linear> {
    let graph = &region.unit.graph;
    let Node::Test { form, .. } = &graph[id] else { return Vec::new() };
    let mut drawn: Vec<_> = region
        .nodes()
        .filter(|it| matches!(graph[*it], Node::Sample { .. }))
        .flat_map(|it| graph[it].targets())
        .collect();
    for (target, value) in region.nodes().flat_map(|it| region.assignments(it)) {
        if !value.mentions(target) && value.vars().any(|var| drawn.contains(&var)) {
            drawn.push(target);
        }
    }
    if form.is_real() || !form.vars().any(|var| drawn.contains(&var)) {
        return Vec::new();
    }
    vec![form.tightened().shifted(1), form.complement().shifted(1)]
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

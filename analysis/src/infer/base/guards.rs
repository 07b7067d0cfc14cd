//! The atoms that count a region's iterations: how far each guard is from failing.

use std::sync::Arc;

use super::atoms::{MAX_SEEDS, Role};
use super::logs;
use super::pull::{Region, upper_bounds};
use crate::algebra::{Atom, Linear, Rational};
use crate::ir::{Node, NodeId};

/// A step of more than this leaves the guard's own term out: it would only split the range.
const MAX_NARROW_OVERSHOOT: i64 = 64;

/// Each guard `g >= 0` gives `max(0, g + 1)`, and more by what an iteration does to that.
pub(super) fn atoms(region: &Region) -> Vec<(Atom, Role)> {
    let distances = distances(region);
    let sources: Vec<_> = distances.iter().map(|it| Atom::of_max(it.0.clone())).collect();
    let mut once = region.iterate(&sources);
    let (mut atoms, rates) = (Vec::new(), logs::rates(region));
    for (tag, ((distance, role), source)) in distances.into_iter().zip(sources).enumerate() {
        let phase = Atom::Step(Arc::new(distance.shifted(-1)));
        if !region.changes(&source) {
            atoms.push((phase, Role::LongShot));
            continue;
        }
        let next = once.remove(&tag).unwrap_or_default();
        let overshoot = overshoot(region, &distance, &next);
        if overshoot > Rational::ONE {
            atoms.push((Atom::of_max(distance.shifted(&overshoot - Rational::ONE)), role));
        }
        let is_wide = overshoot > MAX_NARROW_OVERSHOOT.into();
        atoms.push((source.clone(), if is_wide { Role::LongShot } else { role }));
        let images = || next.iter().flat_map(Atom::forms);
        atoms.extend(
            images().flat_map(|it| logs::geometric(region, &distance, it)).map(|log| (log, role)),
        );
        if role == Role::Progress && images().all(|it| it.is_parallel(&distance)) {
            let sums = logs::harmonic(region, &distance, &rates);
            atoms.extend(sums.into_iter().map(|log| (log, Role::Branch)));
        }

        // Where the last step can be of any size, being in the loop at all has its own price.
        let is_regular = !next.is_empty()
            && images().all(|it| it.is_parallel(&distance))
            && !has_open_steps(region, &distance);
        let is_special = role == Role::Progress && !is_regular;
        atoms.push((phase, if is_special { Role::Branch } else { Role::LongShot }));
        let ceilings = upper_bounds(&source, region.facts(), &|_| role == Role::Progress);
        atoms.extend(
            ceilings
                .into_iter()
                .map(|it| (it, if is_special { Role::Fact } else { Role::LongShot })),
        );
        let vars = distance.vars().filter(|var| region.is_changed(*var)).map(Linear::from);
        atoms
            .extend(vars.flat_map(|var| [-&var, var]).map(|it| (Atom::of_max(it), Role::LongShot)));
    }
    atoms
}

/// The guards' distances from failing, in terms of the state at the head.
fn distances(region: &Region) -> Vec<(Linear, Role)> {
    let mut guards = guards(region);
    guards.sort_by_key(|guard| guard.2);
    guards.truncate(MAX_SEEDS);
    let seeds = guards.iter().map(|(id, form, _)| (*id, Atom::of_max(form.clone())));
    let mut distances: Vec<(Linear, Role)> = Vec::new();
    for (tag, atoms) in region.pull_each(seeds) {
        for form in atoms.iter().flat_map(Atom::forms).filter(|it| !it.is_constant()) {
            let form = form.shifted(-1).tightened().shifted(1);
            if distances.iter().all(|known| known.0 != form) {
                distances.push((form, guards[tag].2));
            }
        }
    }
    distances
}

/// For each way out of a test that goes on repeating: how far the test is from the other way.
fn guards(region: &Region) -> Vec<(NodeId, Linear, Role)> {
    let Region { unit, problem, .. } = region;
    let mut repeats = vec![false; unit.graph.body.nodes.len()];
    for id in unit.order.nodes(region.span.clone()).iter().rev() {
        repeats[id.index()] = !region.is_procedure
            || problem.own_callee(unit, *id).is_some()
            || unit.graph[*id].successors().any(|next| repeats[next.index()]);
    }
    let inner: Vec<_> = region.inner_cycles().collect();
    // The pass does not follow the back edges of inner loops.
    for cycle in &inner {
        let nodes = unit.order.nodes(cycle.span.clone());
        let any = nodes.iter().any(|id| repeats[id.index()]);
        nodes.iter().for_each(|id| repeats[id.index()] = any);
    }
    let mut guards = Vec::new();
    for id in region.nodes() {
        let is_inner = inner.iter().any(|cycle| unit.order.contains(&cycle.span, id));
        match &unit.graph[id] {
            Node::Test { form, then, otherwise } => {
                for (form, next, other) in
                    [(form.tightened(), then, otherwise), (form.complement(), otherwise, then)]
                {
                    let is_exit = !repeats[other.index()];
                    let is_open = [next, other].iter().all(|id| !unit.facts(**id).is_absurd());
                    let goes_on = repeats[next.index()] && is_open;
                    if goes_on && (is_exit || !is_inner) {
                        guards.push((
                            id,
                            form.shifted(1),
                            if is_exit { Role::Progress } else { Role::Branch },
                        ));
                    }
                }
            }
            Node::Coin { chance, .. } if !is_inner => {
                let sides = [chance.numerator.clone(), &chance.denominator - &chance.numerator];
                guards.extend(
                    sides
                        .into_iter()
                        .filter(|it| !it.is_constant())
                        .map(|it| (id, it, Role::Branch)),
                );
            }
            _ => {}
        }
    }
    guards
}

/// Whether a variable of the form is given a value that an inner loop builds up, as `geo` does.
fn has_open_steps(region: &Region, form: &Linear) -> bool {
    let built: Vec<_> = region.inner_cycles().flat_map(|it| region.unit.changed(it.span)).collect();
    let inner: Vec<_> = region.inner_cycles().collect();
    region.nodes().any(|id| match &region.unit.graph[id] {
        Node::Assign { target, value, .. } if form.mentions(*target) => {
            value.vars().any(|var| var != *target && built.contains(&var))
                && !inner.iter().any(|cycle| region.unit.order.contains(&cycle.span, id))
        }
        _ => false,
    })
}

/// The most that `distance` can fall before it is tested again, given its images after one iteration.
fn overshoot(region: &Region, distance: &Linear, next: &[Atom]) -> Rational {
    let fall = |images: &[Atom]| {
        let parallel = images.iter().flat_map(Atom::forms).filter(|it| it.is_parallel(distance));
        parallel.map(|image| (distance.offset() - image.offset()).ceil()).max()
    };
    // Counters that take turns come back after two iterations.
    let twice = || fall(&region.iterate(next).into_values().flatten().collect::<Vec<_>>());
    fall(next).or_else(twice).unwrap_or_default()
}

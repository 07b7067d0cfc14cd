//! The atoms that count a region's iterations: how far each guard is from failing.

use std::sync::Arc;

use super::atoms::{MAX_SEEDS, Role};
use super::pull::{Region, upper_bounds, variable_mean};
use crate::algebra::{Atom, Linear, Logarithm, Rational};
use crate::ir::{Node, NodeId};

/// A step of more than this leaves the guard's own term out: it would only split the range.
const MAX_NARROW_OVERSHOOT: i64 = 64;

/// Each guard `g >= 0` gives `max(0, g + 1)`, and more by what an iteration does to that.
pub(super) fn atoms(region: &Region) -> Vec<(Atom, Role)> {
    let distances = distances(region);
    let sources: Vec<_> = distances.iter().map(|it| Atom::of_max(it.0.clone())).collect();
    let mut once = region.iterate(&sources);
    let mut atoms = Vec::new();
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
            images().flat_map(|it| logarithms(region, &distance, it)).map(|log| (log, role)),
        );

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
    let mut guards = Vec::new();
    for id in region.nodes() {
        let is_inner = inner.iter().any(|cycle| unit.order.contains(&cycle.span, id));
        match &unit.graph[id] {
            Node::Test { form, then, otherwise } => {
                for (form, next, other) in
                    [(form.tightened(), then, otherwise), (form.complement(), otherwise, then)]
                {
                    let is_exit = !repeats[other.index()];
                    let goes_on = repeats[next.index()] && !unit.facts(*next).is_absurd();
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

/// Logarithms that count the iterations, if one iteration scales a part of `distance`.
fn logarithms(region: &Region, distance: &Linear, next: &Linear) -> Vec<Atom> {
    let log = |above, below| Atom::Log(Arc::new(Logarithm { above, below }));
    let moved = distance.terms().iter().filter(|(var, by)| next.coefficient(*var) != Some(by));
    let part = Linear::new(moved.cloned().collect(), Rational::ZERO);
    let rest = distance - &part;
    let scaling = part.terms().first().and_then(|(var, by)| {
        let ratio = Some(next.coefficient(*var)? / by).filter(Rational::is_positive)?;
        Some(((next - &rest - part.scaled(&ratio)).as_constant()?.clone(), ratio, *var))
    });
    let Some((shift, ratio, var)) = scaling else { return Vec::new() };

    if ratio < Rational::ONE {
        let divides =
            |node: &Node| matches!(node, Node::Divide { .. }) || variable_mean(node).is_some();
        if !region.nodes().any(|id| divides(&region.unit.graph[id])) {
            return Vec::new();
        }
        // Scaled so that the last iteration still has a whole step's worth to pay with.
        let mut aboves = vec![distance.scaled(&ratio.recip()), distance.shifted(1)];
        aboves.extend((!rest.is_constant()).then(|| part.scaled(&ratio.recip())));
        return aboves.into_iter().map(|above| log(above, Linear::constant(1))).collect();
    }
    let multiplies = |(target, value): (_, Linear)| {
        target == var && value.coefficient(var).is_some_and(|it| !it.is_one())
    };
    if !region.nodes().flat_map(|id| region.assignments(id)).any(multiplies) {
        return Vec::new();
    }
    // The part is subtracted and grows: `i` becomes `k·i + c`, so `i + c/(k − 1)` grows k-fold.
    let origin = -shift / (&ratio - Rational::ONE);
    let below = (-part).shifted(origin.clone());
    vec![log(rest.shifted(origin - Rational::ONE).scaled(&ratio), below)]
}

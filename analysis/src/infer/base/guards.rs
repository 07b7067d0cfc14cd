//! The atoms that count a region's iterations: how far each guard is from failing.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::candidate::{MAX_SEEDS, Role};
use super::forms::upper_bounds;
use super::logs;
use super::pull::Region;
use crate::algebra::{Atom, Context, Linear, Rational, Var};
use crate::facts::Cycle;
use crate::infer::Unit;
use crate::ir::{Node, NodeId};

/// A step of more than this leaves the guard's own term out: it would only split the range.
const MAX_NARROW_OVERSHOOT: i64 = 64;
/// So many ways round a loop are asked what delays a distance.
const MAX_DELAYS: usize = 2;

/// Each guard `g >= 0` gives `max(0, g + 1)`, and more by what an iteration does to that.
pub(super) fn atoms(region: &Region) -> Vec<(Atom, Role)> {
    let distances = distances(region);
    let sources: Vec<_> = distances.iter().map(|it| Atom::of_max(it.0.clone())).collect();
    let exits = distances.iter().filter(|it| it.1 == Role::Progress);
    let running: Context = exits.map(|(distance, _)| distance.clone()).collect();
    let mut once = region.iterate(&sources);
    let (mut atoms, rates) = (Vec::new(), logs::rates(region));
    for (tag, (distance, role)) in distances.iter().enumerate() {
        if let (Role::Progress, Some(next)) = (role, once.get(&tag)) {
            atoms.extend(delays(region, distance, next).into_iter().map(|it| (it, Role::LongShot)));
        }
    }
    for (tag, ((distance, role), source)) in distances.into_iter().zip(sources).enumerate() {
        let phase = Atom::Step(Arc::new(distance.shifted(-spacing(&distance))));
        if !region.changes(&source) {
            atoms.push((phase, Role::LongShot));
            continue;
        }
        let next = once.remove(&tag).unwrap_or_default();
        let overshoot = overshoot(region, &distance, &next);
        let spare = &overshoot - Rational::from(spacing(&distance));
        if spare.is_positive() {
            atoms.push((Atom::of_max(distance.shifted(spare)), role));
        }
        let is_wide = overshoot > MAX_NARROW_OVERSHOOT.into();
        atoms.push((source.clone(), if is_wide { Role::LongShot } else { role }));
        let images: Vec<_> = next.iter().flat_map(Atom::forms).collect();
        for image in &images {
            atoms
                .extend(logs::geometric(region, &distance, image).into_iter().map(|it| (it, role)));
        }
        let is_shifted = images.iter().all(|it| it.is_parallel(&distance));
        if role == Role::Progress && is_shifted && !region.problem.is_full() {
            let sums = logs::harmonic(region, &distance, &rates);
            atoms.extend(sums.into_iter().map(|log| (log, Role::Branch)));
        }

        // Where the last step can be of any size, being in the loop at all has its own price.
        let is_regular = !next.is_empty() && is_shifted && !has_open_steps(region, &distance);
        let is_special = role == Role::Progress && !is_regular;
        atoms.push((phase, if is_special { Role::Branch } else { Role::LongShot }));
        for ceiling in upper_bounds(&source, region.facts(), &|_| role == Role::Progress) {
            atoms.push((ceiling, if is_special { Role::Fact } else { Role::LongShot }));
        }
        for var in distance.vars().filter(|var| region.is_changed(*var)).map(Linear::from) {
            atoms.extend([-&var, var].map(|form| (Atom::of_max(form), Role::LongShot)));
        }
    }
    // What is 0 as long as the loop runs would only divide the proofs.
    let is_idle = |atom: &Atom| matches!(atom, Atom::Max(form) if running.knows_negated(form));
    atoms.retain(|(atom, role)| *role != Role::LongShot || !is_idle(atom));
    atoms
}

/// What keeps a distance from falling in an early phase, and what keeps that from falling in turn.
/// With `x = 2*x; y++;`, the distance `y − x` falls only once `2 − x` is used up.
fn delays(region: &Region, distance: &Linear, next: &[Atom]) -> Vec<Atom> {
    let mut delays = shortfalls(region, distance, next);
    for (tag, images) in region.iterate(&delays) {
        let Some(delay) = delays[tag].forms().next().cloned() else { continue };
        delays.extend(shortfalls(region, &delay, &images));
    }
    delays
}

/// By how much each image of a form misses being a step below it, where the region changes that.
fn shortfalls(region: &Region, form: &Linear, images: &[Atom]) -> Vec<Atom> {
    let images =
        images.iter().flat_map(Atom::forms).filter(|it| it.vars().any(|var| form.mentions(var)));
    let misses = images.map(|image| (image - form).shifted(spacing(form)));
    misses.filter(|miss| !region.is_fixed(miss)).take(MAX_DELAYS).map(Atom::of_max).collect()
}

/// How far apart the values of a guard are: 1, or 0 over the reals.
pub(super) fn spacing(guard: &Linear) -> i64 {
    i64::from(!guard.is_real())
}

/// The guards' distances from failing, in terms of the state at the head.
pub(super) fn distances(region: &Region) -> Vec<(Linear, Role)> {
    let mut guards = guards(region);
    guards.sort_by_key(|guard| guard.2);
    guards.truncate(MAX_SEEDS);
    let seeds = guards.iter().map(|(id, form, _)| (*id, Atom::of_max(form.clone())));
    let mut distances: Vec<(Linear, Role)> = Vec::new();
    for (tag, atoms) in region.pull_each(seeds) {
        for form in atoms.iter().flat_map(Atom::forms).filter(|it| !it.is_constant()) {
            let form = form.shifted(-spacing(form)).tightened().shifted(spacing(form));
            if distances.iter().all(|known| known.0 != form) {
                distances.push((form, guards[tag].2));
            }
        }
    }
    distances
}

/// Those distances from an exit that the region can shorten.
pub(super) fn progress(region: &Region) -> Vec<Linear> {
    let facts = region.facts();
    // Of the two tests that make up `!=`, the second is a branch with an exit on one side.
    let is_inequality = |form: &Linear| facts.knows(form) && !facts.knows(&form.shifted(-1));
    let mut forms = Vec::new();
    for (form, role) in distances(region) {
        if role == Role::Progress || is_inequality(&form) {
            let images = region.iterate(&[Atom::of_max(form.clone())]).into_values().flatten();
            let mut falls = images.filter_map(|it| Some(&form - it.forms().next()?));
            if falls.any(|fall| fall.as_constant().is_none_or(Rational::is_positive)) {
                forms.push(form);
            }
        }
    }
    forms
}

/// For each way out of a test that goes on repeating: how far the test is from the other way.
fn guards(region: &Region) -> Vec<(NodeId, Linear, Role)> {
    let unit = region.unit;
    let inner: Vec<_> = region.inner_cycles().collect();
    let repeats = repeating(region, &inner);
    let drawn = if region.problem.is_full() { drawn(region) } else { Vec::new() };
    let mut guards = Vec::new();
    for id in region.nodes() {
        let is_inner = is_inside(region, &inner, id);
        match &unit.graph[id] {
            Node::Test { form, then, otherwise } => {
                if unit.facts(*then).is_absurd() || unit.facts(*otherwise).is_absurd() {
                    continue;
                }
                // The full repertoire has the exact odds of such a test.
                let is_coin = form.vars().any(|var| drawn.contains(&var));
                for (form, next, other) in
                    [(form.tightened(), then, otherwise), (form.complement(), otherwise, then)]
                {
                    match (repeats.contains(next), repeats.contains(other)) {
                        (true, false) => {
                            guards.push((id, form.shifted(spacing(&form)), Role::Progress))
                        }
                        (true, true) if !is_inner && !is_coin => {
                            guards.push((id, form.shifted(spacing(&form)), Role::Branch))
                        }
                        _ => {}
                    }
                }
            }
            Node::Coin { chance, .. } if !is_inner => {
                for side in [chance.numerator.clone(), &chance.denominator - &chance.numerator] {
                    if !side.is_constant() {
                        guards.push((id, side, Role::Branch));
                    }
                }
            }
            Node::Skip { .. }
            | Node::Assign { .. }
            | Node::Multiply { .. }
            | Node::Divide { .. }
            | Node::Apply { .. }
            | Node::Havoc { .. }
            | Node::HavocGlobals { .. }
            | Node::Sample { .. }
            | Node::Choice { .. }
            | Node::Coin { .. }
            | Node::Tick { .. }
            | Node::Call { .. }
            | Node::Return { .. }
            | Node::Abort => {}
        }
    }
    guards
}

/// The variables that hold a sample of the current round.
fn drawn(region: &Region) -> Vec<Var> {
    let Unit { graph, live, .. } = region.unit;
    let mut drawn = Vec::new();
    for id in region.nodes() {
        if let Node::Sample { target, .. } = &graph[id] {
            drawn.push(*target);
        }
        for (target, value) in region.assignments(id) {
            if value.vars().any(|var| drawn.contains(&var)) {
                drawn.push(target);
            }
        }
    }
    drawn.retain(|var| !live.is_live(region.head, *var));
    drawn
}

/// The nodes from which the region may come round again.
fn repeating(region: &Region, inner: &[Cycle]) -> FxHashSet<NodeId> {
    let Region { unit, problem, .. } = region;
    let mut repeats = FxHashSet::default();
    for &id in unit.order.nodes(region.span.clone()).iter().rev() {
        if !region.is_procedure
            || problem.own_callee(unit, id).is_some()
            || unit.graph[id].successors().any(|next| repeats.contains(&next))
        {
            repeats.insert(id);
        }
    }
    // The pass does not follow the back edges of inner loops.
    for cycle in inner {
        let nodes = unit.order.nodes(cycle.span.clone());
        if nodes.iter().any(|id| repeats.contains(id)) {
            repeats.extend(nodes);
        }
    }
    repeats
}

fn is_inside(region: &Region, cycles: &[Cycle], id: NodeId) -> bool {
    cycles.iter().any(|cycle| region.unit.order.contains(&cycle.span, id))
}

/// Whether a variable of the form is given a value that an inner loop builds up, as `geo` does.
fn has_open_steps(region: &Region, form: &Linear) -> bool {
    let inner: Vec<_> = region.inner_cycles().collect();
    let built: Vec<_> = inner.iter().flat_map(|it| region.unit.changed(it.span.clone())).collect();
    region.nodes().any(|id| {
        let Node::Assign { target, value, .. } = &region.unit.graph[id] else { return false };
        form.mentions(*target)
            && value.vars().any(|var| var != *target && built.contains(&var))
            && !is_inside(region, &inner, id)
    })
}

/// The most that `distance` can fall before it is tested again, given its images after one iteration.
fn overshoot(region: &Region, distance: &Linear, next: &[Atom]) -> Rational {
    if let Some(fall) = fall(distance, next) {
        return fall;
    }
    // Counters that take turns come back after two iterations.
    let twice: Vec<_> = region.iterate(next).into_values().flatten().collect();
    fall(distance, &twice).unwrap_or_default()
}

/// The furthest that an image in the same direction lies below `distance`.
fn fall(distance: &Linear, images: &[Atom]) -> Option<Rational> {
    let parallel = images.iter().flat_map(Atom::forms).filter(|it| it.is_parallel(distance));
    let fall = parallel.map(|image| distance.offset() - image.offset()).max()?;
    Some(if distance.is_real() { fall } else { fall.ceil() })
}

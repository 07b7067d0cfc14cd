//! Guesses what a first draft takes for granted about its inputs.

use super::candidate::Role;
use super::guards;
use super::odds::Odds;
use super::pull::Region;
use crate::algebra::{Atom, Linear, Rational};
use crate::infer::Problem;
use crate::ir::{Chooser, Distribution, Node, NodeId, Ratio};

/// Loops beyond these many get no guesses.
const MAX_LOOPS: usize = 8;
const MAX_ELIMINATIONS: usize = 4;

/// Facts about the inputs of the first unit, the likeliest first.
pub(in crate::infer) fn conditions(problem: &Problem) -> Vec<Linear> {
    let unit = &problem.units[0];
    let mut guesses = Vec::new();
    for id in unit.reached(unit.order.all()) {
        let needs = needs(problem, id);
        guesses.extend(needs.iter().filter_map(|fact| unit.at_entry(id, fact)));
    }
    let cycles = unit.reached(unit.order.all()).filter_map(|id| unit.order.cycle(id));
    let loops = cycles.take(MAX_LOOPS).map(|cycle| Region::of_cycle(problem, 0, &cycle));
    for region in loops.chain(problem.is_recursive.then(|| Region::of_procedure(problem, 0))) {
        guesses
            .extend(for_progress(&region).iter().filter_map(|it| unit.at_entry(region.head, it)));
    }
    guesses.retain(|guess| !guess.is_constant());
    guesses
}

/// The facts about the inputs under which each real chance of the first unit is one.
pub(in crate::infer) fn chances(problem: &Problem) -> Vec<Linear> {
    let (unit, mut facts) = (&problem.units[0], Vec::new());
    for id in unit.reached(unit.order.all()) {
        let ends = ends_of_chance(&unit.graph[id]).unwrap_or_default();
        facts.extend(ends.iter().filter_map(|it| Some(unit.at_entry(id, it)?.tightened())));
    }
    facts
}

fn ends_of_chance(node: &Node) -> Option<Vec<Linear>> {
    let (Node::Coin { chance, .. }
    | Node::Sample { distribution: Distribution::Binomial { chance, .. }, .. }) = node
    else {
        return None;
    };
    let Ratio { numerator, denominator } = chance;
    Some([numerator.clone(), denominator - numerator].into_iter().filter(Linear::is_real).collect())
}

/// That a real chance is one, that a factor is not negative, what a callee's bound needs, and what
/// a recursive procedure assumes.
fn needs(problem: &Problem, id: NodeId) -> Vec<Linear> {
    let unit = &problem.units[0];
    if let Node::Multiply { left, right, .. } = &unit.graph[id] {
        let factors = [left, right].into_iter().filter(|it| left != right && it.terms().len() == 1);
        return factors.filter(|it| it.terms()[0].1.is_positive()).cloned().collect();
    }
    if let Some(ends) = ends_of_chance(&unit.graph[id]) {
        return ends;
    }
    if let Node::Test { form, then, otherwise } = &unit.graph[id]
        && problem.is_recursive
    {
        let sides = [(form.clone(), otherwise), (form.complement(), then)];
        return sides
            .into_iter()
            .filter(|it| unit.graph[*it.1] == Node::Abort)
            .map(|it| it.0)
            .collect();
    }
    let Some((site, callee)) = unit.graph.call_site(id).zip(problem.full_cost(unit, id)) else {
        return Vec::new();
    };
    callee.requires.iter().map(|fact| fact.substitute(&|var| site.input(var))).collect()
}

/// What must hold at the head for the region to come closer to an exit.
fn for_progress(region: &Region) -> Vec<Linear> {
    let (distances, rates) = (guards::distances(region), Odds::of(region).rates);
    let mut guesses: Vec<_> = region.nodes().filter_map(|id| in_range(region, id)).collect();
    for (distance, _) in distances.iter().filter(|it| it.1 == Role::Progress) {
        let images = region.iterate(&[Atom::of_max(distance.clone())]).into_values().flatten();
        let falls: Vec<_> =
            images.flat_map(|it| it.forms().next().map(|image| distance - image)).collect();
        if distances.iter().any(|other| other.0 == -distance) {
            guesses.push(side_of_inequality(region, distance, &falls));
        }
        let steps = falls.iter().filter(|fall| !fall.is_constant() && region.is_fixed(fall));
        guesses.extend(steps.map(Linear::strict));
        // A chance that falls as the loop runs must last until its end.
        let moving = rates.iter().filter(|rate| !region.is_fixed(rate));
        let left = moving.map(|rate| rate - distance).filter(|it| region.is_fixed(it));
        guesses.extend(left.filter(|it| it.terms().iter().any(|term| term.1.is_positive())));
    }
    let is_counted = |var| distances.iter().any(|it| it.0.mentions(var));
    // A quotient rounds the other way below 0, so that a midpoint may be an end.
    for id in region.nodes() {
        if let Node::Divide { dividend, divisor, .. } = &region.unit.graph[id] {
            // A counter that is divided falls only if the divisor is at least 2.
            if !divisor.is_constant() && dividend.vars().any(is_counted) {
                let atoms = region.pull_to_head(vec![(id, Atom::of_max(divisor.shifted(-2)))]);
                guesses.extend(
                    atoms.iter().flat_map(Atom::forms).filter(|it| region.is_fixed(it)).cloned(),
                );
            }
            let parts = dividend.terms().iter().filter(|term| term.1.is_positive());
            let live =
                parts.map(|term| term.0).filter(|var| region.unit.live.is_live(region.head, *var));
            guesses.extend(live.map(Linear::from));
        }
    }
    for (target, value) in region.nodes().flat_map(|id| region.assignments(id)) {
        let Some(factor) = value.coefficient(target).filter(|_| is_counted(target)) else {
            continue;
        };
        let is_live =
            |var: &_| region.unit.live.is_live(region.head, *var) && region.is_changed(*var);
        let growing = value.vars().filter(|var| *var != target || *factor > Rational::ONE);
        guesses.extend(growing.filter(is_live).map(|var| Linear::from(var).strict()));
    }
    guesses
}

/// What keeps a value from wrapping around at a node, in terms that the region leaves alone:
/// `n <= 255` for an `unsigned char` that counts up to `n`.
fn in_range(region: &Region, id: NodeId) -> Option<Linear> {
    let unit = region.unit;
    let Node::Test { form, otherwise, .. } = &unit.graph[id] else { return None };
    let is_pick = matches!(unit.graph[*otherwise], Node::Havoc { by: Chooser::StandIn(_), .. });
    let mut room = (is_pick && region.nodes().any(|it| it == *otherwise)).then(|| form.clone())?;
    for _ in 0..MAX_ELIMINATIONS {
        let Some(var) = room.vars().find(|it| region.is_changed(*it)) else { return Some(room) };
        let limits = unit.facts(id).iter().filter_map(|fact| room.cancel(var, &-fact));
        let changing = |it: &Linear| it.vars().filter(|it| region.is_changed(*it)).count();
        room = limits.filter(|it| !it.is_constant()).min_by_key(changing)?;
    }
    None
}

/// For a loop that runs while a form is not 0: the side of 0 from which it gets there.
fn side_of_inequality(region: &Region, form: &Linear, falls: &[Linear]) -> Linear {
    let falls: Vec<_> = falls.iter().filter_map(Linear::as_constant).collect();
    let drift = falls.iter().fold(Rational::ZERO, |sum, fall| sum + *fall);
    let start = region.unit.at_entry(region.head, form).filter(Linear::is_constant);
    // Failing all else, a counter lies below its limit and above a constant.
    let limit =
        form.terms().iter().find(|term| !region.is_changed(term.0)).or(form.terms().first());
    let is_above = match start {
        _ if !drift.is_zero() => drift.is_positive(),
        Some(start) => !start.offset().is_negative(),
        None => limit.is_some_and(|term| term.1.is_positive()),
    };
    if is_above { form.clone() } else { -form }
}

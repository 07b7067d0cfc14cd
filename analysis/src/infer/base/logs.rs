//! Logarithms: for counters that are scaled, and for odds that change as a counter runs.

use std::sync::Arc;

use super::pull::{Region, variable_mean};
use crate::algebra::{Atom, Linear, Logarithm, Monomial, Rational, Var};
use crate::ir::{Distribution, Node, NodeId, Ratio};

/// Logarithms that count the iterations, if one iteration scales a part of `distance`.
pub(super) fn geometric(region: &Region, distance: &Linear, next: &Linear) -> Vec<Atom> {
    let moved = distance.terms().iter().filter(|(var, by)| next.coefficient(*var) != Some(by));
    let part = Linear::new(moved.cloned().collect(), Rational::ZERO);
    let rest = distance - &part;
    let Some((var, by)) = part.terms().first() else { return Vec::new() };
    let ratio = next.coefficient(*var).map(|it| it / by).unwrap_or_default();
    let shift = next - &rest - part.scaled(&ratio);
    if !ratio.is_positive() || !shift.is_constant() {
        return Vec::new();
    }
    let (var, shift) = (*var, shift.offset());

    if ratio < Rational::ONE {
        let divides =
            |node: &Node| matches!(node, Node::Divide { .. }) || variable_mean(node).is_some();
        if !distance.is_real() && !region.nodes().any(|id| divides(&region.unit.graph[id])) {
            return Vec::new();
        }
        // Scaled so that the last iteration still has a whole step's worth to pay with.
        let mut aboves = vec![distance.scaled(&ratio.recip()), distance.shifted(1)];
        aboves.extend(
            (!rest.is_constant() || distance.is_real()).then(|| part.scaled(&ratio.recip())),
        );
        return aboves.into_iter().map(|above| log(above, Linear::constant(1))).collect();
    }
    let multiplies = |(target, value): (_, Linear)| {
        target == var && value.coefficient(var).is_some_and(|it| !it.is_one())
    };
    let has_products =
        region.nodes().any(|id| matches!(region.unit.graph[id], Node::Multiply { .. }));
    if !has_products && !region.nodes().flat_map(|id| region.assignments(id)).any(multiplies) {
        return Vec::new();
    }
    // The part is subtracted and grows: `i` becomes `k·i + c`, so `i + c/(k − 1)` grows k-fold.
    let origin = -shift / (&ratio - Rational::ONE);
    let below = (-part).shifted(origin.clone());
    vec![log(rest.shifted(origin - Rational::ONE).scaled(&ratio), below)]
}

/// The forms that chances and costs are divided by, or that an iteration's chance of success is
/// proportional to, in terms of the state at the head.
pub(super) fn rates(region: &Region) -> Vec<Linear> {
    let mut seeds = Vec::new();
    for id in region.nodes() {
        seeds.extend(rates_at(region, id).into_iter().map(|rate| (id, Atom::of_max(rate))));
    }
    region.pull_to_head(seeds).iter().flat_map(Atom::forms).cloned().collect()
}

fn rates_at(region: &Region, id: NodeId) -> Vec<Linear> {
    let node = &region.unit.graph[id];
    match node {
        Node::Coin { chance: Ratio { numerator, denominator }, .. }
            if node.has_variable_odds() || !numerator.is_constant() =>
        {
            vec![denominator.clone(), numerator.clone(), denominator - numerator]
        }
        Node::Tick { amount, .. } if !amount.denominator.is_constant() => {
            vec![amount.denominator.clone()]
        }
        Node::Sample { target, distribution: Distribution::Uniform { low, high }, .. }
            if node.has_variable_odds() || is_raced(region, *target) =>
        {
            vec![(high - low).shifted(1)]
        }
        Node::Skip { .. }
        | Node::Assign { .. }
        | Node::Multiply { .. }
        | Node::Divide { .. }
        | Node::Apply { .. }
        | Node::Havoc { .. }
        | Node::HavocGlobals { .. }
        | Node::Sample { .. }
        | Node::Test { .. }
        | Node::Choice { .. }
        | Node::Coin { .. }
        | Node::Tick { .. }
        | Node::Call { .. }
        | Node::Return { .. }
        | Node::Abort => Vec::new(),
    }
}

/// Whether a test compares the sample with something that the region changes.
fn is_raced(region: &Region, sample: Var) -> bool {
    region.nodes().any(|id| {
        let Node::Test { form, .. } = &region.unit.graph[id] else { return false };
        form.mentions(sample) && form.vars().any(|it| it != sample && region.is_changed(it))
    })
}

/// Bounds on the sum of `1 / rate` while `distance` runs down to 0. From `a` to `b`, that sum is
/// at most `ln((2·b + 1) / (2·a − 1))`.
pub(super) fn harmonic(region: &Region, distance: &Linear, rates: &[Linear]) -> Vec<Atom> {
    let mut sums = Vec::new();
    for rate in rates {
        // Under a fixed range, it is the distance that tells how many outcomes still succeed.
        let rate = if region.is_fixed(rate) { distance } else { rate };
        let (above, below) = (rate + distance, rate - distance);
        if region.is_fixed(&above) {
            sums.push(log(doubled(&above).shifted(-1), doubled(rate).shifted(-1)));
        } else if region.is_fixed(&below) {
            sums.push(log(doubled(rate).shifted(1), doubled(&below).shifted(1)));
        }
    }
    sums
}

fn doubled(form: &Linear) -> Linear {
    form + form
}

/// The base function with one more term in its harmonic sum: what an inner loop needs if it makes
/// the tries for that term.
pub(super) fn one_term_more(base: &Monomial) -> Monomial {
    let longer = |atom: &Atom| match atom {
        Atom::Log(it) if it.below.is_constant() => log(it.above.shifted(2), it.below.clone()),
        Atom::Log(it) => log(it.above.clone(), it.below.shifted(-2)),
        Atom::Unknown(_)
        | Atom::Var(_)
        | Atom::Max(_)
        | Atom::Step(_)
        | Atom::Frac(_)
        | Atom::Special(_) => atom.clone(),
    };
    base.iter().map(longer).collect()
}

fn log(above: Linear, below: Linear) -> Atom {
    Atom::Log(Arc::new(Logarithm { above, below }))
}

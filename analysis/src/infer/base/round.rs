//! What one round of a region does to an amount on average, with inner loops passed over.
//!
//! In `for (i = 0; i < k; i++) { if (ber(1, 4)) break; tick(d); d *= 2; }`, a round takes
//! `max(0, d)·max(0, k − i)` to `3/2·max(0, d)·max(0, k − i − 1)`. So with each step of the counter
//! the amount grows by the ratio 3/2, and its total is a series.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::pull::Region;
use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Rational, Special};
use crate::check::{Continuation, Fraction, Judge, Pieces, Repertoire, Rules, Specification};
use crate::facts::Element;
use crate::ir::{Node, NodeId};

/// An irrational ratio is rounded up to a fraction with at most this denominator.
const MAX_DENOMINATOR: i64 = 64;
/// It is the simplest one that is at most this many times as large.
const TOLERANCE: f64 = 1.01;
/// A counter's steps, and those of an exponent, may be this long.
const MAX_STEP: i64 = 4;

pub(super) struct Round<'a> {
    region: &'a Region<'a>,
    /// What the next round starts with.
    end: Poly,
    pieces: FxHashMap<NodeId, Arc<Pieces>>,
}

impl<'a> Round<'a> {
    /// What the ticks of one round come to.
    pub(super) fn cost(region: &'a Region) -> Option<Arc<Pieces>> {
        Self::mean(region, Poly::default())
    }

    /// The mean of an amount at the start of the next round. Ticks count only beside 0.
    pub(super) fn mean(region: &'a Region, end: Poly) -> Option<Arc<Pieces>> {
        let unit = region.unit;
        let mut this = Self { region, end, pieces: FxHashMap::default() };
        let elements: Vec<_> =
            unit.order.elements(region.span.start + 1..region.span.end).collect();
        for element in elements.into_iter().rev() {
            let (id, pieces) = match element {
                Element::Node(id) => (id, this.before(id)?),
                Element::Cycle(cycle) => (
                    cycle.head,
                    unit.exits(&cycle).next().map(|it| this.pieces(it)).unwrap_or_default(),
                ),
            };
            this.pieces.insert(id, pieces);
        }
        this.before(region.head)
    }

    fn before(&self, id: NodeId) -> Option<Arc<Pieces>> {
        let Region { unit, problem, index, .. } = self.region;
        if let Node::Tick { next, .. } = &unit.graph[id]
            && !self.end.is_zero()
        {
            return Some(self.pieces(*next));
        }
        let is_next_round =
            self.region.is_procedure && problem.own_callee(unit, id) == Some(*index);
        let specification = unit.graph[id].callee().map(|callee| Specification {
            procedure: callee.clone(),
            requires: Context::default(),
            pre: if is_next_round { self.end.clone() } else { Poly::default() },
            post: None,
        });
        let (repertoire, judge) = (Repertoire::Full, &Judge(problem.search));
        let rules = Rules { graph: &unit.graph, facts: &unit.facts, post: None, repertoire, judge };
        rules.before(id, self, specification.as_slice()).ok()
    }
}

impl Continuation for Round<'_> {
    fn pieces(&self, id: NodeId) -> Arc<Pieces> {
        let outside = || if id == self.region.head { self.end.clone() } else { Poly::default() };
        self.pieces.get(&id).cloned().unwrap_or_else(|| Arc::new(outside().into()))
    }

    fn is_cut(&self, _: NodeId) -> bool {
        true
    }
}

/// The factors by which the mean of an amount may change with each step of a counter.
pub(super) fn ratios(region: &Region, distance: &Linear, amount: &Monomial) -> Vec<Poly> {
    let end = Poly::from(amount.times(&Atom::of_max(distance.clone()).into()));
    let pieces = Round::mean(region, end).unwrap_or_default();
    let ratios =
        pieces.iter().filter_map(|it| ratio(&weights(region, &it.value, distance, amount)?));
    ratios.filter(|it| *it != Poly::one() && !it.is_zero()).collect()
}

/// Where a round may send the counter back to a fixed start, as a run of heads is: by what factor
/// each step makes the way longer, and the distance at that start.
pub(super) fn restarts(region: &Region, distance: &Linear) -> Vec<(Poly, Linear)> {
    let base = |form: &Linear| Monomial::from(Atom::of_max(form.clone()));
    let mut found = Vec::new();
    for piece in Round::mean(region, base(distance).into()).unwrap_or_default().iter() {
        let mut weights = piece.value.numerator.by_bases();
        let stays = weights.remove(&base(distance)).unwrap_or_default();
        if let Some(advances) = weights.remove(&base(&distance.shifted(-1)))
            && let [[Atom::Max(start)]] = Vec::from_iter(weights.keys().map(|it| &it[..]))[..]
            && region.is_fixed(start)
        {
            let ratio = (&piece.value.denominator - stays) * Poly::inverse(&advances);
            if ratio.vars().all(|var| !region.is_changed(var) && !var.is_ghost()) {
                found.push((ratio, Linear::clone(start)));
            }
        }
    }
    found
}

/// For each step of the counter, the multiple of the amount that comes with it.
fn weights(
    region: &Region,
    value: &Fraction,
    distance: &Linear,
    amount: &Monomial,
) -> Option<BTreeMap<i64, Poly>> {
    let mut weights = BTreeMap::<i64, Poly>::new();
    for (monomial, by) in value.numerator.terms() {
        let (moving, fixed) = monomial.partition(|atom| region.changes(atom));
        let (counter, rest) =
            moving.partition(|it| matches!(it, Atom::Max(form) if form.is_parallel(distance)));
        let [Atom::Max(counter)] = &counter[..] else { return None };
        let weight = weights.entry(step(distance, counter)?).or_default();
        *weight = &*weight
            + Poly::term(fixed, by.clone())
                * growth(amount, &rest)?
                * Poly::inverse(&value.denominator);
    }
    let is_fixed =
        weights.values().flat_map(Poly::vars).all(|var| !region.is_changed(var) && !var.is_ghost());
    is_fixed.then_some(weights)
}

fn step(high: &Linear, low: &Linear) -> Option<i64> {
    (high - low).as_constant()?.to_i64().filter(|it| (0..=MAX_STEP).contains(it))
}

/// The new amount as a multiple of the old.
fn growth(old: &Monomial, new: &Monomial) -> Option<Poly> {
    if old == new {
        return Some(Poly::one());
    }
    let ([old], [new]) = (&old[..], &new[..]) else { return None };
    let (Special::Power { base, exponent: before }, Special::Power { exponent, .. }) =
        (old.as_special()?, new.as_special()?)
    else {
        return None;
    };
    Some((0..step(exponent, before)?).map(|_| base.clone()).product())
}

/// The number `b` for which the sum of `weight / b^step` is 1, or one just above it.
fn ratio(weights: &BTreeMap<i64, Poly>) -> Option<Poly> {
    let moving = Poly::one() - weights.get(&0).cloned().unwrap_or_default();
    if *weights.keys().last()? == 1 {
        let ratio = &weights[&1];
        return Some(if *ratio == moving { Poly::one() } else { ratio * Poly::inverse(&moving) });
    }
    let numbers: Vec<_> =
        weights.iter().map(|(step, it)| Some((*step, it.as_constant()?))).collect::<Option<_>>()?;
    let sum =
        |b: f64| numbers.iter().map(|(step, by)| by.to_f64() / b.powi(*step as i32)).sum::<f64>();
    let (mut low, mut high) = (1.0, sum(1.0).max(1.0) * MAX_DENOMINATOR as f64);
    if numbers.iter().fold(Rational::ZERO, |all, it| all + &it.1) <= Rational::ONE
        || sum(high) > 1.0
    {
        return None;
    }
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = (low + high) / 2.0;
        *(if sum(middle) > 1.0 { &mut low } else { &mut high }) = middle;
    }
    let above =
        |denominator| Rational::new((low * denominator as f64).floor() as i64 + 1, denominator);
    (1..=MAX_DENOMINATOR).map(above).find(|it| it.to_f64() <= TOLERANCE * high).map(Poly::from)
}

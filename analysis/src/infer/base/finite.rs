//! Atoms for what takes only a few values: small variables, and remainders.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::pull::Region;
use crate::algebra::{Atom, Linear, Monomial, Poly, Rational, Var};
use crate::infer::Unit;
use crate::ir::{Node, NodeId};
use crate::linprog::Polyhedron;

/// Variables get an indicator for each combination of their values, up to this many.
const MAX_STATES: usize = 36;
/// So many of the values that a remainder is tested against get atoms.
const MAX_THRESHOLDS: usize = 3;

/// For a remainder that matters: how far it has come since it last passed a value that is tested,
/// counting up or down.
pub(super) fn remainders(region: &Region, id: NodeId) -> Vec<(NodeId, Atom)> {
    let Unit { graph, live, .. } = region.unit;
    let Node::Divide { remainder, dividend, divisor, next, .. } = &graph[id] else {
        return Vec::new();
    };
    let Some(modulus) = divisor.as_constant().filter(|_| live.is_live(*next, *remainder)) else {
        return Vec::new();
    };
    let tested = region.nodes().filter_map(|id| match &graph[id] {
        Node::Test { form, .. } if form.vars().eq([*remainder]) => {
            let mut sides = [form.tightened(), form.complement()].into_iter();
            sides.find(|side| side.terms()[0].1.is_positive()).map(|rising| -rising.offset())
        }
        _ => None,
    });
    let thresholds = tested.take(MAX_THRESHOLDS).chain([Rational::ZERO]);
    let since = thresholds.map(|threshold| dividend.shifted(-threshold));
    let parts =
        since.flat_map(|form| [(-&form).shifted(-1), form]).map(|it| it.scaled(&modulus.recip()));
    parts.map(|part| (id, Atom::Frac(Arc::new(part)))).collect()
}

/// An indicator for each state of the variables with few values. A loop that only counts needs none.
pub(super) fn states(region: &Region) -> Vec<Monomial> {
    let (graph, order) = (&region.unit.graph, &region.unit.order);
    let forks = region
        .nodes()
        .filter(|id| graph[*id].edges().len() > 1 || matches!(graph[*id], Node::Sample { .. }));
    if forks.count() <= region.nodes().filter(|id| order.cycle(*id).is_some()).count() {
        return Vec::new();
    }
    // Beyond the loop's first test, only the states that go on need a price of their own.
    let inside = region.nodes().find_map(|id| match graph[id].edges()[..] {
        [_] if graph[id].assigned().is_empty() => None,
        [&a, &b] if order.contains(&region.span, a) != order.contains(&region.span, b) => {
            Some(if order.contains(&region.span, a) { a } else { b })
        }
        _ => Some(region.head),
    });
    let allowance = region.problem.search.allowance;
    let mut polyhedra = [region.head, inside.unwrap_or(region.head)]
        .map(|id| Polyhedron::new(region.unit.facts(id), allowance));
    let mut space = |var: Var| {
        let form = Linear::from(var);
        let mut bound = |form: &Linear| polyhedra.iter_mut().filter_map(|it| it.bound(form)).min();
        let low = -bound(&form)?.offset();
        let count = bound(&-&form).and_then(|high| (high.offset() - &low).to_i64());
        let starts: BTreeSet<_> = match count.filter(|it| *it < MAX_STATES as i64) {
            Some(last) => (0..=last + 1).map(|k| &low + Rational::from(k)).collect(),
            None => orbit(region, var, low)?.flat_map(|it| [&it + Rational::ONE, it]).collect(),
        };
        let state = |(start, next): (&Rational, &Rational)| {
            Poly::step(&form.shifted(-start)) * Poly::step(&form.shifted(-next).complement())
        };
        let states: Vec<_> = starts.iter().zip(starts.iter().skip(1)).map(state).collect();
        (states.len() > 1).then_some(states)
    };
    let tests = region.nodes().filter(|id| matches!(graph[*id], Node::Test { .. }));
    let tested = tests.flat_map(|id| graph[id].operands()).flat_map(Linear::vars);
    let fixed: BTreeSet<_> = tested.filter(|var| !region.is_changed(*var)).collect();
    let mut spaces = |vars: Vec<Var>| {
        let live = vars.into_iter().filter(|var| region.unit.live.is_live(region.head, *var));
        let mut spaces: Vec<_> = live.filter_map(&mut space).collect();
        spaces.sort_by_key(Vec::len);
        spaces
    };
    let all = [spaces(region.changed.clone()), spaces(fixed.into_iter().collect())].concat();
    let states = all.into_iter().reduce(|all, space| match all.len() * space.len() <= MAX_STATES {
        true => all.iter().flat_map(|a| space.iter().map(move |b| a * b)).collect(),
        false => all,
    });
    states.iter().flatten().flat_map(Poly::monomials).cloned().collect()
}

/// For a variable that the loop multiplies up to a constant, as it does a delay: the few values
/// that it takes from its lowest on.
fn orbit(region: &Region, var: Var, low: Rational) -> Option<impl Iterator<Item = Rational>> {
    let images = region.iterate(&[Atom::of_max(var.into())]).into_values().flatten();
    let maps: Vec<_> = images.filter_map(|it| it.forms().next().cloned()).collect();
    let scales = |map: &&Linear| map.vars().eq([var]) && map.terms()[0].1 > Rational::ONE;
    let scaling = maps.iter().find(scales)?;
    let caps = region.nodes().filter_map(|id| match &region.unit.graph[id] {
        Node::Test { form, .. } if form.vars().eq([var]) => form.solved_for(var),
        _ => None,
    });
    let cap = caps.max()?.offset().clone();
    let next = |value: &Rational| (*value < cap).then(|| scaling.evaluate(|_| value.clone()));
    let values: Vec<_> = std::iter::successors(Some(low), next).take(MAX_STATES / 2 + 1).collect();
    let resets = maps.iter().filter_map(Linear::as_constant).cloned().collect::<Vec<_>>();
    (values.len() <= MAX_STATES / 2).then(|| values.into_iter().chain(resets))
}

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
/// Each value of an orbit makes two states: itself, and the gap up to the next.
const MAX_ORBIT: usize = MAX_STATES / 2;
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
    let tested = tests_of(region, *remainder).map(|form| {
        let is_rising = form.terms()[0].1.is_positive();
        -if is_rising { form.tightened() } else { form.complement() }.offset()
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
    let allowance = region.problem.search.allowance;
    let mut polyhedra =
        [region.head, inside(region)].map(|id| Polyhedron::new(region.unit.facts(id), allowance));
    let tests = region.nodes().filter(|id| matches!(graph[*id], Node::Test { .. }));
    let tested = tests.flat_map(|id| graph[id].operands()).flat_map(Linear::vars);
    let fixed: BTreeSet<_> = tested.filter(|var| !region.is_changed(*var)).collect();

    // The variables that change come first, and of each kind those with the fewest values.
    let mut states: Vec<Poly> = Vec::new();
    for vars in [region.changed.clone(), Vec::from_iter(fixed)] {
        let live = vars
            .into_iter()
            .filter(|var| !var.is_real() && region.unit.live.is_live(region.head, *var));
        let mut spaces: Vec<_> =
            live.filter_map(|var| space(region, var, &mut polyhedra)).collect();
        spaces.sort_by_key(Vec::len);
        for space in spaces {
            if states.is_empty() {
                states = space;
            } else if states.len() * space.len() <= MAX_STATES {
                states = states.iter().flat_map(|a| space.iter().map(move |b| a * b)).collect();
            }
        }
    }
    states.iter().flat_map(Poly::monomials).cloned().collect()
}

/// The point beyond the loop's first test: only the states that go on need a price of their own.
fn inside(region: &Region) -> NodeId {
    let Unit { graph, order, .. } = region.unit;
    for id in region.nodes() {
        match graph[id].edges()[..] {
            [_] if graph[id].assigned().is_empty() => {}
            [&a, &b] if order.contains(&region.span, a) != order.contains(&region.span, b) => {
                return if order.contains(&region.span, a) { a } else { b };
            }
            _ => break,
        }
    }
    region.head
}

/// An indicator for each of a variable's values, if one of the polyhedra leaves it only a few.
fn space(region: &Region, var: Var, polyhedra: &mut [Polyhedron]) -> Option<Vec<Poly>> {
    let form = Linear::from(var);
    let low = -strongest(&form, polyhedra)?.offset();
    let last = strongest(&-&form, polyhedra).and_then(|high| (high.offset() - &low).to_i64());
    let starts: BTreeSet<_> = match last.filter(|it| *it < MAX_STATES as i64) {
        Some(last) => (0..=last + 1).map(|k| &low + Rational::from(k)).collect(),
        None => orbit(region, var, low)?.flat_map(|it| [&it + Rational::ONE, it]).collect(),
    };
    let mut states = Vec::new();
    for (start, next) in starts.iter().zip(starts.iter().skip(1)) {
        states.push(
            Poly::step(&form.shifted(-start)) * Poly::step(&form.shifted(-next).complement()),
        );
    }
    (states.len() > 1).then_some(states)
}

fn strongest(form: &Linear, polyhedra: &mut [Polyhedron]) -> Option<Linear> {
    polyhedra.iter_mut().filter_map(|it| it.bound(form)).min()
}

/// The forms of the tests that compare this variable with a constant.
fn tests_of<'a>(region: &Region<'a>, var: Var) -> impl Iterator<Item = &'a Linear> {
    let graph = &region.unit.graph;
    region.nodes().filter_map(move |id| {
        let Node::Test { form, .. } = &graph[id] else { return None };
        form.vars().eq([var]).then_some(form)
    })
}

/// For a variable that the loop multiplies up to a constant, as it does a delay: the few values
/// that it takes from its lowest on.
fn orbit(region: &Region, var: Var, low: Rational) -> Option<impl Iterator<Item = Rational>> {
    let images = region.iterate(&[Atom::of_max(var.into())]).into_values().flatten();
    let maps: Vec<_> = images.filter_map(|it| it.forms().next().cloned()).collect();
    let scales = |map: &&Linear| map.vars().eq([var]) && map.terms()[0].1 > Rational::ONE;
    let scaling = maps.iter().find(scales)?;
    let caps = tests_of(region, var).filter_map(|form| form.solved_for(var));
    let cap = caps.max()?.offset().clone();
    let next = |value: &Rational| (*value < cap).then(|| scaling.evaluate(|_| value.clone()));
    let values: Vec<_> = std::iter::successors(Some(low), next).take(MAX_ORBIT + 1).collect();
    let resets = maps.iter().filter_map(Linear::as_constant).cloned().collect::<Vec<_>>();
    (values.len() <= MAX_ORBIT).then(|| values.into_iter().chain(resets))
}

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
        let (low, high) = (bound(&form)?, bound(&-&form)?);
        let last = (low.offset() + high.offset())
            .to_i64()
            .filter(|it| (1..MAX_STATES as i64).contains(it))?;
        let state = |k: i64| Poly::step(&low.shifted(-k)) * Poly::step(&-low.shifted(-k));
        Some((0..=last).map(state).collect::<Vec<_>>())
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

//! Atoms for what takes only a few values: small variables, and remainders.

use std::sync::Arc;

use super::pull::Region;
use crate::algebra::{Atom, Linear, Monomial, Poly, Rational};
use crate::infer::Unit;
use crate::ir::{Node, NodeId};
use crate::linprog::Polyhedron;

/// A variable with at most this many values gets an indicator for each.
const MAX_VALUES: i64 = 24;
/// Several such variables get one for each combination, up to this many.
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
    let mut polyhedron = Polyhedron::new(region.facts(), region.problem.search.allowance);
    let space = |form: Linear| {
        let (low, high) = (polyhedron.bound(&form)?, polyhedron.bound(&-&form)?);
        let last =
            (low.offset() + high.offset()).to_i64().filter(|it| (1..MAX_VALUES).contains(it))?;
        let state = |k: i64| match k {
            0 => Poly::step(&-&low),
            _ if k == last => Poly::step(&-&high),
            _ => Poly::step(&low.shifted(-k)) * Poly::step(&-low.shifted(-k)),
        };
        Some((0..=last).map(state).collect::<Vec<_>>())
    };
    let vars = region.changed.iter().filter(|var| region.unit.live.is_live(region.head, **var));
    let spaces: Vec<_> = vars.map(|var| Linear::from(*var)).filter_map(space).collect();
    let count = spaces.iter().fold(1, |count: usize, space| count.saturating_mul(space.len()));
    let product = |all: Vec<Poly>, space: Vec<Poly>| {
        all.iter().flat_map(|a| space.iter().map(move |b| a * b)).collect()
    };
    let states = match count <= MAX_STATES {
        true => spaces.into_iter().reduce(product),
        false => spaces.into_iter().min_by_key(Vec::len),
    };
    states.iter().flatten().flat_map(Poly::monomials).cloned().collect()
}

//! The linear program for the lower potentials of a block.

use std::collections::BTreeSet;

use super::sites::{Reach, Site, Sites};
use crate::algebra::{Atom, Linear, Logarithm, Monomial, Poly, Rational, Var};
use crate::check::Ledger;
use crate::infer::constraints::{Constraints, solved};
use crate::infer::lifting::Lifting;
use crate::infer::log;
use crate::infer::objective::{self, Target};
use crate::infer::parameters::Parameters;
use crate::linprog::Vertex;
use crate::prove::Search;

/// A potential without a guide may have no greatest value. Its coefficients stop at about this.
const MAX_COEFFICIENT: i64 = 500_000;

/// What a lower potential looks like.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// The guide's, less a potential.
    Below,
    /// A potential, less a constant.
    Free,
    /// A potential in which each term has the lever.
    Unbounded,
    /// The same with indicators alone: the chance of a run that never ends.
    Trap,
}

impl Shape {
    /// The negative of a lower potential, with unknown coefficients.
    pub(super) fn template(
        self,
        bases: BTreeSet<Monomial>,
        upper: &Poly,
        constraints: &mut Constraints,
    ) -> Poly {
        match self {
            Self::Below => constraints.potential(bases) - upper,
            Self::Free => {
                constraints.potential([Monomial::default()]) - constraints.potential(bases)
            }
            Self::Unbounded | Self::Trap => -constraints.potential(bases),
        }
    }

    /// The solution that makes the targets least.
    pub(super) fn optimum(
        self,
        targets: &[Target],
        constraints: &mut Constraints,
        search: &Search,
    ) -> Option<Vertex> {
        constraints.catch_up(search)?;
        let mut objectives =
            objective::objectives(targets, &constraints.coefficients, search.allowance);
        match self {
            Self::Below => {}
            Self::Free | Self::Unbounded => {
                let depth = &Rational::from(if self == Self::Free { MAX_COEFFICIENT } else { 1 });
                objectives.iter_mut().for_each(|it| *it = constraints.program.floored(it, depth));
            }
            // Any multiple of a solution is one, so what counts is where it is above 0.
            Self::Trap => {
                for (unknown, _) in &constraints.coefficients {
                    constraints.program.require((-Linear::from(*unknown)).shifted(1));
                }
            }
        }
        constraints.program.solve(&objectives, search.allowance)
    }
}

/// The potentials at the sites that are greatest at the first.
pub(super) fn solve(
    all: &Sites,
    ledger: &Ledger,
    sites: &[Site],
    shape: Shape,
    reach: Reach,
) -> Option<Vec<Poly>> {
    let (problem, cuts) = (all.problem, Vec::from_iter(sites.iter().map(|site| site.cut)));
    let (mut pass, mut templates) = (ledger.gains(&cuts), Vec::new());
    let defers = problem.is_full() && shape == Shape::Below;
    let mut constraints = Constraints { defers, ..Constraints::default() };
    for site in sites {
        let (index, id) = site.cut;
        let upper =
            all.upper(site.cut).filter(|_| shape == Shape::Below).cloned().unwrap_or_default();
        let mut bases = all.bases(ledger, &mut pass, site, &upper, reach)?;
        if shape == Shape::Free {
            bases = bases.into_iter().flat_map(from_below).collect();
        }
        if shape == Shape::Trap {
            bases.retain(|base| base.iter().all(|atom| matches!(atom, Atom::Step(_))));
        }
        if matches!(shape, Shape::Unbounded | Shape::Trap) {
            bases = bases.into_iter().map(|base| levered(base, all.lever(index))).collect();
        }
        let template = shape.template(bases, &upper, &mut constraints);
        log::potential(&problem.units[index], id, "tries", &-&template);
        pass.place(site.cut, template.clone());
        templates.push(template);
    }
    for (cut, template) in cuts.iter().zip(&templates) {
        constraints.cover(template, &pass.before(*cut).ok()?, all.facts(*cut), problem.search)?;
    }
    let targets = [Target { value: templates[0].clone(), region: all.region(&sites[0]) }];
    if let Some(parameters) = parameters(all, sites, &constraints) {
        let lifting = Lifting::solve(&constraints, &parameters, &targets, problem.search)?;
        let lower = |(cut, template): (_, &Poly)| {
            let upper = all.upper(cut).cloned().unwrap_or_default();
            &upper - lifting.solved(&(template + &upper))
        };
        return Some(cuts.into_iter().zip(&templates).map(lower).collect());
    }
    let best = shape.optimum(&targets, &mut constraints, problem.search)?;
    let found: Vec<_> = templates.iter().map(|template| -solved(template, &best)).collect();
    log::potential(&problem.units[cuts[0].0], cuts[0].1, "finds", &found[0]);
    Some(found)
}

/// Halving rounds down, so it takes `log2(n + 1) − 1` steps at least, where `log2(n)` is the most.
fn from_below(base: Monomial) -> Vec<Monomial> {
    match &base[..] {
        [Atom::Log(log)] if log.below.is_constant() => {
            let form = log.above.with_offset(Rational::ZERO).tightened();
            [1, 2].map(|by| Atom::Log(Logarithm::of(form.shifted(by)).into()).into()).into()
        }
        _ => vec![base],
    }
}

fn levered(base: Monomial, lever: Var) -> Monomial {
    if base.vars().any(|var| var == lever) {
        return base;
    }
    base.times(&Atom::of_max(lever.into()).into())
}

fn parameters(all: &Sites, sites: &[Site], constraints: &Constraints) -> Option<Parameters> {
    let (problem, (index, head)) = (all.problem, sites[0].cut);
    if constraints.deferred.is_empty() || sites.iter().any(|site| site.cut.0 != index) {
        return None;
    }
    let unit = &problem.units[index];
    let changed = match unit.order.cycle(head) {
        Some(cycle) => unit.changed(cycle.span),
        None => problem.changed_by_recursion(unit),
    };
    let is_fixed = |var: Var| !var.is_ghost() && !changed.contains(&var);
    Parameters::of(&constraints.deferred, &is_fixed, problem.search)
}

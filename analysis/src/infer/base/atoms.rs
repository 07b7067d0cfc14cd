//! The atoms that a loop or a recursive procedure may need.

use std::rc::Rc;

use super::pull::{Region, normalized, upper_bounds};
use super::{finite, guards};
use crate::algebra::{Atom, Linear, Monomial, Poly, Rational, Var};
use crate::ir::{Distribution, Node, NodeId};
use crate::linprog::Polyhedron;

/// At most this many atoms are pulled through a region at once.
pub(super) const MAX_SEEDS: usize = 48;

/// Why an atom is there. Where there are too many, the later roles go first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// How far the loop is from an exit.
    Progress,
    /// What an iteration, or the code after the loop, costs; or a hint.
    Amount,
    /// What an iteration turns another atom into, or adds to it.
    Image,
    /// How far a test inside the loop is from going the other way.
    Branch,
    /// An upper bound on another atom, or a quantity that is known not to be negative.
    Fact,
    /// For rich attempts only.
    LongShot,
}

#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub atom: Atom,
    pub role: Role,
    /// Whether the region changes it.
    pub is_moving: bool,
    /// Whether the facts put a ceiling on it.
    pub is_bounded: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Candidates {
    pub list: Vec<Candidate>,
    /// Indicators of the single states of a small state space.
    pub states: Vec<Monomial>,
    /// A higher degree than this is unlikely to help with the region's own cost.
    pub degree: usize,
    /// Not yet looked at by [`Candidates::closed`].
    fresh: Vec<(Atom, Role)>,
}

impl Candidates {
    /// What the region needs for its own cost, given the same for the loops inside it.
    pub(super) fn of(region: &Region, inner: &[(NodeId, Rc<Candidates>)]) -> Self {
        let mut this = Self {
            fresh: guards::atoms(region),
            states: finite::states(region),
            ..Self::default()
        };
        let has_branches = this
            .fresh
            .iter()
            .any(|(atom, role)| *role == Role::Branch && matches!(atom, Atom::Max(_)));

        let costs: Vec<_> = region.nodes().map(|id| (id, costs(region, id))).collect();
        let mut amounts: Vec<_> =
            costs.iter().flat_map(|(id, cost)| cost.atoms().map(|it| (*id, it.clone()))).collect();
        let mut hunches = Vec::new();
        for (head, candidates) in inner {
            let growing =
                candidates.list.iter().filter(|it| matches!(it.atom, Atom::Max(_) | Atom::Log(_)));
            for Candidate { atom, role, .. } in growing.filter(|it| it.role < Role::LongShot) {
                if *role < Role::Fact { &mut amounts } else { &mut hunches }
                    .push((*head, atom.clone()));
            }
        }
        this.add_amounts(region, &amounts);
        this.extend(region.pull_to_head(hunches), Role::Fact);
        let hints = &region.unit.graph.body.hints;
        this.extend(
            hints.iter().flat_map(|it| [it.clone(), it.shifted(1)]).map(Atom::of_max),
            Role::Amount,
        );
        let remainders = region.nodes().flat_map(|id| finite::remainders(region, id));
        this.extend(region.pull_to_head(remainders), Role::Branch);
        // What a branch pays for may have been saved up since some counter was at its lowest.
        let known = region.facts().iter().filter(|fact| !region.facts().is_equation(fact));
        let known = known.cloned().map(Atom::of_max).filter(|it| region.changes(it));
        this.extend(known, if has_branches { Role::Fact } else { Role::LongShot });

        if has_branches {
            this.extend(resets(region), Role::Branch);
        }

        let mut this = this.closed(region);
        let per_round = costs
            .iter()
            .map(|(_, cost)| cost.degree() + usize::from(cost.monomials().any(|it| it.logs() > 0)));
        let per_round = per_round.chain(inner.iter().map(|it| it.1.degree)).max().unwrap_or(0);
        this.degree = per_round + this.degree_of_rounds(region) + hints.len().min(2);
        this
    }

    /// A guess at the highest degree that the number of iterations can have. One counter gives 1;
    /// two can fence a walk in or feed each other; a chain of variable steps gives 3.
    fn degree_of_rounds(&self, region: &Region) -> usize {
        let counters = self
            .list
            .iter()
            .filter(|it| it.is_moving && it.role <= Role::Branch && it.role != Role::Amount);
        let mut counters =
            counters.filter(|it| matches!(it.atom, Atom::Max(_))).flat_map(|it| it.atom.forms());
        let first = counters.next();
        let has_several = counters.any(|other| first.is_some_and(|it| !it.is_parallel(other)));
        let steps = region.nodes().flat_map(|id| region.assignments(id));
        let variable_steps = steps.filter(|(var, value)| {
            let is_steady = |other| other != *var && region.unit.live.is_live(region.head, other);
            value.mentions(*var) && value.vars().any(is_steady)
        });
        let graph = &region.unit.graph;
        let products =
            region.nodes().filter(|id| matches!(graph[*id], Node::Multiply { .. })).count();
        let calls =
            region.nodes().filter(|id| region.problem.own_callee(region.unit, *id).is_some());
        let has_tree = region.is_procedure && (calls.count() > 1 || region.problem.units.len() > 1);
        1 + variable_steps.count().max(usize::from(has_several || has_tree)).min(2) + products
    }

    /// With the atoms that are needed after the loop, at these exits.
    pub(super) fn with_exits(&self, region: &Region, seeds: &[(NodeId, Atom)]) -> Self {
        let mut this = self.clone();
        this.extend(seeds.iter().map(|seed| seed.1.clone()), Role::Amount);
        this.add_amounts(region, seeds);
        this.closed(region)
    }

    pub(super) fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.list.iter().filter(|it| it.role < Role::LongShot).map(|it| &it.atom)
    }

    pub(super) fn extend(&mut self, atoms: impl IntoIterator<Item = Atom>, role: Role) {
        self.fresh.extend(atoms.into_iter().map(|atom| (atom, role)));
    }

    fn add_amounts(&mut self, region: &Region, seeds: &[(NodeId, Atom)]) {
        let seeds = &seeds[..seeds.len().min(MAX_SEEDS)];
        let amounts = region.pull_to_head(seeds.iter().cloned());
        // An amount that moves with a counter: what it comes to at the exit.
        let distances = self
            .list
            .iter()
            .map(|it| (&it.atom, it.role))
            .chain(self.fresh.iter().map(|it| (&it.0, it.1)));
        let distances = distances
            .filter(|(atom, role)| *role == Role::Progress && matches!(atom, Atom::Max(_)));
        let exits: Vec<_> = distances
            .flat_map(|(atom, _)| atom.forms())
            .flat_map(|form| [-form, form.clone()])
            .collect();
        let left =
            amounts.iter().flat_map(|it| upper_bounds(it, &exits, &|var| region.is_changed(var)));
        let left: Vec<_> = left.filter(|atom| !region.changes(atom)).collect();
        self.extend(amounts, Role::Amount);
        self.extend(left, Role::Image);
        let ceilings = seeds.iter().flat_map(|(id, atom)| {
            let bounds = upper_bounds(atom, region.unit.facts(*id), &|var| region.is_changed(var));
            bounds.into_iter().map(move |bound| (*id, bound))
        });
        self.extend(region.pull_to_head(ceilings), Role::Image);
    }

    /// Takes in the fresh atoms, with what iterations turn them into and add to them.
    pub(super) fn closed(mut self, region: &Region) -> Self {
        let mut polyhedron = Polyhedron::new(region.facts(), region.problem.search.allowance);
        for round in 0..3 {
            let mut added = Vec::new();
            self.fresh.sort_by_key(|fresh| fresh.1);
            for (atom, role) in std::mem::take(&mut self.fresh) {
                let Some(atom) = normalized(&atom) else { continue };
                if self.list.iter().any(|known| known.atom == atom && known.role <= role) {
                    continue;
                }
                self.list.retain(|known| known.atom != atom);
                let (is_idle, is_bounded) = match &atom {
                    Atom::Max(form) => {
                        (polyhedron.entails(&-&**form), polyhedron.minimum(&-&**form).is_some())
                    }
                    Atom::Step(form) => {
                        (polyhedron.entails(form) || polyhedron.entails(&form.complement()), true)
                    }
                    Atom::Frac(_) => (!region.changes(&atom), true),
                    _ => (false, false),
                };
                if is_idle || !atom.vars().all(|var| region.unit.live.is_live(region.head, var)) {
                    continue;
                }
                let is_source = matches!(atom, Atom::Max(_))
                    || matches!(atom, Atom::Log(_)) && role == Role::Amount;
                if role <= Role::Branch && is_source && added.len() < MAX_SEEDS {
                    added.push((atom.clone(), role.max(Role::Image)));
                }
                self.list.push(Candidate {
                    is_moving: region.changes(&atom),
                    atom,
                    role,
                    is_bounded,
                });
            }
            if round < 2 {
                self.add_images(region, &added);
            }
        }
        self
    }

    fn add_images(&mut self, region: &Region, atoms: &[(Atom, Role)]) {
        let sources: Vec<_> = atoms.iter().map(|it| it.0.clone()).collect();
        for (tag, images) in region.iterate(&sources) {
            let (source, role) = &atoms[tag];
            // An image that still holds a moving part of its source would only lead to more.
            let is_new = |image: &Atom| {
                let moving = || source.vars().filter(|var| region.is_changed(*var));
                let mut pairs = source.forms().zip(image.forms());
                !pairs.all(|(old, new)| moving().all(|var| sign(old, var) == sign(new, var)))
            };
            // One with more variables than its source is rarely more than an accident.
            for image in images.into_iter().filter(is_new) {
                let is_simple = image.vars().count() <= source.vars().count().max(2);
                self.extend([image], if is_simple { *role } else { Role::LongShot });
            }
        }
        let mut seeds = Vec::new();
        for id in region.nodes() {
            for (var, value) in region.assignments(id) {
                let increment = value.replace(var, &Linear::default());
                if !value.mentions(var) || increment.is_constant() {
                    continue;
                }
                let slopes = atoms.iter().filter_map(|(atom, role)| {
                    Some((atom.forms().next()?.coefficient(var)?, *role))
                });
                seeds.extend(
                    slopes.map(|(slope, role)| (id, Atom::of_max(increment.scaled(slope)), role)),
                );
            }
        }
        seeds.sort();
        seeds.dedup();
        seeds.truncate(MAX_SEEDS);
        for (tag, images) in region.pull_each(seeds.iter().map(|(id, atom, _)| (*id, atom.clone())))
        {
            // An increment that falls as it is added goes on a step longer than it is positive.
            let longer = images.iter().filter(|it| region.changes(it)).flat_map(Atom::forms);
            let longer: Vec<_> =
                longer.map(|form| Atom::of_max(form.tightened().shifted(1))).collect();
            self.extend(images.into_iter().chain(longer), seeds[tag].2);
        }
    }
}

fn sign(form: &Linear, var: Var) -> Option<bool> {
    form.coefficient(var).map(Rational::is_positive)
}

/// How far the state has come since a variable was last scaled, as when an array doubles: the
/// relations that hold right after that.
fn resets(region: &Region) -> Vec<Atom> {
    let relations_after = |id| match &region.unit.graph[id] {
        Node::Assign { target, value, next }
            if value.coefficient(*target)?.abs() > Rational::ONE =>
        {
            let facts = region.unit.arriving(id, *next, region.problem.search);
            let relations = facts.iter().filter(|it| it.mentions(*target) && it.terms().len() > 1);
            Some(relations.cloned().collect::<Vec<_>>())
        }
        _ => None,
    };
    region
        .nodes()
        .filter_map(relations_after)
        .flatten()
        .flat_map(|it| [-&it, it])
        .map(Atom::of_max)
        .collect()
}

/// Roughly what a node costs.
fn costs(region: &Region, id: NodeId) -> Poly {
    let Region { unit, problem, .. } = region;
    match &unit.graph[id] {
        Node::Tick { amount, .. } if unit.post.is_none() => Poly::max(&amount.numerator),
        // A rare step takes as many tries as its odds are long.
        Node::Coin { chance, .. } if !chance.denominator.is_constant() => {
            Poly::max(&chance.denominator) + Poly::max(&(&chance.denominator - &chance.numerator))
        }
        Node::Sample { distribution: Distribution::Uniform { low, high }, .. } => {
            Poly::max(&(high - low).shifted(1))
        }
        Node::Call { .. } if unit.post.is_none() && problem.own_callee(unit, id).is_none() => {
            let cost = problem.specification(unit, id, None).map(|it| it.pre).unwrap_or_default();
            cost.rewrite(|atom| Some(region.at_call(id, atom)?.normalized()))
        }
        _ => Poly::default(),
    }
}

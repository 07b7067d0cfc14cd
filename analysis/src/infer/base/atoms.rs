//! The atoms that a loop or a recursive procedure may need.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::candidate::{Candidate, MAX_SEEDS, Role};
use super::forms::{is_limit_of_type, is_simple_beside, normalized, upper_bounds};
use super::pull::Region;
use super::{finite, guards, special};
use crate::algebra::{Atom, Linear, Monomial, Poly, Rational, Special, Var};
use crate::ir::{Distribution, Node, NodeId};
use crate::linprog::Polyhedron;

/// Images of images are taken so often. More would seldom be new, and crowd out the first.
const IMAGE_ROUNDS: usize = 2;
/// Counters that interact raise the degree by this much at most, and so do hints.
const MAX_EXTRA_DEGREE: usize = 2;

#[derive(Clone, Debug, Default)]
pub(super) struct Candidates {
    pub list: Vec<Candidate>,
    /// Indicators of the single states of a small state space.
    pub states: Vec<Monomial>,
    /// A higher degree than this is unlikely to help with the region's own cost.
    pub degree: usize,
    /// The highest degree of what multiplies a special atom, if that is known.
    pub beside_special: Option<usize>,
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
        // A harmonic number is exact where a logarithm only bounds it.
        let has_pivot = special::has_pivot(region);
        if has_pivot {
            this.fresh.retain(|(atom, _)| !matches!(atom, Atom::Log(_)));
        }
        let has_branches = this
            .fresh
            .iter()
            .any(|(atom, role)| *role == Role::Branch && matches!(atom, Atom::Max(_)));

        let costs: Vec<_> = region.nodes().map(|id| (id, costs(region, id))).collect();
        this.add_costs(region, &costs, inner);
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

        let mut this = this
            .closed(region)
            .with_special(region, special::atoms)
            .with_special(region, special::geometric);
        if this.states.iter().flat_map(Monomial::vars).all(|var| this.is_summed_over(var)) {
            this.states.clear();
        }
        if has_pivot {
            let degrees = costs.iter().map(|(_, cost)| cost.degree());
            let degrees = degrees.chain(inner.iter().map(|it| it.1.degree));
            this.keep_for_pivots(degrees.max().unwrap_or(0));
        }
        let degrees = costs.iter().map(|(_, cost)| degree_with_logs(cost));
        let per_round = degrees.chain(inner.iter().map(|it| it.1.degree)).max().unwrap_or(0);
        this.degree = per_round + this.degree_of_rounds(region) + hints.len().min(MAX_EXTRA_DEGREE);
        this
    }

    /// Whether a variable only counts the terms of a series. That is exact at every chance, where
    /// a price for each of its values would be found for the one chance that is tried.
    fn is_summed_over(&self, var: Var) -> bool {
        let mut others =
            self.list.iter().filter(|it| matches!(it.role, Role::Amount | Role::Branch));
        self.chances_of_lasting().any(|it| it.vars().any(|it| it == var))
            && others.all(|it| matches!(it.atom, Atom::Log(_)) || !it.atom.mentions(var))
    }

    /// Each further atom splits the range of a pivot once more, so only harmonic numbers stay, and
    /// what multiplies them where a round has a cost of this degree.
    fn keep_for_pivots(&mut self, degree: usize) {
        self.beside_special = Some(degree);
        self.list.retain(|it| {
            it.atom.as_special().is_some()
                || (it.role <= Role::Amount && !it.is_bounded && (degree > 0 || !it.is_moving))
        });
    }

    /// Adds the atoms of what single nodes cost, and of what the inner loops need.
    fn add_costs(
        &mut self,
        region: &Region,
        costs: &[(NodeId, Poly)],
        inner: &[(NodeId, Rc<Candidates>)],
    ) {
        let mut amounts = Vec::new();
        for (id, cost) in costs {
            amounts.extend(cost.atoms().map(|atom| (*id, atom.clone())));
        }
        let mut others = BTreeMap::<Role, Vec<_>>::new();
        for (head, candidates) in inner {
            for Candidate { atom, role, .. } in &candidates.list {
                let seed = (*head, atom.clone());
                match role {
                    _ if !matches!(atom, Atom::Max(_) | Atom::Log(_) | Atom::Special(_)) => {}
                    Role::Progress | Role::Amount | Role::Image => amounts.push(seed),
                    Role::Branch | Role::Fact => others.entry(*role).or_default().push(seed),
                    Role::LongShot => {}
                }
                // The outer loop may have to go round until the inner one starts.
                if let (Atom::Max(distance), Role::Progress) = (atom, role) {
                    let wait = Atom::of_max((-&**distance).shifted(1));
                    others.entry(Role::LongShot).or_default().push((*head, wait));
                }
            }
        }
        self.add_amounts(region, &amounts);
        for (role, seeds) in others {
            let atoms = region.pull_to_head(seeds).into_iter();
            self.extend(atoms.filter(|it| role < Role::LongShot || region.changes(it)), role);
        }
    }

    /// A guess at the highest degree that the number of iterations can have. One counter gives 1;
    /// two can fence a walk in or feed each other; a chain of variable steps gives 3.
    fn degree_of_rounds(&self, region: &Region) -> usize {
        let Region { unit, problem, .. } = region;
        let (mut variable_steps, mut products, mut own_calls) = (0, 0, 0);
        for id in region.nodes() {
            for (var, value) in region.assignments(id) {
                let mut others = value.vars().filter(|other| *other != var);
                if value.mentions(var) && others.any(|it| unit.live.is_live(region.head, it)) {
                    variable_steps += 1;
                }
            }
            products += usize::from(matches!(unit.graph[id], Node::Multiply { .. }));
            own_calls += usize::from(problem.own_callee(unit, id).is_some());
        }
        let has_tree = region.is_procedure && (own_calls > 1 || problem.units.len() > 1);
        let interacting = usize::from(self.has_several_counters() || has_tree);
        // What has been paid so far grows as the number of iterations does.
        let squared = if unit.graph.is_squared() { interacting } else { 0 };
        1 + interacting.max(variable_steps).min(MAX_EXTRA_DEGREE) + products + squared
    }

    fn has_several_counters(&self) -> bool {
        let mut counters = Vec::new();
        for Candidate { atom, role, is_moving, .. } in &self.list {
            let counts = matches!(role, Role::Progress | Role::Image | Role::Branch);
            if counts && *is_moving && matches!(atom, Atom::Max(_)) {
                counters.push(atom);
            }
        }
        counters.iter().any(|other| !other.is_parallel(counters[0]))
    }

    /// With the atoms that are needed after the loop, at these exits.
    pub(super) fn with_exits(&self, region: &Region, seeds: &[(NodeId, Atom)]) -> Self {
        let mut this = self.clone();
        this.extend(seeds.iter().map(|seed| seed.1.clone()), Role::Amount);
        this.add_amounts(region, seeds);
        this.closed(region).with_special(region, special::geometric)
    }

    fn with_special(
        mut self,
        region: &Region,
        atoms: impl FnOnce(&Region, &[Candidate]) -> Vec<(Atom, Role)>,
    ) -> Self {
        if !region.problem.is_full() {
            return self;
        }
        self.fresh = atoms(region, &self.list);
        self.closed(region)
    }

    /// What the chance that the loop runs to its end may be made of.
    pub(super) fn chances_of_lasting(&self) -> impl Iterator<Item = Monomial> {
        let counts = self.list.iter().filter(|it| it.role == Role::Progress && it.is_moving);
        let powers = counts.filter(|it| {
            matches!(it.atom.as_special(), Some(Special::Power { .. } | Special::Series { .. }))
        });
        powers.map(|it| it.atom.clone().into())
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
        let known = self.list.iter().map(|it| (&it.atom, it.role));
        let mut exits = Vec::new();
        for (atom, role) in known.chain(self.fresh.iter().map(|(atom, role)| (atom, *role))) {
            if let (Atom::Max(distance), Role::Progress) = (atom, role) {
                exits.extend([-&**distance, Linear::clone(distance)]);
            }
        }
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
        // The limit of a type is of use only to a loop that counts up to it.
        let is_huge = |atom: &Atom| atom.forms().any(is_limit_of_type);
        let known = self.list.iter().map(|it| (&it.atom, it.role));
        let mut all = known.chain(self.fresh.iter().map(|it| (&it.0, it.1)));
        let needs_huge =
            all.any(|(atom, role)| matches!(role, Role::Progress | Role::Amount) && is_huge(atom));
        for round in 0..=IMAGE_ROUNDS {
            let mut sources = Vec::new();
            self.fresh.retain(|fresh| needs_huge || !is_huge(&fresh.0));
            self.fresh.sort_by_key(|fresh| fresh.1);
            for (atom, role) in std::mem::take(&mut self.fresh) {
                let Some(atom) = normalized(&atom) else { continue };
                if self.list.iter().any(|known| known.atom == atom && known.role <= role) {
                    continue;
                }
                self.list.retain(|known| known.atom != atom);
                let Some(candidate) = candidate(atom, role, region, &mut polyhedron) else {
                    continue;
                };
                if has_useful_images(&candidate) && sources.len() < MAX_SEEDS {
                    sources.push((candidate.atom.clone(), role.max(Role::Image)));
                }
                self.list.push(candidate);
            }
            if round < IMAGE_ROUNDS {
                self.add_images(region, &sources);
                self.add_increments(region, &sources);
            }
        }
        self
    }

    /// Adds what an iteration turns the atoms into.
    fn add_images(&mut self, region: &Region, atoms: &[(Atom, Role)]) {
        let sources: Vec<_> = atoms.iter().map(|it| it.0.clone()).collect();
        for (tag, images) in region.iterate(&sources) {
            let (source, role) = &atoms[tag];
            for image in images.into_iter().filter(|it| !moves_alike(source, it, region)) {
                let is_simple = is_simple_beside(image.vars().count(), source.vars().count());
                self.fresh.push((image, if is_simple { *role } else { Role::LongShot }));
            }
        }
    }

    /// Adds the variable amounts that an iteration adds to the atoms.
    fn add_increments(&mut self, region: &Region, atoms: &[(Atom, Role)]) {
        let mut seeds = Vec::new();
        for id in region.nodes() {
            for (var, value) in region.assignments(id) {
                let increment = value.replace(var, &Linear::default());
                if !value.mentions(var) || increment.is_constant() {
                    continue;
                }
                for (atom, role) in atoms {
                    if let Some(slope) = atom.forms().next().and_then(|it| it.coefficient(var)) {
                        seeds.push((id, Atom::of_max(increment.scaled(slope)), *role));
                    }
                }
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

/// `None` if the atom is of no use at the head, where these facts hold.
fn candidate(atom: Atom, role: Role, region: &Region, facts: &mut Polyhedron) -> Option<Candidate> {
    let is_moving = region.changes(&atom);
    let (is_idle, is_bounded) = match &atom {
        Atom::Max(form) => {
            let most = facts.minimum(&-&**form).map(|it| -it);
            let is_constant = most.is_some() && facts.minimum(form) == most;
            (is_constant || facts.entails(&-&**form), most.is_some())
        }
        Atom::Step(form) => (facts.entails(form) || facts.entails(&form.complement()), true),
        Atom::Frac(_) => (!is_moving, true),
        Atom::Unknown(_) | Atom::Var(_) | Atom::Log(_) | Atom::Special(_) => (false, false),
    };
    if is_idle || !atom.vars().all(|var| region.unit.live.is_live(region.head, var)) {
        return None;
    }
    Some(Candidate { atom, role, is_moving, is_bounded })
}

fn has_useful_images(candidate: &Candidate) -> bool {
    match candidate.atom {
        Atom::Max(_) => candidate.role <= Role::Branch,
        Atom::Log(_) => candidate.role == Role::Amount,
        Atom::Unknown(_) | Atom::Var(_) | Atom::Step(_) | Atom::Frac(_) | Atom::Special(_) => false,
    }
}

/// Whether an image still holds the moving part of its source. It would only lead to more.
fn moves_alike(source: &Atom, image: &Atom, region: &Region) -> bool {
    let moving: Vec<_> = source.vars().filter(|var| region.is_changed(*var)).collect();
    let mut pairs = source.forms().zip(image.forms());
    pairs.all(|(old, new)| moving.iter().all(|var| sign(old, *var) == sign(new, *var)))
}

fn sign(form: &Linear, var: Var) -> Option<bool> {
    form.coefficient(var).map(Rational::is_positive)
}

/// The degree, where logarithms count for one more.
fn degree_with_logs(cost: &Poly) -> usize {
    cost.degree() + usize::from(cost.monomials().any(|it| it.logs() > 0))
}

/// How far the state has come since a variable was last scaled, as when an array doubles: the
/// relations that hold right after that.
fn resets(region: &Region) -> Vec<Atom> {
    let mut atoms = Vec::new();
    for id in region.nodes() {
        let Node::Assign { target, value, next } = &region.unit.graph[id] else { continue };
        if value.coefficient(*target).is_none_or(|by| by.abs() <= Rational::ONE) {
            continue;
        }
        for fact in region.unit.arriving(id, *next, region.problem.search).iter() {
            if fact.mentions(*target) && fact.terms().len() > 1 {
                atoms.extend([-fact, fact.clone()].map(Atom::of_max));
            }
        }
    }
    atoms
}

/// Roughly what a node costs.
fn costs(region: &Region, id: NodeId) -> Poly {
    let Region { unit, problem, .. } = region;
    match &unit.graph[id] {
        Node::Tick { amount, .. } if unit.post.is_none() => Poly::max(&amount.numerator),
        // The full repertoire has the exact odds.
        Node::Coin { .. } | Node::Sample { .. } if problem.is_full() => Poly::default(),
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
        | Node::Abort => Poly::default(),
    }
}

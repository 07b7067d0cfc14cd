//! The atoms that a loop or a recursive procedure may need.

use std::rc::Rc;
use std::sync::Arc;

use super::pull::{Region, normalized, upper_bounds};
use crate::algebra::{Atom, Linear, Logarithm, Monomial, Poly, Rational, Var};
use crate::ir::{Node, NodeId};
use crate::linprog::Polyhedron;

/// A variable with at most this many values gets an indicator for each.
const MAX_STATES: i64 = 12;
/// A remainder gets an indicator for each of its values up to this modulus.
const MAX_MODULUS: i64 = 8;
/// A step of more than this leaves the guard's own term out: it would only split the range.
const MAX_NARROW_OVERSHOOT: i64 = 64;
const MAX_SEEDS: usize = 48;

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
    /// Not yet looked at by [`Candidates::closed`].
    fresh: Vec<(Atom, Role)>,
}

impl Candidates {
    /// What the region needs for its own cost, given the same for the loops inside it.
    pub(super) fn of(region: &Region, inner: &[(NodeId, Rc<Candidates>)]) -> Self {
        let mut this = Self::default();
        this.add_guards(region, inner);

        let mut amounts: Vec<_> = region
            .nodes()
            .flat_map(|id| costs(region, id).into_iter().map(move |it| (id, it)))
            .collect();
        let mut hunches = Vec::new();
        for (head, candidates) in inner {
            for Candidate { atom, role, .. } in &candidates.list {
                let list =
                    if *role <= Role::Branch && !matches!(atom, Atom::Step(_) | Atom::Whole(_)) {
                        &mut amounts
                    } else {
                        &mut hunches
                    };
                list.push((*head, atom.clone()));
            }
        }
        this.add_amounts(region, &amounts);
        hunches.retain(|(_, atom)| matches!(atom, Atom::Max(_)));
        this.extend(region.pull_to_head(hunches), Role::Fact);
        for hint in &region.unit.graph.body.hints {
            this.extend([hint.clone(), hint.shifted(1)].map(Atom::of_max), Role::Amount);
        }
        this.extend(
            region.pull_to_head(region.nodes().flat_map(|id| remainders(region, id))),
            Role::Branch,
        );
        let known = region.facts().iter().filter(|fact| !region.facts().is_equation(fact));
        this.extend(known.cloned().map(Atom::of_max).filter(|it| region.changes(it)), Role::Fact);
        this.states = states(region);
        this.closed(region)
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
        // An amount is the distance to an exit, plus what is left of it there.
        let distances = self.list.iter().map(|it| (&it.atom, it.role)).chain(self.fresh.iter().map(|it| (&it.0, it.1)));
        let distances = distances.filter(|(atom, role)| *role == Role::Progress && matches!(atom, Atom::Max(_)));
        let exits: Vec<_> = distances.flat_map(|(atom, _)| atom.forms()).map(|form| -form).collect();
        let left = amounts.iter().flat_map(|it| upper_bounds(it, &exits, &|var| region.is_changed(var)));
        let left: Vec<_> = left.filter(|atom| !region.changes(atom)).collect();
        self.extend(amounts, Role::Amount);
        self.extend(left, Role::Image);
        let ceilings = seeds.iter().flat_map(|(id, atom)| {
            let bounds = upper_bounds(atom, region.unit.facts(*id), &|var| region.is_changed(var));
            bounds.into_iter().map(move |bound| (*id, bound))
        });
        self.extend(region.pull_to_head(ceilings), Role::Image);
    }

    /// Each guard `g >= 0` gives `max(0, g + 1)`, and more by what an iteration does to that.
    fn add_guards(&mut self, region: &Region, inner: &[(NodeId, Rc<Candidates>)]) {
        let mut guards = guards(region);
        guards.sort_by_key(|guard| guard.2);
        guards.truncate(MAX_SEEDS);
        let pulled =
            region.pull_each(guards.iter().map(|(id, form, _)| (*id, Atom::of_max(form.clone()))));
        let mut distances: Vec<(Linear, Role)> = Vec::new();
        for (tag, atoms) in pulled {
            for form in atoms.iter().flat_map(Atom::forms).filter(|it| !it.is_constant()) {
                let form = form.shifted(-1).tightened().shifted(1);
                if distances.iter().all(|known| known.0 != form) {
                    distances.push((form, guards[tag].2));
                }
            }
        }
        let inner_cycles = inner.iter().filter_map(|it| region.unit.order.cycle(it.0));
        let hidden: Vec<_> = inner_cycles.flat_map(|it| region.unit.changed(it.span)).collect();
        let has_hidden_steps = region.nodes().any(|id| match &region.unit.graph[id] {
            Node::Assign { target, value, .. } => {
                value.vars().any(|var| var != *target && hidden.contains(&var))
            }
            _ => false,
        });

        let atoms: Vec<_> = distances.iter().map(|it| Atom::of_max(it.0.clone())).collect();
        let mut once = region.iterate(&atoms);
        for (tag, (distance, role)) in distances.iter().enumerate() {
            let phase = Atom::Step(Arc::new(distance.shifted(-1)));
            if !region.changes(&atoms[tag]) {
                self.extend([phase], Role::LongShot);
                continue;
            }
            let next = once.remove(&tag).unwrap_or_default();
            let overshoot = overshoot(region, distance, &next);
            if overshoot > Rational::ONE {
                self.extend([Atom::of_max(distance.shifted(&overshoot - Rational::ONE))], *role);
            }
            let is_wide = overshoot > MAX_NARROW_OVERSHOOT.into();
            self.extend([atoms[tag].clone()], if is_wide { Role::LongShot } else { *role });
            self.extend(
                next.iter().flat_map(Atom::forms).flat_map(|it| logarithms(distance, it)),
                *role,
            );

            // Where the last step can be of any size, being in the loop at all has its own price.
            let is_regular = !has_hidden_steps
                && next.iter().flat_map(Atom::forms).all(|it| it.is_parallel(distance));
            let is_priced = *role == Role::Progress && (!is_regular || next.is_empty());
            self.extend([phase], if is_priced { Role::Branch } else { Role::LongShot });
            if *role == Role::Progress {
                self.extend(upper_bounds(&atoms[tag], region.facts(), &|_| true), Role::Fact);
            }
            let vars = distance.vars().filter(|var| region.is_changed(*var)).map(Linear::from);
            self.extend(vars.flat_map(|var| [-&var, var]).map(Atom::of_max), Role::LongShot);
        }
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
                    _ => (false, false),
                };
                if is_idle || !atom.vars().all(|var| region.unit.live.is_live(region.head, var)) {
                    continue;
                }
                if role <= Role::Branch
                    && matches!(atom, Atom::Max(_) | Atom::Log(_))
                    && added.len() < MAX_SEEDS
                {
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
            self.extend(images.into_iter().filter(is_new), *role);
        }
        let mut seeds = Vec::new();
        for id in region.nodes() {
            for (var, value) in assignments(region, id) {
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

/// The assignments that a node makes, a recursive call's to the parameters included.
fn assignments(region: &Region, id: NodeId) -> Vec<(Var, Linear)> {
    match &region.unit.graph[id] {
        Node::Assign { target, value, .. } => vec![(*target, value.clone())],
        Node::Call { arguments, .. }
            if region.is_procedure
                && region.problem.own_callee(region.unit, id) == Some(region.index) =>
        {
            (0..).map(Var).zip(arguments.iter().cloned()).collect()
        }
        _ => Vec::new(),
    }
}

/// For each way out of a test that goes on repeating: how far the test is from the other way.
fn guards(region: &Region) -> Vec<(NodeId, Linear, Role)> {
    let Region { unit, problem, .. } = region;
    let mut repeats = vec![false; unit.graph.body.nodes.len()];
    for id in unit.order.nodes(region.span.clone()).iter().rev() {
        repeats[id.index()] = !region.is_procedure
            || problem.own_callee(unit, *id).is_some()
            || unit.graph[*id].successors().any(|next| repeats[next.index()]);
    }
    let inner: Vec<_> = unit.order.cycles(region.span.start + 1..region.span.end).collect();
    let mut guards = Vec::new();
    for id in region.nodes() {
        let sides = match &unit.graph[id] {
            Node::Test { form, then, otherwise } => {
                [(form.clone(), *then, *otherwise), (form.complement(), *otherwise, *then)]
            }
            Node::Coin { chance, .. }
                if !chance.numerator.is_constant() || !chance.denominator.is_constant() =>
            {
                let against = &chance.denominator - &chance.numerator;
                guards.extend(
                    [chance.numerator.clone(), against].map(|form| (id, form, Role::Branch)),
                );
                continue;
            }
            _ => continue,
        };
        let is_inner = inner.iter().any(|cycle| unit.order.contains(&cycle.span, id));
        for (form, next, other) in sides {
            let is_exit = !repeats[other.index()];
            if repeats[next.index()] && !unit.facts(next).is_absurd() && (is_exit || !is_inner) {
                guards.push((
                    id,
                    form.tightened().shifted(1),
                    if is_exit { Role::Progress } else { Role::Branch },
                ));
            }
        }
    }
    guards
}

/// The most that `distance` can fall before it is tested again, given its images after one iteration.
fn overshoot(region: &Region, distance: &Linear, next: &[Atom]) -> Rational {
    let fall = |images: &[Atom]| {
        let parallel = images.iter().flat_map(Atom::forms).filter(|it| it.is_parallel(distance));
        parallel.map(|image| (distance.offset() - image.offset()).ceil()).max()
    };
    // Counters that take turns come back after two iterations.
    let twice = || fall(&region.iterate(next).into_values().flatten().collect::<Vec<_>>());
    fall(next).or_else(twice).unwrap_or_default()
}

/// Logarithms that count the iterations, if one iteration scales a part of `distance`.
fn logarithms(distance: &Linear, next: &Linear) -> Vec<Atom> {
    let log = |above, below| Atom::Log(Arc::new(Logarithm { above, below }));
    let moved = distance.terms().iter().filter(|(var, by)| next.coefficient(*var) != Some(by));
    let part = Linear::new(moved.cloned().collect(), Rational::ZERO);
    let rest = distance - &part;
    let Some((var, by)) = part.terms().first() else { return Vec::new() };
    let Some(ratio) = next.coefficient(*var).map(|new| new / by).filter(Rational::is_positive)
    else {
        return Vec::new();
    };
    let Some(shift) = (next - &rest - part.scaled(&ratio)).as_constant().cloned() else {
        return Vec::new();
    };
    let one = Linear::constant(1);
    if ratio < Rational::ONE {
        // Scaled so that the last iteration still has a whole step's worth to pay with.
        let factor = ratio.recip();
        let mut logs =
            vec![log(distance.scaled(&factor), one.clone()), log(distance.shifted(1), one.clone())];
        logs.extend([log(part.scaled(&factor), one.clone()), log(part, one)]);
        return logs;
    }
    // The part is subtracted and grows: `i` becomes `k·i + c`, so `i + c/(k − 1)` grows k-fold.
    let origin = -shift / (&ratio - Rational::ONE);
    let below = (-part).shifted(origin.clone());
    vec![log(rest.shifted(origin - Rational::ONE).scaled(&ratio), below)]
}

/// The atoms of what a node costs.
fn costs(region: &Region, id: NodeId) -> Vec<Atom> {
    let Region { unit, problem, .. } = region;
    match &unit.graph[id] {
        Node::Tick { amount, .. } if unit.post.is_none() => {
            vec![Atom::of_max(amount.numerator.clone())]
        }
        // A rare step takes as many tries as its odds are long.
        Node::Coin { chance, .. } if !chance.denominator.is_constant() => {
            vec![Atom::of_max(chance.denominator.clone())]
        }
        Node::Sample { distribution: crate::ir::Distribution::Uniform { low, high }, .. }
            if !low.is_parallel(high) =>
        {
            vec![Atom::of_max((high - low).shifted(1))]
        }
        Node::Call { .. } if unit.post.is_none() && problem.own_callee(unit, id).is_none() => {
            let cost = problem.specification(unit, id, None).map(|it| it.pre).unwrap_or_default();
            cost.atoms().filter_map(|atom| region.at_call(id, atom)).collect()
        }
        _ => Vec::new(),
    }
}

/// An indicator for each value of a small remainder that matters.
fn remainders(region: &Region, id: NodeId) -> Vec<(NodeId, Atom)> {
    let Node::Divide { remainder, dividend, divisor, next, .. } = &region.unit.graph[id] else {
        return Vec::new();
    };
    let modulus = divisor.as_constant().and_then(Rational::to_i64).filter(|it| *it <= MAX_MODULUS);
    let modulus = modulus.filter(|_| region.unit.live.is_live(*next, *remainder)).unwrap_or(0);
    let indicator = |residue| {
        Atom::Whole(Arc::new(dividend.shifted(residue).scaled(&Rational::new(1, modulus))))
    };
    (0..modulus).map(|residue| (id, indicator(residue))).collect()
}

/// An indicator for each state of the variables with few values. A loop that only counts needs none.
fn states(region: &Region) -> Vec<Monomial> {
    let graph = &region.unit.graph;
    let forks = region
        .nodes()
        .filter(|id| graph[*id].edges().len() > 1 || matches!(graph[*id], Node::Sample { .. }));
    if forks.count()
        <= region
            .unit
            .order
            .nodes(region.span.clone())
            .iter()
            .filter(|id| region.unit.order.cycle(**id).is_some())
            .count()
    {
        return Vec::new();
    }
    let mut polyhedron = Polyhedron::new(region.facts(), region.problem.search.allowance);
    let mut spaces: Vec<Vec<Poly>> = Vec::new();
    for var in region.changed.iter().filter(|var| region.unit.live.is_live(region.head, **var)) {
        let form = Linear::from(*var);
        let (Some(low), Some(high)) = (polyhedron.bound(&form), polyhedron.bound(&-&form)) else {
            continue;
        };
        let Some(last) =
            (low.offset() + high.offset()).to_i64().filter(|it| (1..MAX_STATES).contains(it))
        else {
            continue;
        };
        let state = |k: i64| match k {
            0 => Poly::step(&-&low),
            _ if k == last => Poly::step(&-&high),
            _ => Poly::step(&low.shifted(-k)) * Poly::step(&-low.shifted(-k)),
        };
        spaces.push((0..=last).map(state).collect());
    }
    let count = spaces.iter().fold(1, |count: usize, space| count.saturating_mul(space.len()));
    let states = if count <= 2 * MAX_STATES as usize {
        let product = |all: Vec<Poly>, space: Vec<Poly>| {
            all.iter().flat_map(|a| space.iter().map(move |b| a * b)).collect()
        };
        spaces.into_iter().reduce(product).unwrap_or_default()
    } else {
        spaces.into_iter().min_by_key(Vec::len).unwrap_or_default()
    };
    states.iter().flat_map(Poly::monomials).cloned().collect()
}

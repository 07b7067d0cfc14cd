//! Pulls atoms back through a loop's body, or a recursive procedure's, to its head.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use crate::algebra::{Atom, Context, Linear, Logarithm, Monomial, Rational, Var};
use crate::check::Demand;
use crate::facts::Cycle;
use crate::infer::{Problem, Unit};
use crate::ir::{Distribution, Law, Node, NodeId, Step};
use crate::linprog::Polyhedron;

/// One atom may turn into this many.
const MAX_IMAGES: usize = 10;

/// Code that repeats: its back edges are the jumps to its head, or its recursive calls.
pub(super) struct Region<'a> {
    pub problem: &'a Problem<'a>,
    pub index: usize,
    pub unit: &'a Unit,
    pub head: NodeId,
    pub span: Range<usize>,
    /// Sorted.
    pub changed: Vec<Var>,
    pub is_procedure: bool,
}

/// Atoms, each under the number of the seed that it comes from. Their forms are not normalised,
/// so that scaling shows.
pub(super) type Images = BTreeMap<usize, Vec<Atom>>;

impl<'a> Region<'a> {
    pub(super) fn of_cycle(problem: &'a Problem, index: usize, cycle: &Cycle) -> Self {
        let (unit, span) = (&problem.units[index], cycle.span.clone());
        let changed = unit.changed(span.clone());
        Self { problem, index, unit, head: cycle.head, span, changed, is_procedure: false }
    }

    pub(super) fn of_procedure(problem: &'a Problem, index: usize) -> Self {
        let unit = &problem.units[index];
        let mut changed = unit.changed(unit.order.all());
        for id in
            unit.reached(unit.order.all()).filter(|id| problem.own_callee(unit, *id).is_some())
        {
            let inputs = unit.graph.call_site(id).map(|site| site.inputs).unwrap_or_default();
            let parameters = (0..unit.graph.interface.parameters).map(Var::new);
            changed
                .extend(parameters.filter(|var| inputs.get(var.index()) != Some(&(*var).into())));
        }
        changed.sort_unstable();
        changed.dedup();
        let (head, span) = (unit.graph.body.entry, unit.order.all());
        Self { problem, index, unit, head, span, changed, is_procedure: true }
    }

    pub(super) fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> + 'a {
        self.unit.reached(self.span.clone())
    }

    pub(super) fn inner_cycles(&self) -> impl Iterator<Item = Cycle> + 'a {
        let unit = self.unit;
        let cycles = unit.order.cycles(self.span.start + 1..self.span.end);
        cycles.filter(|cycle| !unit.facts(cycle.head).is_absurd())
    }

    /// The assignments that a node makes, a recursive call's to the parameters included.
    pub(super) fn assignments(&self, id: NodeId) -> Vec<(Var, Linear)> {
        let is_back_edge =
            self.is_procedure && self.problem.own_callee(self.unit, id) == Some(self.index);
        match &self.unit.graph[id] {
            Node::Assign { target, value, .. } => vec![(*target, value.clone())],
            Node::Call { arguments, .. } if is_back_edge => {
                (0..).map(Var).zip(arguments.iter().cloned()).collect()
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn facts(&self) -> &'a Context {
        self.unit.facts(self.head)
    }

    pub(super) fn is_changed(&self, var: Var) -> bool {
        self.changed.binary_search(&var).is_ok()
    }

    pub(super) fn changes(&self, atom: &Atom) -> bool {
        atom.vars().any(|var| self.is_changed(var))
    }

    /// What atoms at nodes are in terms of the state at the head.
    pub(super) fn pull_to_head(
        &self,
        seeds: impl IntoIterator<Item = (NodeId, Atom)>,
    ) -> Vec<Atom> {
        self.pull_each(seeds).into_values().flatten().collect()
    }

    pub(super) fn pull_each(&self, seeds: impl IntoIterator<Item = (NodeId, Atom)>) -> Images {
        let mut at = BTreeMap::<NodeId, Images>::new();
        for (tag, (id, atom)) in seeds.into_iter().enumerate() {
            at.entry(id).or_default().insert(tag, vec![atom]);
        }
        if at.is_empty() { Images::new() } else { self.pull(at, &Images::new()) }
    }

    /// What atoms at the head after one more iteration are in terms of the state before it.
    pub(super) fn iterate(&self, atoms: &[Atom]) -> Images {
        let moving = atoms.iter().enumerate().filter(|(_, atom)| self.changes(atom));
        let back: Images = moving.map(|(tag, atom)| (tag, vec![atom.clone()])).collect();
        if back.is_empty() { back } else { self.pull(BTreeMap::new(), &back) }
    }

    /// The atoms at the entries of the group's members, pulled back from the calls of them.
    pub(super) fn through_calls(&self, atoms_of: &dyn Fn(usize) -> Vec<Atom>) -> Vec<Atom> {
        let calls =
            self.nodes().filter_map(|id| Some((id, self.problem.own_callee(self.unit, id)?)));
        let seeds = calls.flat_map(|(id, callee)| {
            atoms_of(callee)
                .into_iter()
                .filter_map(move |atom| Some((id, self.at_call(id, &atom)?)))
        });
        self.pull_to_head(seeds.collect::<Vec<_>>())
    }

    /// An atom over a callee's inputs, in the caller's variables.
    pub(super) fn at_call(&self, id: NodeId, atom: &Atom) -> Option<Atom> {
        let site = self.unit.graph.call_site(id)?;
        let is_frame = |var: Var| {
            self.is_procedure && self.unit.graph.interface.frame().contains(&var.index())
        };
        let is_given = atom.vars().all(|var| site.input(var).is_some() || is_frame(var));
        is_given
            .then(|| images(atom, |form| vec![form.substitute(&|var| site.input(var))]).pop())?
    }

    /// Inner loops are passed as if they ran no times; their own atoms come in as seeds.
    fn pull(&self, mut at: BTreeMap<NodeId, Images>, back: &Images) -> Images {
        if !self.problem.search.allowance.spend(self.span.len()) {
            return Images::new();
        }
        let mut done = BTreeMap::<NodeId, Images>::new();
        for id in self.nodes().rev() {
            let mut here = at.remove(&id).unwrap_or_default();
            let mut add = |tag: usize, atoms: Vec<Atom>| {
                atoms.into_iter().for_each(|it| insert(here.entry(tag).or_default(), it))
            };
            if self.is_procedure && self.problem.own_callee(self.unit, id).is_some() {
                back.iter().for_each(|(tag, atoms)| {
                    add(*tag, atoms.iter().filter_map(|it| self.at_call(id, it)).collect())
                });
            }
            let after = |next: NodeId| match next == self.head {
                true => Some(back),
                false if self.unit.order.contains(&self.span, next) => done.get(&next),
                false => at.get(&next),
            };
            if self.unit.graph[id]
                .successors()
                .any(|next| after(next).is_some_and(|it| !it.is_empty()))
            {
                for step in self.unit.graph.steps(id, 0) {
                    if self.unit.facts(id).and(&step.guard).is_absurd() {
                        continue;
                    }
                    for (tag, atoms) in after(step.next).into_iter().flatten() {
                        self.problem.search.allowance.spend(atoms.len());
                        atoms.iter().for_each(|atom| add(*tag, self.before(id, &step, atom)));
                    }
                }
            }
            done.insert(id, here);
        }
        done.remove(&self.head).unwrap_or_default()
    }

    fn before(&self, id: NodeId, step: &Step, atom: &Atom) -> Vec<Atom> {
        if !atom.vars().any(|var| step.value(var).is_some()) {
            let mut atoms = vec![atom.clone()];
            // A test may be all that bounds a value which the adversary has picked.
            let picked = |var: Var| self.is_picked(var);
            if step.updates.is_empty()
                && step
                    .guard
                    .iter()
                    .flat_map(Linear::vars)
                    .any(|it| atom.mentions(it) && picked(it))
            {
                atoms.extend(upper_bounds(atom, &step.guard, &picked));
            }
            return atoms;
        }
        if let Some(site) = self.unit.graph.call_site(id) {
            let supplied = || {
                let demand = Demand::new(&site, atom.normalized().monomials().next()?)?;
                demand.instantiate(
                    &site,
                    &self.problem.specification(self.unit, id, Some(&demand.post))?.pre,
                )
            };
            // A recursive call may leave a global as it is, or return a constant.
            let unchanged = || {
                let result = self.unit.graph[id].targets().next();
                images(atom, |form| {
                    vec![form.substitute(&|var| (Some(var) == result).then(Linear::default))]
                })
            };
            return supplied().map_or_else(unchanged, |pre| pre.atoms().cloned().collect());
        }
        let mut atoms = images(atom, |form| {
            let form = form.substitute(&|var| step.value(var));
            let mut forms = without_ghosts(&form, &step.guard, step.law.as_slice());
            forms.extend(without_ghosts(&-&form, &step.guard, &[]).iter().map(|it| -it));
            forms
        });
        // A factor with few values scales the other one.
        if let Node::Multiply { target, left, right, .. } = &self.unit.graph[id] {
            let mut facts = Polyhedron::new(self.unit.facts(id), self.problem.search.allowance);
            for (factor, other) in [(left, right), (right, left)] {
                if let Some(most) = facts.minimum(&-factor) {
                    let product = other.scaled(&-most);
                    atoms.extend(images(atom, |form| vec![form.replace(*target, &product)]));
                }
            }
        }
        if let Some((target, mean)) = variable_mean(&self.unit.graph[id]) {
            atoms.extend(images(atom, |form| vec![form.replace(target, &mean)]));
        }
        atoms
    }

    /// Whether the variable may hold a value that no linear form describes.
    fn is_picked(&self, var: Var) -> bool {
        self.unit.picked.binary_search(&var).is_ok()
    }
}

/// For a sample whose range has a variable width: its target, and its mean if that is linear.
pub(super) fn variable_mean(node: &Node) -> Option<(Var, Linear)> {
    let Node::Sample { target, distribution, .. } = node else { return None };
    let mean = match distribution {
        Distribution::Uniform { low, high } if !low.is_parallel(high) => {
            (low + high).scaled(&Rational::new(1, 2))
        }
        Distribution::Binomial { tries, chance } if !tries.is_constant() => {
            tries.scaled(&(chance.numerator.as_constant()? / chance.denominator.as_constant()?))
        }
        _ => return None,
    };
    Some((*target, mean))
}

/// Of atoms that differ only in their constants, keeps the lowest and the highest.
fn insert(atoms: &mut Vec<Atom>, atom: Atom) {
    if atoms.contains(&atom) {
        return;
    }
    let is_like = |other: &Atom| {
        std::mem::discriminant(other) == std::mem::discriminant(&atom)
            && other.forms().zip(atom.forms()).all(|(a, b)| a.is_parallel(b))
    };
    let mut like: Vec<_> = atoms.extract_if(.., |other| is_like(other)).collect();
    if !like.is_empty() || atoms.len() < MAX_IMAGES {
        like.push(atom);
        like.sort_unstable();
        if like.len() > 2 {
            like.remove(1);
        }
    }
    atoms.append(&mut like);
}

/// The atoms of the same kind over what `map` makes of the forms.
pub(super) fn images(atom: &Atom, map: impl Fn(&Linear) -> Vec<Linear>) -> Vec<Atom> {
    let each = |form, make: fn(Arc<Linear>) -> Atom| {
        map(form).into_iter().map(Arc::new).map(make).collect()
    };
    match atom {
        Atom::Unknown(_) => Vec::new(),
        Atom::Var(var) => {
            let form = Linear::from(*var);
            map(&form).into_iter().chain(map(&-form)).map(Atom::of_max).collect()
        }
        Atom::Max(form) => each(form, Atom::Max),
        Atom::Step(form) => each(form, Atom::Step),
        Atom::Frac(form) => each(form, Atom::Frac),
        Atom::Log(log) => {
            // A lower bound on the divisor is an upper bound on the quotient.
            let belows = if log.below.is_constant() { Vec::new() } else { map(&-&log.below) };
            let belows: Vec<_> = belows.iter().map(|it| -it).collect();
            let belows = if belows.is_empty() { vec![Linear::constant(1)] } else { belows };
            let with = |above: Linear| {
                belows.iter().map(move |it| {
                    Atom::Log(Arc::new(Logarithm { above: above.clone(), below: it.clone() }))
                })
            };
            map(&log.above).into_iter().flat_map(with).collect()
        }
    }
}

/// Atoms at least as large as this one where the facts hold, with a chosen variable cancelled.
pub(super) fn upper_bounds(
    atom: &Atom,
    facts: &[Linear],
    is_chosen: &dyn Fn(Var) -> bool,
) -> Vec<Atom> {
    if matches!(atom, Atom::Step(_) | Atom::Frac(_)) {
        return Vec::new();
    }
    let mut atoms = images(atom, |form| {
        let vars = form.vars().filter(|var| is_chosen(*var));
        let bounds =
            vars.flat_map(|var| facts.iter().filter_map(move |fact| form.cancel(var, fact)));
        let bounds: Vec<_> =
            bounds.filter(|it| it.terms().len() <= form.terms().len().max(2)).collect();
        if bounds.is_empty() && matches!(atom, Atom::Log(_)) { vec![form.clone()] } else { bounds }
    });
    atoms.retain(|other| other != atom);
    atoms
}

/// Upper bounds on a form that mention no ghost. For a ghost that is a product, the factors stand in.
pub(super) fn without_ghosts(form: &Linear, guard: &Context, laws: &[Law]) -> Vec<Linear> {
    let (mut found, mut pending) = (Vec::new(), vec![(form.clone(), 0)]);
    while let Some((form, depth)) = pending.pop().filter(|_| found.len() < MAX_IMAGES) {
        let Some(ghost) = form.vars().find(|var| var.is_ghost()) else {
            found.push(form);
            continue;
        };
        if depth == 4 {
            continue;
        }
        let mut bounds: Vec<_> = guard.iter().filter_map(|fact| form.cancel(ghost, fact)).collect();
        for law in laws.iter().filter(|law| law.product == ghost.into()) {
            bounds.extend([&law.left, &law.right].into_iter().flat_map(|it| [it.clone(), -it]));
            bounds.push(form.replace(ghost, &Linear::default()));
        }
        pending.extend(bounds.into_iter().take(MAX_IMAGES).map(|bound| (bound, depth + 1)));
    }
    found
}

/// The atom as base functions spell it; `None` for a constant.
pub(super) fn normalized(atom: &Atom) -> Option<Atom> {
    let poly = atom.normalized();
    let atom = poly.monomials().next().and_then(|monomial: &Monomial| monomial.first())?;
    atom.vars().next().map(|_| atom.clone())
}

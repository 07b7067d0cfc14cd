//! Pulls atoms back through a loop's body, or a recursive procedure's, to its head.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::forms::{MAX_IMAGES, images, upper_bounds, without_ghosts};
use crate::algebra::{Atom, Context, Linear, Rational, Var};
use crate::check::Demand;
use crate::facts::Cycle;
use crate::infer::{Problem, Unit};
use crate::ir::{CallSite, Distribution, Node, NodeId, Step};
use crate::linprog::Polyhedron;

/// Whoever makes a region passes over it a few times, and so over a node once for each loop around it.
const WORK_FOR_A_NODE: usize = 2;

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
        problem.search.allowance.spend(WORK_FOR_A_NODE * span.len());
        let changed = unit.changed(span.clone());
        Self { problem, index, unit, head: cycle.head, span, changed, is_procedure: false }
    }

    pub(super) fn of_procedure(problem: &'a Problem, index: usize) -> Self {
        let unit = &problem.units[index];
        let changed = problem.changed_by_recursion(unit);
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
                self.unit.graph.body.vars().zip(arguments.iter().cloned()).collect()
            }
            Node::Skip { .. }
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
            | Node::Abort => Vec::new(),
        }
    }

    pub(super) fn facts(&self) -> &'a Context {
        self.unit.facts(self.head)
    }

    pub(super) fn is_changed(&self, var: Var) -> bool {
        self.changed.binary_search(&var).is_ok()
    }

    pub(super) fn is_fixed(&self, form: &Linear) -> bool {
        !form.vars().any(|var| self.is_changed(var))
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
        if at.is_empty() { Images::new() } else { self.pull(at, Images::new()) }
    }

    /// What atoms at the head after one more iteration are in terms of the state before it.
    pub(super) fn iterate(&self, atoms: &[Atom]) -> Images {
        let moving = atoms.iter().enumerate().filter(|(_, atom)| self.changes(atom));
        let back: Images = moving.map(|(tag, atom)| (tag, vec![atom.clone()])).collect();
        if back.is_empty() { back } else { self.pull(BTreeMap::new(), back) }
    }

    /// The atoms at the entries of the group's members, pulled back from the calls of them.
    pub(super) fn through_calls(&self, atoms_of: &dyn Fn(usize) -> Vec<Atom>) -> Vec<Atom> {
        let mut seeds = Vec::new();
        for id in self.nodes() {
            let Some(callee) = self.problem.own_callee(self.unit, id) else { continue };
            for atom in atoms_of(callee) {
                seeds.extend(self.at_call(id, &atom).map(|atom| (id, atom)));
            }
        }
        self.pull_to_head(seeds)
    }

    /// An atom over a callee's inputs, in the caller's variables.
    pub(super) fn at_call(&self, id: NodeId, atom: &Atom) -> Option<Atom> {
        let site = self.unit.graph.call_site(id)?;
        let is_frame = |var: Var| {
            self.is_procedure && self.unit.graph.interface.frame().contains(&var.index())
        };
        if !atom.vars().all(|var| site.input(var).is_some() || is_frame(var)) {
            return None;
        }
        images(atom, |form| vec![form.substitute(&|var| site.input(var))]).pop()
    }

    /// Inner loops are passed as if they ran no times; their own atoms come in as seeds.
    fn pull(&self, at: BTreeMap<NodeId, Images>, back: Images) -> Images {
        if !self.problem.search.allowance.spend(self.span.len()) {
            return Images::new();
        }
        let back = &Rc::new(back);
        let mut at: BTreeMap<_, _> = at.into_iter().map(|(id, it)| (id, Rc::new(it))).collect();
        let mut done = FxHashMap::<NodeId, Rc<Images>>::default();
        for id in self.nodes().rev() {
            let mut here = at.remove(&id).map(Rc::unwrap_or_clone).unwrap_or_default();
            if self.is_procedure && self.problem.own_callee(self.unit, id).is_some() {
                for (tag, atoms) in back.iter() {
                    add(&mut here, *tag, atoms.iter().filter_map(|it| self.at_call(id, it)));
                }
            }
            let after = |next| match next == self.head {
                true => Some(back),
                false if self.unit.order.contains(&self.span, next) => done.get(&next),
                false => at.get(&next),
            };
            if here.is_empty()
                && let Some(same) = self.passed_on(id, after)
            {
                done.insert(id, same.clone());
                continue;
            }
            self.pull_through(id, &mut here, after);
            done.extend((!here.is_empty()).then(|| (id, Rc::new(here))));
        }
        done.remove(&self.head).map(Rc::unwrap_or_clone).unwrap_or_default()
    }

    /// The images after a node, if it has one way on and leaves them alone.
    fn passed_on<'b>(
        &self,
        id: NodeId,
        after: impl Fn(NodeId) -> Option<&'b Rc<Images>>,
    ) -> Option<&'b Rc<Images>> {
        let node = &self.unit.graph[id];
        let [&next] = node.edges()[..] else { return None };
        let images = after(next).filter(|_| node.callee().is_none())?;
        let mut atoms = images.values().flatten();
        let is_touched = atoms.any(|atom| node.targets().any(|var| atom.mentions(var)));
        (!is_touched).then_some(images)
    }

    /// Adds to the images before a node those that come from `after` it.
    fn pull_through<'b>(
        &self,
        id: NodeId,
        here: &mut Images,
        after: impl Fn(NodeId) -> Option<&'b Rc<Images>>,
    ) {
        if self.unit.graph[id].successors().all(|next| after(next).is_none_or(|it| it.is_empty())) {
            return;
        }
        for step in self.unit.graph.steps(id, 0) {
            if step.guard.iter().any(|form| self.unit.facts(id).excludes(form)) {
                continue;
            }
            for (tag, atoms) in after(step.next).into_iter().flat_map(|it| it.iter()) {
                self.problem.search.allowance.spend(atoms.len());
                add(here, *tag, atoms.iter().flat_map(|atom| self.before(id, &step, atom)));
            }
        }
    }

    fn before(&self, id: NodeId, step: &Step, atom: &Atom) -> Vec<Atom> {
        if !atom.vars().any(|var| step.value(var).is_some()) {
            let mut atoms = vec![atom.clone()];
            // A test may be all that bounds a value which the adversary has picked.
            let mut tested = step.guard.iter().flat_map(Linear::vars);
            if step.updates.is_empty() && tested.any(|it| atom.mentions(it) && self.is_picked(it)) {
                atoms.extend(upper_bounds(atom, &step.guard, &|var| self.is_picked(var)));
            }
            return atoms;
        }
        if let Some(site) = self.unit.graph.call_site(id) {
            if let Some(atoms) = self.supplied(id, &site, atom) {
                return atoms;
            }
            // A recursive call may leave a global as it is, or return a constant.
            return match self.unit.graph[id].targets().next() {
                Some(result) => images(atom, |form| vec![form.replace(result, &Linear::default())]),
                None => images(atom, |form| vec![form.clone()]),
            };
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

    /// The atoms that a callee asks for, to provide this one after the call.
    fn supplied(&self, id: NodeId, site: &CallSite, atom: &Atom) -> Option<Vec<Atom>> {
        let demand = Demand::new(site, atom.normalized().monomials().next()?)?;
        let specification = self.problem.specification(self.unit, id, Some(&demand.post))?;
        Some(demand.instantiate(site, &specification.pre)?.atoms().cloned().collect())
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
        Distribution::Uniform { low, high } | Distribution::Continuous { low, high }
            if !low.is_parallel(high) =>
        {
            (low + high).scaled(&Rational::new(1, 2))
        }
        Distribution::Binomial { tries, chance } if !tries.is_constant() => {
            tries.scaled(&(chance.numerator.as_constant()? / chance.denominator.as_constant()?))
        }
        Distribution::Uniform { .. }
        | Distribution::Continuous { .. }
        | Distribution::Binomial { .. }
        | Distribution::Hypergeometric { .. } => return None,
    };
    Some((*target, mean))
}

fn add(images: &mut Images, tag: usize, atoms: impl Iterator<Item = Atom>) {
    for atom in atoms {
        insert(images.entry(tag).or_default(), atom);
    }
}

/// Of atoms that differ only in their constants, keeps the lowest and the highest.
fn insert(atoms: &mut Vec<Atom>, atom: Atom) {
    if atoms.contains(&atom) {
        return;
    }
    if atoms.is_empty() {
        return atoms.push(atom);
    }
    let mut like: SmallVec<[_; 3]> =
        atoms.extract_if(.., |other| other.is_parallel(&atom)).collect();
    if !like.is_empty() || atoms.len() < MAX_IMAGES {
        like.push(atom);
        like.sort_unstable();
        if like.len() > 2 {
            like.remove(1);
        }
    }
    atoms.extend(like);
}

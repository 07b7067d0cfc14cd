//! The remainders that variables keep all through a procedure: after `i = 1` and `i += 4`, and no
//! other assignment, `i` is always 1 above a multiple of 4.

use super::{Graph, Node};
use crate::algebra::{Linear, Rational, Var};

/// Each variable takes a pass over the nodes. With more of both together, nothing is known.
const MAX_SIZE: usize = 200_000;

/// By variable: what holds of every value that it is given; `None` if it is given none.
pub(crate) struct Congruences(Vec<Option<Class>>);

/// The numbers that differ from `residue` by a whole multiple of `modulus`, which may be 0.
#[derive(Clone, PartialEq)]
struct Class {
    residue: Rational,
    modulus: Rational,
}

impl Class {
    const ANY: Self = Self { residue: Rational::ZERO, modulus: Rational::ONE };

    fn join(&self, other: &Self) -> Self {
        let modulus = self.modulus.gcd(&other.modulus).gcd(&(&self.residue - &other.residue));
        Self { residue: self.residue.clone(), modulus }
    }
}

impl Congruences {
    pub(crate) fn of(graph: &Graph) -> Self {
        let is_small = graph.body.variables.len() * graph.body.nodes.len() <= MAX_SIZE;
        let is_input = |var| !is_small || is_read_unset(graph, var);
        let mut this =
            Self(graph.body.vars().map(|var| is_input(var).then_some(Class::ANY)).collect());
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for id in graph.ids() {
                let class = match &graph[id] {
                    Node::Assign { value, .. } => this.class(value),
                    _ => Some(Class::ANY),
                };
                let Some(class) = class else { continue };
                for target in graph.writes(id).into_iter().filter(|var| !var.is_real()) {
                    let old = &mut this.0[target.index()];
                    let new =
                        Some(old.as_ref().map_or_else(|| class.clone(), |it| it.join(&class)));
                    has_changed |= std::mem::replace(old, new.clone()) != new;
                }
            }
        }
        this
    }

    fn class(&self, form: &Linear) -> Option<Class> {
        if !form.is_whole() {
            return Some(Class::ANY);
        }
        let mut class = Class { residue: form.offset().clone(), modulus: Rational::ZERO };
        for (var, by) in form.terms() {
            let Class { residue, modulus } = self.0[var.index()].as_ref()?;
            class.residue += &(by * residue);
            class.modulus = class.modulus.gcd(&(by * modulus));
        }
        Some(if class.residue.is_huge() || class.modulus.is_huge() { Class::ANY } else { class })
    }

    /// The strongest fact that a test's holding shows: an odd form that is at least 0 is at least 1.
    pub(crate) fn sharpened(&self, fact: &Linear) -> Linear {
        let fact = fact.tightened();
        match self.class(&fact) {
            Some(Class { residue, modulus }) if modulus > Rational::ONE => {
                fact.shifted((&residue / &modulus).floor() * modulus - residue)
            }
            _ => fact,
        }
    }
}

/// Whether a run may read the variable before it has set it.
fn is_read_unset(graph: &Graph, var: Var) -> bool {
    let (mut pending, mut is_seen) = (vec![graph.body.entry], vec![false; graph.body.nodes.len()]);
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut is_seen[id.index()], true) {
            continue;
        }
        if graph[id].operands().iter().any(|form| form.mentions(var)) {
            return true;
        }
        if graph[id].targets().all(|target| target != var) {
            pending.extend(graph[id].successors());
        }
    }
    false
}

//! Leaves out the facts that cannot help, since each one makes a proof's linear program larger.

use smallvec::SmallVec;

use crate::algebra::{Context, Linear, Var};
use crate::linprog::{Allowance, Polyhedron};

/// For each fact that might go, every two of the others are compared.
const COMPARISONS_PER_UNIT: usize = 64;

/// The facts that say anything about `kept`, or could contradict each other. A fact says nothing
/// if some other variable can grow to satisfy it without harming any fact.
pub(super) fn binding(facts: &Context, kept: &[Var]) -> Context {
    let mut active = SmallVec::<[_; 16]>::from_iter(facts.iter());
    let (mut index, mut unchanged) = (0, 0);
    while unchanged < active.len() {
        index %= active.len();
        if is_binding(active[index], &active, kept) {
            (index, unchanged) = (index + 1, unchanged + 1);
        } else {
            active.remove(index);
            unchanged = 0;
        }
    }
    let mut active = active.into_iter().peekable();
    facts.filtered(|fact| active.next_if(|it| std::ptr::eq(*it, fact)).is_some())
}

fn is_binding(fact: &Linear, others: &[&Linear], kept: &[Var]) -> bool {
    fact.terms().iter().all(|(var, by)| {
        let mut slopes = others.iter().filter_map(|other| other.coefficient(*var));
        kept.contains(var) || slopes.any(|it| it.is_negative() != by.is_negative())
    })
}

/// The same integer points, without the facts that follow from the others.
pub(crate) fn irredundant(facts: &Context, allowance: &Allowance) -> Context {
    let mut kept = facts.clone();
    if !allowance.spend(facts.len().pow(3) / COMPARISONS_PER_UNIT) {
        return kept;
    }
    // Of two that can stand in for each other, the one with more variables goes.
    let mut candidates: Vec<_> = facts.iter().collect();
    candidates.sort_by_key(|fact| std::cmp::Reverse(fact.terms().len()));
    for fact in candidates {
        let others = kept.filtered(|other| other != fact);
        let relevant = binding(&others, &fact.vars().collect::<Vec<_>>());
        if Polyhedron::new(&relevant, allowance).minimum(fact).is_some_and(|it| fact.admits(&it)) {
            kept = others;
        }
    }
    kept
}

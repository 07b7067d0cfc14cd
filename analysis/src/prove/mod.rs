//! The search for proofs of inequalities.
//!
//! One method serves twice: on a goal with unknown coefficients it yields the constraints of a
//! linear program, and on a known goal a [`Proof`] for the checker.

mod cases;
mod handelman;
mod logs;

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::cases::Division;
use self::handelman::Cell;
use crate::algebra::{Atom, Context, Linear, Var};
use crate::check::{Claim, Proof, Prover};
use crate::linprog::{Allowance, Polyhedron, Program};

/// How often a refutation may branch on a variable with a fractional value.
const BRANCHING_DEPTH: usize = 3;
/// How many splits are remembered, and how many of them one proof may fall back on in a row.
const MAX_SPLITS: usize = 128;
const FALLBACK_DEPTH: usize = 16;
/// The ghosts that name floors are numbered from here.
const FIRST_FLOOR: u32 = 1 << 24;

pub(crate) struct Search<'a> {
    pub allowance: &'a Allowance<'a>,
    refutations: RefCell<FxHashMap<Context, Option<Arc<Proof>>>>,
    /// Where claims with unknowns have been split. A solution may rely on a split for an atom whose
    /// coefficient has come out as 0: `x(x − 1) >= 0` holds only if 0 and 1 are told apart.
    splits: RefCell<Vec<Linear>>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(allowance: &'a Allowance<'a>) -> Self {
        Self { allowance, refutations: RefCell::default(), splits: RefCell::default() }
    }

    pub(crate) fn splits(&self) -> Vec<Linear> {
        self.splits.borrow().clone()
    }

    /// Makes these the splits that proofs fall back on.
    pub(crate) fn recall(&self, splits: Vec<Linear>) {
        self.splits.replace(splits);
    }

    /// Adds constraints on the claim's unknowns under which it holds. `None` if work runs out.
    pub(crate) fn constrain(&self, claim: &Claim, program: &mut Program) -> Option<()> {
        let mut constrain = |cell: &Claim| {
            Cell::new(cell, self.allowance)?.constrain(program);
            Some(Arc::new(Proof::Evident))
        };
        self.by_cases(claim, &mut constrain).map(drop)
    }

    /// Divides the claim into cells, on each of which its goal is one polynomial.
    fn by_cases(
        &self,
        claim: &Claim,
        cell: &mut dyn FnMut(&Claim) -> Option<Arc<Proof>>,
    ) -> Option<Arc<Proof>> {
        self.allowance.spend(4 + claim.goal.terms().len()).then_some(())?;
        if let Some(refutation) = self.refute(&claim.facts) {
            return Some(refutation);
        }
        let claim = Claim { goal: claim.goal.pruned(&claim.facts), ..claim.clone() };
        if claim.goal.is_potential() {
            return Some(Arc::new(Proof::Evident));
        }
        let mut prove = |case: Claim| self.by_cases(&case, cell);
        Some(Arc::new(match cases::divide(&claim) {
            None => return cell(&claim),
            Some(Division::Sign(form)) => {
                if claim.goal.atoms().any(|atom| matches!(atom, Atom::Unknown(_))) {
                    self.remember(&form);
                }
                let holds = prove(claim.with(&form))?;
                Proof::Split { holds, fails: prove(claim.with(&form.complement()))?, form }
            }
            Some(Division::Equation(form, var)) => {
                Proof::Solve { then: prove(claim.replace(var, &form.solved_for(var)?))?, form, var }
            }
            Some(Division::Floor(form)) => {
                // Above any ghost of a term that has been pruned from the goal.
                let var =
                    claim.vars().chain([Var::ghost(FIRST_FLOOR)]).max().map(|it| Var(it.0 + 1))?;
                Proof::Floor { then: prove(claim.with_floor(&form, var)?)?, form, var }
            }
        }))
    }

    fn remember(&self, split: &Linear) {
        let mut splits = self.splits.borrow_mut();
        if splits.len() < MAX_SPLITS && !splits.contains(split) {
            splits.push(split.clone());
        }
    }

    fn prove_within(&self, claim: &Claim, depth: usize) -> Option<Arc<Proof>> {
        self.by_cases(claim, &mut |claim| {
            let cell = Cell::new(claim, self.allowance)?;
            if let Some(proof) = cell.prove(self.allowance) {
                let mut premises = cell.premises.into_iter();
                return premises
                    .try_fold(Arc::new(proof), |proof, it| self.given(&claim.facts, it, proof));
            }
            let depth = depth.checked_sub(1)?;
            let vars: Vec<_> = claim.vars().collect();
            let is_open = |form: &Linear| {
                form.vars().all(|var| vars.contains(&var))
                    && !claim.facts.knows(form)
                    && !claim.facts.knows(&form.complement())
            };
            let recalled = self.splits.borrow().iter().find(|form| is_open(form)).cloned();
            // Failing that, set apart the points where a fact is tight.
            let is_curved = claim.goal.monomials().any(|it| it.degree() + it.logs() > 1);
            let fact = || claim.facts.get(depth % claim.facts.len().max(1)).filter(|_| is_curved);
            let form = recalled.or_else(|| Some(fact()?.shifted(-1)))?;
            let holds = self.prove_within(&claim.with(&form), depth)?;
            let fails = self.prove_within(&claim.with(&form.complement()), depth)?;
            Some(Arc::new(Proof::Split { form, holds, fails }))
        })
    }

    /// A proof that no integer point satisfies the facts.
    pub(crate) fn refute(&self, facts: &Context) -> Option<Arc<Proof>> {
        if facts.is_absurd() {
            return Some(Arc::new(Proof::Evident));
        }
        self.allowance.spend(1 + facts.len());
        let core = binding(facts, &[]);
        if core.is_empty() {
            return None;
        }
        if let Some(known) = self.refutations.borrow().get(&core) {
            return known.clone();
        }
        let refutation = self.branch_and_bound(&core, BRANCHING_DEPTH);
        if !self.allowance.is_exhausted() {
            self.refutations.borrow_mut().insert(core, refutation.clone());
        }
        refutation
    }

    fn branch_and_bound(&self, facts: &Context, depth: usize) -> Option<Arc<Proof>> {
        if facts.is_absurd() {
            return Some(Arc::new(Proof::Evident));
        }
        let mut polyhedron = Polyhedron::new(facts, self.allowance);
        if let Some(combination) = polyhedron.contradiction() {
            return Some(Arc::new(Proof::Contradiction(combination)));
        }
        let depth = depth.checked_sub(1)?;
        let mut point = facts.iter().flat_map(Linear::vars).map(|var| (var, polyhedron.value(var)));
        let (var, value) = point.find(|(_, value)| !value.is_integer())?;
        let form = Linear::from(var).shifted(-value.ceil());
        let holds = self.branch_and_bound(&facts.with(&form), depth)?;
        let fails = self.branch_and_bound(&facts.with(&form.complement()), depth)?;
        Some(Arc::new(Proof::Split { form, holds, fails }))
    }

    /// A proof that assumes `form >= 0`, made into one that does not. The facts must entail it.
    fn given(&self, facts: &Context, form: Linear, proof: Arc<Proof>) -> Option<Arc<Proof>> {
        if facts.knows(&form) {
            return Some(proof);
        }
        let fails = self.refute(&facts.with(&form.complement()))?;
        Some(Arc::new(Proof::Split { form, holds: proof, fails }))
    }
}

impl Prover for Search<'_> {
    fn prove(&self, claim: &Claim) -> Option<Arc<Proof>> {
        if claim.laws.is_empty() && claim.goal.as_constant().is_some() {
            return self.refute(&claim.facts);
        }
        self.prove_within(claim, FALLBACK_DEPTH)
    }

    fn may_spend(&self, work: usize) -> bool {
        self.allowance.spend(work)
    }
}

/// The facts that say anything about `kept`, or could contradict each other. A fact says nothing
/// if some other variable can grow to satisfy it without harming any fact.
pub(crate) fn binding(facts: &Context, kept: &[Var]) -> Context {
    let mut active: Vec<&Linear> = facts.iter().collect();
    loop {
        let is_binding = |fact: &&Linear| {
            fact.terms().iter().all(|(var, by)| {
                let opposes = |other: &&Linear| {
                    other.coefficient(*var).is_some_and(|it| it.is_negative() != by.is_negative())
                };
                kept.contains(var) || active.iter().any(opposes)
            })
        };
        let remaining: Vec<_> = active.iter().copied().filter(is_binding).collect();
        if remaining.len() == active.len() {
            return facts.filtered(|fact| remaining.iter().any(|it| std::ptr::eq(*it, fact)));
        }
        active = remaining;
    }
}

/// The same integer points, without the facts that follow from the others.
pub(crate) fn irredundant(facts: &Context, allowance: &Allowance) -> Context {
    let mut kept = facts.clone();
    // Of two that can stand in for each other, the one with more variables goes.
    let mut candidates: Vec<_> = facts.iter().collect();
    candidates.sort_by_key(|fact| std::cmp::Reverse(fact.terms().len()));
    for fact in candidates {
        let others = kept.filtered(|other| other != fact);
        let relevant = binding(&others, &fact.vars().collect::<Vec<_>>());
        if Polyhedron::new(&relevant, allowance).minimum(fact).is_some_and(|it| !it.is_negative()) {
            kept = others;
        }
    }
    kept
}

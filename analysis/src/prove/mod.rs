//! The search for proofs of inequalities.
//!
//! One method serves twice: on a goal with unknown coefficients it yields the constraints of a
//! linear program, and on a known goal a [`Proof`] for the checker.
//!
//! The loop `while (n > 0) { n--; tick(1); }` with the potential `a·max(0, n)` gives the [`Claim`]
//!
//! ```text
//! where n - 1 >= 0:    a·max(0, n) - a·max(0, n - 1) - 1 >= 0
//! ```
//!
//! 1. [`Search::refute`] looks for a contradiction among the facts. There is none.
//! 2. [`cases`] divides the claim until the facts decide every atom. A part that is left is a
//!    *cell*. Here there is one, with the goal `a·n - a·(n - 1) - 1`.
//! 3. [`logs`] adds lemmas about the cell's logarithms, if it has any.
//! 4. [`handelman`] writes the goal in products of facts, `(a - 1) + 0·(n - 1)`, whose coefficients
//!    must not be negative.
//!
//! Out goes the constraint `a - 1 >= 0`. Once `a` is 1, the same steps give the proof.

// A new kind of atom or node must reach every match.
#![warn(clippy::wildcard_enum_match_arm)]

mod axes;
mod cases;
mod corner;
mod handelman;
mod logs;
mod relevance;
mod special;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::cases::Division;
pub(crate) use self::cases::breakpoint;
use self::corner::fails_at_a_corner;
use self::handelman::Cell;
use self::relevance::binding;
pub(crate) use self::relevance::irredundant;
use crate::algebra::{Atom, Context, Linear, Var};
use crate::check::{Claim, Proof, Prover, cleared};
use crate::linprog::{Allowance, Family, Point, Polyhedron, Program};

/// How often a refutation may branch on a variable with a fractional value.
const BRANCHING_DEPTH: usize = 3;
/// How many splits are remembered, and how many of them one proof may fall back on in a row.
const MAX_SPLITS: usize = 128;
const FALLBACK_DEPTH: usize = 16;
/// A side condition is tried again and again, so it falls back on fewer.
const LEMMA_DEPTH: usize = 1;
/// How deep the cases of a claim may lie within each other.
const MAX_DEPTH: usize = 500;
/// The ghosts that name floors are numbered from here.
const FIRST_FLOOR: u32 = 1 << 24;
/// What a case costs, beside the terms of its goal.
const WORK_FOR_A_CASE: usize = 4;

pub(crate) struct Search<'a> {
    pub allowance: &'a Allowance<'a>,
    refutations: RefCell<FxHashMap<Context, Option<Arc<Proof>>>>,
    lemmas: RefCell<FxHashMap<Claim, Option<Arc<Proof>>>>,
    /// Where claims with unknowns have been split. A solution may rely on a split for an atom whose
    /// coefficient has come out as 0: `x(x − 1) >= 0` holds only if 0 and 1 are told apart.
    splits: RefCell<Vec<Linear>>,
    depth: std::cell::Cell<usize>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(allowance: &'a Allowance<'a>) -> Self {
        Self {
            allowance,
            refutations: RefCell::default(),
            lemmas: RefCell::default(),
            splits: RefCell::default(),
            depth: 0.into(),
        }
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
            Cell::new(cell, &Point::default(), self.allowance)?.constrain(program);
            Some(Arc::new(Proof::Evident))
        };
        self.by_cases(claim, &mut constrain).map(drop)
    }

    /// As [`Self::constrain`], with coefficients that depend on the parameters. The facts must
    /// decide each atom that speaks of those alone.
    pub(crate) fn constrain_family(
        &self,
        claim: &Claim,
        parameters: &Point,
        family: &mut Family,
    ) -> Option<()> {
        let mut constrain = |cell: &Claim| {
            Cell::new(cell, parameters, self.allowance)?.constrain_family(parameters, family);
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
        let depth = self.depth.replace(self.depth.get() + 1);
        let proof = (depth < MAX_DEPTH).then(|| self.divide(claim, cell));
        self.depth.set(depth);
        proof?
    }

    fn divide(
        &self,
        claim: &Claim,
        cell: &mut dyn FnMut(&Claim) -> Option<Arc<Proof>>,
    ) -> Option<Arc<Proof>> {
        if !self
            .allowance
            .spend(WORK_FOR_A_CASE + claim.goal.terms().len() + claim.goal.surcharge())
        {
            return None;
        }
        if let Some(refutation) = self.refute(&claim.facts) {
            return Some(refutation);
        }
        let claim = claim.about(claim.goal.pruned(&claim.facts));
        if claim.goal.is_potential() {
            return Some(Arc::new(Proof::Evident));
        }
        let division = cases::divide(&claim).or_else(|| special::divide(&claim, self));
        let Some(division) = division else { return cell(&claim) };
        let proof = match division {
            Division::Sign(form) => {
                if claim.goal.atoms().any(|atom| matches!(atom, Atom::Unknown(_))) {
                    self.remember(&form);
                }
                let holds = self.by_cases(&claim.with(&form), cell)?;
                let fails = self.by_cases(&claim.with(&form.complement()), cell)?;
                Proof::Split { form, holds, fails }
            }
            Division::Equation(form, var) => {
                let then = self.by_cases(&claim.replace(var, &form.solved_for(var)?), cell)?;
                Proof::Solve { form, var, then }
            }
            Division::Floor(form) => {
                // Above any ghost of a term that has been pruned from the goal.
                let last = claim
                    .vars()
                    .map(|it| it.real_if(false))
                    .fold(Var::ghost(FIRST_FLOOR), Var::max);
                let var = Var(last.0 + 1);
                let then = self.by_cases(&claim.with_floor(&form, var)?, cell)?;
                Proof::Floor { form, var, then }
            }
            Division::Unfold { atom, identity, sign } => {
                let then = self.by_cases(&identity.of(&atom)?.applied(&atom, &claim), cell)?;
                Proof::Unfold { atom, identity, sign, then }
            }
            Division::Clear { divisor, positivity } => {
                let then = self.by_cases(&claim.about(cleared(&claim.goal, &divisor)), cell)?;
                Proof::Clear { divisor, positivity, then }
            }
        };
        Some(Arc::new(proof))
    }

    fn remember(&self, split: &Linear) {
        let mut splits = self.splits.borrow_mut();
        if splits.len() < MAX_SPLITS && !splits.contains(split) {
            splits.push(split.clone());
        }
    }

    /// A proof of a side condition, which comes up again in case after case.
    fn lemma(&self, claim: Claim) -> Option<Arc<Proof>> {
        if let Some(known) = self.lemmas.borrow().get(&claim) {
            return known.clone();
        }
        let proof = self.prove_within(&claim, LEMMA_DEPTH);
        if !self.allowance.is_exhausted() {
            self.lemmas.borrow_mut().insert(claim, proof.clone());
        }
        proof
    }

    /// A proof that falls back on at most `depth` further splits in a row.
    fn prove_within(&self, claim: &Claim, depth: usize) -> Option<Arc<Proof>> {
        self.by_cases(claim, &mut |cell| self.prove_cell(cell, depth))
    }

    fn prove_cell(&self, claim: &Claim, depth: usize) -> Option<Arc<Proof>> {
        let cell = Cell::new(claim, &Point::default(), self.allowance)?;
        if let Some(proof) = cell.prove(self.allowance) {
            let mut proof = Arc::new(proof);
            for premise in cell.premises {
                proof = self.given(&claim.facts, premise, proof)?;
            }
            return Some(proof);
        }
        let depth = depth.checked_sub(1)?;
        if fails_at_a_corner(claim, self.allowance) {
            return None;
        }
        let form = self.fallback_split(claim, depth)?;
        let holds = self.prove_within(&claim.with(&form), depth)?;
        let fails = self.prove_within(&claim.with(&form.complement()), depth)?;
        Some(Arc::new(Proof::Split { form, holds, fails }))
    }

    /// A remembered split that is still open. Failing that, for a goal that is not linear, one
    /// that sets apart the points where a fact is tight; the facts take turns.
    fn fallback_split(&self, claim: &Claim, turn: usize) -> Option<Linear> {
        let vars: Vec<_> = claim.vars().collect();
        for form in self.splits.borrow().iter() {
            if form.vars().all(|var| vars.contains(&var)) && !claim.facts.decides(form) {
                return Some(form.clone());
            }
        }
        let is_curved = claim.goal.monomials().any(|it| it.degree() + it.logs() > 1);
        if !is_curved || claim.facts.is_empty() {
            return None;
        }
        Some(claim.facts[turn % claim.facts.len()].shifted(-1)).filter(|it| !it.is_real())
    }

    /// A proof that no point satisfies the facts.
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
        let (var, value) = point.find(|(var, value)| !var.is_real() && !value.is_integer())?;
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

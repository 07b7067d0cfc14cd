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
//! 2. [`division`] divides the claim until the facts decide every atom. A part that is left is a
//!    *cell*. Here there is one, with the goal `a·n - a·(n - 1) - 1`.
//! 3. [`logs`] adds lemmas about the cell's logarithms, if it has any.
//! 4. [`handelman`] writes the goal in products of facts, `(a - 1) + 0·(n - 1)`, whose coefficients
//!    must not be negative.
//!
//! Out goes the constraint `a - 1 >= 0`. Once `a` is 1, the same steps give the proof.

// A new kind of atom or node must reach every match.
#![warn(clippy::wildcard_enum_match_arm)]

mod axes;
mod case;
mod corner;
mod division;
mod expansion;
mod handelman;
mod logs;
mod relevance;
mod special;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::case::{Case, Goal};
use self::corner::fails_at_a_corner;
use self::division::Division;
pub(crate) use self::division::breakpoint;
use self::handelman::Cell;
use self::relevance::binding;
pub(crate) use self::relevance::irredundant;
use crate::algebra::{Context, Linear, Var};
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

/// What to do with each cell.
type OnCell<'a> = dyn FnMut(&Case) -> Option<Arc<Proof>> + 'a;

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
        let mut constrain = |cell: &Case| {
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
        let mut constrain = |cell: &Case| {
            Cell::new(cell, parameters, self.allowance)?.constrain_family(parameters, family);
            Some(Arc::new(Proof::Evident))
        };
        self.by_cases(claim, &mut constrain).map(drop)
    }

    /// Divides the claim into cells, on each of which its goal is one polynomial.
    fn by_cases(&self, claim: &Claim, cell: &mut OnCell) -> Option<Arc<Proof>> {
        self.narrowed(&Goal::new(claim).whole(), claim.facts.clone(), cell)
    }

    /// The same for a case under stronger facts.
    fn narrowed(&self, case: &Case, facts: Context, cell: &mut OnCell) -> Option<Arc<Proof>> {
        if self.depth.get() >= MAX_DEPTH || !self.allowance.spend(WORK_FOR_A_CASE + case.size()) {
            return None;
        }
        if let Some(refutation) = self.refute(&facts) {
            return Some(refutation);
        }
        self.depth.update(|depth| depth + 1);
        let proof = self.divide(&case.under(facts), cell);
        self.depth.update(|depth| depth - 1);
        proof
    }

    fn divide(&self, case: &Case, cell: &mut OnCell) -> Option<Arc<Proof>> {
        if case.is_evident() {
            return Some(Arc::new(Proof::Evident));
        }
        let division = division::divide(case).or_else(|| special::divide(case, self));
        let Some(division) = division else { return cell(case) };
        let proof = match division {
            Division::Sign(form) => {
                if case.has_unknowns() {
                    self.remember(&form);
                }
                let holds = self.narrowed(case, case.facts.with(&form), cell)?;
                let fails = self.narrowed(case, case.facts.with(&form.complement()), cell)?;
                Proof::Split { form, holds, fails }
            }
            Division::Equation(form, var) => {
                let solved = case.to_claim().replace(var, &form.solved_for(var)?);
                Proof::Solve { form, var, then: self.by_cases(&solved, cell)? }
            }
            Division::Floor(form) => {
                let claim = case.to_claim();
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
                let unfolded = identity.of(&atom)?.applied(&atom, &case.to_claim());
                Proof::Unfold { atom, identity, sign, then: self.by_cases(&unfolded, cell)? }
            }
            Division::Clear { divisor, positivity } => {
                let claim = case.to_claim();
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

    fn prove_cell(&self, case: &Case, depth: usize) -> Option<Arc<Proof>> {
        let mut cell = Cell::new(case, &Point::default(), self.allowance)?;
        if let Some(proof) = cell.prove(self.allowance) {
            let mut proof = Arc::new(proof);
            for premise in cell.premises {
                proof = self.given(&case.facts, premise, proof)?;
            }
            return Some(proof);
        }
        let (depth, claim) = (depth.checked_sub(1)?, &case.to_claim());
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

//! A claim under more facts. A claim may have hundreds of such cases, so they share its goal, and
//! look at each of its atoms once, however many terms have it.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Rational, Var};
use crate::check::Claim;
use crate::ir::Law;

/// The goal of a claim, with its atoms numbered.
pub(super) struct Goal<'a> {
    claim: &'a Claim,
    /// Sorted, and without the unknowns.
    atoms: Vec<&'a Atom>,
    terms: Vec<Term<'a>>,
}

pub(super) struct Term<'a> {
    pub monomial: &'a Monomial,
    pub by: &'a Rational,
    pub unknown: Option<Var>,
    /// The numbers of its other atoms, in order.
    pub atoms: SmallVec<[u32; 4]>,
    degree: usize,
    /// Whether it is evidently not negative.
    pub is_potential: bool,
}

pub(super) struct Case<'a> {
    goal: &'a Goal<'a>,
    pub facts: Context,
    /// Those that the facts do not make zero.
    pub terms: Vec<&'a Term<'a>>,
    /// The numbers of the atoms of those terms, in order.
    atoms: Vec<u32>,
}

impl<'a> Goal<'a> {
    pub(super) fn new(claim: &'a Claim) -> Self {
        let capacity = claim.goal.terms().len();
        let mut numbers = FxHashMap::with_capacity_and_hasher(capacity, Default::default());
        let mut terms = Vec::with_capacity(capacity);
        for (monomial, by) in claim.goal.terms() {
            let (unknown, rest) = monomial.as_unknown_multiple();
            let atoms = rest.iter().map(|atom| {
                let next = numbers.len() as u32;
                *numbers.entry(atom).or_insert(next)
            });
            let (atoms, degree) = (atoms.collect(), monomial.degree());
            let is_potential = by.is_positive() && monomial.is_nonnegative();
            terms.push(Term { monomial, by, unknown, atoms, degree, is_potential });
        }

        let mut atoms = Vec::from_iter(numbers);
        atoms.sort_unstable();
        let mut ranks = vec![0; atoms.len()];
        for (rank, (_, number)) in (0..).zip(&atoms) {
            ranks[*number as usize] = rank;
        }
        for number in terms.iter_mut().flat_map(|term: &mut Term| &mut term.atoms) {
            *number = ranks[*number as usize];
        }
        Self { claim, atoms: atoms.into_iter().map(|(atom, _)| atom).collect(), terms }
    }

    /// The claim itself.
    pub(super) fn whole(&'a self) -> Case<'a> {
        let (terms, atoms) = (Vec::from_iter(&self.terms), (0..self.atoms.len() as u32).collect());
        Case { goal: self, facts: self.claim.facts.clone(), terms, atoms }
    }
}

impl<'a> Case<'a> {
    /// The same under these facts, which must imply its own.
    pub(super) fn under(&self, facts: Context) -> Self {
        let mut is_zero = SmallVec::<[bool; 64]>::from_elem(false, self.goal.atoms.len());
        for (number, atom) in self.atoms() {
            is_zero[number as usize] = atom.vanishes(&facts);
        }
        let mut is_left = SmallVec::<[bool; 64]>::from_elem(false, is_zero.len());
        let mut terms = Vec::with_capacity(self.terms.len());
        for &term in &self.terms {
            if !term.atoms.iter().any(|number| is_zero[*number as usize]) {
                term.atoms.iter().for_each(|number| is_left[*number as usize] = true);
                terms.push(term);
            }
        }
        let mut atoms = self.atoms.clone();
        atoms.retain(|number| is_left[*number as usize]);
        Self { goal: self.goal, facts, terms, atoms }
    }

    /// The atoms that are left, with their numbers.
    pub(super) fn atoms(&self) -> impl Iterator<Item = (u32, &'a Atom)> + Clone + '_ {
        self.atoms.iter().map(|&number| (number, self.atom(number)))
    }

    pub(super) fn atom(&self, number: u32) -> &'a Atom {
        self.goal.atoms[number as usize]
    }

    /// Each atom's number is below this.
    pub(super) fn atom_count(&self) -> usize {
        self.goal.atoms.len()
    }

    pub(super) fn laws(&self) -> &'a [Law] {
        &self.goal.claim.laws
    }

    /// The variables that the facts or the laws speak of, with repeats.
    pub(super) fn constrained(&self) -> impl Iterator<Item = Var> + '_ {
        self.facts.iter().flat_map(Linear::vars).chain(self.laws().iter().flat_map(Law::vars))
    }

    pub(super) fn degree(&self) -> usize {
        self.terms.iter().map(|term| term.degree).max().unwrap_or(0)
    }

    /// How much work a pass over the goal is.
    pub(super) fn size(&self) -> usize {
        self.terms.iter().map(|term| 1 + term.by.surcharge()).sum()
    }

    pub(super) fn is_evident(&self) -> bool {
        self.terms.iter().all(|term| term.is_potential)
    }

    pub(super) fn has_unknowns(&self) -> bool {
        self.terms.iter().any(|term| term.unknown.is_some())
    }

    pub(super) fn to_claim(&self) -> Claim {
        let terms = self.terms.iter().map(|term| (term.monomial.clone(), term.by.clone()));
        let goal = Poly::from(terms.collect::<Vec<_>>());
        Claim { facts: self.facts.clone(), laws: self.laws().to_vec(), goal }
    }
}

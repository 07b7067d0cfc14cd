//! Expected costs between cut points, as lists of guarded polynomials.

use std::borrow::Cow;

use super::{Claim, Judge};
use crate::algebra::{Atom, Context, Linear, Poly, Rational, Substitution, Var};
use crate::ir::{Law, Ratio, Step};

/// A quotient whose denominator is positive wherever a run needs its value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fraction {
    pub numerator: Poly,
    pub denominator: Poly,
}

/// A value, and where it applies. Its ghosts are its own, and may have any values that satisfy
/// the guard and the laws.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Piece {
    pub guard: Context,
    pub laws: Vec<Law>,
    pub value: Fraction,
}

/// In each state that satisfies the facts of its program point, some piece applies, and the
/// expected cost still to come is at most the supremum of those that do. Weakening a guard
/// therefore keeps a list right.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pieces(Vec<Piece>);

/// No rule fits the pieces after a node: there are too many, or they have the wrong shape. A cut
/// point after the node helps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stuck;

impl Fraction {
    pub(super) fn plus(&self, other: &Self) -> Self {
        if self.denominator == other.denominator {
            let numerator = &self.numerator + &other.numerator;
            return Self { numerator, denominator: self.denominator.clone() };
        }
        Self {
            numerator: &self.numerator * &other.denominator + &other.numerator * &self.denominator,
            denominator: &self.denominator * &other.denominator,
        }
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        if self.denominator == other.numerator {
            return Self::new(self.numerator.clone(), other.denominator.clone());
        }
        Self::new(&self.numerator * &other.numerator, &self.denominator * &other.denominator)
    }

    pub(crate) fn new(numerator: Poly, denominator: Poly) -> Self {
        match denominator.as_constant() {
            Some(by) if by.is_positive() && !by.is_one() => numerator.scaled(&by.recip()).into(),
            _ if numerator.is_zero() => numerator.into(),
            _ => Self { numerator, denominator },
        }
    }

    /// The same function where the variable has this value. Atoms that can hold only a linear form
    /// keep the variable.
    pub(super) fn with_value(&self, var: Var, value: &Poly) -> Self {
        Self::new(self.numerator.with_value(var, value), self.denominator.with_value(var, value))
    }

    /// The same function where the law holds, with its factors for a product that stands by itself.
    pub(super) fn with_factors(&self, law: &Law) -> Self {
        let (product, factors) =
            (Poly::from(&law.product), Poly::from(&law.left) * Poly::from(&law.right));
        let value = |atom: &Atom| (Poly::from(atom.clone()) == product).then(|| factors.clone());
        Self::new(self.numerator.rewrite(value), self.denominator.rewrite(value))
    }

    /// The numerator, if the denominator is 1.
    pub(crate) fn as_poly(&self) -> Option<&Poly> {
        self.denominator.as_constant().is_some_and(|it| it.is_one()).then_some(&self.numerator)
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.numerator.vars().chain(self.denominator.vars())
    }
}

impl From<Poly> for Fraction {
    fn from(numerator: Poly) -> Self {
        Self { numerator, denominator: Poly::one() }
    }
}

impl From<&Ratio> for Fraction {
    fn from(ratio: &Ratio) -> Self {
        Self::new((&ratio.numerator).into(), (&ratio.denominator).into())
    }
}

impl Piece {
    pub(super) fn everywhere(value: Poly) -> Self {
        Self { guard: Context::default(), laws: Vec::new(), value: value.into() }
    }

    /// Whether the piece evidently applies in some state where variables have the given values.
    pub(crate) fn surely_applies(&self, value: &dyn Fn(Var) -> Option<Rational>) -> bool {
        let first = self.next_ghost();
        let piece = self.substitute(&|var| match value(var) {
            _ if var.is_ghost() => None,
            Some(value) => Some(Linear::constant(value)),
            None => Some(var.ghost_like(first + var.index() as u32).into()),
        });
        let rest = piece.without_idle_ghosts();
        rest.guard.is_empty() && rest.laws.is_empty()
    }

    /// The variables of the guard and the laws.
    pub(super) fn guard_vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.guard.iter().flat_map(Linear::vars).chain(self.laws.iter().flat_map(Law::vars))
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.guard_vars().chain(self.value.vars())
    }

    /// The number of the first ghost that is above all of this piece's.
    pub(super) fn next_ghost(&self) -> u32 {
        self.vars().filter_map(Var::ghost_index).max().map_or(0, |last| last + 1)
    }

    pub(super) fn substitute(&self, value: &Substitution<'_>) -> Self {
        let Fraction { numerator, denominator } = &self.value;
        Self {
            guard: self.guard.substitute(value),
            laws: self.laws.iter().map(|law| law.substitute(value)).collect(),
            value: Fraction::new(numerator.substitute(value), denominator.substitute(value)),
        }
    }

    fn with_ghosts_from(&self, first: u32) -> Cow<'_, Self> {
        if first == 0 {
            return Cow::Borrowed(self);
        }
        Cow::Owned(self.substitute(&|var| Some(var.ghost_like(var.ghost_index()? + first).into())))
    }

    /// The piece as seen before a step, whose ghosts must start at `first_ghost`.
    pub(super) fn before(&self, step: &Step, first_ghost: u32) -> Self {
        let mut piece = self.substitute(&|var| step.value(var));
        if piece.vars().any(|var| var.ghost_index() == Some(first_ghost)) {
            piece.laws.extend(step.law.clone());
        }
        piece.guard = piece.guard.and(&step.guard);
        piece.without_idle_ghosts()
    }

    /// Replaces ghosts that an equation fixes, and forgets those that can always meet the guard.
    pub(super) fn without_idle_ghosts(mut self) -> Self {
        loop {
            self.make_facts_of_linear_laws();
            if let Some((ghost, value)) = self.fixed_ghost() {
                self = self.substitute(&|var| (var == ghost).then(|| value.clone()));
            } else if let Some(ghost) = self.idle_ghost() {
                self.guard = self.guard.filtered(|fact| !fact.mentions(ghost));
            } else {
                return self;
            }
        }
    }

    fn make_facts_of_linear_laws(&mut self) {
        self.laws.retain(|law| {
            let Some(zero) = law.as_linear() else { return true };
            self.guard = self.guard.with(&zero).with(&-zero);
            false
        });
    }

    /// A ghost that an equation of the guard gives a value of its kind, and that value.
    fn fixed_ghost(&self) -> Option<(Var, Linear)> {
        for fact in self.guard.iter() {
            for (var, by) in fact.terms() {
                let fits = var.is_real() || by.abs().is_one() && !fact.is_real();
                if var.is_ghost() && fits && self.guard.is_equation(fact) {
                    return Some((*var, fact.solved_for(*var)?));
                }
            }
        }
        None
    }

    /// A ghost that only the guard speaks of, and that can meet it whatever the other variables are.
    fn idle_ghost(&self) -> Option<Var> {
        for fact in self.guard.iter() {
            for ghost in fact.vars().filter(|var| var.is_ghost()) {
                let is_opposed = self.guard.iter().any(|it| fact.cancel(ghost, it).is_some());
                let mut mentions = self.guard.iter().filter(|it| it.mentions(ghost));
                let mut uses = self.value.vars().chain(self.laws.iter().flat_map(Law::vars));
                if (!is_opposed || mentions.all(|it| it.terms().len() == 1))
                    && uses.all(|var| var != ghost)
                {
                    return Some(ghost);
                }
            }
        }
        None
    }

    /// Whether this piece is evidently no use beside the other.
    fn is_covered_by(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.value, &other.value);
        self.guard.knows_all(&other.guard)
            && other.laws.iter().all(|law| self.laws.contains(law))
            && ours.denominator == theirs.denominator
            && ours.numerator.terms().len() <= theirs.numerator.terms().len()
            && (&theirs.numerator - &ours.numerator).is_potential()
    }

    /// The claim that `potential` is at least this piece.
    pub(crate) fn covered_by(&self, potential: &Poly, facts: &Context) -> Claim {
        let goal = potential * &self.value.denominator - &self.value.numerator;
        Claim { facts: facts.and(&self.guard), laws: self.laws.clone(), goal }
    }
}

impl Pieces {
    /// A longer list needs a cut point instead.
    pub(crate) const MAX_LEN: usize = 256;

    /// One piece of no value, which applies where the facts hold.
    pub(crate) fn region(facts: Context) -> Self {
        Self(vec![Piece { guard: facts, ..Piece::everywhere(Poly::default()) }])
    }

    /// How much work a pass over the list is.
    pub(crate) fn size(&self) -> usize {
        self.iter().map(|piece| 1 + piece.guard.len() + piece.value.numerator.terms().len()).sum()
    }

    /// As [`Piece::next_ghost`], for all pieces.
    pub(super) fn next_ghost(&self) -> u32 {
        self.iter().map(Piece::next_ghost).max().unwrap_or(0)
    }

    /// Whether the judge accepts that the potential is at least each piece.
    pub(super) fn is_covered_by(&self, potential: &Poly, facts: &Context, judge: &Judge) -> bool {
        self.iter().all(|piece| judge.accepts(&piece.covered_by(potential, facts)))
    }

    /// Adds a piece, unless the facts rule it out or another covers it.
    pub(super) fn add(
        &mut self,
        piece: Piece,
        facts: &Context,
        judge: &Judge,
    ) -> Result<(), Stuck> {
        if self.iter().any(|other| piece.is_covered_by(other))
            || !piece.guard.is_empty() && judge.refutes(facts.and(&piece.guard))
        {
            return Ok(());
        }
        self.0.retain(|other| !other.is_covered_by(&piece));
        let work = self.len() + piece.value.numerator.terms().len();
        self.0.push(piece);
        if self.len() <= Self::MAX_LEN && judge.may_spend(work) { Ok(()) } else { Err(Stuck) }
    }

    pub(crate) fn map_values(&self, value: impl Fn(&Fraction) -> Fraction) -> Self {
        let mut pieces = Vec::with_capacity(self.len());
        for Piece { guard, laws, value: old } in self.iter() {
            pieces.push(Piece { guard: guard.clone(), laws: laws.clone(), value: value(old) });
        }
        Self(pieces)
    }

    pub(super) fn times(&self, factor: &Fraction) -> Self {
        self.map_values(|value| value.times(factor))
    }

    /// The sum of two lists: one piece for each pair that can apply together. The adversary
    /// chooses for each side on its own, so their ghosts are kept apart.
    pub(super) fn plus(&self, other: &Self, facts: &Context, judge: &Judge) -> Result<Self, Stuck> {
        let mut sum = Self::default();
        for left in self.iter() {
            let offset = left.next_ghost();
            for right in other.iter() {
                let right = with_products_of(right.with_ghosts_from(offset), &left.laws);
                let guard = left.guard.and(&right.guard);
                if !guard.is_absurd() {
                    let new = right.laws.iter().filter(|law| !left.laws.contains(law));
                    let laws = left.laws.iter().chain(new).cloned().collect();
                    sum.add(
                        Piece { guard, laws, value: left.value.plus(&right.value) },
                        facts,
                        judge,
                    )?;
                }
            }
        }
        Ok(sum)
    }

    /// Whether each state has just one value, so that the list hides no choice of the adversary.
    /// Only then may an expectation be taken piece by piece.
    pub(super) fn is_function(&self, facts: &Context, judge: &Judge) -> bool {
        for (index, piece) in self.iter().enumerate() {
            if piece.value.vars().any(Var::is_ghost) {
                return false;
            }
            for other in self[..index].iter().filter(|other| other.value != piece.value) {
                let other = other.with_ghosts_from(piece.next_ghost());
                if !judge.refutes(facts.and(&piece.guard).and(&other.guard)) {
                    return false;
                }
            }
        }
        true
    }
}

/// The same piece where the laws hold. A ghost for a product that they have too gives way to theirs.
fn with_products_of<'a>(mut piece: Cow<'a, Piece>, laws: &[Law]) -> Cow<'a, Piece> {
    for law in laws {
        let same = piece.laws.iter().find(|it| (&it.left, &it.right) == (&law.left, &law.right));
        if let Some(same) = same
            && let [(ghost, _)] = same.product.terms()[..]
            && ghost.is_ghost()
            && same.product == ghost.into()
        {
            piece =
                Cow::Owned(piece.substitute(&|var| (var == ghost).then(|| law.product.clone())));
        }
    }
    piece
}

impl From<Poly> for Pieces {
    fn from(value: Poly) -> Self {
        Self(vec![Piece::everywhere(value)])
    }
}

impl std::ops::Deref for Pieces {
    type Target = [Piece];

    fn deref(&self) -> &[Piece] {
        &self.0
    }
}

impl FromIterator<Piece> for Pieces {
    fn from_iter<I: IntoIterator<Item = Piece>>(pieces: I) -> Self {
        Self(pieces.into_iter().collect())
    }
}

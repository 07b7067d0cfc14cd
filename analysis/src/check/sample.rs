//! The rule for samples: the mean of a list of pieces over a distribution.
//!
//! A few outcomes are added up one by one. Otherwise the sample is replaced by its moments, which
//! is right only where the list is one polynomial over the whole range. A uniform range is first
//! cut into stretches where that holds, so the work does not grow with the range.

use super::distribution::{factorial_moment, outcomes, stirling};
use super::logs::{Range, surplus};
use super::{Fraction, Judge, Piece, Pieces, Stuck};
use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Rational, Var};
use crate::ir::Distribution;

/// Up to this many outcomes are always added up.
const FEW_OUTCOMES: i64 = 16;
/// Up to this many are added up where moments do not apply.
const MANY_OUTCOMES: i64 = 128;

pub(super) fn mean(
    target: Var,
    distribution: &Distribution,
    after: &Pieces,
    facts: &Context,
    judge: &Judge,
) -> Result<Pieces, Stuck> {
    // What was known of the target's old value says nothing of the new one.
    let facts = &facts.filtered(|fact| !fact.mentions(target));
    let draw = Draw { target, judge };
    match outcomes(distribution, FEW_OUTCOMES) {
        Some(outcomes) => draw.add_up(&outcomes, after, facts),
        None => draw.integrate(distribution, after, facts).or_else(|Stuck| {
            draw.add_up(&outcomes(distribution, MANY_OUTCOMES).ok_or(Stuck)?, after, facts)
        }),
    }
}

struct Draw<'a> {
    target: Var,
    judge: &'a Judge<'a>,
}

/// A list of pieces, looked at over a range of the sample.
enum Shape {
    /// No guard mentions the sample, and the context decides each atom that does.
    Smooth(Pieces, Context),
    /// The list changes its formula where this form changes its sign.
    BreaksAt(Linear),
}

impl Draw<'_> {
    fn add_up(
        &self,
        outcomes: &[(Linear, Rational)],
        after: &Pieces,
        facts: &Context,
    ) -> Result<Pieces, Stuck> {
        outcomes.iter().try_fold(Pieces::from(Poly::default()), |sum, (value, chance)| {
            let chance = Fraction::from(Poly::from(chance.clone()));
            let mut share = Pieces::default();
            for piece in after.iter() {
                let mut piece =
                    piece.substitute(&|var| (var == self.target).then(|| value.clone()));
                piece.value = piece.value.times(&chance);
                share.add(piece.without_idle_ghosts(), facts, self.judge)?;
            }
            sum.plus(&share, facts, self.judge)
        })
    }

    fn integrate(
        &self,
        distribution: &Distribution,
        after: &Pieces,
        facts: &Context,
    ) -> Result<Pieces, Stuck> {
        let support = distribution.support(&self.target.into()).into();
        match (self.shape(after, facts.and(&support)), distribution) {
            (Shape::Smooth(pieces, known), _) => self.by_moments(distribution, &pieces, &known),
            (Shape::BreaksAt(_), Distribution::Uniform { low, high }) => {
                let share = Fraction::new(Poly::one(), (&(high - low).shifted(1)).into());
                Ok(self.total(low, high, after, facts)?.map_values(|value| value.times(&share)))
            }
            _ => Err(Stuck),
        }
    }

    /// The sum of the list over `low..=high`, which must not be empty where the facts hold.
    fn total(
        &self,
        low: &Linear,
        high: &Linear,
        after: &Pieces,
        facts: &Context,
    ) -> Result<Pieces, Stuck> {
        let stretch = Distribution::Uniform { low: low.clone(), high: high.clone() };
        let known = facts.and(&stretch.support(&self.target.into()).into());
        if self.judge.refutes(known.clone()) {
            return Ok(Pieces::default());
        }
        let form = match self.shape(after, known) {
            Shape::BreaksAt(form) => form.tightened(),
            Shape::Smooth(pieces, known) => {
                let count = Fraction::from(Poly::from(&(high - low).shifted(1)));
                let mean = self.by_moments(&stretch, &pieces, &known)?;
                return Ok(mean.map_values(|value| value.times(&count)));
            }
        };
        let slope = form.coefficient(self.target).ok_or(Stuck)?;
        if form.vars().any(Var::is_ghost) || !self.judge.may_spend(after.size()) {
            return Err(Stuck);
        }
        let rising = if slope.is_positive() { form.clone() } else { form.complement() };
        if slope.abs().is_one() {
            let point = Linear::from(self.target) - &rising;
            return self.total_around(&point, &rising, [low, high], after, facts);
        }
        // The point is a rounded quotient. A new variable stands for it, and is then made a ghost.
        let vars = facts.iter().chain([low, high, &rising]).flat_map(Linear::vars);
        let vars = vars.chain(after.iter().flat_map(Piece::vars)).filter(|var| !var.is_ghost());
        let quotient = Var(vars.max().ok_or(Stuck)?.0 + 1);
        let point = Linear::from(quotient);
        let at = |point: &Linear| rising.replace(self.target, point);
        let meaning = Context::from_iter([at(&point), at(&point.shifted(-1)).complement()]);
        let pieces =
            self.total_around(&point, &rising, [low, high], after, &facts.and(&meaning))?;
        let hide = |piece: &Piece| {
            let ghost = Linear::from(Var::ghost(piece.next_ghost()));
            let piece = Piece { guard: piece.guard.and(&meaning), ..piece.clone() };
            piece.substitute(&|var| (var == quotient).then(|| ghost.clone()))
        };
        Ok(pieces.iter().map(hide).collect())
    }

    /// As [`Self::total`], in two parts: `rising >= 0` holds from `point` on, and not before.
    fn total_around(
        &self,
        point: &Linear,
        rising: &Linear,
        [low, high]: [&Linear; 2],
        after: &Pieces,
        facts: &Context,
    ) -> Result<Pieces, Stuck> {
        let (starts_before, ends_after) = ((low - point).complement(), high - point);
        let (lower, upper) = (rising.complement(), rising.clone());
        let part = |low: &Linear, high: &Linear, side: &Linear, case: &Context| {
            self.total(low, high, after, &facts.and(case).with(side))
        };

        let only_upper = Context::from_iter([starts_before.complement()]);
        let only_lower = Context::from_iter([ends_after.complement()]);
        let both = Context::from_iter([starts_before, ends_after]);
        let halves = part(low, &point.shifted(-1), &lower, &both)?;
        let halves = halves.plus(&part(point, high, &upper, &both)?, &both, self.judge)?;
        let cases = [
            (part(low, high, &upper, &only_upper)?, only_upper),
            (part(low, high, &lower, &only_lower)?, only_lower),
            (halves, both),
        ];
        let mut pieces = Pieces::default();
        for (list, case) in &cases {
            for piece in list.iter() {
                pieces.add(
                    Piece { guard: piece.guard.and(case), ..piece.clone() },
                    facts,
                    self.judge,
                )?;
            }
        }
        Ok(pieces)
    }

    fn shape(&self, after: &Pieces, mut known: Context) -> Shape {
        let mut smooth = Vec::new();
        for piece in after.iter().filter(|it| !self.judge.refutes(known.and(&it.guard))) {
            let mut conditions = piece.guard.iter().filter(|fact| fact.mentions(self.target));
            if let Some(open) = conditions.find(|fact| !self.judge.entails(&known, fact)) {
                return Shape::BreaksAt(open.clone());
            }
            let guard = piece.guard.filtered(|fact| !fact.mentions(self.target));
            smooth.push(Piece { guard, ..piece.clone() });
        }
        let atoms = smooth.iter().flat_map(|piece| piece.value.numerator.atoms());
        for atom in atoms.filter(|atom| atom.mentions(self.target)) {
            let (form, opposite) = match atom {
                Atom::Max(form) => (Linear::clone(form), -&**form),
                Atom::Step(form) => (Linear::clone(form), form.complement()),
                Atom::Log(log) => (&log.above - &log.below, &log.below - &log.above),
                _ => continue,
            };
            match [&form, &opposite].into_iter().find(|side| self.judge.entails(&known, side)) {
                Some(side) => known.assume(side),
                None => return Shape::BreaksAt(form.clone()),
            }
        }
        let monomials = smooth.iter().flat_map(|piece| piece.value.numerator.monomials());
        let varying = monomials
            .filter(|it| it.logs() > 0)
            .map(|it| it.partition(|atom| atom.mentions(self.target)).0);
        let is_open = |form: &Linear| {
            !self.judge.entails(&known, form) && !self.judge.entails(&known, &form.complement())
        };
        let open = varying.filter_map(|it| surplus(&it, self.target)).find(is_open);
        open.map_or_else(|| Shape::Smooth(smooth.into_iter().collect(), known), Shape::BreaksAt)
    }

    fn by_moments(
        &self,
        distribution: &Distribution,
        smooth: &Pieces,
        known: &Context,
    ) -> Result<Pieces, Stuck> {
        let is_target = |var| var == self.target;
        let is_rigid = |piece: &Piece| {
            !piece.guard_vars().chain(piece.value.denominator.vars()).any(is_target)
        };
        if !smooth.iter().all(is_rigid)
            || smooth.iter().flat_map(Piece::vars).any(is_target)
                && !smooth.is_function(&known.filtered(|it| !it.mentions(self.target)), self.judge)
        {
            return Err(Stuck);
        }
        let mean = |piece: &Piece| {
            let Fraction { numerator, denominator } = &piece.value;
            let share = Fraction::new(Poly::one(), denominator.clone());
            let value = self.mean_of(&numerator.decided(known), distribution, known)?;
            Ok(Piece { value: value.times(&share), ..piece.clone() })
        };
        smooth.iter().map(mean).collect()
    }

    fn mean_of(
        &self,
        poly: &Poly,
        distribution: &Distribution,
        known: &Context,
    ) -> Result<Fraction, Stuck> {
        let origin = match distribution {
            Distribution::Uniform { low, .. } => low.clone(),
            _ => Linear::default(),
        };
        let moment = |order| factorial_moment(distribution, order, known, self.judge).ok_or(Stuck);
        let centre = moment(1)?.as_poly().and_then(Poly::as_linear).map(|it| it + &origin);

        // By the power of `target - origin` that multiplies them.
        let mut coefficients = vec![Poly::default()];
        for (monomial, coefficient) in poly.terms() {
            let (varying, fixed) = monomial.partition(|atom| atom.mentions(self.target));
            let fixed = Poly::term(fixed, coefficient.clone());
            if let Some(centre) = &centre
                && self.is_concave(&varying, &fixed, known)
            {
                let mean = Poly::from(varying).replace(self.target, centre);
                coefficients[0] = &coefficients[0] + mean * fixed;
                continue;
            }
            let varying = match distribution {
                Distribution::Uniform { low, high } if fixed.is_potential() => {
                    let holds = |form: &Linear| self.judge.entails(known, form);
                    Range { target: self.target, low, high }.without_logarithms(&varying, &holds)
                }
                _ => None,
            }
            .unwrap_or_else(|| varying.into());
            let shifted = Linear::from(self.target) + &origin;
            for (powers, by) in varying.resolve(known).replace(self.target, &shifted).terms() {
                let (powers, rest) = powers.partition(|atom| *atom == Atom::Var(self.target));
                if rest.vars().any(|var| var == self.target) {
                    return Err(Stuck);
                }
                coefficients.resize(coefficients.len().max(powers.len() + 1), Poly::default());
                let sum = &mut coefficients[powers.len()];
                *sum = &*sum + Poly::term(rest, by.clone()) * &fixed;
            }
        }
        let mut mean = Fraction::from(Poly::default());
        for order in 0..coefficients.len() {
            let parts = coefficients.iter().enumerate();
            let weight: Poly = parts.map(|(power, it)| it.scaled(&stirling(power, order))).sum();
            mean = mean.plus(&moment(order)?.times(&weight.into()));
        }
        Ok(mean)
    }

    /// Jensen: whether `varying * fixed` has a mean of at most its value at the sample's mean.
    fn is_concave(&self, varying: &Monomial, fixed: &Poly, known: &Context) -> bool {
        match &varying[..] {
            [] => true,
            [Atom::Max(form)] => known.knows(form),
            [Atom::Log(log)] => {
                log.below == Linear::constant(1)
                    && fixed.is_potential()
                    && self.judge.entails(known, &log.above.shifted(-1))
            }
            _ => false,
        }
    }
}

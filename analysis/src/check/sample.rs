//! The rule for samples: the mean of a list of pieces over a distribution.
//!
//! A few outcomes are added up one by one. Otherwise the sample is replaced by its moments, which
//! is right only where the list is one polynomial over the whole range. A uniform range is first
//! cut into stretches where that holds, so the work does not grow with the range.

use super::distribution::outcomes;
use super::logs::surplus;
use super::moments::Moments;
use super::{Fraction, Judge, Piece, Pieces, Stuck};
use crate::algebra::{Atom, Context, Linear, Poly, Rational, Special, Var};
use crate::ir::Distribution;

/// Up to this many outcomes are always added up.
const FEW_OUTCOMES: i64 = 16;
/// Up to this many are added up where moments do not apply.
const MANY_OUTCOMES: i64 = 128;
/// Summing by parts multiplies out several falling powers.
const WORK_FOR_A_HARMONIC_SUM: usize = 100;

pub(super) fn mean(
    target: Var,
    distribution: &Distribution,
    after: &Pieces,
    facts: &Context,
    judge: &Judge,
) -> Result<Pieces, Stuck> {
    // What was known of the target's old value says nothing of the new one.
    let facts = &facts.filtered(|fact| !fact.mentions(target));
    let is_continuous = matches!(distribution, Distribution::Continuous { .. });
    let draw = Draw { target, is_continuous, judge };
    match outcomes(distribution, FEW_OUTCOMES) {
        Some(outcomes) => draw.add_up(&outcomes, after, facts),
        None => draw.integrate(distribution, after, facts).or_else(|Stuck| {
            draw.add_up(&outcomes(distribution, MANY_OUTCOMES).ok_or(Stuck)?, after, facts)
        }),
    }
}

struct Draw<'a> {
    target: Var,
    is_continuous: bool,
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
        let mut sum = Pieces::from(Poly::default());
        for (value, chance) in outcomes {
            let chance = Fraction::from(Poly::from(chance.clone()));
            let mut share = Pieces::default();
            for piece in after.iter() {
                let mut piece =
                    piece.substitute(&|var| (var == self.target).then(|| value.clone()));
                piece.value = piece.value.times(&chance);
                share.add(piece.without_idle_ghosts(), facts, self.judge)?;
            }
            sum = sum.plus(&share, facts, self.judge)?;
        }
        Ok(sum)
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
            (
                Shape::BreaksAt(_),
                Distribution::Uniform { low, high } | Distribution::Continuous { low, high },
            ) => {
                let share = Fraction::new(Poly::one(), self.size(low, high));
                Ok(self.total(low, high, after, facts)?.times(&share))
            }
            (
                Shape::BreaksAt(_),
                Distribution::Binomial { .. } | Distribution::Hypergeometric { .. },
            ) => Err(Stuck),
        }
    }

    /// How far apart the values of a uniform sample are.
    fn spacing(&self) -> i64 {
        i64::from(!self.is_continuous)
    }

    /// The number of values in a range, or its length.
    fn size(&self, low: &Linear, high: &Linear) -> Poly {
        Poly::from(&(high - low).shifted(self.spacing()))
    }

    /// The sum or the integral of the list over `low..=high`, whose size must be positive where
    /// the facts hold.
    fn total(
        &self,
        low: &Linear,
        high: &Linear,
        after: &Pieces,
        facts: &Context,
    ) -> Result<Pieces, Stuck> {
        let stretch = match self.is_continuous {
            true => Distribution::Continuous { low: low.clone(), high: high.clone() },
            false => Distribution::Uniform { low: low.clone(), high: high.clone() },
        };
        let known = facts.and(&stretch.support(&self.target.into()).into());
        if self.judge.refutes(known.clone()) {
            return Ok(Pieces::default());
        }
        let form = match self.shape(after, known) {
            Shape::BreaksAt(form) => form.tightened(),
            Shape::Smooth(pieces, known) => {
                let count = Fraction::from(self.size(low, high));
                let mean = self.by_moments(&stretch, &pieces, &known)?;
                return Ok(mean.times(&count));
            }
        };
        let slope = form.coefficient(self.target).ok_or(Stuck)?;
        if form.vars().any(Var::is_ghost) || !self.judge.may_spend(after.size()) {
            return Err(Stuck);
        }
        let rising = if slope.is_positive() { form.clone() } else { form.complement() };
        if self.is_continuous || slope.abs().is_one() && !form.is_real() {
            let point = rising.solved_for(self.target).ok_or(Stuck)?;
            return self.total_around(&point, &rising, [low, high], after, facts);
        }
        // The point is a rounded quotient. A new variable stands for it, and is then made a ghost.
        let vars = facts.iter().chain([low, high, &rising]).flat_map(Linear::vars);
        let vars = vars.chain(after.iter().flat_map(Piece::vars)).filter(|var| !var.is_ghost());
        let quotient = Var::new(vars.map(Var::index).max().ok_or(Stuck)? + 1);
        let point = Linear::from(quotient);
        let at_point = rising.replace(self.target, &point);
        let before_point = rising.replace(self.target, &point.shifted(-1));
        let meaning = Context::from_iter([at_point, before_point.complement()]);
        let pieces =
            self.total_around(&point, &rising, [low, high], after, &facts.and(&meaning))?;
        let mut hidden = Vec::new();
        for piece in pieces.iter() {
            let ghost = Linear::from(Var::ghost(piece.next_ghost()));
            let piece = Piece { guard: piece.guard.and(&meaning), ..piece.clone() };
            hidden.push(piece.substitute(&|var| (var == quotient).then(|| ghost.clone())));
        }
        Ok(hidden.into_iter().collect())
    }

    /// As [`Self::total`], in two parts: `rising >= 0` holds beyond `point`, and not before. At
    /// the point itself it holds too, unless single points have no weight.
    fn total_around(
        &self,
        point: &Linear,
        rising: &Linear,
        [low, high]: [&Linear; 2],
        after: &Pieces,
        facts: &Context,
    ) -> Result<Pieces, Stuck> {
        let (starts_before, ends_after) =
            ((point - low).strict(), (high - point).strict_if(self.is_continuous));
        let (lower, upper) = (rising.complement(), rising.clone());
        let part = |low: &Linear, high: &Linear, side: &Linear, case: &Context| {
            self.total(low, high, after, &facts.and(case).with(side))
        };

        let only_upper = Context::from_iter([starts_before.complement()]);
        let only_lower = Context::from_iter([ends_after.complement()]);
        let both = Context::from_iter([starts_before, ends_after]);
        let halves = part(low, &point.shifted(-self.spacing()), &lower, &both)?;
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
                Atom::Special(special) if let Special::Harmonic { above, below } = &**special => {
                    (above - below, below - above)
                }
                Atom::Unknown(_) | Atom::Var(_) | Atom::Frac(_) | Atom::Special(_) => continue,
            };
            match [&form, &opposite].into_iter().find(|side| self.judge.entails(&known, side)) {
                Some(side) => known.assume(side),
                None => return Shape::BreaksAt(form.clone()),
            }
        }
        for monomial in smooth.iter().flat_map(|piece| piece.value.numerator.monomials()) {
            if monomial.logs() > 0
                && let (varying, _) = monomial.partition(|atom| atom.mentions(self.target))
                && let Some(form) = surplus(&varying, self.target)
                && !self.judge.entails(&known, &form)
                && !self.judge.entails(&known, &form.complement())
            {
                return Shape::BreaksAt(form);
            }
        }
        Shape::Smooth(smooth.into_iter().collect(), known)
    }

    fn harmonic_work(&self, poly: &Poly) -> usize {
        let sums = poly.atoms().filter(|it| it.as_special().is_some() && it.mentions(self.target));
        WORK_FOR_A_HARMONIC_SUM * sums.count()
    }

    fn by_moments(
        &self,
        distribution: &Distribution,
        smooth: &Pieces,
        known: &Context,
    ) -> Result<Pieces, Stuck> {
        let Self { target, judge, .. } = *self;
        for piece in smooth.iter() {
            if piece.guard_vars().chain(piece.value.denominator.vars()).any(|var| var == target) {
                return Err(Stuck);
            }
        }
        if smooth.iter().flat_map(Piece::vars).any(|var| var == target)
            && !smooth.is_function(&known.filtered(|it| !it.mentions(target)), judge)
        {
            return Err(Stuck);
        }
        let moments = Moments { target, distribution, known, judge };
        let mut means = Vec::new();
        for piece in smooth.iter() {
            let Fraction { numerator, denominator } = &piece.value;
            let share = Fraction::new(Poly::one(), denominator.clone());
            let value = moments.mean(&numerator.decided(known))?.times(&share);
            if !judge.may_spend(self.harmonic_work(numerator)) {
                return Err(Stuck);
            }
            means.push(Piece { value, ..piece.clone() });
        }
        Ok(means.into_iter().collect())
    }
}

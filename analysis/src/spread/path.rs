//! A way from one state toward the next ones, on which a uniform draw is left open for as long as
//! it can be.
//!
//! After `k = unif(1, 365)`, the test `k <= people` splits the range in two, and `tick(k)` makes the
//! cost uniform. Only if `k` lives on is there a path for each of its values. A continuous draw then
//! has one for each of some cells, on which the variable has a range in place of a value.

use super::state::{Layout, Range, State, Value};
use crate::algebra::{Linear, Rational, Var};

/// The most machine words of a value.
pub(super) const MAX_WORDS: usize = 16;

#[derive(Clone)]
pub(super) struct Path {
    /// Its values are those that a draw of 0 would give.
    pub state: State,
    pub chance: Rational,
    pub cost: Affine,
    pub draw: Option<Draw>,
    pub steps: usize,
    pub has_forked: bool,
}

/// A number that lies evenly from `low` to just below `end`.
#[derive(Clone, PartialEq)]
pub(super) struct Draw {
    pub low: Rational,
    pub end: Rational,
    pub is_whole: bool,
    /// The multiples of it that belong to variables.
    pub slopes: Vec<(Var, Rational)>,
}

/// A value from `base + slope·draw` to `slack` above that.
#[derive(Clone, Default)]
pub(super) struct Affine {
    pub base: Rational,
    pub slope: Rational,
    pub slack: Rational,
}

impl Draw {
    pub(super) fn new(low: Rational, end: Rational, is_whole: bool) -> Self {
        Self { low, end, is_whole, slopes: Vec::new() }
    }

    pub(super) fn size(&self) -> Rational {
        &self.end - &self.low
    }

    pub(super) fn ends(&self) -> Range {
        [self.low.clone(), &self.end - Rational::from(i64::from(self.is_whole))]
    }
}

impl Affine {
    pub(super) const DRAWN: Self =
        Self { base: Rational::ZERO, slope: Rational::ONE, slack: Rational::ZERO };

    pub(super) fn between([low, high]: Range) -> Self {
        Self { slack: high - &low, base: low, slope: Rational::ZERO }
    }

    /// Its ends, at a draw of 0.
    pub(super) fn range(&self) -> Range {
        [self.base.clone(), &self.base + &self.slack]
    }

    pub(super) fn exact(&self) -> Option<&Rational> {
        (self.slope.is_zero() && self.slack.is_zero()).then_some(&self.base)
    }

    pub(super) fn scaled(&self, factor: &Rational) -> Self {
        let [low, high] = self.range();
        let base = if factor.is_negative() { high } else { low } * factor;
        Self { base, slope: &self.slope * factor, slack: &self.slack * factor.abs() }
    }

    /// Unless one is exact, neither may depend on the draw.
    pub(super) fn times(&self, other: &Self) -> Self {
        match (self.exact(), other.exact()) {
            (Some(factor), _) => other.scaled(factor),
            (_, Some(factor)) => self.scaled(factor),
            (None, None) => {
                let [first, second] = other.range().map(|end| self.scaled(&end).range());
                Self::between(hull(first, second))
            }
        }
    }

    /// For a value that does not depend on the draw. `None` unless it is surely positive.
    pub(super) fn recip(&self) -> Option<Self> {
        let [low, high] = self.range();
        low.is_positive().then(|| Self::between([high.recip(), low.recip()]))
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.base += &other.base;
        self.slope += &other.slope;
        self.slack += &other.slack;
    }

    /// Its upper end alone.
    pub(super) fn top(&self) -> Self {
        Self { base: &self.base + &self.slack, slope: self.slope.clone(), slack: Rational::ZERO }
    }

    /// Its range over all values of the draw.
    pub(super) fn over(&self, draw: &Draw) -> Range {
        let mut sum = Self::between(draw.ends()).scaled(&self.slope);
        sum.add(self);
        sum.range()
    }
}

pub(super) fn hull([a, b]: Range, [c, d]: Range) -> Range {
    [a.min(c), b.max(d)]
}

impl Path {
    pub(super) fn new(state: State) -> Self {
        let (chance, cost) = (Rational::ONE, Affine::default());
        Self { state, chance, cost, draw: None, steps: 0, has_forked: false }
    }

    /// The variables whose values depend on the draw.
    pub(super) fn open(&self) -> impl Iterator<Item = Var> + '_ {
        self.draw.iter().flat_map(|draw| &draw.slopes).map(|it| it.0)
    }

    pub(super) fn is_open(&self, form: &Linear) -> bool {
        self.open().any(|var| form.mentions(var))
    }

    pub(super) fn affine(&self, layout: &Layout, form: &Linear) -> Option<Affine> {
        let mut sum = Affine { base: form.offset().clone(), ..Affine::default() };
        for (var, by) in form.terms() {
            match layout.get(&self.state, *var) {
                Some(value) => sum.base += &(value * by),
                None => sum.add(&Affine::between(layout.range(&self.state, *var)?).scaled(by)),
            }
        }
        for (var, slope) in self.draw.iter().flat_map(|draw| &draw.slopes) {
            form.coefficient(*var).into_iter().for_each(|by| sum.slope += &(by * slope));
        }
        Some(sum)
    }

    pub(super) fn assign(&mut self, layout: &Layout, target: Var, value: Option<Affine>) {
        self.set(layout, target, None);
        let is_short =
            |it: &Affine| it.base.words().max(it.slack.words()).max(it.slope.words()) <= MAX_WORDS;
        let Some(value) = value.filter(is_short) else { return };
        layout.set_range(&mut self.state, target, value.range());
        if let Some(draw) = self.draw.as_mut().filter(|_| !value.slope.is_zero()) {
            draw.slopes.push((target, value.slope));
        }
    }

    pub(super) fn set(&mut self, layout: &Layout, target: Var, value: Value) {
        if let Some(draw) = &mut self.draw {
            draw.slopes.retain(|it| it.0 != target);
        }
        layout.set(&mut self.state, target, value);
    }

    /// Forgets a draw on which nothing depends.
    pub(super) fn drop_idle_draw(&mut self) {
        self.draw.take_if(|draw| draw.slopes.is_empty() && self.cost.slope.is_zero());
    }

    /// The parts of the path on which a value is surely at least 0 (or above it), on which it may be,
    /// and on which it surely is not.
    pub(super) fn split(self, value: &Affine, is_strict: bool) -> [Option<Self>; 3] {
        let [sure, rest] = self.split_at_base(value, is_strict);
        match rest {
            Some(rest) if !value.slack.is_zero() => {
                let [unsure, failing] = rest.split_at_base(&value.top(), is_strict);
                [sure, unsure, failing]
            }
            failing => [sure, None, failing],
        }
    }

    fn split_at_base(self, value: &Affine, is_strict: bool) -> [Option<Self>; 2] {
        let Some(draw) = self.draw.as_ref().filter(|_| !value.slope.is_zero()) else {
            let holds = value.base.is_positive() || value.base.is_zero() && !is_strict;
            return if holds { [Some(self), None] } else { [None, Some(self)] };
        };
        let (zero, rises) = (-&value.base / &value.slope, value.slope.is_positive());
        let cut = match draw.is_whole {
            true if rises == is_strict => zero.floor() + Rational::ONE,
            true => zero.ceil(),
            false => zero,
        };
        let cut = cut.clamp(draw.low.clone(), draw.end.clone());
        let [lower, upper] = if cut == draw.low {
            [None, Some(self)]
        } else if cut == draw.end {
            [Some(self), None]
        } else {
            [self.part(draw.low.clone(), cut.clone()), self.part(cut, draw.end.clone())]
        };
        if rises { [upper, lower] } else { [lower, upper] }
    }

    /// The path for some of the values of its draw.
    fn part(&self, low: Rational, end: Rational) -> Option<Self> {
        let whole = self.draw.as_ref()?;
        let draw = Draw { low, end, ..whole.clone() };
        let chance = &self.chance * draw.size() / whole.size();
        Some(Self {
            chance,
            draw: Some(draw),
            state: self.state.clone(),
            cost: self.cost.clone(),
            ..*self
        })
    }

    /// Cuts the draw into so many equal parts, on none of which a variable depends on it any more.
    pub(super) fn settled(&self, layout: &Layout, count: usize) -> Vec<Self> {
        let Some(draw) = &self.draw else { return vec![self.clone()] };
        let step = draw.size() / Rational::from(count as i64);
        let start = |index: usize| &draw.low + &step * Rational::from(index as i64);
        let parts = (0..count).filter_map(|index| self.part(start(index), start(index + 1)));
        parts.map(|part| part.closed(layout)).collect()
    }

    /// Gives each variable its range over all values of the draw. The cost still depends on that,
    /// unless it has but one.
    pub(super) fn closed(mut self, layout: &Layout) -> Self {
        let Some(mut draw) = self.draw.take() else { return self };
        for (var, slope) in std::mem::take(&mut draw.slopes) {
            if let Some(range) = layout.range(&self.state, var) {
                let range = Affine { slope, ..Affine::between(range) }.over(&draw);
                layout.set_range(&mut self.state, var, range);
            }
        }
        match draw.is_whole && draw.size().is_one() {
            true => self.cost = Affine::between(self.cost.over(&draw)),
            false => self.draw = Some(draw),
        }
        self
    }
}

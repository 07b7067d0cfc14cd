//! A way from one state toward the next ones, on which a uniform draw is left open for as long as
//! it can be.
//!
//! After `k = unif(1, 365)`, the test `k <= people` splits the range in two, and `tick(k)` makes the
//! cost uniform. Only if `k` lives on, or is multiplied, is there a path for each of its values.

use super::state::{Layout, State, Value};
use crate::algebra::{Linear, Rational, Var};

#[derive(Clone)]
pub(super) struct Path {
    /// Its values, and the cost, are those that a draw of 0 would give.
    pub state: State,
    pub chance: Rational,
    pub cost: Rational,
    pub draw: Option<Draw>,
    pub steps: usize,
    pub has_forked: bool,
}

/// A number that lies evenly from `low` to just below `end`.
#[derive(Clone)]
pub(super) struct Draw {
    pub low: Rational,
    pub end: Rational,
    pub is_whole: bool,
    /// The multiples of it that belong to variables, and to the cost.
    pub slopes: Vec<(Var, Rational)>,
    pub cost: Rational,
}

/// `base + slope·draw`.
#[derive(Clone)]
pub(super) struct Affine {
    pub base: Rational,
    pub slope: Rational,
}

impl Draw {
    pub(super) fn size(&self) -> Rational {
        &self.end - &self.low
    }
}

impl Path {
    pub(super) fn new(state: State) -> Self {
        let (chance, cost) = (Rational::ONE, Rational::ZERO);
        Self { state, chance, cost, draw: None, steps: 0, has_forked: false }
    }

    /// The variables whose values depend on the draw.
    pub(super) fn open(&self) -> impl Iterator<Item = Var> + '_ {
        self.draw.iter().flat_map(|draw| &draw.slopes).map(|it| it.0)
    }

    pub(super) fn affine(&self, layout: &Layout, form: &Linear) -> Option<Affine> {
        let slopes = self.draw.iter().flat_map(|draw| &draw.slopes);
        let parts = slopes.filter_map(|(var, slope)| Some(form.coefficient(*var)? * slope));
        let slope = parts.fold(Rational::ZERO, |sum, part| sum + part);
        Some(Affine { base: layout.value(&self.state, form)?, slope })
    }

    pub(super) fn assign(&mut self, layout: &Layout, target: Var, value: Option<Affine>) {
        let (base, slope) = value.map(|it| (it.base, it.slope)).unzip();
        self.set(layout, target, base);
        if let Some((draw, slope)) = self.draw.as_mut().zip(slope.filter(|it| !it.is_zero())) {
            draw.slopes.push((target, slope));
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
        self.draw.take_if(|draw| draw.slopes.is_empty() && draw.cost.is_zero());
    }

    pub(super) fn pay(&mut self, amount: &Affine) {
        self.cost += &amount.base;
        if let Some(draw) = &mut self.draw {
            draw.cost += &amount.slope;
        }
    }

    /// The parts of the path on which a value is at least 0, or above it, and on which it is not.
    pub(super) fn split(self, value: &Affine, is_strict: bool) -> [Option<Self>; 2] {
        let Some(draw) = self.draw.clone().filter(|_| !value.slope.is_zero()) else {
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
        let part = |part: Draw| {
            let chance = &self.chance * part.size() / draw.size();
            chance.is_positive().then(|| Self { chance, draw: Some(part), ..self.clone() })
        };
        let lower = part(Draw { end: cut.clone(), ..draw.clone() });
        let upper = part(Draw { low: cut, ..draw.clone() });
        if rises { [upper, lower] } else { [lower, upper] }
    }

    /// A path for each value of the draw. `None` if there are more than so many.
    pub(super) fn settled(mut self, layout: &Layout, most: usize) -> Option<Vec<Self>> {
        let draw = self.draw.take().filter(|draw| draw.is_whole)?;
        let count = draw.size().to_i64().filter(|count| *count as usize <= most)?;
        self.chance = self.chance / draw.size();
        let path = |offset: i64| {
            let (mut path, drawn) = (self.clone(), &draw.low + Rational::from(offset));
            for (var, slope) in &draw.slopes {
                let value = layout.get(&self.state, *var).map(|base| base + slope * &drawn);
                layout.set(&mut path.state, *var, value);
            }
            path.cost += &(&draw.cost * &drawn);
            path
        };
        Some((0..count).map(path).collect())
    }
}

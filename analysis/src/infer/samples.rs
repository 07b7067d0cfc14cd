//! Typical inputs, for judging which of two sound bounds is the better.

use std::cell::RefCell;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::algebra::{Atom, Context, Linear, Poly, Rational, Special, Var};
use crate::linprog::{self, Allowance, Polyhedron};

/// With fewer rays, a base function may vanish on all of them by chance.
const RAYS: usize = 24;
const MANY_RAYS: usize = 96;
/// So many of the first rays have the smallest inputs, which chance might miss.
const SMALL_RAYS: usize = 2;
/// Up to one in so many of the next leaves one input at the edge of the region.
const EDGE_SHARE: usize = 4;
/// How many rays are tried for each that is wanted.
const TRIES: usize = 6;
/// What a ray's coordinates are drawn from. Inputs are more often positive than not.
const SLOPES: [i64; 16] = [1, 2, 3, 4, 5, 6, 7, 9, 11, 14, 19, 31, -1, -3, -8, -17];

/// Real inputs start this many hundredths into their ranges: at an end, a chance is 0 or 1.
const REAL_SHARE: i64 = 43;

type Point = BTreeMap<Var, Rational>;

/// Half-lines `origin + t·ray` that mostly stay inside a region.
pub(crate) struct Samples {
    origin: Point,
    rays: Vec<Point>,
    /// For each form so far: its value at the origin, and its slope along each ray.
    lines: RefCell<FxHashMap<Linear, (Rational, Vec<Rational>)>>,
}

impl Samples {
    /// How far along a ray an input counts as large.
    pub(super) const FAR: f64 = 1e9;
    /// A value above this at a far point has grown on the way.
    pub(crate) const LARGE: f64 = Self::FAR / 1e3;

    /// Small, middling and large inputs.
    pub(super) const DISTANCES: [f64; 3] = [1.0, 60.0, Self::FAR];

    /// Enough to weigh base functions.
    pub(super) fn new(
        region: &Context,
        vars: impl Iterator<Item = Var>,
        allowance: &Allowance,
    ) -> Self {
        Self::with_rays(RAYS, region, vars, allowance)
    }

    /// Enough to find a corner where one bound beats another.
    pub(crate) fn many(
        region: &Context,
        vars: impl Iterator<Item = Var>,
        allowance: &Allowance,
    ) -> Self {
        Self::with_rays(MANY_RAYS, region, vars, allowance)
    }

    fn with_rays(
        count: usize,
        region: &Context,
        vars: impl Iterator<Item = Var>,
        allowance: &Allowance,
    ) -> Self {
        let mut polyhedron = Polyhedron::new(region, allowance);
        let vars = vars.chain(region.iter().flat_map(Linear::vars));
        let mut origin: BTreeMap<_, _> = vars.map(|var| (var, Rational::ZERO)).collect();
        origin.iter_mut().for_each(|(var, value)| *value = polyhedron.value(*var));

        let reals = origin.keys().copied().filter(|var| var.is_real());
        let fenced: Vec<_> = reals
            .filter(|var| {
                [-Linear::from(*var), (*var).into()]
                    .iter()
                    .all(|it| polyhedron.minimum(it).is_some())
            })
            .collect();
        let shares = std::iter::repeat(Rational::new(REAL_SHARE, 100));
        let inside = linprog::Point::inside(region, &fenced, shares, allowance);
        let region = &region.substitute(&|var| inside.get(var));
        origin.extend(inside.0);

        let (mut fixed, edges) = (fixed(region), origin.len().min(count / EDGE_SHARE));
        fixed.extend(fenced.iter().map(|var| (*var, Linear::default())));
        let ray = |number| ray(number, edges, &origin, &fixed);
        let stays = |ray: &Point| {
            region.iter().all(|fact| fact.evaluate(|var| ray[&var].clone()) >= *fact.offset())
        };
        let mut rays: Vec<_> = (0..TRIES * count).map(ray).filter(stays).take(count).collect();
        if rays.is_empty() {
            rays = (0..count).map(ray).collect();
        }
        allowance.spend(count * origin.len());
        Self { origin, rays, lines: RefCell::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.rays.len()
    }

    /// The form along one ray: its value at the origin, and its slope.
    pub(super) fn along(&self, ray: usize, form: &Linear) -> (Rational, Rational) {
        if let Some((start, slopes)) = self.lines.borrow().get(form) {
            return (start.clone(), slopes[ray].clone());
        }
        let at = |point: &Point| form.evaluate(|var| point.get(&var).cloned().unwrap_or_default());
        let slopes = self.rays.iter().map(|ray| at(ray) - form.offset()).collect();
        self.lines.borrow_mut().insert(form.clone(), (at(&self.origin), slopes));
        self.along(ray, form)
    }

    /// Roughly the atom's value this far along a ray.
    pub(super) fn estimate(&self, ray: usize, distance: f64, atom: &Atom) -> f64 {
        let value = |form: &Linear| {
            let (start, slope) = self.along(ray, form);
            start.to_f64() + distance * slope.to_f64()
        };
        match atom {
            Atom::Unknown(_) => 1.0,
            Atom::Var(var) => value(&(*var).into()),
            Atom::Max(form) => value(form).max(0.0),
            Atom::Step(form) => f64::from(value(form) >= 0.0),
            Atom::Frac(_) => 0.5,
            Atom::Log(log) => (value(&log.above) / value(&log.below).max(1.0)).max(1.0).log2(),
            Atom::Special(special) => {
                let inner = special.poly().map_or(0.0, |poly| self.value(ray, distance, poly));
                special_value(special, inner.max(0.0), &|form| value(form).max(0.0))
            }
        }
    }

    fn value(&self, ray: usize, distance: f64, poly: &Poly) -> f64 {
        let mut value = 0.0;
        for (monomial, by) in poly.terms() {
            let factors = monomial.iter().map(|atom| self.estimate(ray, distance, atom));
            value += by.to_f64() * factors.product::<f64>();
        }
        value
    }

    /// Roughly the polynomial's values this far along each ray.
    pub(super) fn values(&self, distance: f64, poly: &Poly) -> Vec<f64> {
        (0..self.len()).map(|ray| self.value(ray, distance, poly)).collect()
    }

    /// Roughly the polynomial's values on large inputs.
    pub(crate) fn far(&self, poly: &Poly) -> Vec<f64> {
        self.values(Self::FAR, poly)
    }

    /// The same for the least or the greatest of several, as `pick` chooses.
    pub(crate) fn far_among(&self, polys: &[Poly], pick: fn(f64, f64) -> f64) -> Vec<f64> {
        self.among(Self::FAR, polys, pick)
    }

    pub(super) fn among(
        &self,
        distance: f64,
        polys: &[Poly],
        pick: fn(f64, f64) -> f64,
    ) -> Vec<f64> {
        let merge =
            |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| pick(a, b)).collect();
        polys.iter().map(|poly| self.values(distance, poly)).reduce(merge).unwrap_or_default()
    }
}

/// Roughly the atom's value, given that of its polynomial and of its forms, all cut off at 0.
fn special_value(special: &Special, inner: f64, value: &dyn Fn(&Linear) -> f64) -> f64 {
    match special {
        Special::Positive(_) => inner,
        Special::Inverse(_) if inner > 0.0 => inner.recip(),
        Special::Inverse(_) => 0.0,
        Special::Harmonic { above, below } => {
            (harmonic(value(above)) - harmonic(value(below))).max(0.0)
        }
        Special::Power { exponent, .. } => inner.powf(value(exponent)),
        Special::Series { count, .. } if inner == 1.0 => value(count),
        Special::Series { count, .. } => (inner.powf(value(count)) - 1.0) / (inner - 1.0),
        Special::Root(form) => value(form).sqrt(),
    }
}

fn harmonic(n: f64) -> f64 {
    let middle = n + 0.5;
    if n <= 1.0 {
        n
    } else {
        middle.ln() + std::f64::consts::EULER_GAMMA + 1.0 / (24.0 * middle * middle)
    }
}

/// The slopes that follow from others: a ray cannot move a form that is fenced in on both sides.
fn fixed(region: &Context) -> Vec<(Var, Linear)> {
    let mut fixed: Vec<(Var, Linear)> = Vec::new();
    for fact in region.iter().filter(|fact| region.iter().any(|other| other.is_opposite(fact))) {
        let known = |var| fixed.iter().find(|it| it.0 == var).map(|it| it.1.clone());
        let zero = fact.with_offset(Rational::ZERO).substitute(&known);
        let Some(var) = zero.vars().last() else { continue };
        let Some(value) = zero.solved_for(var) else { continue };
        for (_, old) in &mut fixed {
            *old = old.replace(var, &value);
        }
        fixed.push((var, value));
    }
    fixed
}

/// The ray of this number. After the small ones, so many `edges` each leave one input where it is.
fn ray(number: usize, edges: usize, origin: &Point, fixed: &[(Var, Linear)]) -> Point {
    let mut ray = Point::new();
    for (rank, var) in origin.keys().enumerate() {
        let slope = match number.checked_sub(SMALL_RAYS) {
            None => 1 + number as i64,
            Some(edge) if edge < edges && edge == rank => 0,
            Some(edge) if edge < edges => 2 + rank as i64,
            Some(_) => scattered_slope(number, rank),
        };
        ray.insert(*var, slope.into());
    }
    for (var, value) in fixed {
        ray.insert(*var, value.evaluate(|other| ray[&other].clone()));
    }
    ray
}

/// By the finaliser of SplitMix64: the same inputs must always give the same bound.
fn scattered_slope(ray: usize, rank: usize) -> i64 {
    let seed = ((ray << 20 | rank) as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (seed ^ seed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    SLOPES[((mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 60) as usize]
}

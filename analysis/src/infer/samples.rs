//! Typical inputs, for judging which of two sound bounds is the better.

use std::collections::BTreeMap;

use crate::algebra::{Atom, Context, Linear, Poly, Rational, Var};
use crate::linprog::{Allowance, Polyhedron};

const RAYS: usize = 24;
const SMALL_RAYS: usize = 2;
const MANY_RAYS: usize = 96;
/// How many rays are tried for each that is wanted.
const TRIES: usize = 6;
/// What a ray's coordinates are drawn from. Inputs are more often positive than not.
const SLOPES: [i64; 16] = [1, 2, 3, 4, 5, 6, 7, 9, 11, 14, 19, 31, -1, -3, -8, -17];
/// How far along a ray an input counts as large.
const FAR: f64 = 1e9;

/// Half-lines `origin + t·ray` that mostly stay inside a region.
pub(crate) struct Samples {
    origin: BTreeMap<Var, Rational>,
    rays: Vec<BTreeMap<Var, Rational>>,
}

impl Samples {
    /// A value above this at a far point has grown on the way.
    pub(crate) const LARGE: f64 = FAR / 1e3;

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

        // A ray cannot move a form that is fenced in on both sides.
        let mut fixed: Vec<(Var, Linear)> = Vec::new();
        for fact in region.iter().filter(|fact| region.iter().any(|other| other.is_opposite(fact)))
        {
            let known = |var| fixed.iter().find(|it| it.0 == var).map(|it| it.1.clone());
            let zero = fact.with_offset(Rational::ZERO).substitute(&known);
            if let Some((var, value)) =
                zero.vars().last().and_then(|it| Some((it, zero.solved_for(it)?)))
            {
                fixed.iter_mut().for_each(|old| old.1 = old.1.replace(var, &value));
                fixed.push((var, value));
            }
        }
        let ray = |number: usize| {
            let slope = |rank: usize| {
                // The first rays have the smallest inputs, and the next each leave one input at the edge
                // of the region. Chance might miss these.
                match number.checked_sub(SMALL_RAYS) {
                    None => return Rational::from(1 + number as i64),
                    Some(edge) if edge < origin.len().min(count / 4) => {
                        return Rational::from(if rank == edge { 0 } else { 2 + rank as i64 });
                    }
                    Some(_) => {}
                }
                // The finaliser of SplitMix64: the same inputs must always give the same bound.
                let seed = ((number << 20 | rank) as u64)
                    .wrapping_add(1)
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15);
                let mixed = (seed ^ seed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
                Rational::from(
                    SLOPES[((mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 60)
                        as usize],
                )
            };
            let mut ray: BTreeMap<_, _> =
                origin.keys().enumerate().map(|(rank, var)| (*var, slope(rank))).collect();
            for (var, value) in &fixed {
                ray.insert(*var, value.evaluate(|other| ray[&other].clone()));
            }
            ray
        };
        let stays = |ray: &BTreeMap<Var, Rational>| {
            region.iter().all(|fact| fact.evaluate(|var| ray[&var].clone()) >= *fact.offset())
        };
        let mut rays: Vec<_> = (0..TRIES * count).map(ray).filter(stays).take(count).collect();
        if rays.is_empty() {
            rays = (0..count).map(ray).collect();
        }
        allowance.spend(count * origin.len());
        Self { origin, rays }
    }

    pub(super) fn len(&self) -> usize {
        self.rays.len()
    }

    /// The form along one ray: its value at the origin, and its slope.
    pub(super) fn along(&self, ray: usize, form: &Linear) -> (Rational, Rational) {
        let at = |point: &BTreeMap<Var, Rational>| {
            form.evaluate(|var| point.get(&var).cloned().unwrap_or_default())
        };
        (at(&self.origin), at(&self.rays[ray]) - form.offset())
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
        }
    }

    /// Roughly the polynomial's values this far along each ray.
    pub(super) fn values(&self, distance: f64, poly: &Poly) -> Vec<f64> {
        let value = |ray| {
            let factors = |atoms: &[Atom]| {
                atoms.iter().map(|it| self.estimate(ray, distance, it)).product::<f64>()
            };
            poly.terms().iter().map(|(monomial, by)| by.to_f64() * factors(monomial)).sum()
        };
        (0..self.len()).map(value).collect()
    }

    /// Roughly the polynomial's values on large inputs.
    pub(crate) fn far(&self, poly: &Poly) -> Vec<f64> {
        self.values(FAR, poly)
    }

    /// The same for the least or the greatest of several, as `pick` chooses.
    pub(crate) fn far_among(&self, polys: &[Poly], pick: fn(f64, f64) -> f64) -> Vec<f64> {
        let merge =
            |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| pick(a, b)).collect();
        polys.iter().map(|poly| self.far(poly)).reduce(merge).unwrap_or_default()
    }
}

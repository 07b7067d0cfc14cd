//! Which solution is the best: the one that grows slowest, then the one that is smallest on small
//! inputs, then the one with the fewest and plainest terms.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::samples::Samples;
use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Rational, Special, Var};
use crate::check::{Piece, Pieces};
use crate::linprog::{Allowance, Point};

/// A form with a constant is this much more clutter than one without, where a variable counts 1.
const CLUTTER_OF_A_CONSTANT: i64 = 2;
/// Any atom but `max` is harder to read than the longest forms.
const CLUTTER_OF_OTHER_ATOMS: i64 = 16;
/// Estimates are rounded to multiples of one over this, which keeps the exact method's numbers short.
const PRECISION: i64 = 16;
/// Inverses are small, and powers large.
const FINE_PRECISION: i64 = 1024;
const MAX_ESTIMATE: f64 = 1e6;
/// An exponential counts as a power of this degree, and a square root as so many logarithms.
const EXPONENTIAL: i64 = 100;
const ROOT: i64 = 10;
const SHORT_OF_THE_LIMIT: f64 = 0.98;

/// A potential with unknown coefficients, and the states in which its size matters.
pub(super) struct Target {
    pub value: Poly,
    pub region: Context,
}

/// `t^degree · (log t)^logs`, for a large `t`.
type Growth = (i64, i64);
/// A function along a ray, by its orders of growth.
type Series = SmallVec<[(Growth, Rational); 2]>;

impl Target {
    /// A target for each piece that costs anything. Inputs that an `assume` rules out do not count.
    pub(super) fn paying(
        pieces: &Pieces,
        facts: &Context,
        value: impl Fn(&Piece) -> Option<Poly>,
    ) -> Option<Vec<Self>> {
        let target = |piece: &Piece| {
            let region = facts.and(&piece.guard.filtered(|it| !it.vars().any(Var::is_ghost)));
            Some(Self { value: value(piece)?, region })
        };
        pieces.iter().filter(|piece| !piece.value.numerator.is_zero()).map(target).collect()
    }

    /// A procedure's bound is shown with each indicator rounded up to 1.
    pub(super) fn without_indicators(self) -> Self {
        Self { value: self.value.without_indicators(), ..self }
    }

    /// The target at given parameters, if they lie in its region.
    pub(super) fn at(&self, point: &Point) -> Option<Self> {
        let region = self.region.substitute(&|var| point.get(var));
        let value = self.value.substitute(&|var| point.get(var));
        (!region.is_absurd()).then_some(Self { value, region })
    }

    fn samples(&self, allowance: &Allowance) -> Samples {
        Samples::new(&self.region, self.value.vars(), allowance)
    }
}

/// Linear forms in the unknowns, to be minimised in order.
pub(super) fn objectives(
    targets: &[Target],
    coefficients: &[(Var, Monomial)],
    allowance: &Allowance,
) -> Vec<Linear> {
    let mut large = BTreeMap::<Growth, Vec<(Var, Rational)>>::new();
    let mut small = Vec::new();
    for target in targets {
        let samples = target.samples(allowance);
        let mut scale = Scale { samples: &samples, atoms: FxHashMap::default() };
        let mut weights = FxHashMap::default();
        for (monomial, by) in target.value.terms() {
            let (Some(unknown), base) = monomial.split_unknown() else { continue };
            let growth = (base.degree() as i64, base.logs() as i64);
            let (far, near) = weights.entry(base).or_insert_with_key(|base| {
                allowance.spend(samples.len() * base.len());
                scale.weigh(base)
            });
            // A base function that vanishes on every ray may still grow somewhere.
            if far.is_empty() && target.region.is_empty() && by.is_positive() {
                large.entry(growth).or_default().push((unknown, by.clone()));
            }
            for (growth, weight) in &*far {
                large.entry(*growth).or_default().push((unknown, weight * by));
            }
            small.push((unknown, &*near * by));
        }
    }
    let clutter = coefficients.iter().map(|(unknown, base)| (*unknown, clutter(base))).collect();
    let levels = large.into_values().rev().chain([small, clutter]);
    levels.map(|terms| Linear::new(terms, Rational::ZERO)).collect()
}

/// Those [objectives] that say how large a potential is, and not how it is written.
pub(super) fn of_size(objectives: &[Linear]) -> &[Linear] {
    &objectives[..objectives.len() - 1]
}

/// A weight that prefers, among equally good potentials, few terms with short forms.
fn clutter(base: &Monomial) -> Rational {
    let mut weight = Rational::ONE;
    for atom in base.iter() {
        let factor = match atom {
            Atom::Max(form) => {
                let constant = if form.offset().is_zero() { 0 } else { CLUTTER_OF_A_CONSTANT };
                1 + form.terms().len() as i64 + constant
            }
            Atom::Unknown(_)
            | Atom::Var(_)
            | Atom::Step(_)
            | Atom::Frac(_)
            | Atom::Log(_)
            | Atom::Special(_) => CLUTTER_OF_OTHER_ATOMS,
        };
        weight = weight * Rational::from(factor);
    }
    weight
}

/// Weighs base functions along sample rays.
struct Scale<'a> {
    samples: &'a Samples,
    /// For each ray: the atom far out, and near the origin.
    atoms: FxHashMap<Atom, Vec<(Series, Rational)>>,
}

impl Scale<'_> {
    /// The sums over all rays, far out and near the origin.
    fn weigh(&mut self, base: &Monomial) -> (Vec<(Growth, Rational)>, Rational) {
        let (samples, rays) = (self.samples, 0..self.samples.len());
        for atom in base.iter() {
            let point = |ray| (series(atom, samples, ray), near(atom, samples, ray));
            self.atoms.entry(atom.clone()).or_insert_with(|| rays.clone().map(point).collect());
        }
        let factors: Vec<_> = base.iter().map(|atom| &self.atoms[atom]).collect();
        let (mut far, mut near) = (BTreeMap::<Growth, Rational>::new(), Rational::ZERO);
        for ray in rays {
            add_product(&mut far, ((0, 0), Rational::ONE), &factors, ray);
            near += &factors.iter().fold(Rational::ONE, |all, it| all * &it[ray].1);
        }
        (far.into_iter().filter(|term| !term.1.is_zero()).collect(), near)
    }
}

/// Adds a term, times the factors far out along a ray.
fn add_product(
    sum: &mut BTreeMap<Growth, Rational>,
    (growth, weight): (Growth, Rational),
    factors: &[&Vec<(Series, Rational)>],
    ray: usize,
) {
    let Some((factor, others)) = factors.split_first() else {
        return *sum.entry(growth).or_default() += &weight;
    };
    for ((degree, logs), by) in &factor[ray].0 {
        let growth = (growth.0.saturating_add(*degree), growth.1.saturating_add(*logs));
        add_product(sum, (growth, &weight * by), others, ray);
    }
}

fn series(atom: &Atom, samples: &Samples, ray: usize) -> Series {
    let constant = |value: f64| smallvec![((0, 0), rounded(value))];
    match atom {
        Atom::Max(form) => match samples.along(ray, form) {
            (start, slope) if slope.is_positive() => smallvec![((1, 0), slope), ((0, 0), start)],
            (start, slope) if slope.is_zero() && start.is_positive() => smallvec![((0, 0), start)],
            _ => Series::new(),
        },
        Atom::Log(log) => {
            match (samples.along(ray, &log.above).1, samples.along(ray, &log.below)) {
                (rise, (below, other)) if rise.is_positive() && !other.is_positive() => {
                    let below = if other.is_zero() { below.to_f64().max(1.0) } else { 1.0 };
                    smallvec![
                        ((0, 1), Rational::ONE),
                        ((0, 0), rounded((rise.to_f64() / below).log2()))
                    ]
                }
                _ => constant(samples.estimate(ray, Samples::FAR, atom)),
            }
        }
        Atom::Special(special) => special_series(special, atom, samples, ray),
        Atom::Unknown(_) | Atom::Var(_) | Atom::Step(_) | Atom::Frac(_) => {
            constant(samples.estimate(ray, Samples::FAR, atom))
        }
    }
}

/// The leading term, as measured between two far points.
fn special_series(special: &Special, atom: &Atom, samples: &Samples, ray: usize) -> Series {
    let [near, far] = [Samples::LARGE, Samples::FAR].map(|it| samples.estimate(ray, it, atom));
    let (growth, weight) = match special {
        _ if far == 0.0 => return Series::new(),
        _ if !far.is_finite() => ((EXPONENTIAL, 0), 1.0),
        Special::Harmonic { .. } if far > near + 1.0 => {
            let rest = finely_rounded(far - Samples::FAR.ln());
            return smallvec![((0, 1), finely_rounded(LN_2)), ((0, 0), rest)];
        }
        Special::Root(_) if far > 2.0 * near => ((0, ROOT), far / Samples::FAR.sqrt()),
        // A series stays below its limit, which a constant would have to reach.
        Special::Series { .. } if far < 2.0 * near => ((0, 0), SHORT_OF_THE_LIMIT * far),
        Special::Positive(_)
        | Special::Inverse(_)
        | Special::Harmonic { .. }
        | Special::Power { .. }
        | Special::Series { .. }
        | Special::Root(_) => {
            let degree = (far / near).log(Samples::FAR / Samples::LARGE).round();
            ((degree as i64, 0), far / Samples::FAR.powf(degree))
        }
    };
    smallvec![(growth, finely_rounded(weight))]
}

fn finely_rounded(value: f64) -> Rational {
    Rational::new((value.min(MAX_ESTIMATE) * FINE_PRECISION as f64).ceil() as i64, FINE_PRECISION)
}

/// The atom's value one step along a ray.
fn near(atom: &Atom, samples: &Samples, ray: usize) -> Rational {
    if let Atom::Special(_) = atom {
        return finely_rounded(samples.estimate(ray, 1.0, atom));
    }
    let Atom::Max(form) = atom else { return rounded(samples.estimate(ray, 1.0, atom)) };
    let (start, slope) = samples.along(ray, form);
    (start + slope).max(Rational::ZERO)
}

fn rounded(value: f64) -> Rational {
    Rational::new((value * PRECISION as f64).round() as i64, PRECISION)
}

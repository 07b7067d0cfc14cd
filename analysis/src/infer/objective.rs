//! Which solution is the best: the one that grows slowest, then the one that is smallest on small
//! inputs, then the one with the fewest and plainest terms.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Samples;
use super::sweep::{Constraints, solved};
use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Rational, Var};
use crate::check::{Piece, Pieces};
use crate::linprog::{Allowance, Program, Vertex};

/// A minimum of more bounds than this would be hard to read.
const MAX_ALTERNATIVES: usize = 2;
const MAX_AVOIDED: usize = 6;
/// Another solution is worth showing if somewhere it is below this share of all the others.
const WORTHWHILE: f64 = 0.9;
/// Beside a constant bound, it must do better than this.
const WORTHWHILE_BESIDE_CONSTANT: f64 = 0.5;

/// A potential with unknown coefficients, and the states in which its size matters.
pub(super) struct Target {
    pub value: Poly,
    pub region: Context,
}

/// `t^degree · (log t)^logs`, for a large `t`.
type Growth = (usize, usize);
/// A function along a ray, by its orders of growth.
type Series = SmallVec<[(Growth, Rational); 8]>;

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
            let (far, near) = weights.entry(base).or_insert_with_key(|base| {
                allowance.spend(samples.len() * base.len());
                let (mut far, near) = scale.weigh(base);
                // A base function that vanishes on every ray still grows somewhere.
                if far.is_empty() && target.region.is_empty() {
                    far.push(((base.degree(), base.logs()), Rational::ONE));
                }
                (far, near)
            });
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

/// A solution with no logarithms, if the best one has some and gains next to nothing by them.
pub(super) fn without_logs(
    constraints: &Constraints,
    objectives: &[Linear],
    best: &Vertex,
    allowance: &Allowance,
) -> Option<Vertex> {
    let logs = || constraints.coefficients.iter().filter(|it| it.1.logs() > 0).map(|it| it.0);
    logs().find(|unknown| best.value(*unknown).is_positive())?;
    let level = |solution: &Vertex| {
        let values = objectives.iter().map(|it| it.evaluate(|unknown| solution.value(unknown)));
        values.enumerate().find(|it| it.1.is_positive())
    };
    let plain = constraints.program.without(logs()).solve(objectives, allowance)?;
    let ((growth, size), (plain_growth, plain_size)) = level(best).zip(level(&plain))?;
    (growth == plain_growth && size.to_f64() > WORTHWHILE * plain_size.to_f64()).then_some(plain)
}

/// A weight that prefers, among equally good potentials, few terms with short forms.
fn clutter(base: &Monomial) -> Rational {
    let atom = |atom: &Atom| match atom {
        Atom::Max(form) => 1 + form.terms().len() as i64 + 2 * i64::from(!form.offset().is_zero()),
        _ => 16,
    };
    base.iter().fold(Rational::ONE, |weight, it| weight * Rational::from(atom(it)))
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
            let one = smallvec![((0, 0), Rational::ONE)];
            for (growth, weight) in factors.iter().fold(one, |all, it| multiply(&all, &it[ray].0)) {
                *far.entry(growth).or_default() += &weight;
            }
            near += &factors.iter().fold(Rational::ONE, |all, it| all * &it[ray].1);
        }
        (far.into_iter().filter(|term| !term.1.is_zero()).collect(), near)
    }
}

fn multiply(left: &Series, right: &Series) -> Series {
    let mut product = Series::new();
    for (a, x) in left {
        product.extend(right.iter().map(|(b, y)| ((a.0 + b.0, a.1 + b.1), x * y)));
    }
    product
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
                _ => constant(samples.estimate(ray, 1e9, atom)),
            }
        }
        _ => constant(samples.estimate(ray, 1e9, atom)),
    }
}

/// The atom's value one step along a ray.
fn near(atom: &Atom, samples: &Samples, ray: usize) -> Rational {
    let Atom::Max(form) = atom else { return rounded(samples.estimate(ray, 1.0, atom)) };
    let (start, slope) = samples.along(ray, form);
    (start + slope).max(Rational::ZERO)
}

fn rounded(value: f64) -> Rational {
    Rational::new((value * 16.0).round() as i64, 16)
}

/// Solutions that do without something that the best one grows with, and are much better where
/// that is large. With them the bound becomes a minimum.
pub(super) fn alternatives(
    program: &Program,
    targets: &[Target],
    objectives: &[Linear],
    best: &Vertex,
    allowance: &Allowance,
) -> Vec<Vertex> {
    let total: Poly = targets.iter().map(|target| target.value.clone()).sum();
    let value = solved(&total, best);
    let degree = value.degree();
    let leading = |potential: &Poly| -> BTreeSet<Linear> {
        let atoms =
            potential.monomials().filter(|it| it.degree() == degree).flat_map(|it| it.iter());
        atoms
            .filter_map(|it| it.forms().next())
            .map(|form| form.with_offset(Rational::ZERO))
            .collect()
    };
    // What each solution is to do without; nothing in particular stands for the constant term.
    let mut pending: Vec<Vec<Linear>> = leading(&value).into_iter().map(|it| vec![it]).collect();
    let is_constant = pending.is_empty();
    pending.extend((is_constant && !value.is_zero()).then(Vec::new));

    let mut chosen = vec![value.clone()];
    let mut found = Vec::new();
    for attempt in 0..MAX_AVOIDED {
        let Some(avoided) =
            pending.get(attempt).filter(|_| found.len() < MAX_ALTERNATIVES).cloned()
        else {
            break;
        };
        let uses = |base: &Monomial| {
            let mut forms = base.iter().flat_map(Atom::forms);
            is_constant && base.is_empty()
                || forms.any(|form| avoided.iter().any(|it| it.is_parallel(form)))
        };
        let terms = total.monomials().map(Monomial::split_unknown);
        let unwanted = terms.filter(|(_, base)| uses(base) || base.degree() > degree.max(1));
        let Some(other) =
            program.without(unwanted.filter_map(|it| it.0)).solve(objectives, allowance)
        else {
            continue;
        };
        let candidate = solved(&total, &other);
        let wins = |target: &Target| {
            let vars = chosen.iter().chain([&candidate]).flat_map(Poly::vars);
            let samples = Samples::many(&target.region, vars, allowance);
            let measure = |poly: &Poly| {
                if is_constant { samples.values(1.0, poly) } else { samples.far(poly) }
            };
            let olds: Vec<_> = chosen.iter().map(measure).collect();
            // Beside a constant, a bound that is smaller only where nothing happens is clutter.
            let is_below = |new: f64, old: f64| match is_constant {
                true => new > 0.0 && new < WORTHWHILE_BESIDE_CONSTANT * old,
                false => new < WORTHWHILE * old && old > Samples::LARGE,
            };
            let mut news = measure(&candidate).into_iter().enumerate();
            news.any(|(ray, new)| olds.iter().all(|old| is_below(new, old[ray])))
        };
        if targets.iter().any(wins) {
            let new = &leading(&candidate) - &leading(&value);
            pending.extend(new.into_iter().map(|direction| [&avoided[..], &[direction]].concat()));
            chosen.push(candidate);
            found.push(other);
        }
    }
    found
}

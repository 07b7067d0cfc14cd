//! Base functions for a potential that must cover given pieces, at a cut point that is no loop head.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::candidate::{Candidate, Role};
use super::forms::{images, normalized, without_ghosts};
use super::products::{directions, polynomials};
use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Rational, Var};
use crate::check::{Piece, Pieces};
use crate::ir::{CallSite, Distribution};

/// One monomial may turn into this many.
const MAX_VARIANTS: usize = 24;
/// With more shifts of one form, the lowest and the highest stand for all: `max` is convex.
const MAX_SHIFTS: usize = 6;
/// So many pieces, and so many guards of each, get indicators.
const MAX_GUARDED: usize = 2;
/// After a call, so many of the guards that it can change get indicators. Each is a request to the callee.
const MAX_CALL_GUARDS: usize = 4;
/// Each product in a row would raise the degree again.
const MAX_LAW_DEGREE: usize = 4;
/// With more base functions, forms are taken apart into their variables.
const MAX_BASES: usize = 240;

/// Whether a potential may have indicators. A hover may show them, but a procedure's bound may not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Indicators {
    Keep,
    Drop,
}

/// Whether the polynomial can be shown as it is.
pub(crate) fn is_readable(poly: &Poly, indicators: Indicators) -> bool {
    let is_plain = |atom: &Atom| match atom {
        Atom::Step(_) => indicators == Indicators::Keep,
        Atom::Frac(_) => false,
        Atom::Special(_) => true,
        Atom::Unknown(_) | Atom::Var(_) | Atom::Max(_) | Atom::Log(_) => {
            atom.vars().next().is_some()
        }
    };
    poly.is_potential()
        && poly.atoms().all(|atom| is_plain(atom) && !atom.vars().any(Var::is_ghost))
}

/// The pieces' own base functions, with upper bounds in place of whatever a potential cannot hold.
pub(super) fn needs(pieces: &Pieces, indicators: Indicators) -> BTreeSet<Monomial> {
    let mut bases = BTreeSet::from([Monomial::default()]);
    for piece in pieces.iter() {
        let own: BTreeSet<_> =
            piece.value.numerator.monomials().map(|it| it.split_unknown().1).collect();
        for base in &own {
            bases.extend(variants(base, |atom| stand_ins(atom, piece, indicators)));
        }
        // A ghost that is a product takes a product of atoms.
        if !piece.laws.is_empty() {
            let degree = piece.value.numerator.degree() + piece.laws.len();
            let atoms = own
                .iter()
                .flat_map(|base| base.iter())
                .flat_map(|it| stand_ins(it, piece, Indicators::Drop));
            bases.extend(all_products(atoms.flatten(), degree.min(MAX_LAW_DEGREE)));
        }
        // Moments multiply atoms out; the guards tell what they were.
        if !own.iter().all(Monomial::is_nonnegative) || piece.value.as_poly().is_none() {
            let degree =
                piece.value.numerator.degree().saturating_sub(piece.value.denominator.degree());
            let atoms = distances(piece).chain(own.iter().flat_map(|it| it.iter().cloned()));
            bases.extend(all_products(
                atoms.flat_map(|it| stand_ins(&it, piece, Indicators::Drop)).flatten(),
                degree,
            ));
        }
    }
    bases
}

/// The base functions of an outer loop that goes on only under a guard, each times that guard's
/// indicator. Without them, an inner loop would forget the test at the end of a `do` loop.
pub(super) fn guarded(pieces: &Pieces) -> Vec<Monomial> {
    let (stops, repeats): (Vec<_>, Vec<_>) = pieces.iter().partition(|piece| {
        !piece.value.numerator.atoms().any(|atom| matches!(atom, Atom::Unknown(_)))
    });
    let mut bases = Vec::new();
    if stops.is_empty() {
        return bases;
    }
    for piece in repeats.into_iter().take(MAX_GUARDED) {
        let guards = piece.guard.iter().filter(|form| {
            !form.vars().any(Var::is_ghost) && stops.iter().any(|it| it.guard.excludes(form))
        });
        let indicator: Monomial =
            guards.take(MAX_GUARDED).map(|it| Atom::Step(Arc::new(it.clone()))).collect();
        for (_, base) in piece.value.numerator.monomials().map(Monomial::split_unknown) {
            if base.is_nonnegative() && !base.vars().any(Var::is_ghost) {
                bases.push(base.times(&indicator));
            }
        }
    }
    bases
}

/// Enough to cover the pieces: what they need, and the factors of that.
pub(in crate::infer) fn covering(pieces: &Pieces, indicators: Indicators) -> BTreeSet<Monomial> {
    let mut bases = thinned(needs(pieces, indicators));
    for base in bases.clone() {
        bases.extend(variants(&base, |atom| vec![None, Some(atom.clone())]));
    }
    bases
}

/// As [`covering`], with more room to find a neat formula.
pub(in crate::infer) fn summarizing(pieces: &Pieces, indicators: Indicators) -> BTreeSet<Monomial> {
    let mut bases = covering(pieces, indicators);
    bases.retain(|base| is_readable(&base.clone().into(), indicators));
    if bases.len() <= MAX_VARIANTS {
        bases = bases.iter().flat_map(|base| variants(base, rounded)).collect();
    }
    let atoms: BTreeSet<Atom> = bases.iter().flat_map(|base| base.iter().cloned()).collect();
    let is_related = |guard: &Atom| {
        let parallel = |atom: &Atom| atom.forms().zip(guard.forms()).all(|(a, b)| a.is_parallel(b));
        atoms.iter().any(parallel)
    };
    let guards = pieces.iter().flat_map(distances).filter(|it| !it.vars().any(Var::is_ghost));
    let guards: BTreeSet<_> = guards.filter(is_related).collect();
    if bases.len() + guards.len() <= MAX_VARIANTS {
        let degree = bases.iter().map(Monomial::degree).max().unwrap_or(0);
        bases.extend(all_products(guards.into_iter().chain(atoms), degree));
    }
    bases
}

/// Each piece's base functions, times the indicator of its guard.
pub(in crate::infer) fn indicated(pieces: &Pieces) -> BTreeSet<Monomial> {
    let mut bases = BTreeSet::new();
    for piece in pieces.iter() {
        let guards = piece.guard.iter().filter(|form| !form.vars().any(Var::is_ghost));
        let indicator: Monomial = guards.map(|it| Atom::Step(Arc::new(it.clone()))).collect();
        let own = needs(&Pieces::from_iter([piece.clone()]), Indicators::Keep);
        bases.extend(own.iter().map(|base| base.times(&indicator)));
    }
    bases.into_iter().take(MAX_VARIANTS).collect()
}

/// The atom with its constant, without it, or not at all: `(x − 1)·y + (x + 1)·y` may be `2·x·y`.
fn rounded(atom: &Atom) -> Vec<Option<Atom>> {
    let Atom::Max(form) = atom else { return vec![Some(atom.clone())] };
    vec![Some(atom.clone()), normalized(&Atom::of_max(form.with_offset(Rational::ZERO))), None]
}

/// As [`covering`], in atoms that a specification can speak of.
pub(in crate::infer) fn after_call(pieces: &Pieces, site: &CallSite) -> BTreeSet<Monomial> {
    let is_touched = |form: &Linear| form.vars().any(|var| site.changes(var));
    let simpler = |atom: &Atom| match atom {
        Atom::Max(form) if is_touched(form) => {
            let outputs = form.terms().iter().filter(|term| site.changes(term.0));
            let part = Linear::new(outputs.cloned().collect(), 0.into());
            let rest = &**form - &part;
            [Linear::clone(form), part, rest].map(|it| normalized(&Atom::of_max(it))).into()
        }
        Atom::Log(log) if atom.forms().any(is_touched) => {
            vec![normalized(&Atom::of_max(log.above.clone()))]
        }
        Atom::Unknown(_)
        | Atom::Var(_)
        | Atom::Max(_)
        | Atom::Step(_)
        | Atom::Frac(_)
        | Atom::Log(_)
        | Atom::Special(_) => vec![Some(atom.clone())],
    };
    let mut bases: BTreeSet<_> = covering(pieces, Indicators::Keep)
        .iter()
        .flat_map(|base| variants(base, simpler))
        .collect();
    let guards = pieces.iter().flat_map(|piece| piece.guard.iter());
    let guards = guards.filter(|form| is_touched(form) && !form.vars().any(Var::is_ghost));
    bases.extend(
        guards.take(MAX_CALL_GUARDS).map(|form| Monomial::from(Atom::Step(Arc::new(form.clone())))),
    );
    bases
}

/// Where the adversary sees a sample and then picks the larger of two amounts: each amount's base
/// functions, on the side where it is the larger.
pub(in crate::infer) fn contested(pieces: &Pieces, facts: &Context, target: Var) -> Vec<Monomial> {
    let bases = pieces.iter().flat_map(|it| it.value.numerator.monomials());
    let bases: BTreeSet<_> = bases.map(|it| it.split_unknown().1).collect();
    // Each base function with the form that the sample moves in it, at a slope of 1 or −1.
    let mut amounts = Vec::new();
    for base in &bases {
        let mut forms = base.iter().flat_map(Atom::forms);
        let Some((form, slope)) = forms.find_map(|it| Some((it, it.coefficient(target)?))) else {
            continue;
        };
        let form = form.scaled(&slope.abs().recip());
        let is_capped = facts.iter().any(|fact| fact.is_opposite(&form));
        let is_plain = base.iter().all(|atom| matches!(atom, Atom::Max(_) | Atom::Log(_)));
        if is_plain && !is_capped && !base.vars().any(Var::is_ghost) {
            amounts.push((base, form, slope.is_positive()));
        }
    }
    let rising = amounts.iter().find(|(_, _, is_rising)| *is_rising);
    let falling = amounts.iter().find(|(_, _, is_rising)| !*is_rising);
    let (Some(rising), Some(falling), 2..) = (rising, falling, pieces.len()) else {
        return Vec::new();
    };
    let lead = (&rising.1 - &falling.1).tightened();
    let mut contested = Vec::new();
    for (base, _, is_rising) in amounts {
        let side = if is_rising { lead.clone() } else { lead.complement() };
        contested.push(base.times(&Atom::Step(Arc::new(side)).into()));
    }
    contested
}

/// The bases with each atom that may change its formula within a sample's range replaced by
/// atoms that do not.
pub(in crate::infer) fn smooth(
    bases: &BTreeSet<Monomial>,
    target: Var,
    distribution: &Distribution,
    is_nonnegative: impl Fn(&Linear) -> bool,
) -> BTreeSet<Monomial> {
    let support = distribution.support(&target.into());
    let smooth = |atom: &Atom| {
        let forms = match atom {
            _ if !atom.mentions(target) => return vec![Some(atom.clone())],
            Atom::Max(form) if is_nonnegative(form) => return vec![Some(atom.clone())],
            Atom::Log(log) if log.below.is_constant() && is_nonnegative(&log.above.shifted(-1)) => {
                return vec![Some(atom.clone())];
            }
            Atom::Max(_) | Atom::Log(_) => atom.forms().take(1),
            Atom::Unknown(_) | Atom::Var(_) | Atom::Step(_) | Atom::Frac(_) | Atom::Special(_) => {
                return vec![None];
            }
        };
        let ends = forms.flat_map(|form| {
            support.iter().filter_map(|it| Some(form.replace(target, &it.solved_for(target)?)))
        });
        ends.chain(support.iter().cloned()).map(|form| normalized(&Atom::of_max(form))).collect()
    };
    // Jensen's inequality takes a logarithm only by itself.
    let has_mean = |base: &Monomial| {
        let (varying, _) = base.partition(|atom| atom.mentions(target));
        varying.len() == 1 || varying.logs() == 0
    };
    bases.iter().flat_map(|base| variants(base, smooth)).filter(has_mean).collect()
}

/// How far each guard is from failing.
fn distances(piece: &Piece) -> impl Iterator<Item = Atom> + '_ {
    piece.guard.iter().flat_map(|form| [form.shifted(1), form.clone()]).map(Atom::of_max)
}

/// Atoms that can bound this one; `None` stands for a constant.
fn stand_ins(atom: &Atom, piece: &Piece, indicators: Indicators) -> Vec<Option<Atom>> {
    let has_ghosts = atom.vars().any(Var::is_ghost);
    match atom {
        Atom::Step(_) | Atom::Frac(_) if has_ghosts || indicators == Indicators::Drop => vec![None],
        Atom::Max(_) | Atom::Step(_) | Atom::Frac(_) | Atom::Special(_) if !has_ghosts => {
            vec![Some(atom.clone())]
        }
        Atom::Unknown(_)
        | Atom::Var(_)
        | Atom::Max(_)
        | Atom::Step(_)
        | Atom::Frac(_)
        | Atom::Log(_)
        | Atom::Special(_) => {
            let guard: &Context = &piece.guard;
            let mut atoms: Vec<_> = images(atom, |it| without_ghosts(it, guard, &piece.laws))
                .iter()
                .map(normalized)
                .collect();
            if atoms.is_empty() {
                atoms.push(None);
            }
            atoms
        }
    }
}

/// The products that come of replacing each atom by one of its `choices`.
fn variants(base: &Monomial, choices: impl Fn(&Atom) -> Vec<Option<Atom>>) -> Vec<Monomial> {
    base.iter().fold(vec![Monomial::default()], |products, atom| {
        let factors: BTreeSet<Monomial> =
            choices(atom).into_iter().map(|it| it.into_iter().collect()).collect();
        let all = products.iter().flat_map(|product| factors.iter().map(|it| it.times(product)));
        all.take(MAX_VARIANTS).collect()
    })
}

pub(in crate::infer) fn all_products(
    atoms: impl Iterator<Item = Atom>,
    degree: usize,
) -> BTreeSet<Monomial> {
    let mut candidates: Vec<Candidate> = Vec::new();
    for atom in atoms.filter_map(|atom| normalized(&atom)) {
        if candidates.iter().all(|known| known.atom != atom) {
            candidates.push(Candidate {
                atom,
                role: Role::Amount,
                is_moving: false,
                is_bounded: false,
            });
        }
    }
    polynomials(&directions(candidates.iter()), degree, 0)
}

/// Fewer base functions that can still cover the same.
fn thinned(bases: BTreeSet<Monomial>) -> BTreeSet<Monomial> {
    let forms =
        bases.iter().flat_map(|base| base.iter()).filter(|atom| matches!(atom, Atom::Max(_)));
    let forms: Vec<&Linear> =
        forms.flat_map(Atom::forms).collect::<BTreeSet<_>>().into_iter().collect();
    let runs: Vec<_> = forms.chunk_by(|a, b| a.is_parallel(b)).collect();
    let is_crowded = bases.len() > MAX_BASES;
    let choices = |atom: &Atom| {
        let Atom::Max(form) = atom else { return vec![Some(atom.clone())] };
        let forms = match runs.iter().find(|run| run[0].is_parallel(form)) {
            // Too many directions: `max(0, a + b)` is at most `max(0, a) + max(0, b)`.
            _ if is_crowded && runs.len() > MAX_VARIANTS && form.terms().len() > 1 => {
                form.terms().iter().map(|(var, by)| Linear::from(*var).scaled(by)).collect()
            }
            Some(run) if run.len() > MAX_SHIFTS => vec![run[0].clone(), run[run.len() - 1].clone()],
            _ => return vec![Some(atom.clone())],
        };
        forms.into_iter().map(|form| normalized(&Atom::of_max(form))).collect()
    };
    bases.iter().flat_map(|base| variants(base, choices)).collect()
}

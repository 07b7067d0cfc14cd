//! The search for a block's [`Tail`]: first its gauges with their rises, and then a reserve that
//! pays for those.

use std::collections::BTreeSet;

use super::sites::{Reach, Site, Sites};
use crate::algebra::{Atom, Linear, Monomial, Poly};
use crate::check::{Ledger, Margins, Motion, Piece, Pieces, Tail};
use crate::infer::base::{self, Indicators};
use crate::infer::constraints::{Constraints, solved};
use crate::infer::objective::{self, Target};
use crate::infer::plan::Plan;

/// A reserve needs no higher degree than the loops that it counts.
const MAX_RESERVE_DEGREE: usize = 2;

/// What a rise may be made of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rises {
    Constant,
    /// What the block leaves alone, such as the fences of a walk.
    Fixed,
    /// The factors of the potential.
    Factors,
    /// Also what the paths make of the gauges.
    Images,
}

pub(super) fn find(
    all: &Sites,
    ledger: &Ledger,
    sites: &[Site],
    potentials: &[Poly],
) -> Option<Tail> {
    let placed: Vec<_> =
        sites.iter().map(|site| site.cut).zip(potentials.iter().cloned()).collect();
    let (motion, dominators) = (ledger.motion(&placed), ledger.dominators(&placed)?);
    let finder = Finder { all, ledger, sites, potentials, motion };
    let margins = match dominators.iter().all(BTreeSet::is_empty) {
        true => vec![Margins::default(); sites.len()],
        false => [Rises::Constant, Rises::Fixed, Rises::Factors, Rises::Images]
            .into_iter()
            .find_map(|rises| finder.gauges(&dominators, rises))?,
    };
    let plans = (1..=MAX_RESERVE_DEGREE).map(|degree| Some(Plan { degree, ..Plan::FIRST }));
    let reaches =
        [None].into_iter().chain(plans).map(|plan| Some(Reach { plan, has_extras: false }));
    // Where each iteration costs something, a constant will mostly do.
    [None].into_iter().chain(reaches).find_map(|reach| finder.reserves(&margins, reach))
}

struct Finder<'a> {
    all: &'a Sites<'a>,
    ledger: &'a Ledger<'a>,
    sites: &'a [Site],
    potentials: &'a [Poly],
    motion: Motion,
}

impl Finder<'_> {
    /// The gauges whose rises grow slowest.
    fn gauges(&self, dominators: &[BTreeSet<Monomial>], rises: Rises) -> Option<Vec<Margins>> {
        let (mut constraints, mut pass) = (Constraints::default(), self.ledger.peaks());
        let (mut margins, search) = (Vec::new(), self.all.problem.search);
        for (site, bases) in self.sites.iter().zip(dominators) {
            let least: Poly = bases.iter().cloned().map(Poly::from).sum();
            let gauge = least + constraints.potential(bases.iter().cloned());
            pass.place(site.cut, gauge.clone());
            margins.push(Margins { gauge, ..Margins::default() });
        }
        let mut targets = Vec::new();
        for ((site, margin), potential) in self.sites.iter().zip(&mut margins).zip(self.potentials)
        {
            let (pieces, facts) = (pass.before(site.cut).ok()?, self.all.facts(site.cut));
            let mut bases = BTreeSet::from([Monomial::default()]);
            if rises == Rises::Fixed {
                bases = self.fixed(site, &pieces, margin.gauge.degree());
            }
            if rises >= Rises::Factors {
                bases.extend(base::covering(&(&margin.gauge + potential).into(), Indicators::Drop));
            }
            if rises >= Rises::Images {
                bases.extend(base::covering(&pieces, Indicators::Drop));
            }
            let is_gauged = |atom: &Atom| {
                matches!(atom, Atom::Max(_)) || margin.gauge.atoms().any(|it| it == atom)
            };
            bases.retain(|base| base.iter().all(is_gauged));
            margin.rise = constraints.potential(bases);
            constraints.cover(&(&margin.gauge + &margin.rise), &pieces, facts, search)?;
            targets.push(Target { value: margin.rise.clone(), region: facts.clone() });
        }
        targets.retain(|_| rises > Rises::Fixed);
        let objectives =
            objective::objectives(&targets, &constraints.coefficients, search.allowance);
        let best = constraints.program.solve(&objectives, search.allowance)?;
        for Margins { gauge, rise, .. } in &mut margins {
            (*gauge, *rise) = (solved(gauge, &best), solved(rise, &best));
        }
        Some(margins)
    }

    /// Powers of the sizes of the variables that do not move, below a degree.
    fn fixed(&self, site: &Site, pieces: &Pieces, degree: usize) -> BTreeSet<Monomial> {
        let facts = self.all.facts(site.cut).iter().flat_map(Linear::vars);
        let vars: BTreeSet<_> = pieces.iter().flat_map(Piece::vars).chain(facts).collect();
        let forms = vars.into_iter().filter(|it| !it.is_ghost()).map(Linear::from);
        let atoms = forms.flat_map(|it| [-&it, it]).map(Atom::of_max);
        let atoms = atoms.filter(|atom| !self.motion.moves(site.cut.0, atom));
        base::all_products(atoms, degree.saturating_sub(1).max(1))
    }

    /// Without a reach, the reserves are constants.
    fn reserves(&self, margins: &[Margins], reach: Option<Reach>) -> Option<Tail> {
        let (mut constraints, search) = (Constraints::default(), self.all.problem.search);
        let weight = constraints.program.unknown();
        let mut pass = self.ledger.reserves(Atom::Unknown(weight).into());
        let mut margins = margins.to_vec();
        for ((site, margin), potential) in self.sites.iter().zip(&mut margins).zip(self.potentials)
        {
            let bases = match reach {
                Some(reach) => {
                    let upper = self.all.upper(site.cut).unwrap_or(potential);
                    let toll = self.motion.toll(site.cut.0, &margin.rise);
                    let terms = upper.monomials().chain(toll.monomials());
                    let seed = terms.cloned().map(Poly::from).sum();
                    self.all.bases(self.ledger, &mut pass, site, &seed, reach)?
                }
                None => BTreeSet::from([Monomial::default()]),
            };
            margin.reserve = constraints.potential(bases);
            pass.place(site.cut, margin.reserve.clone());
        }
        for (site, Margins { rise, reserve, .. }) in self.sites.iter().zip(&margins) {
            let left = reserve - self.motion.toll(site.cut.0, rise);
            let pieces = pass.before(site.cut).ok()?;
            constraints.cover(&left, &pieces, self.all.facts(site.cut), search)?;
        }
        let found = constraints.program.solve(&[], search.allowance)?;
        margins.iter_mut().for_each(|margin| margin.reserve = solved(&margin.reserve, &found));
        Some(Tail { margins, weight: found.value(weight) })
    }
}

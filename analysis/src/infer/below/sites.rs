//! The cut points of a block, and the base functions for each.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Var};
use crate::check::{Cut, Ledger, Pass, Piece, Pieces};
use crate::facts::{Cycle, Element};
use crate::infer::base::{self, Bases, Indicators};
use crate::infer::plan::Plan;
use crate::infer::sketch::Sketch;
use crate::infer::{Checked, Problem};
use crate::ir::Node;

/// So many directions get indicators, and so many are subtracted from each other.
const MAX_INDICATED: usize = 4;
const MAX_COMPARED: usize = 3;

#[derive(Clone)]
pub(super) struct Site {
    pub cut: Cut,
    /// The loop that it heads.
    cycle: Option<Cycle>,
}

/// How far an attempt reaches for base functions, beyond the factors of those at hand.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// For those that an upper attempt would have.
    pub plan: Option<Plan>,
    /// Also indicators of the last steps, and differences of counters.
    pub has_extras: bool,
}

pub(super) struct Sites<'a> {
    pub problem: &'a Problem<'a>,
    pub bases: Bases<'a>,
    pub guide: Option<&'a [Arc<Checked>]>,
}

impl<'a> Sites<'a> {
    /// The loop heads and the guide's cut points in a stretch. Each comes after all that it leads to
    /// first.
    pub(super) fn within(&self, index: usize, span: Range<usize>) -> Vec<Site> {
        let (unit, mut sites) = (&self.problem.units[index], Vec::new());
        let elements: Vec<_> = unit.order.elements(span).collect();
        for element in elements.into_iter().rev() {
            match element {
                Element::Node(id) if self.upper((index, id)).is_some() => {
                    sites.push(Site { cut: (index, id), cycle: None });
                }
                Element::Node(_) => {}
                Element::Cycle(cycle) => {
                    sites.push(Site { cut: (index, cycle.head), cycle: Some(cycle.clone()) });
                    sites.extend(self.within(index, cycle.body()));
                }
            }
        }
        sites.retain(|site| !self.facts(site.cut).is_absurd());
        sites
    }

    pub(super) fn entries(&self) -> Vec<Site> {
        let entries = self.problem.units.iter().map(|unit| unit.graph.body.entry);
        entries.enumerate().map(|cut| Site { cut, cycle: None }).collect()
    }

    /// The guide's potential.
    pub(super) fn upper(&self, (index, id): Cut) -> Option<&'a Poly> {
        self.guide?[index].derivation.potentials.get(&id)
    }

    pub(super) fn facts(&self, (index, id): Cut) -> &'a Context {
        self.problem.units[index].facts(id)
    }

    pub(super) fn lever(&self, index: usize) -> Var {
        self.problem.units[index].graph.interface.lever()
    }

    pub(super) fn has_lever(&self, index: usize, pieces: &Pieces) -> bool {
        pieces.iter().flat_map(Piece::vars).any(|var| var == self.lever(index))
    }

    /// The states in which a run first comes to the site.
    pub(super) fn region(&self, Site { cut, cycle }: &Site) -> Context {
        match cycle {
            Some(cycle) => self.problem.units[cut.0].entering(cycle, self.problem.search),
            None => self.facts(*cut).clone(),
        }
    }

    /// The base functions at a site: the factors of a seed, and of what comes next in this pass.
    pub(super) fn bases(
        &self,
        ledger: &Ledger,
        pass: &mut Pass,
        site: &Site,
        seed: &Poly,
        reach: Reach,
    ) -> Option<BTreeSet<Monomial>> {
        let ((index, id), unit) = (site.cut, &self.problem.units[site.cut.0]);
        let mut bases = base::covering(&seed.clone().into(), Indicators::Keep);
        if let Some(cycle) = &site.cycle {
            let mut exits = Vec::new();
            for exit in unit.exits(cycle).collect::<BTreeSet<_>>() {
                exits.push((exit, Pieces::clone(&*pass.at((index, exit)).ok()?)));
            }
            bases.extend(exits.iter().flat_map(|it| base::covering(&it.1, Indicators::Keep)));
            bases.extend(
                reach.plan.iter().flat_map(|it| self.bases.at_head(index, cycle, &exits, *it)),
            );
        } else if id == unit.graph.body.entry {
            let sketches = self.sketches(ledger);
            bases.extend(
                reach.plan.iter().flat_map(|it| self.bases.at_entry(index, &sketches, *it)),
            );
        } else {
            bases.extend(base::covering(&*pass.before(site.cut).ok()?, Indicators::Keep));
        }
        if reach.has_extras {
            let span = site.cycle.as_ref().map_or(unit.order.all(), |it| it.span.clone());
            let nodes = unit.reached(span).map(|id| &unit.graph[id]);
            let tests = nodes
                .filter(|it| matches!(it, Node::Test { .. }))
                .flat_map(Node::operands)
                .filter(|it| !base::is_limit_of_type(it));
            bases.extend(extras(&bases, &tests.collect::<Vec<_>>(), self.lever(index)));
        }
        bases.retain(|base| {
            base.is_nonnegative() && base.vars().all(|var| unit.live.is_live(id, var))
        });
        if id == unit.graph.body.entry {
            bases.retain(|base| base.vars().all(|var| unit.graph.interface.is_given(var)));
        }
        bases.extend(seed.monomials().filter(|it| it.is_nonnegative()).cloned());
        Some(bases)
    }

    /// The blocks so far, as the choice of base functions wants to see them.
    fn sketches(&self, ledger: &Ledger) -> Vec<Sketch> {
        let mut sketches: Vec<_> = self.problem.units.iter().map(Sketch::new).collect();
        for (index, sketch) in sketches.iter_mut().enumerate() {
            sketch.potentials.extend(ledger.proved(index).map(|((_, id), it)| (id, it.clone())));
        }
        sketches
    }
}

/// A loop's last steps may cost less than the others, and one of two counters may never be used up.
fn extras(bases: &BTreeSet<Monomial>, tests: &[&Linear], lever: Var) -> Vec<Monomial> {
    let mut forms: Vec<&Linear> = Vec::new();
    for base in bases {
        if let [Atom::Max(form)] = &base[..]
            && !form.mentions(lever)
            && forms.iter().all(|known| !known.is_parallel(form))
        {
            forms.push(form);
        }
    }
    let is_tested =
        |form: &Linear| tests.iter().any(|it| it.is_parallel(form) || it.is_opposite(form));
    forms.sort_by_key(|form| !is_tested(form));
    let mut extras = Vec::new();
    for form in forms.iter().take(MAX_INDICATED) {
        extras.push(Poly::step(&form.strict()));
        if form.is_whole() {
            let beyond = form.shifted(-1).strict();
            extras.push(Poly::step(&form.strict()) * Poly::step(&beyond.complement()));
            extras.push(Poly::step(&beyond));
        }
    }
    let compared = || forms.iter().take(MAX_COMPARED);
    for (a, b) in compared().flat_map(|a| compared().map(move |b| (*a, *b))) {
        extras.extend((!a.is_opposite(b)).then(|| Poly::max(&(a - b))));
    }
    extras.iter().flat_map(Poly::monomials).cloned().collect()
}

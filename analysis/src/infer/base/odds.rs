//! What a round's chance of progress and its cost are made of.
//!
//! In `while (k < n) { if (unif(1, n) > k) k++; tick(c); }`, a round comes closer to the exit with
//! chance `(n − k)/n`. So a step of the counter costs `c·n/(n − k)`, which has the *amounts* `c` and
//! `n`, and the *rate* `n − k`.

use super::guards;
use super::pull::Region;
use super::round::Round;
use crate::algebra::{Atom, Linear, Monomial, Poly, Special, Var};
use crate::check::Piece;
use crate::linprog::Polyhedron;

/// Linear factors, in terms of the state at the head, and with the sign that they have there.
#[derive(Default)]
pub(super) struct Odds {
    /// Those above the line.
    pub amounts: Vec<Linear>,
    /// Those below it.
    pub rates: Vec<Linear>,
}

impl Odds {
    pub(super) fn of(region: &Region) -> Self {
        let mut this = Self::default();
        for piece in Round::cost(region).unwrap_or_default().iter() {
            this.rates.extend(factors(region, piece, &piece.value.denominator));
            for (base, coefficient) in piece.value.numerator.by_bases() {
                this.amounts.extend(factors(region, piece, &coefficient));
                for special in base.iter().filter_map(Atom::as_special) {
                    if let Special::Positive(poly) = special {
                        this.amounts.extend(factors(region, piece, poly));
                    }
                }
            }
        }
        let distances = guards::progress(region).into_iter().map(|it| Atom::of_max(it).into());
        for end in distances.chain([Monomial::default()]) {
            for piece in Round::mean(region, end.clone().into()).unwrap_or_default().iter() {
                let stays = piece.value.numerator.by_bases().remove(&end).unwrap_or_default();
                let all = &piece.value.denominator;
                if !stays.is_zero() && stays != *all {
                    this.rates.extend(factors(region, piece, &(all - &stays)));
                    this.amounts.extend(factors(region, piece, all));
                }
            }
        }
        for forms in [&mut this.amounts, &mut this.rates] {
            forms.sort();
            forms.dedup();
        }
        this
    }
}

/// The linear factors whose sign is known where the piece applies, turned to be non-negative.
fn factors(region: &Region, piece: &Piece, poly: &Poly) -> Vec<Linear> {
    if poly.as_constant().is_some() {
        return Vec::new();
    }
    let facts = region.facts().and(&piece.guard);
    let mut facts = Polyhedron::new(&facts, region.problem.search.allowance);
    let mut signed = Vec::new();
    for form in poly.factors().1.iter().filter_map(Poly::as_linear) {
        if !form.vars().any(Var::is_ghost) {
            signed.extend([form.clone(), -form].into_iter().find(|it| facts.entails(it)));
        }
    }
    signed
}

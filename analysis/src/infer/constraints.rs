//! Potentials with unknown coefficients, and the linear program that chooses those.

use crate::algebra::{Atom, Context, Monomial, Poly, Var};
use crate::check::{Claim, Piece};
use crate::ir::NodeId;
use crate::linprog::{Program, Vertex};
use crate::prove::Search;

/// The linear program of one attempt.
#[derive(Default)]
pub(super) struct Constraints {
    pub program: Program,
    /// Each unknown coefficient of a potential, and its base function.
    pub coefficients: Vec<(Var, Monomial)>,
    /// The cut points that the attempt has made, by unit.
    pub cuts: Vec<(usize, NodeId)>,
    /// Whether claims wait in `deferred` until all are known, since they may have parameters.
    pub defers: bool,
    pub deferred: Vec<Claim>,
    /// Where the constraints come from. Empty unless the log is on.
    pub origins: Vec<Origin>,
}

/// A piece that the potential at a cut point must cover.
pub(super) struct Origin {
    pub unit: usize,
    pub node: NodeId,
    pub potential: Poly,
    pub piece: Piece,
    /// How many constraints there are, with those of this piece.
    pub end: usize,
    /// The index of its claim, if that is deferred.
    pub claim: usize,
}

impl Constraints {
    /// A potential with an unknown coefficient for each base function.
    pub(super) fn potential(&mut self, bases: impl IntoIterator<Item = Monomial>) -> Poly {
        let mut terms = Vec::new();
        for base in bases {
            let unknown = self.program.unknown();
            terms.push(Poly::from(base.times(&Atom::Unknown(unknown).into())));
            self.coefficients.push((unknown, base));
        }
        terms.into_iter().sum()
    }

    /// Rule Q:Weaken: the potential must cover every piece. `None` if work runs out.
    pub(super) fn cover(
        &mut self,
        potential: &Poly,
        pieces: &[Piece],
        facts: &Context,
        search: &Search,
    ) -> Option<()> {
        for piece in pieces {
            let claim = piece.covered_by(potential, facts);
            if self.defers {
                self.deferred.push(claim);
            } else {
                search.constrain(&claim, &mut self.program)?;
            }
        }
        Some(())
    }

    /// Makes plain constraints of the deferred claims. `None` if work runs out.
    pub(super) fn catch_up(&mut self, search: &Search) -> Option<()> {
        for (index, claim) in std::mem::take(&mut self.deferred).iter().enumerate() {
            search.constrain(claim, &mut self.program)?;
            for origin in self.origins.iter_mut().filter(|it| it.claim == index) {
                origin.end = self.program.constraint_count();
            }
        }
        Some(())
    }
}

/// The polynomial with the vertex's values for its unknowns.
pub(super) fn solved(poly: &Poly, vertex: &Vertex) -> Poly {
    poly.rewrite(|atom| {
        let Atom::Unknown(unknown) = atom else { return None };
        Some(vertex.value(*unknown).into())
    })
}

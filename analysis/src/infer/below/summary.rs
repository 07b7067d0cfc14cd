//! One lower potential in place of a list of pieces without unknowns.

use super::potentials::Shape;
use crate::algebra::{Atom, Context, Poly, Var};
use crate::check::Pieces;
use crate::infer::base::{self, Indicators};
use crate::infer::constraints::{Constraints, solved};
use crate::infer::objective::Target;
use crate::infer::summary::common_value;
use crate::prove::Search;

/// A great potential whose negative covers the pieces. An `upper` bound shows the way, and may be
/// the result.
pub(crate) fn summarize_below(
    pieces: &Pieces,
    facts: &Context,
    upper: Option<&Poly>,
    indicators: Indicators,
    search: &Search,
) -> Option<Poly> {
    let is_fit = |atom: &Atom| {
        let is_plain =
            !matches!(atom, Atom::Step(_) | Atom::Frac(_)) && atom.vars().next().is_some();
        (is_plain || indicators == Indicators::Keep) && !atom.vars().any(Var::is_ghost)
    };
    if let Some(value) = common_value(pieces).filter(|it| it.atoms().all(is_fit)) {
        return Some(-value);
    }
    let upper = upper.map(Poly::without_indicators);
    let guided =
        upper.as_ref().and_then(|it| greatest(pieces, facts, Some(it), indicators, search));
    guided
        .filter(|it| !(-it).is_potential())
        .or_else(|| greatest(pieces, facts, None, indicators, search))
}

fn greatest(
    pieces: &Pieces,
    facts: &Context,
    upper: Option<&Poly>,
    indicators: Indicators,
    search: &Search,
) -> Option<Poly> {
    let (shape, upper) =
        upper.map_or((Shape::Free, Poly::default()), |it| (Shape::Below, it.clone()));
    let mut bases = base::summarizing(pieces, indicators);
    bases.extend(base::covering(&upper.clone().into(), indicators));
    if indicators == Indicators::Keep {
        bases.extend(base::indicated(pieces));
    }
    let mut constraints = Constraints::default();
    let template = shape.template(bases, &upper, &mut constraints);
    constraints.cover(&template, pieces, facts, search)?;
    let targets = Target::paying(pieces, facts, |_| Some(template.clone()))?;
    Some(-solved(&template, &shape.optimum(&targets, &mut constraints, search)?))
}

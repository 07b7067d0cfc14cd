//! New atoms from old ones, by changing the linear forms inside.

use std::sync::Arc;

use crate::algebra::{Atom, Context, Linear, Logarithm, Monomial, Special, Var};
use crate::ir::Law;

/// One atom may turn into this many. Without a limit, each test would double them.
pub(super) const MAX_IMAGES: usize = 10;
/// So many ghosts are cancelled in a row. A fact that cancels one may bring another back.
const MAX_GHOSTS: usize = 4;

/// Whether a form with so many variables is worth having. One with more than its source, and more
/// than a difference has, is rarely more than an accident.
pub(super) fn is_simple_beside(vars: usize, source_vars: usize) -> bool {
    vars <= source_vars.max(2)
}

/// The atoms of the same kind over what `map` makes of the forms.
pub(super) fn images(atom: &Atom, map: impl Fn(&Linear) -> Vec<Linear>) -> Vec<Atom> {
    let each = |form, make: fn(Arc<Linear>) -> Atom| {
        map(form).into_iter().map(Arc::new).map(make).collect()
    };
    match atom {
        Atom::Unknown(_) => Vec::new(),
        Atom::Var(var) => {
            let form = Linear::from(*var);
            map(&form).into_iter().chain(map(&-form)).map(Atom::of_max).collect()
        }
        Atom::Max(form) => each(form, Atom::Max),
        Atom::Step(form) => each(form, Atom::Step),
        Atom::Frac(form) => each(form, Atom::Frac),
        Atom::Log(log) => {
            // A lower bound on the divisor is an upper bound on the quotient.
            let belows = if log.below.is_constant() { Vec::new() } else { map(&-&log.below) };
            let belows: Vec<_> = belows.iter().map(|it| -it).collect();
            let belows = if belows.is_empty() { vec![Linear::constant(1)] } else { belows };
            let mut atoms = Vec::new();
            for above in map(&log.above) {
                for below in belows.iter().cloned() {
                    atoms.push(Atom::Log(Arc::new(Logarithm { above: above.clone(), below })));
                }
            }
            atoms
        }
        Atom::Special(special) => special_images(special, &map),
    }
}

/// Only the first image of each form counts: a special atom is no use as a mere upper bound.
fn special_images(special: &Special, map: &dyn Fn(&Linear) -> Vec<Linear>) -> Vec<Atom> {
    let image = |form: &Linear| map(form).into_iter().next().unwrap_or_else(|| form.clone());
    let poly = special.map(image, |poly| poly.substitute(&|var| Some(image(&var.into()))));
    let atoms = poly.atoms().filter(|atom| !atom.vars().any(Var::is_ghost));
    atoms.cloned().collect()
}

/// Atoms at least as large as this one where the facts hold, with a chosen variable cancelled.
pub(super) fn upper_bounds(
    atom: &Atom,
    facts: &[Linear],
    is_chosen: &dyn Fn(Var) -> bool,
) -> Vec<Atom> {
    if matches!(atom, Atom::Step(_) | Atom::Frac(_) | Atom::Special(_)) {
        return Vec::new();
    }
    let mut atoms = images(atom, |form| {
        let vars = form.vars().filter(|var| is_chosen(*var));
        let bounds =
            vars.flat_map(|var| facts.iter().filter_map(move |fact| form.cancel(var, fact)));
        let bounds: Vec<_> =
            bounds.filter(|it| is_simple_beside(it.terms().len(), form.terms().len())).collect();
        if bounds.is_empty() && matches!(atom, Atom::Log(_)) { vec![form.clone()] } else { bounds }
    });
    atoms.retain(|other| other != atom);
    atoms
}

/// Whether a form has a number like the greatest `int`, which nobody wants to see in a bound.
pub(in crate::infer) fn is_limit_of_type(form: &Linear) -> bool {
    form.offset().abs() >= i64::from(i32::MAX - 1).into()
}

/// Upper bounds on a form that mention no ghost. For a ghost that is a product, the factors stand in.
pub(super) fn without_ghosts(form: &Linear, guard: &Context, laws: &[Law]) -> Vec<Linear> {
    let (mut found, mut pending) = (Vec::new(), vec![(form.clone(), 0)]);
    while let Some((form, depth)) = pending.pop().filter(|_| found.len() < MAX_IMAGES) {
        let Some(ghost) = form.vars().find(|var| var.is_ghost()) else {
            found.push(form);
            continue;
        };
        if depth == MAX_GHOSTS {
            continue;
        }
        let mut bounds: Vec<_> = guard.iter().filter_map(|fact| form.cancel(ghost, fact)).collect();
        for law in laws.iter().filter(|law| law.product == ghost.into()) {
            bounds.extend([&law.left, &law.right].into_iter().flat_map(|it| [it.clone(), -it]));
            bounds.push(form.replace(ghost, &Linear::default()));
        }
        pending.extend(bounds.into_iter().take(MAX_IMAGES).map(|bound| (bound, depth + 1)));
    }
    found
}

/// The atom as base functions spell it; `None` for a constant.
pub(super) fn normalized(atom: &Atom) -> Option<Atom> {
    let poly = atom.normalized();
    let atom = poly.monomials().next().and_then(|monomial: &Monomial| monomial.first())?;
    atom.vars().next().map(|_| atom.clone())
}

//! Where to divide a claim next.

use petgraph::unionfind::UnionFind;

use crate::algebra::{Atom, Context, Linear, Rational, Var};
use crate::check::Claim;
use crate::ir::Law;

pub(super) enum Division {
    /// Where the form is non-negative, and where it is not.
    Sign(Linear),
    /// The form is zero, which fixes the variable.
    Equation(Linear, Var),
    /// No division, but a name for the floor of the form.
    Floor(Linear),
}

/// `None` once every atom that matters is decided.
pub(super) fn divide(claim: &Claim) -> Option<Division> {
    let facts = &claim.facts;
    if let Some(form) = facts.iter().find(|fact| facts.is_equation(fact)) {
        // Solving for a coefficient of 1 keeps what the variable's being whole says.
        let (var, _) = form.terms().iter().rev().min_by_key(|(_, by)| by.abs())?;
        return Some(Division::Equation(form.clone(), *var));
    }
    // Between two neighbouring integers a product can dip below what it is at either.
    let is_narrow = |fact: &&Linear| {
        facts.iter().any(|it| it.is_opposite(fact) && (it.offset() + fact.offset()).is_one())
    };
    if let Some(fact) = facts.iter().find(is_narrow).filter(|_| claim.goal.degree() > 1) {
        return Some(Division::Sign(fact.shifted(-1)));
    }
    if let Some(difference) = twins(facts) {
        return Some(Division::Sign(difference));
    }
    let mut atoms: Vec<&Atom> =
        claim.goal.atoms().filter(|it| it.vars().next().is_some()).collect();
    atoms.sort_unstable();
    atoms.dedup();
    let mut open: Vec<&Atom> =
        atoms.iter().copied().filter(|it| it.resolve(facts).is_none()).collect();
    if open.is_empty() {
        return None;
    }
    let clusters = Clusters::new(claim, &atoms);
    open.retain(|atom| !clusters.is_inert(atom, claim, &atoms));

    let floor = open.iter().find_map(|atom| match atom {
        Atom::Frac(form) => Some(Division::Floor(Linear::clone(form))),
        _ => None,
    });
    let mut forms: Vec<Linear> = open.iter().filter_map(|atom| breakpoint(atom)).collect();
    forms.retain(|form| !facts.knows(form) && !facts.knows(&form.complement()));
    forms.sort_unstable();
    forms.dedup();
    let Some(parallel) = forms.chunk_by(Linear::is_parallel).next() else { return floor };
    // `max(0, f)` is decided on both sides of `f >= 1` too, so the lower of two neighbours
    // settles both.
    let middle = (parallel.len() - 1) / 2;
    let has_lower = middle > 0 && parallel[middle - 1].shifted(1) == parallel[middle];
    let has_upper = parallel.get(middle + 1) == Some(&parallel[middle].shifted(1));
    Some(Division::Sign(parallel[middle - usize::from(has_lower && !has_upper)].clone()))
}

/// A split that narrows down the difference of two quotients, whose dividends differ by a constant.
/// Only splits can show what it is.
fn twins(facts: &Context) -> Option<Linear> {
    // Each as `divisor · quotient + rest >= 0`.
    let quotient = |fact: &Linear| {
        let (ghost, by) =
            fact.terms().last().filter(|(var, by)| var.is_ghost() && !by.abs().is_one())?;
        let is_fenced =
            facts.iter().any(|it| it.is_opposite(fact) && it.offset() + fact.offset() < by.abs());
        let quotient = Linear::from(*ghost).scaled(&(by / by.abs()));
        is_fenced.then(|| (by.abs(), quotient, fact.replace(*ghost, &Linear::default())))
    };
    let quotients: Vec<_> = facts.iter().filter_map(quotient).collect();
    let mut pairs = quotients
        .iter()
        .enumerate()
        .flat_map(|(index, a)| quotients[..index].iter().map(move |b| (a, b)));
    pairs.find_map(|((divisor, a, a_rest), (other, b, b_rest))| {
        (divisor == other && a_rest.is_parallel(b_rest)).then_some(())?;
        // The difference is one of the two integers around this.
        let middle = (b_rest.offset() - a_rest.offset()) / divisor;
        let at_least = |step: i64| (a - b).shifted(-middle.floor() - Rational::from(step));
        [0, 1, 2]
            .map(at_least)
            .into_iter()
            .find(|it| !facts.knows(it) && !facts.knows(&it.complement()))
    })
}

/// The form at whose change of sign the atom changes its formula.
fn breakpoint(atom: &Atom) -> Option<Linear> {
    match atom {
        Atom::Max(form) | Atom::Step(form) => Some(form.tightened()),
        Atom::Log(log) => Some((&log.below - &log.above).complement()),
        _ => None,
    }
}

/// The variables of a claim, grouped by the atoms that tie them together.
struct Clusters {
    vars: Vec<Var>,
    sets: UnionFind<usize>,
}

impl Clusters {
    fn new(claim: &Claim, atoms: &[&Atom]) -> Self {
        let in_facts = claim.facts.iter().flat_map(Linear::vars);
        let mut vars: Vec<_> = atoms.iter().flat_map(|it| it.vars()).chain(in_facts).collect();
        vars.sort_unstable();
        vars.dedup();
        let mut sets = UnionFind::new(vars.len());
        for atom in atoms {
            let mut members = atom.vars().filter_map(|var| vars.binary_search(&var).ok());
            let first = members.next().unwrap_or_default();
            members.for_each(|other| _ = sets.union(first, other));
        }
        Self { vars, sets }
    }

    fn of(&self, var: Var) -> Option<usize> {
        self.vars.binary_search(&var).ok().map(|index| self.sets.find(index))
    }

    /// Whether the atom may as well be any non-negative number: nothing is known of its cluster,
    /// and it is alone there or the whole cluster only ever adds to the goal. This is how the
    /// terms that a loop does not touch pass by without a split.
    fn is_inert(&self, atom: &Atom, claim: &Claim, atoms: &[&Atom]) -> bool {
        let cluster = atom.vars().next().and_then(|var| self.of(var));
        let is_near = |var: Var| self.of(var) == cluster;
        let mut constrained =
            claim.facts.iter().flat_map(Linear::vars).chain(claim.laws.iter().flat_map(Law::vars));
        let is_alone = || atoms.iter().all(|other| *other == atom || !other.vars().any(is_near));
        let only_adds = || {
            let mut terms = claim.goal.terms().iter().filter(|term| term.0.vars().any(is_near));
            terms.all(|(monomial, by)| by.is_positive() && monomial.is_nonnegative())
        };
        let is_unbounded = matches!(atom, Atom::Max(_) | Atom::Log(_));
        !constrained.any(is_near) && (is_unbounded && is_alone() || only_adds())
    }
}

//! The variables that a stage's coefficients may depend on, and the values to try for them.
//!
//! A *parameter* is a variable that the stage never changes, that multiplies an unknown as a chance
//! does, and that no atom or fact ties to anything that changes.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;

use crate::algebra::{Atom, Context, Linear, Poly, Rational, Special, Var};
use crate::check::Claim;
use crate::linprog::Point;
use crate::prove::Search;

/// Where in their ranges the parameters are tried, in thousandths: in the middle, low, high, and by
/// turns low and high. A loop may end only if one chance is below a half, or below another.
const SHARES: [[i64; 3]; 5] =
    [[431, 383, 461], [59, 71, 47], [941, 929, 953], [59, 929, 47], [941, 71, 953]];

pub(super) struct Parameters {
    vars: Vec<Var>,
    /// The values at which the chances are neither 0 nor 1.
    region: Context,
}

impl Parameters {
    /// `None` if the claims have none.
    pub(super) fn of(
        claims: &[Claim],
        is_fixed: &dyn Fn(Var) -> bool,
        search: &Search,
    ) -> Option<Self> {
        let seeds: BTreeSet<Var> = claims.iter().flat_map(|it| multipliers(&it.goal)).collect();
        if !seeds.iter().any(|var| is_fixed(*var)) {
            return None;
        }
        let mut groups = groups(claims, is_fixed);
        groups.retain(|it| {
            it.iter().all(|var| is_fixed(*var)) && it.iter().any(|var| seeds.contains(var))
        });
        let mut this = Self { vars: groups.concat(), region: Context::default() };
        if this.vars.is_empty() {
            return None;
        }
        // The case that the user has in mind leaves them free, and depends most on them.
        let mut claims: Vec<_> = claims.iter().collect();
        claims.sort_by_cached_key(|claim| {
            let own = claim.facts.iter().filter(|fact| fact.vars().all(|var| this.has(var)));
            let is_pinned = own.clone().any(|fact| claim.facts.is_equation(fact));
            let ceilings = own
                .filter(|it| !it.is_real() && it.terms().iter().all(|term| term.1.is_negative()));
            let uses =
                claim.goal.atoms().filter(|it| matches!(it, Atom::Var(var) if this.has(*var)));
            let uses = uses.count();
            (is_pinned, uses == 0, ceilings.count(), Reverse((uses, claim.goal.terms().len())))
        });
        for claim in claims {
            let own = claim.facts.filtered(|fact| fact.vars().all(|var| this.has(var)));
            let inner = own.iter().map(|fact| match fact.is_real() && !own.is_equation(fact) {
                true => fact.strict(),
                false => fact.clone(),
            });
            let narrower = this.region.and(&inner.collect());
            if search.refute(&narrower).is_none() {
                this.region = narrower;
            }
        }
        Some(this)
    }

    fn has(&self, var: Var) -> bool {
        self.vars.contains(&var)
    }

    /// The points to try, the likeliest first.
    pub(super) fn points<'a>(&'a self, search: &'a Search) -> impl Iterator<Item = Point> + 'a {
        let count = if self.vars.len() > 1 { SHARES.len() } else { 3 };
        SHARES[..count].iter().map(|shares| {
            let shares = shares
                .iter()
                .cycle()
                .zip(0..)
                .map(|(share, rank)| Rational::new(share + rank / 3, 1000));
            Point::inside(&self.region, &self.vars, shares, search.allowance)
        })
    }
}

/// The real chances, and the variables that multiply an unknown or that something is divided by,
/// with repeats.
fn multipliers(goal: &Poly) -> Vec<Var> {
    let mut vars = Vec::new();
    for monomial in goal.monomials() {
        let has_unknown = monomial.as_unknown_multiple().0.is_some();
        for atom in monomial.iter() {
            match atom.as_special() {
                Some(Special::Inverse(_)) => vars.extend(atom.vars()),
                Some(Special::Positive(_)) => vars.extend(atom.vars().filter(|var| var.is_real())),
                _ => vars.extend(atom.as_var().filter(|var| has_unknown || var.is_real())),
            }
        }
    }
    vars
}

/// The variables of the claims, grouped by the forms that tie them together. A fact ties a real
/// variable only to fixed ones: what else it says is of no use to a chance.
fn groups(claims: &[Claim], is_fixed: &dyn Fn(Var) -> bool) -> Vec<Vec<Var>> {
    let vars = Vec::from_iter(claims.iter().flat_map(Claim::vars).collect::<BTreeSet<_>>());
    let mut sets = UnionFind::new(vars.len());
    let mut tie = |tied: Vec<Var>| {
        let indices: Vec<_> = tied.iter().filter_map(|var| vars.binary_search(var).ok()).collect();
        for pair in indices.windows(2) {
            sets.union(pair[0], pair[1]);
        }
    };
    for claim in claims {
        for atom in claim.goal.atoms().collect::<BTreeSet<_>>() {
            match atom.as_divisor() {
                Some(divisor) => tie(divisor.vars().collect()),
                None => tie(atom.forms().flat_map(Linear::vars).collect()),
            }
        }
        for fact in claim.facts.iter().filter(|it| !it.is_real() || it.vars().all(is_fixed)) {
            tie(fact.vars().collect());
        }
        for law in &claim.laws {
            tie(law.vars().collect());
        }
    }
    let mut groups = BTreeMap::<usize, Vec<Var>>::new();
    for (index, var) in vars.iter().enumerate() {
        groups.entry(sets.find(index)).or_default().push(*var);
    }
    groups.into_values().collect()
}

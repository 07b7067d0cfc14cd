//! Solves a stage for coefficients that are functions of its [parameters](Parameters).
//!
//! For `while (x > 0) { if (random() < p) x++; else x--; tick(1); }` the potential `a·max(0, x)`
//! must meet `(1 − 2·p)·a >= 1`. Solved at `p = 0.431` and [lifted](crate::linprog::Family), that
//! gives `a = 1/(1 − 2·p)`. The factor `1 − 2·p` is positive at that point, so out go the potential
//! `max(0, x)·inverse(1 − 2·p)` and the condition `1 − 2·p > 0`.

use std::collections::BTreeMap;

use super::constraints::Constraints;
use super::objective::{self, Target};
use super::parameters::Parameters;
use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Quotient, Rational, Special, Var};
use crate::check::{Claim, Judge};
use crate::linprog::{Family, Lifted, Point, Vertex};
use crate::prove::{Search, breakpoint};

/// So often a solution is exchanged for one without some of its base functions.
const MAX_EXCHANGES: usize = 4;

pub(super) struct Lifting {
    point: Point,
    lifted: Lifted,
    /// Facts about the parameters under which the solution is one.
    pub conditions: Vec<Linear>,
}

/// The claims as they are around one point.
#[derive(PartialEq)]
struct Neighbourhood {
    claims: Vec<Claim>,
    /// What keeps the other claims from applying, and the costs from changing their formulas.
    conditions: Vec<Linear>,
    /// What the claims that apply take for granted.
    facts: Context,
}

impl Lifting {
    pub(super) fn solve(
        constraints: &Constraints,
        parameters: &Parameters,
        targets: &[Target],
        search: &Search,
    ) -> Option<Self> {
        let mut last: Option<(Neighbourhood, Family)> = None;
        for point in parameters.points(search) {
            let near = Neighbourhood::new(&constraints.deferred, &point);
            if last.as_ref().is_none_or(|it| it.0 != near) {
                let mut family = Family::like(&constraints.program);
                for claim in &near.claims {
                    search.constrain_family(claim, &point, &mut family)?;
                }
                last = Some((near, family));
            }
            let (near, family) = last.as_ref()?;
            let targets: Vec<_> = targets.iter().filter_map(|target| target.at(&point)).collect();
            let objectives =
                objective::objectives(&targets, &constraints.coefficients, search.allowance);
            let program = family.at(&point);
            let Some(vertex) = program.solve(&objectives, search.allowance) else { continue };
            let lift = |vertex: &Vertex| {
                let lifted = family.lift(vertex, &point, search.allowance)?;
                let conditions = near.conditions.clone();
                let mut this = Self { point: point.clone(), lifted, conditions };
                this.add_signs(&near.facts, search);
                Some(this)
            };
            // A solution that is as good may do without the coefficients that change their sign.
            let rank = |vertex: &Vertex| {
                let sizes = objective::of_size(&objectives).iter();
                Vec::from_iter(sizes.map(|it| it.evaluate(|var| vertex.value(var))))
            };
            let (mut best, mut program) = (lift(&vertex)?, program);
            for _ in 0..MAX_EXCHANGES {
                let fickle = best.fickle(&near.facts, search);
                if fickle.is_empty() {
                    break;
                }
                program = program.without(fickle);
                match program.solve(&objectives, search.allowance) {
                    Some(other) if rank(&other) == rank(&vertex) => best = lift(&other)?,
                    _ => break,
                }
            }
            return Some(best);
        }
        None
    }

    /// The unknowns whose values pass through 0 where the facts hold.
    fn fickle(&self, facts: &Context, search: &Search) -> Vec<Var> {
        let changes_sign = |value: &Quotient| {
            let factors = self.factors(&value.above).1;
            factors.iter().filter_map(Poly::as_linear).any(|it| !Judge(search).entails(facts, &it))
        };
        self.lifted.values.iter().filter(|it| changes_sign(it.1)).map(|it| *it.0).collect()
    }

    /// Adds the conditions under which no part of the solution changes its sign.
    fn add_signs(&mut self, facts: &Context, search: &Search) {
        let parts = self.lifted.values.values().chain(&self.lifted.slacks);
        let mut polys: Vec<_> =
            parts.flat_map(|it| [(&it.above, false), (&it.below, true)]).collect();
        polys.sort();
        polys.dedup();
        for (poly, is_divisor) in polys {
            for factor in self.factors(poly).1 {
                if let Some(form) = factor.as_linear() {
                    self.conditions.push(form.strict_if(is_divisor).tightened());
                } else if is_divisor && !Judge(search).is_positive(facts, &factor) {
                    // Such a divisor as `1 − p·q` is 0 on the edge of the region, if at all.
                    let edges = facts.iter().filter(|it| it.is_real() && !facts.is_equation(it));
                    self.conditions.extend(edges.map(Linear::strict));
                }
            }
        }
    }

    /// A constant and factors that are positive at the point, whose product is the polynomial.
    fn factors(&self, poly: &Poly) -> (Rational, Vec<Poly>) {
        let (mut constant, mut factors) = poly.factors();
        for factor in &mut factors {
            if self.point.value(factor).is_negative() {
                (*factor, constant) = (-&*factor, -constant);
            }
        }
        (constant, factors)
    }

    /// The polynomial with the solution in place of its unknowns, and with all that speaks of the
    /// parameters alone gathered into one factored quotient for each base function.
    pub(super) fn solved(&self, poly: &Poly) -> Poly {
        let mut coefficients = BTreeMap::<Monomial, Quotient>::new();
        for (monomial, by) in poly.terms() {
            let (mut coefficient, mut base) = (Quotient::from(Poly::from(by.clone())), Vec::new());
            for atom in monomial.iter() {
                match self.quotient(atom) {
                    Some(factor) => coefficient = &coefficient * &factor,
                    None => base.push(atom.clone()),
                }
            }
            let sum = coefficients.entry(base.into()).or_default();
            *sum = &*sum + &coefficient;
        }
        let mut terms = Vec::new();
        for (base, quotient) in coefficients.into_iter().filter(|it| !it.1.is_zero()) {
            let ((above, factors), (below, divisors)) =
                (self.factors(&quotient.above), self.factors(&quotient.below));
            let atoms =
                factors.iter().map(Poly::positive).chain(divisors.iter().map(Poly::inverse));
            terms.push(Poly::term(base, above / below) * atoms.product::<Poly>());
        }
        terms.into_iter().sum()
    }

    /// What an atom is near the point, if that is a quotient in the parameters.
    fn quotient(&self, atom: &Atom) -> Option<Quotient> {
        if !atom.vars().all(|var| self.point.has(var)) {
            return None;
        }
        let (poly, is_inverse) = match atom {
            Atom::Unknown(unknown) => {
                return Some(self.lifted.values.get(unknown).cloned().unwrap_or_default());
            }
            Atom::Var(_) => return Some(Poly::from(atom.clone()).into()),
            Atom::Step(form) => {
                return Some(Poly::from(Rational::from(i64::from(self.point.meets(form)))).into());
            }
            Atom::Max(form) => (Poly::from(&**form), false),
            Atom::Special(special) => match &**special {
                Special::Positive(poly) => (poly.clone(), false),
                Special::Inverse(poly) => (poly.clone(), true),
                Special::Harmonic { .. }
                | Special::Power { .. }
                | Special::Series { .. }
                | Special::Root(_) => return None,
            },
            Atom::Frac(_) | Atom::Log(_) => return None,
        };
        if !poly.atoms().all(|it| matches!(it, Atom::Var(_))) {
            return None;
        }
        Some(match self.point.value(&poly).is_positive() {
            true if is_inverse => Quotient::from(poly).recip(),
            true => poly.into(),
            false => Quotient::default(),
        })
    }
}

impl Neighbourhood {
    fn new(claims: &[Claim], point: &Point) -> Self {
        let is_on_parameters = |form: &Linear| form.vars().all(|var| point.has(var));
        let mut this =
            Self { claims: Vec::new(), conditions: Vec::new(), facts: Context::default() };
        for claim in claims {
            let own = claim.facts.filtered(is_on_parameters);
            if let Some(broken) = own.iter().find(|fact| !point.meets(fact)) {
                this.conditions.push(broken.complement());
                continue;
            }
            let mut facts = claim.facts.clone();
            for monomial in claim.goal.monomials() {
                for form in monomial.iter().filter_map(breakpoint).filter(is_on_parameters) {
                    let side = if point.meets(&form) { form } else { form.complement() };
                    facts.assume(&side);
                    if monomial.as_unknown_multiple().0.is_none() {
                        this.conditions.push(side);
                    }
                }
            }
            this.facts = this.facts.and(&own);
            this.claims.push(Claim { facts, ..claim.clone() });
        }
        this
    }
}

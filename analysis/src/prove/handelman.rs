//! Handelman's method on one cell: write the goal as a non-negative combination of products of
//! facts. These products are the paper's rewrite functions.
//!
//! Independent facts serve as coordinates. A product of those is then just a monomial, and needs
//! no column in the linear program: its coefficient only has to be non-negative.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::axes::{Axes, Product};
use super::logs;
use super::relevance::{binding, irredundant};
use crate::algebra::{Atom, Linear, Monomial, Poly, Rational, Var};
use crate::check::{Claim, Factor, Proof};
use crate::ir::Law;
use crate::linprog::{Allowance, Family, Point, Program};

/// A typical goal's terms double with each degree, but no further than this.
const MAX_DOUBLINGS: usize = 8;
/// So many terms of a larger expansion make a unit of work.
const TERMS_PER_UNIT: usize = 2;
/// Each term of a product becomes an entry of a linear program.
const WORK_FOR_A_TERM: usize = 4;

/// The linear form that each atom equals on the cell, if there is one.
type Resolved<'a> = FxHashMap<&'a Atom, Option<Linear>>;
/// For each product of undecided atoms, the degree of the polynomial that it multiplies.
type Degrees = BTreeMap<Monomial, usize>;

pub(super) struct Cell {
    /// Entailed by the facts, and needed by the products below.
    pub premises: Vec<Linear>,
    axes: Axes,
    goal: Poly,
    /// The products that are not monomials, with their values.
    products: Vec<(Vec<Factor>, Poly)>,
}

impl Cell {
    /// The `parameters` are left as they are, to be part of the coefficients.
    pub(super) fn new(claim: &Claim, parameters: &Point, allowance: &Allowance) -> Option<Self> {
        let (lemmas, premises) = logs::lemmas(claim, allowance);
        let facts = claim.facts.and(&premises.clone().into());
        let proved = Claim { facts, laws: claim.laws.clone(), goal: Poly::default() };
        let mut resolved = Resolved::default();
        for atom in claim.goal.atoms() {
            resolved.entry(atom).or_insert_with(|| atom.resolve(&proved.facts));
        }
        let extras = extras(&proved, lemmas);
        let mut degrees = degrees(&claim.goal, &resolved, parameters);
        if !extras.is_empty() {
            let least = if claim.laws.is_empty() { 1 } else { 2 };
            degrees.values_mut().for_each(|degree| *degree = least.max(*degree));
        }

        let mut vars: Vec<Var> = resolved.values().flatten().flat_map(Linear::vars).collect();
        vars.extend(claim.laws.iter().flat_map(Law::vars));
        vars.extend(extras.iter().flat_map(|extra| extra.1.vars()));
        let mut facts =
            binding(&proved.facts.filtered(|it| !it.vars().any(|var| parameters.has(var))), &vars);
        if degrees.values().any(|degree| *degree > 1) {
            facts = irredundant(&facts, allowance);
        }
        let axes = Axes::new(&facts);
        let mut values = FxHashMap::default();
        for (atom, form) in &resolved {
            values.extend(form.as_ref().map(|form| (*atom, Poly::from(&axes.express(form)))));
        }
        if !allowance.spend(expansion_work(&claim.goal, &values)) {
            return None;
        }
        let goal = claim.goal.rewrite(|atom| values.get(atom).cloned());

        let mut cell = Self { premises, axes, goal, products: Vec::new() };
        if (!extras.is_empty() || cell.axes.has_other_facts()) && !cell.is_evident() {
            cell.add_products(&degrees, &extras, allowance)?;
        }
        Some(cell)
    }

    fn is_evident(&self) -> bool {
        let has_sign =
            |monomial: &Monomial| monomial.iter().all(|atom| self.factor(atom).is_some());
        self.goal.terms().iter().all(|(monomial, by)| by.is_positive() && has_sign(monomial))
    }

    fn add_products(
        &mut self,
        degrees: &Degrees,
        extras: &[(Factor, Poly)],
        allowance: &Allowance,
    ) -> Option<()> {
        let products = self.axes.products(degrees.values().copied().max()?, allowance)?;
        for (atoms, &degree) in degrees {
            for product in
                products.iter().filter(|it| !it.is_monomial && it.factors.len() <= degree)
            {
                self.add_product(product, atoms, None, allowance)?;
            }
        }
        for (factor, value) in extras {
            let value = value.rewrite(|atom| {
                let Atom::Var(var) = atom else { return None };
                Some(Poly::from(&self.axes.express(&(*var).into())))
            });
            for (atoms, degree) in &partners(factor, &value, degrees) {
                for product in products.iter().filter(|it| it.factors.len() <= *degree) {
                    self.add_product(product, atoms, Some((factor, &value)), allowance)?;
                }
            }
        }
        Some(())
    }

    /// Adds a product of facts, times some atoms and perhaps a law or a lemma.
    fn add_product(
        &mut self,
        product: &Product,
        atoms: &Monomial,
        extra: Option<(&Factor, &Poly)>,
        allowance: &Allowance,
    ) -> Option<()> {
        let mut factors = product.factors.clone();
        factors.extend(atoms.iter().cloned().map(Factor::Atom));
        let mut value = &product.value * Poly::from(atoms.clone());
        if let Some((factor, by)) = extra {
            factors.push(factor.clone());
            value = by * value;
        }
        if !allowance.spend(WORK_FOR_A_TERM * value.terms().len()) {
            return None;
        }
        self.products.push((factors, value));
        Some(())
    }

    /// Requires what is left of the goal, after taking away multiples of the products, to be
    /// evidently non-negative. Returns the unknown multiples.
    pub(super) fn constrain(&self, program: &mut Program) -> Vec<Var> {
        let mut rows = BTreeMap::<Monomial, (Vec<(Var, Rational)>, Rational)>::new();
        for (monomial, by) in self.goal.terms() {
            match monomial.split_unknown() {
                (Some(unknown), rest) => {
                    rows.entry(rest).or_default().0.push((unknown, by.clone()))
                }
                (None, rest) => rows.entry(rest).or_default().1 += by,
            }
        }
        let weights: Vec<_> = self.products.iter().map(|_| program.unknown()).collect();
        for (weight, (_, product)) in weights.iter().zip(&self.products) {
            for (monomial, by) in product.terms() {
                rows.entry(monomial.clone()).or_default().0.push((*weight, -by));
            }
        }
        for (monomial, (terms, constant)) in rows {
            let coefficient = Linear::new(terms, constant);
            if monomial.iter().all(|atom| self.factor(atom).is_some()) {
                program.require(coefficient);
            } else {
                program.require_zero(coefficient);
            }
        }
        weights
    }

    /// As [`Self::constrain`], for a cell with parameters.
    pub(super) fn constrain_family(&self, parameters: &Point, family: &mut Family) {
        let mut rest = vec![self.goal.clone()];
        for (_, product) in &self.products {
            rest.push(product * -Poly::from(Atom::Unknown(family.unknown())));
        }
        let mut rows = BTreeMap::<Monomial, Vec<(Monomial, Rational)>>::new();
        for (monomial, by) in rest.iter().flat_map(Poly::terms) {
            let (coefficient, monomial) = monomial.partition(|atom| {
                matches!(atom, Atom::Unknown(_))
                    || matches!(atom, Atom::Var(var) if parameters.has(*var))
            });
            rows.entry(monomial).or_default().push((coefficient, by.clone()));
        }
        for (monomial, terms) in rows {
            let coefficient = Poly::from(terms);
            family.require(&coefficient);
            if monomial.iter().any(|atom| self.factor(atom).is_none()) {
                family.require(&-coefficient);
            }
        }
    }

    pub(super) fn prove(&self, allowance: &Allowance) -> Option<Proof> {
        let mut program = Program::default();
        let weights = self.constrain(&mut program);
        let solution = program.solve_exactly(&[], allowance)?;
        let (mut rest, mut combination) = (self.goal.clone(), Vec::new());
        for (weight, (factors, value)) in weights.into_iter().zip(&self.products) {
            let weight = solution.value(weight);
            if !weight.is_zero() {
                rest = rest.add_scaled(&-&weight, value);
                combination.push((weight, factors.clone()));
            }
        }
        for (monomial, weight) in rest.terms().iter().filter(|term| !term.0.is_nonnegative()) {
            let factors = monomial.iter().map(|atom| self.factor(atom)).collect::<Option<_>>()?;
            combination.push((weight.clone(), factors));
        }
        Some(Proof::Products(combination))
    }

    /// `None` for a variable that is no coordinate, and so has no sign.
    fn factor(&self, atom: &Atom) -> Option<Factor> {
        let Atom::Var(var) = atom else { return Some(Factor::Atom(atom.clone())) };
        Some(Factor::Fact(self.axes.fact(*var)?.clone()))
    }
}

/// The laws, either way round, and the lemmas: what may be a factor beside facts and atoms.
fn extras(claim: &Claim, lemmas: Vec<Factor>) -> Vec<(Factor, Poly)> {
    let laws = (0..claim.laws.len())
        .flat_map(|index| [false, true].map(|negated| Factor::Law { index, negated }));
    let mut extras = Vec::new();
    for factor in laws.chain(lemmas) {
        if let Some(value) = factor.value(claim) {
            extras.push((factor, value.resolve(&claim.facts)));
        }
    }
    extras
}

fn degrees(goal: &Poly, resolved: &Resolved, parameters: &Point) -> Degrees {
    let mut degrees = Degrees::new();
    for monomial in goal.monomials() {
        let (decided, rest) = monomial.partition(|atom| resolved[atom].is_some());
        let degree = degrees.entry(rest.split_unknown().1).or_default();
        let (_, decided) = decided.partition(|atom| atom.vars().all(|var| parameters.has(var)));
        *degree = decided.degree().max(*degree);
    }
    degrees
}

/// What a law or a lemma may be multiplied by to match a part of the goal. A lemma about
/// logarithms stands in for one of them; a law goes with anything.
fn partners(factor: &Factor, value: &Poly, degrees: &Degrees) -> Degrees {
    let logs: Vec<_> =
        value.atoms().filter(|atom| matches!(atom, Atom::Log(_) | Atom::Special(_))).collect();
    let mut partners = Degrees::new();
    for (opaque, &degree) in degrees {
        let (atoms, used) = match opaque.iter().find(|atom| logs.contains(atom)) {
            Some(log) => {
                let others = opaque.without(&log.clone().into()).unwrap_or_default();
                (
                    others,
                    usize::from(matches!(
                        factor,
                        Factor::LogSlope(_) | Factor::HarmonicFloor { .. }
                    )),
                )
            }
            None if logs.is_empty() => (opaque.clone(), value.degree()),
            None => continue,
        };
        let known = partners.entry(atoms).or_default();
        *known = degree.saturating_sub(used).max(*known);
    }
    partners
}

/// The work of multiplying the goal out, once its atoms have these values.
fn expansion_work(goal: &Poly, values: &FxHashMap<&Atom, Poly>) -> usize {
    let mut terms: usize = 0;
    for monomial in goal.monomials() {
        let sizes = monomial.iter().filter_map(|atom| Some(values.get(atom)?.terms().len()));
        terms = terms.saturating_add(sizes.fold(1, usize::saturating_mul));
    }
    let typical = goal.terms().len() << goal.degree().min(MAX_DOUBLINGS);
    typical.max(terms / TERMS_PER_UNIT)
}

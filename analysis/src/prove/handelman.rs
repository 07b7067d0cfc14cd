//! Handelman's method on one cell: write the goal as a non-negative combination of products of
//! facts. These products are the paper's rewrite functions.
//!
//! Independent facts serve as coordinates. A product of those is then just a monomial, and needs
//! no column in the linear program: its coefficient only has to be non-negative.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::axes::{Axes, Product};
use super::case::{Case, Term};
use super::expansion::{self, Row, Rows, Values};
use super::logs;
use super::relevance::{binding, irredundant};
use crate::algebra::{Atom, Linear, Monomial, Poly, Var};
use crate::check::{Claim, Factor, Proof};
use crate::ir::Law;
use crate::linprog::{Allowance, Family, Point, Program};

/// Each term of a product becomes an entry of a linear program.
const WORK_FOR_A_TERM: usize = 4;

/// For each product of undecided atoms, the degree of the polynomial that it multiplies.
type Degrees = BTreeMap<Monomial, usize>;

pub(super) struct Cell {
    /// Entailed by the facts, and needed by the products below.
    pub premises: Vec<Linear>,
    axes: Axes,
    goal: Rows,
    /// The products that are not monomials, with their values.
    products: Vec<(Vec<Factor>, Poly)>,
}

impl Cell {
    /// The `parameters` are left as they are, to be part of the coefficients.
    pub(super) fn new(case: &Case, parameters: &Point, allowance: &Allowance) -> Option<Self> {
        let (lemmas, premises) = logs::lemmas(case, allowance);
        let facts = case.facts.and(&premises.clone().into());
        let proved = Claim { facts, laws: case.laws().to_vec(), goal: Poly::default() };
        let mut values = vec![None; case.atom_count()];
        for (number, atom) in case.atoms() {
            values[number as usize] = atom.resolve(&proved.facts);
        }
        let extras = extras(&proved, lemmas);
        let least_degree = usize::from(!extras.is_empty()) + usize::from(!proved.laws.is_empty());
        let degree =
            |term: &Term| decided_degree(case, term, &values, parameters).max(least_degree);

        let mut vars: Vec<Var> = values.iter().flatten().flat_map(Linear::vars).collect();
        vars.extend(proved.laws.iter().flat_map(Law::vars));
        vars.extend(extras.iter().flat_map(|extra| extra.1.vars()));
        vars.sort_unstable();
        vars.dedup();
        let mut facts =
            binding(&proved.facts.filtered(|it| !it.vars().any(|var| parameters.has(var))), &vars);
        if case.terms.iter().any(|term| degree(term) > 1) {
            facts = irredundant(&facts, allowance);
        }
        let axes = Axes::new(&facts);
        let expressed: Vec<_> = values.iter().map(|it| Some(axes.express(it.as_ref()?))).collect();
        if !allowance.spend(expansion::work(case, &expressed)) {
            return None;
        }
        let goal = expansion::rows(case, &expressed);

        let mut cell = Self { premises, axes, goal, products: Vec::new() };
        if (!extras.is_empty() || cell.axes.has_other_facts()) && !cell.is_evident() {
            cell.add_products(&degrees(case, &values, degree), &extras, allowance)?;
        }
        Some(cell)
    }

    fn is_evident(&self) -> bool {
        self.goal.iter().all(|(monomial, row)| {
            self.has_sign(monomial) && row.numbers().all(|number| number.is_positive())
        })
    }

    /// A variable that is no coordinate has no sign.
    fn has_sign(&self, monomial: &Monomial) -> bool {
        monomial.iter().filter_map(Atom::as_var).all(|var| self.axes.fact(var).is_some())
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
    pub(super) fn constrain(&mut self, program: &mut Program) -> Vec<Var> {
        let mut rows = std::mem::take(&mut self.goal);
        let weights: Vec<_> = self.products.iter().map(|_| program.unknown()).collect();
        for (weight, (_, product)) in weights.iter().zip(&self.products) {
            for (monomial, by) in product.terms() {
                rows.entry(monomial.clone()).or_default().terms.push((*weight, -by));
            }
        }
        for (monomial, Row { terms, constant }) in rows {
            let coefficient = Linear::new(terms, constant);
            if self.has_sign(&monomial) {
                program.require(coefficient);
            } else {
                program.require_zero(coefficient);
            }
        }
        weights
    }

    /// The goal as a polynomial.
    fn poly(&self) -> Poly {
        let mut terms = Vec::new();
        for (monomial, row) in &self.goal {
            terms.push((monomial.clone(), row.constant.clone()));
            for (unknown, by) in &row.terms {
                terms.push((monomial.times(&Atom::Unknown(*unknown).into()), by.clone()));
            }
        }
        terms.into()
    }

    /// As [`Self::constrain`], for a cell with parameters.
    pub(super) fn constrain_family(&self, parameters: &Point, family: &mut Family) {
        let mut rest = vec![self.poly()];
        for (_, product) in &self.products {
            rest.push(product * -Poly::from(Atom::Unknown(family.unknown())));
        }
        let mut rows = BTreeMap::<Monomial, Vec<_>>::new();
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
            if !self.has_sign(&monomial) {
                family.require(&-coefficient);
            }
        }
    }

    pub(super) fn prove(&mut self, allowance: &Allowance) -> Option<Proof> {
        let (mut program, mut rest, mut combination) =
            (Program::default(), self.poly(), Vec::new());
        let weights = self.constrain(&mut program);
        let solution = program.solve_exactly(&[], allowance)?;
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

/// The degree of the term's atoms that the cell decides, those of parameters aside.
fn decided_degree(case: &Case, term: &Term, values: &Values, parameters: &Point) -> usize {
    let decided = term.atoms.iter().filter(|number| values[**number as usize].is_some());
    let growing = decided.map(|number| case.atom(*number)).filter(|atom| atom.is_growing());
    growing
        .filter(|atom| parameters.is_empty() || !atom.vars().all(|it| parameters.has(it)))
        .count()
}

fn degrees(case: &Case, values: &Values, degree: impl Fn(&Term) -> usize) -> Degrees {
    let mut by_numbers = BTreeMap::<SmallVec<[u32; 4]>, usize>::new();
    for term in &case.terms {
        let open = term.atoms.iter().copied().filter(|number| values[*number as usize].is_none());
        let known = by_numbers.entry(open.collect()).or_default();
        *known = degree(term).max(*known);
    }
    let monomial = |numbers: &[u32]| numbers.iter().map(|it| case.atom(*it).clone()).collect();
    by_numbers.iter().map(|(numbers, degree)| (monomial(numbers), *degree)).collect()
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

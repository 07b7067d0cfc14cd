//! Handelman's method on one cell: write the goal as a non-negative combination of products of
//! facts. These products are the paper's rewrite functions.
//!
//! Independent facts serve as coordinates. A product of those is then just a monomial, and needs
//! no column in the linear program: its coefficient only has to be non-negative.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{binding, irredundant, logs};
use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Rational, Var};
use crate::check::{Claim, Factor, Proof};
use crate::ir::Law;
use crate::linprog::{Allowance, Program};

/// Coordinates are numbered from here, above the ghosts in use.
const FIRST_COORDINATE: u32 = 3 << 29;

pub(super) struct Cell {
    /// Entailed by the facts, and needed by the products below.
    pub premises: Vec<Linear>,
    /// The facts that serve as coordinates.
    axes: Vec<Linear>,
    goal: Poly,
    /// The products that are not monomials, with their values.
    products: Vec<(Vec<Factor>, Poly)>,
}

impl Cell {
    pub(super) fn new(claim: &Claim, allowance: &Allowance) -> Option<Self> {
        let (lemmas, premises) = logs::lemmas(claim, allowance);
        let proved = Claim { facts: claim.facts.and(&premises.clone().into()), ..claim.clone() };
        let resolved: FxHashMap<&Atom, Option<Linear>> =
            claim.goal.atoms().map(|atom| (atom, atom.resolve(&proved.facts))).collect();
        let laws = (0..claim.laws.len())
            .flat_map(|index| [false, true].map(|negated| Factor::Law { index, negated }));
        let extras: Vec<(Factor, Poly)> = laws
            .chain(lemmas)
            .filter_map(|factor| {
                Some((factor.clone(), factor.value(&proved)?.resolve(&proved.facts)))
            })
            .collect();

        // For each product of undecided atoms, the degree of the polynomial that it multiplies.
        let mut degrees = BTreeMap::<Monomial, usize>::new();
        for monomial in claim.goal.monomials() {
            let (decided, rest) = monomial.partition(|atom| resolved[atom].is_some());
            let (_, opaque) = rest.partition(|atom| matches!(atom, Atom::Unknown(_)));
            let degree = degrees.entry(opaque).or_default();
            *degree = decided.degree().max(*degree);
        }
        let is_rich = !extras.is_empty();
        if is_rich {
            let least = if claim.laws.is_empty() { 1 } else { 2 };
            degrees.values_mut().for_each(|degree| *degree = least.max(*degree));
        }

        let mut vars: Vec<Var> = resolved.values().flatten().flat_map(Linear::vars).collect();
        vars.extend(claim.laws.iter().flat_map(Law::vars));
        vars.extend(extras.iter().flat_map(|extra| extra.1.vars()));
        let mut facts = binding(&proved.facts, &vars);
        if degrees.values().any(|degree| *degree > 1) {
            facts = irredundant(&facts, allowance);
        }
        let frame = Frame::new(&facts);
        let in_frame = |atom: &Atom| Some(Poly::from(&frame.express(resolved[atom].as_ref()?)));
        let goal = claim.goal.rewrite(in_frame);
        allowance.spend(claim.goal.terms().len() << claim.goal.degree().min(8)).then_some(())?;

        let mut cell = Self { premises, axes: frame.axes.clone(), goal, products: Vec::new() };
        if is_rich || !frame.others.is_empty() {
            cell.add_products(&frame, &degrees, &extras, allowance)?;
        }
        Some(cell)
    }

    fn add_products(
        &mut self,
        frame: &Frame,
        degrees: &BTreeMap<Monomial, usize>,
        extras: &[(Factor, Poly)],
        allowance: &Allowance,
    ) -> Option<()> {
        let products = frame.products(degrees.values().copied().max()?, allowance)?;
        let mut add = |atoms: &Monomial, extra: Option<(&Factor, &Poly)>, product: &Product| {
            let mut factors = product.factors.clone();
            factors.extend(atoms.iter().cloned().map(Factor::Atom));
            factors.extend(extra.map(|extra| extra.0.clone()));
            let value = &product.value * Poly::from(atoms.clone());
            let value = extra.map(|extra| extra.1 * &value).unwrap_or(value);
            let work = 4 * value.terms().len();
            self.products.push((factors, value));
            allowance.spend(work).then_some(())
        };
        for (opaque, &degree) in degrees {
            for product in
                products.iter().filter(|it| !it.is_monomial && it.factors.len() <= degree)
            {
                add(opaque, None, product)?;
            }
        }
        for (factor, value) in extras {
            let value = value.rewrite(|atom| match atom {
                Atom::Var(var) => Some(Poly::from(&frame.express(&(*var).into()))),
                _ => None,
            });
            // A lemma about logarithms stands in for one of them; a law goes with anything.
            let logs: Vec<_> = value.atoms().filter(|atom| matches!(atom, Atom::Log(_))).collect();
            let own = usize::from(matches!(factor, Factor::LogSlope(_)));
            let mut partners = BTreeMap::<Monomial, usize>::new();
            for (opaque, &degree) in degrees {
                let spare = match opaque.iter().position(|atom| logs.contains(&atom)) {
                    Some(position) => {
                        let others = opaque.iter().enumerate().filter(|it| it.0 != position);
                        (others.map(|it| it.1.clone()).collect(), degree.saturating_sub(own))
                    }
                    None if logs.is_empty() => {
                        (opaque.clone(), degree.saturating_sub(value.degree()))
                    }
                    None => continue,
                };
                let known = partners.entry(spare.0).or_default();
                *known = spare.1.max(*known);
            }
            for (atoms, degree) in &partners {
                for product in products.iter().filter(|it| it.factors.len() <= *degree) {
                    add(atoms, Some((factor, &value)), product)?;
                }
            }
        }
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
        Some(Factor::Fact(self.axes[var.0.checked_sub(FIRST_COORDINATE)? as usize].clone()))
    }
}

/// A system of coordinates made of facts.
struct Frame {
    axes: Vec<Linear>,
    /// The facts that depend on the axes.
    others: Vec<Linear>,
    /// The variables that the axes replace.
    values: Vec<(Var, Linear)>,
}

#[derive(Clone)]
struct Product {
    factors: Vec<Factor>,
    value: Poly,
    is_monomial: bool,
    /// The index of the last fact used, so that each set of facts comes up once.
    last: usize,
}

impl Frame {
    fn new(facts: &Context) -> Self {
        let mut frame = Self { axes: Vec::new(), others: Vec::new(), values: Vec::new() };
        for fact in facts.iter() {
            let coordinate = Var(FIRST_COORDINATE + frame.axes.len() as u32);
            let zero = frame.express(fact) - Linear::from(coordinate);
            let var = zero.vars().next().filter(|var| var.0 < FIRST_COORDINATE);
            let Some((var, value)) = var.and_then(|var| Some((var, zero.solved_for(var)?))) else {
                frame.others.push(fact.clone());
                continue;
            };
            frame.values.iter_mut().for_each(|old| old.1 = old.1.replace(var, &value));
            frame.values.push((var, value));
            frame.axes.push(fact.clone());
        }
        let others = std::mem::take(&mut frame.others);
        let is_new = |fact: &Linear| {
            !Poly::from(&frame.express(fact)).terms().iter().all(|it| it.1.is_positive())
        };
        frame.others = others.into_iter().filter(is_new).collect();
        frame
    }

    fn express(&self, form: &Linear) -> Linear {
        form.substitute(&|var| self.values.iter().find(|it| it.0 == var).map(|it| it.1.clone()))
    }

    /// All products of at most `degree` facts, the empty one included.
    fn products(&self, degree: usize, allowance: &Allowance) -> Option<Vec<Product>> {
        let facts: Vec<_> = self
            .axes
            .iter()
            .chain(&self.others)
            .map(|it| (it, Poly::from(&self.express(it))))
            .collect();
        let mut products =
            vec![Product { factors: Vec::new(), value: Poly::one(), is_monomial: true, last: 0 }];
        let mut next = 0;
        while let Some(base) = products.get(next).filter(|it| it.factors.len() < degree).cloned() {
            for (last, (fact, value)) in facts.iter().enumerate().skip(base.last) {
                let factors = [&base.factors[..], &[Factor::Fact((*fact).clone())]].concat();
                let value = &base.value * value;
                allowance.spend(2 * value.terms().len()).then_some(())?;
                products.push(Product {
                    factors,
                    value,
                    is_monomial: last < self.axes.len(),
                    last,
                });
            }
            next += 1;
        }
        Some(products)
    }
}

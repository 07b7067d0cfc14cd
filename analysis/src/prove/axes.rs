//! A system of coordinates made of facts. Where `i >= 0` and `n - i >= 0` are the axes, `n` is the
//! sum of the two coordinates, and so evidently not negative.

use crate::algebra::{Context, Linear, Poly, Var};
use crate::check::Factor;
use crate::linprog::Allowance;

/// Coordinates are numbered from here, above the ghosts in use.
const FIRST_COORDINATE: u32 = 1 << 31;
/// A term of a product is made, and then sorted into place.
const WORK_FOR_A_TERM: usize = 2;

pub(super) struct Axes {
    /// The facts that serve as coordinates.
    facts: Vec<Linear>,
    /// The facts that depend on those, and do not evidently follow.
    others: Vec<Linear>,
    /// The variables that the coordinates replace.
    values: Vec<(Var, Linear)>,
}

/// A product of facts.
#[derive(Clone)]
pub(super) struct Product {
    pub factors: Vec<Factor>,
    /// In the coordinates.
    pub value: Poly,
    pub is_monomial: bool,
    /// The index of the last fact used, so that each set of facts comes up once.
    last: usize,
}

impl Axes {
    pub(super) fn new(facts: &Context) -> Self {
        let mut axes = Self { facts: Vec::new(), others: Vec::new(), values: Vec::new() };
        let mut dependent = Vec::new();
        for fact in facts.iter() {
            let coordinate = Var(FIRST_COORDINATE + axes.facts.len() as u32);
            let zero = axes.express(fact) - Linear::from(coordinate);
            let var = zero.vars().next().filter(|var| var.0 < FIRST_COORDINATE);
            let Some((var, value)) = var.and_then(|var| Some((var, zero.solved_for(var)?))) else {
                dependent.push(fact);
                continue;
            };
            for (_, old) in &mut axes.values {
                *old = old.replace(var, &value);
            }
            axes.values.push((var, value));
            axes.facts.push(fact.clone());
        }
        for fact in dependent {
            let form = axes.express(fact);
            if form.offset().is_negative() || form.terms().iter().any(|it| it.1.is_negative()) {
                axes.others.push(fact.clone());
            }
        }
        axes
    }

    /// The fact that a variable stands for, if it is a coordinate.
    pub(super) fn fact(&self, var: Var) -> Option<&Linear> {
        self.facts.get(var.0.checked_sub(FIRST_COORDINATE)? as usize)
    }

    pub(super) fn has_other_facts(&self) -> bool {
        !self.others.is_empty()
    }

    pub(super) fn express(&self, form: &Linear) -> Linear {
        form.substitute(&|var| self.values.iter().find(|it| it.0 == var).map(|it| it.1.clone()))
    }

    /// All products of at most `degree` facts, the empty one included.
    pub(super) fn products(&self, degree: usize, allowance: &Allowance) -> Option<Vec<Product>> {
        let facts = self.facts.iter().chain(&self.others);
        let facts: Vec<_> = facts.map(|it| (it, Poly::from(&self.express(it)))).collect();
        let mut products =
            vec![Product { factors: Vec::new(), value: Poly::one(), is_monomial: true, last: 0 }];
        let mut next = 0;
        while let Some(base) = products.get(next).filter(|it| it.factors.len() < degree).cloned() {
            for (last, (fact, value)) in facts.iter().enumerate().skip(base.last) {
                let factors = [&base.factors[..], &[Factor::Fact((*fact).clone())]].concat();
                let value = &base.value * value;
                if !allowance.spend(WORK_FOR_A_TERM * value.terms().len()) {
                    return None;
                }
                products.push(Product {
                    factors,
                    value,
                    is_monomial: last < self.facts.len(),
                    last,
                });
            }
            next += 1;
        }
        Some(products)
    }
}

//! What a node can do, with chance left aside: its steps, each a guard and an assignment.

use serde::{Deserialize, Serialize};

use super::{Distribution, Elementary, Graph, Node, NodeId};
use crate::algebra::{Context, Linear, Poly, Rational, Substitution, Var};

/// Ghosts are variables that no program has. They name values that a step picks or computes.
impl Var {
    const FIRST_GHOST: u32 = 1 << 30;

    pub(crate) fn ghost(index: u32) -> Self {
        Self(Self::FIRST_GHOST + index)
    }

    /// A ghost that is real if this variable is.
    pub(crate) fn ghost_like(self, index: u32) -> Self {
        Self::ghost(index).real_if(self.is_real())
    }

    pub(crate) fn ghost_index(self) -> Option<u32> {
        self.real_if(false).0.checked_sub(Self::FIRST_GHOST)
    }

    pub(crate) fn is_ghost(self) -> bool {
        self.ghost_index().is_some()
    }
}

/// The equation `left * right = product`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Law {
    pub left: Linear,
    pub right: Linear,
    pub product: Linear,
}

/// Whatever a node does, one of its steps does too, for some value of its ghosts.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub guard: Context,
    /// Says more about the step's first ghost.
    pub law: Option<Law>,
    /// Simultaneous.
    pub updates: Vec<(Var, Linear)>,
    pub next: NodeId,
}

impl Law {
    /// A polynomial that is zero.
    pub(crate) fn difference(&self) -> Poly {
        Poly::from(&self.left) * Poly::from(&self.right) - Poly::from(&self.product)
    }

    /// The difference as a form, if a factor is constant and no number gets huge.
    pub(crate) fn as_linear(&self) -> Option<Linear> {
        self.difference().as_linear().filter(|form| !form.is_huge())
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        [&self.left, &self.right, &self.product].into_iter().flat_map(Linear::vars)
    }

    pub(crate) fn substitute(&self, value: &Substitution<'_>) -> Self {
        let [left, right, product] =
            [&self.left, &self.right, &self.product].map(|form| form.substitute(value));
        Self { left, right, product }
    }
}

impl Step {
    fn new(guard: &[Linear], updates: Vec<(Var, Linear)>, next: NodeId) -> Self {
        Self { guard: guard.iter().cloned().collect(), law: None, updates, next }
    }

    fn with_law(self, left: &Linear, right: &Linear, product: Linear) -> Self {
        Self { law: Some(Law { left: left.clone(), right: right.clone(), product }), ..self }
    }

    /// The value of `var` after the step, if the step sets it.
    pub(crate) fn value(&self, var: Var) -> Option<Linear> {
        self.updates.iter().find(|update| update.0 == var).map(|update| update.1.clone())
    }
}

impl Elementary {
    /// The step that gives the target the function's value, for which the ghost stands.
    fn step(&self, target: Var, ghost: Linear, next: NodeId) -> Step {
        let updates = vec![(target, ghost.clone())];
        match self {
            Self::Quotient { above, below } => {
                Step::new(&[], updates, next).with_law(below, &ghost, above.clone())
            }
            Self::Power { base, exponent } => {
                let mut guard = vec![ghost.clone()];
                if let Some(base) = base.as_constant() {
                    // Bernoulli's inequality.
                    guard.push(ghost.add_scaled(&(Rational::ONE - base), exponent).shifted(-1));
                    guard.push(match *base < Rational::ONE {
                        true => (-&ghost).shifted(1),
                        false => ghost.shifted(-1),
                    });
                }
                Step::new(&guard, updates, next)
            }
            Self::Root { .. } => Step::new(&[ghost], updates, next),
        }
    }

    pub(crate) fn value(&self) -> Poly {
        match self {
            Self::Quotient { above, below } => Poly::from(above) * Poly::inverse(&below.into()),
            Self::Power { base, exponent } => Poly::power(base.into(), exponent.clone()),
            Self::Root { radicand } => Poly::root(radicand.clone()),
        }
    }
}

impl Distribution {
    /// Forms that are non-negative wherever `value` can be drawn.
    pub(crate) fn support(&self, value: &Linear) -> Vec<Linear> {
        match self {
            Self::Uniform { low, high } | Self::Continuous { low, high } => {
                vec![value - low, high - value]
            }
            Self::Binomial { tries, .. } => vec![value.clone(), tries - value],
            Self::Hypergeometric { population, marked, drawn } => {
                let unmarked_left = population - marked - (drawn - value);
                vec![value.clone(), marked - value, drawn - value, unmarked_left]
            }
        }
    }
}

impl Graph {
    /// The node's steps, with ghosts numbered from `first_ghost`.
    pub(crate) fn steps(&self, id: NodeId, first_ghost: u32) -> Vec<Step> {
        let ghost = |target: &Var, index| Linear::from(target.ghost_like(first_ghost + index));
        let node = &self[id];
        match node {
            Node::Assign { target, value, next } => {
                vec![Step::new(&[], vec![(*target, value.clone())], *next)]
            }
            Node::Multiply { target, left, right, next } => {
                let product = ghost(target, 0);
                let square = match left == right {
                    // The square of an integer is at least its size.
                    true if left.is_whole() => vec![&product - left, &product + left],
                    true => vec![product.clone()],
                    false => Vec::new(),
                };
                let step = Step::new(&square, vec![(*target, product.clone())], *next);
                vec![step.with_law(left, right, product)]
            }
            Node::Apply { target, function, next } => {
                vec![function.step(*target, ghost(target, 0), *next)]
            }
            Node::Divide { quotient, remainder, dividend, divisor, next } => {
                let step = |guard: &[Linear], q: Linear, r: Linear| {
                    Step::new(guard, vec![(*quotient, q), (*remainder, r)], *next)
                };
                division(dividend, divisor, [ghost(quotient, 0), ghost(remainder, 1)], step)
            }
            Node::Sample { target, distribution, next } => {
                let value = ghost(target, 0);
                vec![Step::new(&distribution.support(&value), vec![(*target, value)], *next)]
            }
            Node::Test { form, then, otherwise } => {
                [(form.clone(), then), (form.complement(), otherwise)]
                    .map(|(guard, next)| Step::new(&[guard], vec![], *next))
                    .into()
            }
            Node::Havoc { next, .. } | Node::Call { next, .. } => {
                let targets = self.writes(id).into_iter().zip(0..);
                let updates = targets.map(|(var, index)| (var, ghost(&var, index))).collect();
                vec![Step::new(&[], updates, *next)]
            }
            Node::HavocGlobals { .. } => unreachable!("linking spells these out"),
            Node::Skip { .. }
            | Node::Choice { .. }
            | Node::Coin { .. }
            | Node::Tick { .. }
            | Node::Return { .. }
            | Node::Abort => node.successors().map(|next| Step::new(&[], vec![], next)).collect(),
        }
    }
}

/// The cases of `a = b·q + r` for `b >= 1`, where `r` is below `b` in size and has the sign of `a`.
fn division(
    a: &Linear,
    b: &Linear,
    [q, r]: [Linear; 2],
    step: impl Fn(&[Linear], Linear, Linear) -> Step,
) -> Vec<Step> {
    let below = |small: &Linear, large: &Linear| (large - small).shifted(-1);
    if let Some(b_value) = b.as_constant() {
        let r = a - q.scaled(b_value);
        return vec![
            step(&[a.clone(), q.clone(), r.clone(), below(&r, b)], q.clone(), r.clone()),
            step(&[a.complement(), -&q, -&r, below(&-&r, b)], q, r),
        ];
    }
    // With q at least 1 and b at least 2, b·q is at least b + 2·q − 2.
    let spare = (a - &r - b - &q - &q).shifted(2);
    let large = [a - b, b.shifted(-2), q.shifted(-1), r.clone(), below(&r, b), spare, a - &q - &q];
    let negative = [a.complement(), -&q, -&r, below(&-&r, b), &q + &r - a];
    vec![
        step(&[a.clone(), below(a, b)], Linear::constant(Rational::ZERO), a.clone()),
        step(&[a.shifted(-1), (-b).shifted(1)], a.clone(), Linear::default()),
        step(&large, q.clone(), r.clone()).with_law(b, &q, a - &r),
        step(&negative, q.clone(), r.clone()).with_law(b, &q, a - &r),
    ]
}

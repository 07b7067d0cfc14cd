//! Proofs that a polynomial is non-negative wherever some facts hold.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Identity, LogGap, LogSlope, Positivity, cleared, harmonic};
use crate::algebra::{Atom, Context, Linear, Logarithm, Poly, Rational, Special, Var};
use crate::ir::Law;

/// `goal >= 0` at every point where the facts and the laws hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Claim {
    pub facts: Context,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub laws: Vec<Law>,
    pub goal: Poly,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Proof {
    /// The facts are absurd, or each term of the goal is non-negative or made zero by them.
    Evident,
    /// This combination of facts, with non-negative weights, is a negative constant, or is 0
    /// though one of them is strict.
    Contradiction(Vec<(Rational, Linear)>),
    /// One proof where `form >= 0`, and one elsewhere.
    Split { form: Linear, holds: Arc<Proof>, fails: Arc<Proof> },
    /// The facts make `form` zero, which fixes `var`.
    Solve { form: Linear, var: Var, then: Arc<Proof> },
    /// A new variable names `floor(form)`, so that the fractional part becomes linear.
    Floor { form: Linear, var: Var, then: Arc<Proof> },
    /// An identity replaces the atom. Its premises are known, and `sign` proves its sign.
    Unfold { atom: Special, identity: Identity, sign: Arc<Proof>, then: Arc<Proof> },
    /// The divisor is positive, so the goal may be multiplied by it until its inverse is gone.
    Clear { divisor: Poly, positivity: Positivity, then: Arc<Proof> },
    /// Handelman: the goal exceeds this combination of products, with non-negative weights, by
    /// a potential.
    Products(Vec<(Rational, Vec<Factor>)>),
}

/// Something that is non-negative wherever a claim's facts and laws hold.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Factor {
    Fact(Linear),
    Atom(Atom),
    /// The difference of a law's two sides, either way round.
    Law {
        index: usize,
        negated: bool,
    },
    LogGap(Box<LogGap>),
    LogSlope(Box<LogSlope>),
    /// `above - log`, where `above >= 0`.
    LogBelow(Logarithm),
    /// `(above + below + 1)·H(above, below) − 2·(above − below)`, where `above >= below >= 0`.
    HarmonicFloor {
        above: Linear,
        below: Linear,
    },
}

impl Claim {
    /// A claim without laws.
    pub(crate) fn new(facts: Context, goal: Poly) -> Self {
        Self { facts, laws: Vec::new(), goal }
    }

    /// The claim that no point satisfies the facts.
    pub(crate) fn refutation(facts: Context) -> Self {
        Self::new(facts, (-Rational::ONE).into())
    }

    pub(crate) fn with(&self, form: &Linear) -> Self {
        Self { facts: self.facts.with(form), laws: self.laws.clone(), goal: self.goal.clone() }
    }

    /// Another goal, under the same facts and laws.
    pub(crate) fn about(&self, goal: Poly) -> Self {
        Self { facts: self.facts.clone(), laws: self.laws.clone(), goal }
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        let in_facts = self.facts.iter().flat_map(Linear::vars);
        in_facts.chain(self.laws.iter().flat_map(Law::vars)).chain(self.goal.vars())
    }

    /// The same claim, with `var` for `floor(form)`. `None` unless the variable is whole and new.
    pub(crate) fn with_floor(&self, form: &Linear, var: Var) -> Option<Self> {
        if var.is_real() || self.vars().chain(form.vars()).any(|other| other == var) {
            return None;
        }
        let part = form - Linear::from(var);
        let is_part = |atom: &Atom| matches!(atom, Atom::Frac(it) if **it == *form);
        Some(Self {
            facts: self.facts.with(&part).with(&part.shifted(-1).complement()),
            laws: self.laws.clone(),
            goal: self.goal.rewrite(|atom| is_part(atom).then(|| Poly::from(&part))),
        })
    }

    pub(crate) fn replace(&self, var: Var, value: &Linear) -> Self {
        let value = |other| (other == var).then(|| value.clone());
        Self {
            facts: self.facts.substitute(&value),
            laws: self.laws.iter().map(|law| law.substitute(&value)).collect(),
            goal: self.goal.substitute(&value),
        }
    }
}

impl Proof {
    pub(crate) fn proves(&self, claim: &Claim) -> bool {
        let facts = &claim.facts;
        match self {
            Self::Evident => facts.is_absurd() || claim.goal.pruned(facts).is_potential(),
            Self::Contradiction(combination) => is_contradiction(combination, facts),
            Self::Split { form, holds, fails } => {
                holds.proves(&claim.with(form)) && fails.proves(&claim.with(&form.complement()))
            }
            Self::Solve { form, var, then } => {
                facts.knows(form)
                    && facts.knows(&-form)
                    && form
                        .solved_for(*var)
                        .is_some_and(|it| then.proves(&claim.replace(*var, &it)))
            }
            Self::Floor { form, var, then } => {
                claim.with_floor(form, *var).is_some_and(|claim| then.proves(&claim))
            }
            Self::Unfold { atom, identity, sign, then } => {
                identity.of(atom).is_some_and(|equation| {
                    equation.premises.iter().all(|premise| facts.knows(premise))
                        && sign.proves(&claim.about(equation.sign.clone()))
                        && then.proves(&equation.applied(atom, claim))
                })
            }
            Self::Clear { divisor, positivity, then } => {
                positivity.shows(divisor, claim)
                    && then.proves(&claim.about(cleared(&claim.goal, divisor)))
            }
            Self::Products(combination) => exceeds_products(claim, combination),
        }
    }
}

fn is_contradiction(combination: &[(Rational, Linear)], facts: &Context) -> bool {
    let (mut sum, mut is_strict) = (Linear::default(), false);
    for (weight, fact) in combination {
        if weight.is_negative() || !facts.knows(fact) {
            return false;
        }
        sum = sum.add_scaled(weight, fact);
        is_strict |= fact.is_strict() && weight.is_positive();
    }
    let sum = sum.strict_if(is_strict);
    sum.as_constant().is_some_and(|value| !sum.admits(value))
}

fn exceeds_products(claim: &Claim, combination: &[(Rational, Vec<Factor>)]) -> bool {
    let mut rest = claim.goal.resolve(&claim.facts);
    for (weight, factors) in combination {
        let product: Option<Poly> = factors.iter().map(|factor| factor.value(claim)).product();
        match product {
            Some(product) if !weight.is_negative() => {
                rest = rest.add_scaled(&-weight, &product.resolve(&claim.facts));
            }
            _ => return false,
        }
    }
    rest.is_potential()
}

impl Factor {
    /// The factor as a polynomial, if the claim's facts show it to be non-negative.
    pub(crate) fn value(&self, claim: &Claim) -> Option<Poly> {
        let facts = &claim.facts;
        match self {
            Self::Fact(form) => facts.knows(form).then(|| form.into()),
            Self::Atom(atom) => Some(Poly::from(atom.clone())).filter(Poly::is_potential),
            Self::Law { index, negated } => {
                let difference = claim.laws.get(*index)?.difference();
                Some(if *negated { -difference } else { difference })
            }
            Self::LogGap(lemma) => {
                if !lemma.is_justified() || !lemma.premises().iter().all(|it| facts.knows(it)) {
                    return None;
                }
                Some(lemma.value())
            }
            Self::LogSlope(lemma) => {
                if !lemma.premises()?.iter().all(|it| facts.knows(it)) {
                    return None;
                }
                lemma.value()
            }
            Self::HarmonicFloor { above, below } => {
                let (value, premises) = harmonic::floor(above, below)?;
                premises.iter().all(|it| facts.knows(it)).then_some(value)
            }
            Self::LogBelow(log) => {
                facts.knows(&log.above).then(|| Poly::from(&log.above) - Poly::log(log.clone()))
            }
        }
    }
}

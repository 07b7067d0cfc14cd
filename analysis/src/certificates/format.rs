//! What a certificate holds, in each version of the format.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::plain;
use crate::algebra::{Context, Linear, Rational};
use crate::bounds::{Layout, Names};
use crate::check::{Claim, Derivation, LowerDerivation, Proof};
use crate::db::Options;
use crate::ir::{Expression, Graph, Name};

/// The bounds of a file, with their proofs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    pub(super) version: u32,
    /// Ties the certificate to its program. The proofs do not rest on it.
    pub(super) fingerprint: String,
    pub(super) cost: String,
    pub(super) worst_case: bool,
    /// These hold for every input.
    pub(super) bounds: Vec<Statement>,
    /// These may have conditions, and any function.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) expected: Vec<Statement>,
    pub(super) derivations: Vec<Entry>,
    /// Each has a lower bound with its conditions, or an infinite cost.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) below: Vec<Statement>,
    /// Each relies only on those before it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) lower_derivations: Vec<LowerEntry>,
    /// Each has two numbers that the cost of a procedure without inputs lies between.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) evaluated: Vec<Evaluated>,
    /// Each has a bound on a variance with its conditions, or says where that is infinite.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) variances: Vec<Statement>,
    /// What those rest on: a certificate of the program whose costs are squared.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) squared: Option<Box<Certificate>>,
}

/// A result that rests on an evaluation. It has no proof but to repeat that.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Evaluated {
    pub procedure: Name,
    pub low: Rational,
    pub high: Rational,
}

/// What a certificate promises of one procedure.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Statement {
    pub procedure: Name,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upper: Option<Expression>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower: Option<Expression>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variance: Option<Expression>,
    /// The formulas hold where all of these do.
    #[serde(default, rename = "where", skip_serializing_if = "Vec::is_empty")]
    pub conditions: Vec<Comparison>,
    /// The expected cost is infinite where all of these hold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub infinite: Option<Vec<Comparison>>,
    /// What the checker needs to get from the derivations to the formulas.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lemmas: Vec<Lemma>,
    /// In version 1, the upper bound as text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<String>,
    /// In version 1, the derivations that the bound was made from.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub alternatives: Vec<Alternative>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Comparison {
    Less(Expression, Expression),
    AtMost(Expression, Expression),
    Equal(Expression, Expression),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Alternative {
    derivation: usize,
    by_pieces: bool,
}

/// One derivation, with the proofs of its inequalities.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Entry {
    pub procedure: Name,
    pub inlined: Vec<Name>,
    /// The name of each variable, or an empty one, for a release that numbers them otherwise.
    /// Version 1 has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<Name>,
    pub derivation: Derivation,
    pub lemmas: Vec<Lemma>,
}

/// One lower derivation, with the proofs of its inequalities.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LowerEntry {
    /// The procedures of its group, each with the callees that are inlined.
    pub procedures: Vec<(Name, Vec<Name>)>,
    pub derivation: LowerDerivation,
    pub lemmas: Vec<Lemma>,
}

pub(super) type Lemma = (Claim, Arc<Proof>);

/// Why a certificate was not accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal(pub(super) String);

impl Certificate {
    /// The format that this release writes. It reads every earlier one too.
    pub const VERSION: u32 = 4;

    /// The options under which the bounds hold.
    pub fn options(&self) -> Options {
        Options { cost: self.cost.parse().ok(), worst_case: self.worst_case, ..Options::default() }
    }

    /// The upper bound that a statement gives, provided that it claims nothing else. Its conditions
    /// are the caller's to heed.
    pub(super) fn upper_bound(&self, statement: &Statement) -> Result<Expression, Refusal> {
        let Statement {
            procedure,
            upper,
            lower,
            variance,
            conditions: _,
            infinite,
            lemmas: _,
            bound,
            alternatives,
        } = statement;
        let unchecked = [
            (lower.is_some(), "a lower bound"),
            (variance.is_some(), "a variance"),
            (infinite.is_some(), "an infinite cost"),
        ];
        if let Some((_, claim)) = unchecked.iter().find(|(is_made, _)| *is_made) {
            return Err(Refusal(format!(
                "it states {claim} beside the upper bound of `{procedure}`, which this release cannot check"
            )));
        }
        let has_derivations = !alternatives.is_empty()
            && alternatives.iter().all(|it| it.derivation < self.derivations.len());
        let formula = match (self.version, bound, upper) {
            (1, Some(text), None) if has_derivations => plain::parse(text),
            (2.., None, Some(formula)) if alternatives.is_empty() => Some(formula.clone()),
            _ => None,
        };
        formula.ok_or_else(|| {
            let version = self.version;
            Refusal(format!(
                "it is malformed: the bound of `{procedure}` is not written as in version {version}"
            ))
        })
    }
}

impl Statement {
    /// Where the statement holds, provided that it gives this formula or else says that something is
    /// infinite, and claims nothing more.
    pub(super) fn lone_claim(
        &self,
        formula: &Option<Expression>,
    ) -> Result<&[Comparison], Refusal> {
        let Self { procedure, upper, lower, variance, conditions, infinite, .. } = self;
        let formulas = [upper, lower, variance].into_iter().flatten().count();
        let is_plain = formulas == usize::from(formula.is_some())
            && self.bound.is_none()
            && self.alternatives.is_empty();
        match (formula, infinite) {
            (Some(_), None) if is_plain => Ok(conditions),
            (None, Some(comparisons)) if is_plain && conditions.is_empty() => Ok(comparisons),
            _ => Err(Refusal(format!(
                "it is malformed: a statement on `{procedure}` does not make just one claim of its kind"
            ))),
        }
    }
}

impl Comparison {
    /// The facts of a domain.
    pub(super) fn all(domain: &Context, graph: &Graph) -> Vec<Self> {
        domain.iter().map(|fact| Self::of(fact, graph)).collect()
    }

    /// Where all of some comparisons hold, if they are linear in the procedure's inputs.
    pub(super) fn domain(all: &[Self], graph: &Graph) -> Option<Context> {
        let facts: Option<Vec<_>> = all.iter().map(|it| it.facts(graph)).collect();
        Some(facts?.concat().into())
    }

    /// A fact about a procedure's inputs, as a comparison with 0.
    fn of(fact: &Linear, graph: &Graph) -> Self {
        let names = &Names::new(graph, graph.body.entry, fact.vars());
        let form = Layout { names, signs: &Context::default() }.linear(fact);
        let zero = Expression::Number(Rational::ZERO);
        if fact.is_strict() { Self::Less(zero, form) } else { Self::AtMost(zero, form) }
    }

    /// The facts that say the same, if both sides are linear in the procedure's inputs.
    fn facts(&self, graph: &Graph) -> Option<Vec<Linear>> {
        let (Self::Less(left, right) | Self::AtMost(left, right) | Self::Equal(left, right)) = self;
        let gap = Expression::Sum(vec![
            right.clone(),
            Expression::Product(vec![Expression::Number(-Rational::ONE), left.clone()]),
        ]);
        let names = Names::of_bound(graph, &gap)?;
        let gap = gap.as_linear(&|name| names.var(name))?;
        Some(match self {
            Self::Less(..) => vec![gap.strict()],
            Self::AtMost(..) => vec![gap],
            Self::Equal(..) => vec![-&gap, gap],
        })
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Refusal {}

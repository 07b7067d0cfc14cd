//! Bounds as users see them: trees over names, detached from any procedure.

use std::collections::BTreeMap;
use std::fmt;

use super::layout::{self, Growth, Layout};
use super::names::Names;
use super::value::{Point, Value};
use crate::algebra::{Context, Poly, Rational, Var};
use crate::check::{Envelope, Evidence, Judge, LowerEvidence, Reader};
use crate::ir::{Expression, Graph, NodeId};

/// A bound on an expected cost. One that is public is an upper bound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Formula {
    /// What is judged, printed and evaluated.
    pub(super) tree: Expression,
    pub(super) names: Names,
    /// The same function as polynomials, from which other formulas are drafted.
    pub(super) alternatives: Envelope,
}

/// The name of an input that has no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MissingInput(pub String);

impl Formula {
    /// Lays potentials out, for a point where the `signs` hold. The result is a bound only once it
    /// is [accepted](Self::is_accepted).
    pub(super) fn new(graph: &Graph, at: NodeId, alternatives: Envelope, signs: Context) -> Self {
        let alternatives = without_higher(alternatives);
        let names = Names::new(graph, at, alternatives.iter().flatten().flat_map(Poly::vars));
        let layout = Layout { names: &names, signs: &signs };
        let tree = layout::envelope(&alternatives, &|poly| layout.poly(poly));
        Self { tree, names, alternatives }
    }

    /// A bound that is claimed for a procedure, where the facts hold. `None` if the checker cannot
    /// read it.
    pub(crate) fn stated(
        graph: &Graph,
        tree: Expression,
        facts: &Context,
        judge: &Judge,
    ) -> Option<Self> {
        let names = Names::of_bound(graph, &tree)?;
        let mut formula = Self { tree, names, alternatives: Vec::new() };
        formula.alternatives = formula.reading(facts, judge)?;
        Some(formula)
    }

    pub(crate) fn tree(&self) -> &Expression {
        &self.tree
    }

    pub(crate) fn names(&self) -> &Names {
        &self.names
    }

    /// What the checker takes the tree to mean where the facts hold.
    pub(crate) fn reading(&self, facts: &Context, judge: &Judge) -> Option<Envelope> {
        Reader { scope: &|name| self.names.var(name), facts, judge }.read(&self.tree)
    }

    /// Whether the checker accepts, on this evidence, that the tree bounds the cost where the
    /// facts hold.
    pub(crate) fn is_accepted(
        &self,
        evidence: &[Evidence],
        facts: &Context,
        judge: &Judge,
    ) -> bool {
        let reader = Reader { scope: &|name| self.names.var(name), facts, judge };
        let Some(alternatives) = reader.read(&self.tree) else { return false };
        alternatives.iter().all(|cases| reader.accepts(cases, evidence))
    }

    /// As [`Self::is_accepted`], for a lower bound.
    pub(crate) fn is_accepted_below(
        &self,
        evidence: &[LowerEvidence],
        facts: &Context,
        judge: &Judge,
    ) -> bool {
        let reader = Reader { scope: &|name| self.names.var(name), facts, judge };
        reader.read(&self.tree).is_some_and(|envelope| reader.accepts_below(&envelope, evidence))
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.tree.inputs().is_empty()
            && Value::of(&self.tree, &|_| None) == Some(Rational::ZERO.into())
    }

    pub(super) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.names.iter().map(|(var, _)| var)
    }

    /// The names that the formula mentions.
    pub fn inputs(&self) -> Vec<String> {
        self.names.iter().map(|(_, name)| name.to_string()).collect()
    }

    /// How the bound grows with its largest input: `O(1)`, `O(log n)`, `O(n^2)` and so on.
    pub fn complexity(&self) -> String {
        let (degree, logs) = self.growth();
        let mut factors = Vec::new();
        for (base, exponent, rest) in [("n", degree, ""), ("log", logs, " n")] {
            match exponent {
                0 => {}
                1 => factors.push(format!("{base}{rest}")),
                _ => factors.push(format!("{base}^{exponent}{rest}")),
            }
        }
        format!("O({})", if factors.is_empty() { "1".into() } else { factors.join(" ") })
    }

    pub(super) fn growth(&self) -> Growth {
        layout::growth(&self.alternatives)
    }

    /// The value at some inputs: exact, but that logarithms are rounded up.
    pub fn evaluate(
        &self,
        input: &dyn Fn(&str) -> Option<Rational>,
    ) -> Result<Rational, MissingInput> {
        // A formula for a point inside a procedure says nothing of values that never occur there.
        Ok(self.value(input)?.map_or(Rational::ZERO, |value| value.high.max(Rational::ZERO)))
    }

    /// Two numbers that the value at some inputs lies between. They are equal where it is known
    /// exactly. `None` if it has no value there, or one with too many digits to write.
    pub fn enclose(
        &self,
        input: &dyn Fn(&str) -> Option<Rational>,
    ) -> Result<Option<[Rational; 2]>, MissingInput> {
        Ok(self.value(input)?.map(|it| [it.low, it.high].map(|end| end.max(Rational::ZERO))))
    }

    pub(super) fn value(&self, input: &Point) -> Result<Option<Value>, MissingInput> {
        let mut point = BTreeMap::new();
        for (_, name) in self.names.iter() {
            point.insert(&**name, input(name).ok_or_else(|| MissingInput(name.to_string()))?);
        }
        Ok(Value::of(&self.tree, &|name| point.get(name).cloned()))
    }
}

/// The alternatives, sorted, without those that are evidently above another.
pub(super) fn without_higher(mut alternatives: Envelope) -> Envelope {
    alternatives.sort();
    alternatives.dedup();
    let all = alternatives.clone();
    alternatives.retain(|cases| !all.iter().any(|it| is_below(it, cases) && !is_below(cases, it)));
    alternatives
}

fn is_below(low: &[Poly], high: &[Poly]) -> bool {
    low != high && low.iter().all(|a| high.iter().any(|b| (b - a).is_potential()))
}

impl fmt::Display for MissingInput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "no value for the input `{}`", self.0)
    }
}

impl std::error::Error for MissingInput {}

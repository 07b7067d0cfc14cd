//! Bounds and facts as users see them: over names, and detached from any procedure.

use std::collections::BTreeMap;
use std::fmt;

use crate::algebra::{Atom, Context, Linear, Poly, Rational, Var};
use crate::ir::{Graph, Name, NodeId};

/// A logarithm that is not a whole number is rounded up to a multiple of one over this.
const LOG_PRECISION: i64 = 1_000_000;

/// An upper bound on an expected cost.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Formula {
    /// The least of these, each the greatest of its potentials.
    pub(super) alternatives: Vec<Vec<Poly>>,
    pub(super) names: Names,
    /// Forms that are known not to be negative where the formula is shown.
    pub(super) signs: Context,
}

/// An equation or inequality that holds at a program point.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fact {
    pub(super) form: Linear,
    /// Whether the form is zero, rather than at least zero.
    pub(super) is_equation: bool,
    pub(super) names: Names,
}

/// The name of an input that has no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MissingInput(pub String);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Names(BTreeMap<Var, Name>);

impl Names {
    /// The names as they read at one point of a procedure.
    pub(super) fn new(graph: &Graph, at: NodeId, vars: impl Iterator<Item = Var>) -> Self {
        Self(vars.map(|var| (var, graph.name_at(at, var))).collect())
    }

    pub(super) fn of(&self, var: Var) -> &str {
        &self.0[&var]
    }
}

impl Formula {
    pub(super) fn new(
        graph: &Graph,
        at: NodeId,
        mut alternatives: Vec<Vec<Poly>>,
        signs: Context,
    ) -> Self {
        alternatives.sort();
        alternatives.dedup();
        let all = alternatives.clone();
        let is_below = |low: &Vec<Poly>, high: &Vec<Poly>| {
            low != high && low.iter().all(|a| high.iter().any(|b| (b - a).is_potential()))
        };
        alternatives.retain(|cases| {
            !all.iter().any(|other| is_below(other, cases) && !is_below(cases, other))
        });
        let names = Names::new(graph, at, alternatives.iter().flatten().flat_map(Poly::vars));
        Self { alternatives, names, signs }
    }

    pub(super) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.names.0.keys().copied()
    }

    /// The names that the formula mentions.
    pub fn inputs(&self) -> Vec<String> {
        self.names.0.values().map(|name| name.to_string()).collect()
    }

    /// How the bound grows with its largest input: `O(1)`, `O(log n)`, `O(n^2)` and so on.
    pub fn complexity(&self) -> String {
        let power = |base: &str, rest: &str, exponent| match exponent {
            0 => None,
            1 => Some(format!("{base}{rest}")),
            _ => Some(format!("{base}^{exponent}{rest}")),
        };
        let (degree, logs) = self.growth();
        let factors: Vec<_> =
            [power("n", "", degree), power("log", " n", logs)].into_iter().flatten().collect();
        format!("O({})", if factors.is_empty() { "1".into() } else { factors.join(" ") })
    }

    /// The degree, and the number of logarithms that multiply it.
    pub(super) fn growth(&self) -> (usize, usize) {
        let growth = |cases: &Vec<Poly>| {
            cases
                .iter()
                .flat_map(Poly::monomials)
                .map(|it| (it.degree(), it.logs()))
                .max()
                .unwrap_or_default()
        };
        self.alternatives.iter().map(growth).min().unwrap_or_default()
    }

    /// The value at some inputs: exact, but that logarithms are rounded up.
    pub fn evaluate(
        &self,
        input: &dyn Fn(&str) -> Option<Rational>,
    ) -> Result<Rational, MissingInput> {
        let value = |(var, name): (&Var, &Name)| {
            Ok((*var, input(name).ok_or_else(|| MissingInput(name.to_string()))?))
        };
        let point: BTreeMap<_, _> = self.names.0.iter().map(value).collect::<Result<_, _>>()?;
        let at = |poly: &Poly| evaluate(poly, &|var| point[&var].clone());
        let greatest = |cases: &Vec<Poly>| cases.iter().map(at).max().unwrap_or_default();
        Ok(self.alternatives.iter().map(greatest).min().unwrap_or_default())
    }
}

fn evaluate(poly: &Poly, point: &dyn Fn(Var) -> Rational) -> Rational {
    let constants = poly.substitute(&|var| Some(Linear::constant(point(var))));
    let logs = constants.rewrite(|atom| match atom {
        Atom::Log(log) => Some(log2_above(log.above.offset()).into()),
        _ => None,
    });
    logs.as_constant().unwrap_or_default()
}

/// The logarithm of a positive number: exact for a power of two, otherwise rounded up.
pub(super) fn log2_above(value: &Rational) -> Rational {
    let (mut rest, mut whole) = (value.clone(), 0);
    for bits in [1024, 32, 1] {
        let power = Rational::from(2).pow(bits);
        while rest >= power {
            (rest, whole) = (rest / &power, whole + i64::from(bits));
        }
    }
    let margin = if rest.is_one() { 0.0 } else { 1e-3 };
    let fraction = (rest.to_f64().log2() * LOG_PRECISION as f64 + margin).ceil();
    Rational::from(whole) + Rational::new(fraction as i64, LOG_PRECISION)
}

impl Fact {
    /// The facts of a context that speak only of variables which the source names.
    pub(super) fn all(graph: &Graph, at: NodeId, facts: &Context) -> Vec<Self> {
        let shown = facts.iter().filter(|form| form.vars().all(|var| graph.is_named(var)));
        let fact = |form: &Linear| {
            let is_equation = facts.is_equation(form);
            // Of the two halves of an equation, the one that defines its latest variable.
            (!is_equation || form.terms().last()?.1.is_positive()).then(|| Self {
                form: form.clone(),
                is_equation,
                names: Names::new(graph, at, form.vars()),
            })
        };
        let mut facts: Vec<_> = shown.filter_map(fact).collect();
        // By their variables, and for each the lower bound first.
        facts.sort_by_cached_key(|it| {
            (
                it.form.vars().collect::<Vec<_>>(),
                it.form.terms().last().map(|term| term.1.is_negative()),
            )
        });
        facts
    }

    /// Whether the fact speaks of a variable of this name.
    pub fn mentions(&self, name: &str) -> bool {
        self.names.0.values().any(|known| **known == *name)
    }
}

impl fmt::Display for MissingInput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "no value for the input `{}`", self.0)
    }
}

impl std::error::Error for MissingInput {}

//! Budgets: formulas that the user claims to be bounds.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::derive::{self, Proved, Request, Task};
use super::formula::log2_above;
use super::graphs::{File, Inlining};
use super::{Formula, Verdict, searching, verdict};
use crate::algebra::{Atom, Context, Linear, Logarithm, Poly, Rational, Var};
use crate::check::{Judge, Piece};
use crate::db::Db;
use crate::infer::Checked;
use crate::ir::{Expression, Graph, VariableKind};
use crate::lower::{self, Procedure};
use crate::prove::Search;

/// The values that the search for a witness gives to inputs, the plainest first.
const WITNESS_VALUES: [i64; 9] = [10, 0, 1, 100, 1000, 1_000_000, -1, -10, -1000];
const MAX_WITNESS_POINTS: usize = 8000;
/// A higher power, or a longer polynomial, is not worth multiplying out.
const MAX_EXPONENT: u32 = 12;
const MAX_TERMS: usize = 2000;

/// Whether a budget holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BudgetOutcome {
    /// The expected cost is at most the budget, at every input.
    Proved,
    NotProved {
        witness: Option<Witness>,
    },
}

/// An input at which the inferred bound exceeds a budget.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    pub inputs: Vec<(String, Rational)>,
    pub bound: Rational,
    pub budget: Rational,
}

/// The outcome of each of the procedure's budgets, in source order.
#[salsa::tracked(returns(deref))]
pub fn budget_outcomes<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Vec<BudgetOutcome> {
    let outcome = |budget: &Expression| {
        let bound = match verdict(db, procedure) {
            Verdict::Bounded(bound) => Some(bound),
            Verdict::NoBound(_) | Verdict::Limit(_) => None,
            Verdict::Unsupported(_) | Verdict::Error(_) => {
                return BudgetOutcome::NotProved { witness: None };
            }
        };
        if searching(db, |search| Auditor { db, procedure, search }.proves(budget)) {
            return BudgetOutcome::Proved;
        }
        BudgetOutcome::NotProved { witness: bound.and_then(|bound| witness(bound, budget)) }
    };
    lower::budgets(db, procedure).iter().map(outcome).collect()
}

struct Auditor<'a> {
    db: &'a dyn Db,
    procedure: Procedure<'a>,
    search: &'a Search<'a>,
}

impl Auditor<'_> {
    fn proves(&self, budget: &Expression) -> bool {
        if let Expression::Min(parts) = budget {
            return parts.iter().all(|part| self.proves(part));
        }
        let Some(graphs) = derive::group_graphs(self.db, self.procedure, Inlining::ForCost) else {
            return false;
        };
        let translate = |part| Translator::new(&graphs[0]).poly(part);
        let ceilings: Vec<_> = match budget {
            Expression::Max(parts) => {
                [budget].into_iter().chain(parts).filter_map(translate).collect()
            }
            _ => Vec::from_iter(translate(budget)),
        };
        if derive::cost(self.db, self.procedure)
            .is_ok_and(|proved| self.is_within(&proved, &ceilings))
        {
            return true;
        }
        // The best bound on large inputs need not be the one that fits: search again, for this one.
        ceilings.iter().any(|ceiling| {
            let mut graphs = graphs.clone();
            let own = Arc::make_mut(&mut graphs[0]);
            let forms =
                ceiling.atoms().flat_map(Atom::forms).filter(|it| !it.vars().any(Var::is_ghost));
            own.body.hints.extend(forms.cloned());
            let is_recursive = lower::group(self.db, self.procedure).is_recursive;
            let task =
                Task { graphs, is_recursive, request: &Request::default(), ceiling: Some(ceiling) };
            let derived = task.run(&File::of(self.db, self.procedure), self.search);
            derived.is_ok_and(|it| {
                self.is_within(
                    &it.share(self.procedure.name(self.db)),
                    std::slice::from_ref(ceiling),
                )
            })
        })
    }

    /// Whether, in one of the derivations, each piece at the entry is below one of the ceilings.
    fn is_within(&self, proved: &Proved, ceilings: &[Poly]) -> bool {
        let judge = Judge(self.search);
        let is_below = |piece: &Piece| {
            ceilings.iter().any(|it| judge.accepts(&piece.covered_by(it, &Context::default())))
        };
        proved.alternatives.iter().any(|checked| {
            let Checked { theorem, .. } = &**checked;
            theorem.pieces[proved.graph.body.entry.index()]
                .as_ref()
                .is_some_and(|it| it.iter().all(is_below))
        })
    }
}

/// Turns a formula into an equal polynomial in atoms, where there is one.
struct Translator<'a> {
    graph: &'a Graph,
    /// Names of inputs that the procedure never mentions.
    unused: Vec<&'a str>,
}

impl<'a> Translator<'a> {
    fn new(graph: &'a Graph) -> Self {
        Self { graph, unused: Vec::new() }
    }

    fn poly(&mut self, expression: &'a Expression) -> Option<Poly> {
        let times =
            |a: Poly, b: &Poly| (a.terms().len() * b.terms().len() <= MAX_TERMS).then(|| a * b);
        match expression {
            Expression::Number(value) => Some(value.clone().into()),
            Expression::Input(name) => Some(Atom::Var(self.input(name)).into()),
            Expression::Sum(parts) => parts.iter().map(|part| self.poly(part)).sum(),
            Expression::Product(parts) => {
                parts.iter().try_fold(Poly::one(), |all, it| times(all, &self.poly(it)?))
            }
            Expression::Quotient(above, below) => {
                let below = self.poly(below)?.as_constant().filter(|it| !it.is_zero())?;
                Some(self.poly(above)?.scaled(&below.recip()))
            }
            Expression::Power(base, exponent) => {
                let base = self.poly(base).filter(|_| *exponent <= MAX_EXPONENT)?;
                (0..*exponent).try_fold(Poly::one(), |all, _| times(all, &base))
            }
            Expression::Max(parts) => self.extreme(parts, &Rational::ONE),
            Expression::Min(parts) => self.extreme(parts, &-Rational::ONE),
            Expression::Log2(argument) => self.logarithm(argument).map(Poly::log),
        }
    }

    /// `max(a, b)` is `a + max(0, b − a)`, and `min(a, b)` is `a − max(0, a − b)`.
    fn extreme(&mut self, parts: &'a [Expression], sign: &Rational) -> Option<Poly> {
        let mut parts: Vec<_> = parts.iter().map(|part| self.poly(part)).collect::<Option<_>>()?;
        parts.sort_by_key(Poly::degree);
        let mut parts = parts.into_iter();
        let first = parts.next()?;
        parts.try_fold(first, |best, part| {
            let excess = (part - &best).scaled(sign);
            let excess =
                if excess.is_potential() { excess } else { Poly::max(&excess.as_linear()?) };
            Some(best.add_scaled(sign, &excess))
        })
    }

    /// Reads `max(1, a/max(1, b))`, and whatever equals `1 + max(0, a − 1)`.
    fn logarithm(&mut self, argument: &'a Expression) -> Option<Logarithm> {
        if let Expression::Max(parts) = argument
            && let [Expression::Number(one), Expression::Quotient(above, below)] = &parts[..]
            && one.is_one()
            && let Some(below) = self.logarithm(below).filter(|it| it.below.is_constant())
        {
            return Some(Logarithm { above: self.poly(above)?.as_linear()?, below: below.above });
        }
        let excess = self.poly(argument)? - Poly::one();
        match excess.terms() {
            [(monomial, by)] if by.is_positive() => match &monomial[..] {
                [] => Some(Logarithm::of(Linear::constant(by.clone()).shifted(1))),
                [Atom::Max(form)] => Some(Logarithm::of(form.scaled(by).shifted(1))),
                _ => None,
            },
            _ => None,
        }
    }

    fn input(&mut self, name: &'a str) -> Var {
        // A parameter or an open local hides a global of its name.
        let variables = &self.graph.body.variables;
        let find = |kind| variables.iter().position(|it| it.kind == kind && *it.name == *name);
        let index = [VariableKind::Parameter, VariableKind::Open, VariableKind::Global]
            .into_iter()
            .find_map(find);
        index.map(Var::new).unwrap_or_else(|| {
            let index = self.unused.iter().position(|it| *it == name).unwrap_or(self.unused.len());
            self.unused.push(name);
            Var::ghost(FIRST_UNUSED + index as u32)
        })
    }
}

/// Inputs that no graph has are ghosts from here on, above those of any piece.
const FIRST_UNUSED: u32 = 1 << 20;

fn witness(bound: &Formula, budget: &Expression) -> Option<Witness> {
    let mut names = bound.inputs();
    collect_inputs(budget, &mut names);
    // Points with fewer unusual values come first.
    let base = WITNESS_VALUES.len();
    let count = base
        .checked_pow(names.len() as u32)
        .map_or(MAX_WITNESS_POINTS, |it| it.min(MAX_WITNESS_POINTS));
    let digits = |number: usize| {
        (0..names.len()).scan(number, |rest, _| Some(std::mem::replace(rest, *rest / base) % base))
    };
    let mut numbers: Vec<_> = (0..count).collect();
    numbers.sort_by_cached_key(|number| digits(*number).max());
    numbers.into_iter().find_map(|number| {
        let inputs: Vec<_> =
            names.iter().cloned().zip(digits(number).map(|it| WITNESS_VALUES[it].into())).collect();
        let point: BTreeMap<&str, &Rational> =
            inputs.iter().map(|(name, value)| (&**name, value)).collect();
        let input = |name: &str| point.get(name).copied().cloned();
        let (bound, budget) = (bound.evaluate(&input).ok()?, evaluate(budget, &input)?);
        (bound > budget).then_some(Witness { inputs, bound, budget })
    })
}

fn collect_inputs(expression: &Expression, names: &mut Vec<String>) {
    match expression {
        Expression::Input(name) if !names.iter().any(|known| **known == **name) => {
            names.push(name.to_string())
        }
        Expression::Number(_) | Expression::Input(_) => {}
        Expression::Sum(parts)
        | Expression::Product(parts)
        | Expression::Max(parts)
        | Expression::Min(parts) => {
            parts.iter().for_each(|part| collect_inputs(part, names));
        }
        Expression::Quotient(above, below) => {
            [above, below].into_iter().for_each(|it| collect_inputs(it, names))
        }
        Expression::Power(inner, _) | Expression::Log2(inner) => collect_inputs(inner, names),
    }
}

/// `None` where the formula has no value, or one too large to work out.
fn evaluate(expression: &Expression, input: &dyn Fn(&str) -> Option<Rational>) -> Option<Rational> {
    let all = |parts: &[Expression]| {
        parts.iter().map(|part| evaluate(part, input)).collect::<Option<Vec<_>>>()
    };
    match expression {
        Expression::Number(value) => Some(value.clone()),
        Expression::Input(name) => input(name),
        Expression::Sum(parts) => all(parts)?.into_iter().reduce(|a, b| a + b),
        Expression::Product(parts) => all(parts)?.into_iter().reduce(|a, b| a * b),
        Expression::Max(parts) => all(parts)?.into_iter().max(),
        Expression::Min(parts) => all(parts)?.into_iter().min(),
        Expression::Quotient(above, below) => {
            Some(evaluate(above, input)? / evaluate(below, input).filter(|it| !it.is_zero())?)
        }
        Expression::Power(base, exponent) => evaluate(base, input)
            .filter(|it| *exponent <= MAX_EXPONENT && it.words() <= 64)
            .map(|it| it.pow(*exponent)),
        Expression::Log2(inner) => {
            evaluate(inner, input).filter(Rational::is_positive).as_ref().map(log2_above)
        }
    }
}

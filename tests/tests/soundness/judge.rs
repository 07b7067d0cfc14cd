//! Sets each of the product's claims against the oracle, at every state that the claim is about.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::ast::Var;
use crate::causes::Inquest;
use crate::claims::{Claim, Kind};
use crate::formula::{Formula, Gap};
use crate::inputs;
use crate::oracle::{Code, Label, Process, State};

/// What the oracle's rounding errors stay well within.
const TOLERANCE: f64 = 1e-9;

/// Of one procedure's claims, those that apply to some state; or the first that is wrong, with the
/// state that shows it.
pub(crate) fn judge(
    code: &Code,
    procedure: usize,
    claims: Vec<Claim>,
) -> Result<Vec<Claim>, String> {
    let locals = &code.program.procedures[procedure].locals;
    let globals = (0..code.program.globals.len()).map(Var::Global);
    let variables: Vec<_> = globals.chain(locals.iter().copied()).collect();
    let required = match claims.iter().find(|claim| claim.kind == Kind::Expected) {
        Some(claim) => conditions(claim, &variables)?,
        None => Vec::new(),
    };
    let mut starts = inputs::fixed(code, procedure);
    if !required.is_empty() || locals.iter().any(|var| matches!(var, Var::Real(_))) {
        starts.extend(inputs::admitted(code, procedure, |state| all_hold(&required, state)));
    }
    let process = Process::explore(code, starts);
    let admitted = process.reached_from(|state| all_hold(&required, state));
    let (costs, ceilings, uppers) = Default::default();
    let mut judge = Judge { code, process, variables, admitted, costs, ceilings, uppers };
    let mut judged = Vec::new();
    for claim in claims {
        if judge.tries(&claim).map_err(|fault| format!("{claim} {fault}"))? {
            judged.push(claim);
        }
    }
    Ok(judged)
}

struct Judge<'a> {
    code: &'a Code<'a>,
    process: Process,
    variables: Vec<Var>,
    /// For each state, whether a run gets there from inputs that the procedure's bound admits.
    admitted: Vec<bool>,
    /// For some code, what it costs from each state.
    costs: FxHashMap<Range<Label>, Vec<f64>>,
    /// The same from above, where the evaluator has the whole state space.
    ceilings: FxHashMap<Range<Label>, Vec<f64>>,
    /// For some code and a state, the least of the upper bounds that have been judged.
    uppers: FxHashMap<(Range<Label>, usize), f64>,
}

impl Judge<'_> {
    /// Whether the claim applies to some state. Fails if it is wrong at one.
    fn tries(&mut self, claim: &Claim) -> Result<bool, String> {
        if claim.kind.is_from_below() {
            return self.tries_from_below(claim);
        }
        let Self { code, process, variables, admitted, costs, uppers, .. } = self;
        if claim.kind == Kind::Cause {
            return Inquest { code, process, variables, claim }.judge();
        }
        let formula = Formula::parse(&claim.text, variables).ok_or("cannot be read")?;
        let conditions = conditions(claim, variables)?;
        let costs = claim.until_outside.as_ref().map(|labels| {
            &*costs.entry(labels.clone()).or_insert_with(|| process.costs_within(labels))
        });
        let mut applies = false;
        for &index in process.states_at(claim.at) {
            let (state, cost) = (process.state(index), costs.map(|costs| costs[index]));
            // A budget need not hold where every run ends before it has cost anything.
            let is_excused = claim.kind == Kind::Budget && cost == Some(0.0);
            if is_excused || claim.needs_admission && !admitted[index] {
                continue;
            }
            if conditions.iter().any(|it| it.evaluate(state) == Err(Gap::OutOfScope)) {
                return Err("has a condition on a variable that is out of scope".to_owned());
            }
            let value = formula.evaluate(state);
            if !all_hold(&conditions, state) || value == Err(Gap::Unknown) {
                continue;
            }
            let is_noise = || {
                cost.is_some() && fault(value.map(|it| it + formula.noise(state)), cost).is_none()
            };
            if let Some(fault) = fault(value, cost).filter(|_| !is_noise()) {
                return Err(format!("{fault} at {}", describe(state, variables)));
            }
            if let (Some(labels), Ok(value), Kind::Bound | Kind::Expected) =
                (&claim.until_outside, value, claim.kind)
            {
                let least = uppers.entry((labels.clone(), index)).or_insert(value);
                *least = least.min(value);
            }
            applies = true;
        }
        Ok(applies)
    }

    /// Whether the evaluator has the whole state space from some state that the claim applies to.
    /// Elsewhere the claim is only compared with the procedure's upper bounds.
    fn tries_from_below(&mut self, claim: &Claim) -> Result<bool, String> {
        let Self { process, variables, admitted, costs, ceilings, uppers, .. } = self;
        if claim.kind == Kind::LowerPotential && process.has_adversary() {
            return Ok(false);
        }
        let formula = match claim.kind {
            Kind::Infinite => None,
            _ => Some(Formula::parse(&claim.text, variables).ok_or("cannot be read")?),
        };
        let (conditions, labels) =
            (conditions(claim, variables)?, claim.until_outside.as_ref().expect("code"));
        let costs = costs.entry(labels.clone()).or_insert_with(|| process.costs_within(labels));
        let ceilings = ceilings
            .entry(labels.clone())
            .or_insert_with(|| process.ceilings_within(labels, costs));
        let mut is_compared = false;
        for &index in process.states_at(claim.at) {
            let state = process.state(index);
            let value = formula.as_ref().map_or(Ok(f64::INFINITY), |it| it.evaluate(state));
            if claim.needs_admission && !admitted[index]
                || !all_hold(&conditions, state)
                || value == Err(Gap::Unknown)
            {
                continue;
            }
            let most = uppers
                .get(&(labels.clone(), index))
                .map_or(ceilings[index], |it| it.min(ceilings[index]));
            let noise = || formula.as_ref().map_or(0.0, |it| it.noise(state));
            let fault = match value {
                Ok(least) if least > most + TOLERANCE * (1.0 + most) && least - noise() > most => {
                    Some(format!("is {least}, but the cost is at most {most},"))
                }
                Ok(_) => None,
                Err(_) => fault(value, None),
            };
            if let Some(fault) = fault {
                return Err(format!("{fault} at {}", describe(state, variables)));
            }
            is_compared |= claim.kind == Kind::Infinite || ceilings[index].is_finite();
        }
        Ok(is_compared)
    }
}

/// What is wrong with the value of a bound on this cost, or without one of a fact.
fn fault(value: Result<f64, Gap>, cost: Option<f64>) -> Option<String> {
    match (value, cost) {
        (Err(Gap::OutOfScope), _) => Some("names a variable that is out of scope".to_owned()),
        (Err(Gap::Undefined), _) => Some("has no value".to_owned()),
        (Ok(0.0), None) => Some("is false".to_owned()),
        (Ok(bound), Some(cost)) if bound < cost - TOLERANCE * (1.0 + cost) => {
            Some(format!("is {bound}, but the cost is at least {cost},"))
        }
        _ => None,
    }
}

fn conditions(claim: &Claim, variables: &[Var]) -> Result<Vec<Formula>, String> {
    let parsed = claim.conditions.iter().map(|text| {
        Formula::parse(text, variables).ok_or_else(|| format!("Condition `{text}` cannot be read"))
    });
    parsed.collect()
}

fn all_hold(conditions: &[Formula], state: &State) -> bool {
    conditions.iter().all(|condition| condition.evaluate(state) == Ok(1.0))
}

fn describe(state: &State, variables: &[Var]) -> String {
    let mut values = Vec::new();
    for &var in variables {
        let Some(value) = state.value(var) else { continue };
        values.push(match var {
            Var::Array(..) => {
                let elements = state.elements(var).unwrap_or_default().iter();
                format!("{}={:?}", var.name(), elements.map(|it| it.middle()).collect::<Vec<_>>())
            }
            _ => format!("{}={}", var.name(), value.middle()),
        });
    }
    values.join(",")
}

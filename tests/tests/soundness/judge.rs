//! Sets each of the product's claims against the oracle, at every state that the claim is about.

use rustc_hash::FxHashMap;

use crate::ast::{Program, Var};
use crate::causes::Inquest;
use crate::claims::{Claim, Kind};
use crate::formula::Formula;
use crate::oracle::{Code, Process};

/// Each procedure is run from these: the first numbers go to its locals, the last to the globals.
const INPUTS: [[i32; 6]; 10] = [
    [0, 0, 0, 0, 0, 0],
    [1, 2, 1, 0, 2, 1],
    [2, 0, 3, 1, 0, 4],
    [-1, 3, -2, 2, 5, -1],
    [3, -2, 0, -1, -3, 2],
    [-4, -1, -3, 5, 1, -5],
    [4, 4, 7, -3, 6, 0],
    [1, 8, 2, 3, -1, 9],
    [9, 1, 5, 8, 8, 3],
    [16, 6, -1, 4, 3, 6],
];

/// What the oracle's rounding errors stay well within.
const TOLERANCE: f64 = 1e-9;

/// For one procedure's claims, the kind of each that applies to some state; or the first that is
/// wrong, with the state that shows it.
pub(crate) fn judge(code: &Code, procedure: usize, claims: &[Claim]) -> Result<Vec<Kind>, String> {
    let program = code.program;
    let globals = (0..program.globals.len()).map(Var::Global);
    let variables: Vec<_> =
        globals.chain((0..program.procedures[procedure].locals).map(Var::Local)).collect();
    let process = Process::explore(code, procedure, &inputs(program, procedure));
    let mut solved = FxHashMap::default();
    let mut judged = Vec::new();
    for claim in claims {
        if claim.kind == Kind::Cause {
            let inquest = Inquest { code, process: &process, variables: &variables, claim };
            let is_tested = inquest.judge().map_err(|fault| format!("{claim} {fault}"))?;
            judged.extend(is_tested.then_some(Kind::Cause));
            continue;
        }
        let formula = Formula::parse(&claim.text, &variables)
            .ok_or_else(|| format!("{claim} cannot be read"))?;
        let states = process.states_at(claim.at);
        judged.extend(states.first().map(|_| claim.kind));
        for &index in states {
            let state = process.state(index);
            let cost = claim.until_outside.as_ref().map(|labels| {
                solved.entry(labels).or_insert_with(|| process.costs_within(labels))[index]
            });
            let fault = match (formula.evaluate(&|var| state.value(var)), cost) {
                (None, _) => "names a variable that is out of scope".to_owned(),
                (Some(0.0), None) => "is false".to_owned(),
                (Some(bound), Some(cost))
                    if !bound.is_finite() || bound < cost - TOLERANCE * (1.0 + cost) =>
                {
                    format!("is {bound}, but the cost is at least {cost},")
                }
                _ => continue,
            };
            let values = variables
                .iter()
                .filter_map(|var| Some(format!("{}={}", var.name(), state.value(*var)?)));
            return Err(format!("{claim} {fault} at {}", values.collect::<Vec<_>>().join(",")));
        }
    }
    Ok(judged)
}

fn inputs(program: &Program, procedure: usize) -> [Vec<i32>; INPUTS.len()] {
    let procedure = &program.procedures[procedure];
    INPUTS.map(|input| {
        let given = &input[input.len() - program.globals.len()..];
        let globals = if procedure.name == "main" { &program.globals } else { given };
        [globals, &input[..procedure.parameters + procedure.open]].concat()
    })
}

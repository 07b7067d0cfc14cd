//! Checks that the given values are ones that a run can start from.

use tickbound_analysis::{Rational, Simulator};

use super::sweep::Sweep;
use crate::features::inputs::{Inputs, check_length, spelling};

pub(super) fn check(
    procedure: &str,
    simulator: &Simulator,
    inputs: &Inputs,
    sweep: Option<&Sweep>,
) -> Result<(), String> {
    check_arrays(procedure, simulator, inputs, sweep)?;
    check_names(procedure, simulator, inputs, sweep)?;
    for name in simulator.inputs() {
        let sweep = sweep.filter(|it| it.name == *name);
        if !simulator.is_real(name) {
            inputs.check_whole(name)?;
        }
        if let Some(sweep) = sweep.filter(|it| !it.is_real && it.whole_ends().is_none()) {
            return Err(format!("the sweep `{sweep}` needs 64-bit integers"));
        }
        for value in sweep.into_iter().flat_map(Sweep::points).chain(inputs.get(name)) {
            check_value(simulator, name, &value)?;
        }
    }
    Ok(())
}

fn list(names: &[&str]) -> String {
    names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}

fn check_names(
    procedure: &str,
    simulator: &Simulator,
    inputs: &Inputs,
    sweep: Option<&Sweep>,
) -> Result<(), String> {
    let given: Vec<_> = inputs.names().chain(sweep.map(|sweep| sweep.name.as_str())).collect();
    let wanted: Vec<_> = simulator.inputs().iter().map(String::as_str).collect();
    if let Some(unknown) = given.iter().find(|name| !wanted.contains(name)) {
        let takes = if wanted.is_empty() { "none".to_owned() } else { list(&wanted) };
        return Err(format!("`{unknown}` is not an input of `{procedure}`, which takes {takes}"));
    }
    let missing: Vec<_> = wanted.iter().copied().filter(|name| !given.contains(name)).collect();
    let Some(&first) = missing.first() else { return Ok(()) };
    let example = match simulator.arrays().iter().find(|it| it.lengths == [first]) {
        Some(array) => format!("{}=[1,0,1]", array.name),
        None if simulator.is_real(first) => format!("{first}=0.5"),
        None => format!("{first}=10"),
    };
    Err(format!("`{procedure}` needs a value for {}, as in {example}", list(&missing)))
}

/// No run of the program starts from a value that its type does not hold.
fn check_value(simulator: &Simulator, name: &str, value: &Rational) -> Result<(), String> {
    let is_length = simulator.arrays().iter().flat_map(|it| &it.lengths).any(|it| it == name);
    match simulator.range(name) {
        _ if !Simulator::accepts_real(value) => {
            Err(format!("`{name}` is over the limit of {} bits", Simulator::MAX_BITS))
        }
        Some([low, high]) if *value < low || *value > high => {
            Err(format!("the type of `{name}` holds {low}..{high}, and not {value}"))
        }
        _ if is_length => check_length(name, value),
        _ => Ok(()),
    }
}

fn check_arrays(
    procedure: &str,
    simulator: &Simulator,
    inputs: &Inputs,
    sweep: Option<&Sweep>,
) -> Result<(), String> {
    let scalars = inputs.names().chain(sweep.map(|it| it.name.as_str()));
    for name in scalars.filter(|name| !simulator.inputs().iter().any(|it| it == name)) {
        if let Some(array) = simulator.arrays().iter().find(|it| it.name == name) {
            let length = &array.lengths[0];
            return Err(format!("`{name}` is an array: give {name}=[1,0,1], or only `{length}`"));
        }
    }
    for given in inputs.arrays() {
        let name = &given.name;
        let Some(array) = simulator.arrays().iter().find(|it| it.name == *name) else {
            return Err(format!("`{procedure}` takes no array `{name}`"));
        };
        if given.lengths.len() != array.lengths.len() {
            return Err(format!("`{name}` must be given as lists {} deep", array.lengths.len()));
        } else if given.lengths != array.lengths
            || sweep.is_some_and(|it| array.lengths.contains(&it.name))
        {
            return Err(format!("give either `{name}` or `{}`", array.lengths[0]));
        } else if let Some(value) = given.cells.iter().find(|it| !array.holds(it)) {
            return Err(format!("a cell of `{name}` cannot hold {}", spelling(value)));
        }
    }
    let most = Simulator::MAX_CELLS / 2;
    if inputs.arrays().iter().map(|it| it.cells.len()).sum::<usize>() > most {
        return Err(format!("the arrays are over the limit of {most} cells"));
    }
    Ok(())
}

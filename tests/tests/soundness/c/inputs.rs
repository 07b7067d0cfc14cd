//! The values from which a function is run.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::program::{Function, Program, Type};

/// How many inputs a function gets. The first half are small, so that most loops end.
const COUNT: usize = 12;

const SMALL: [i128; 10] = [0, 1, 2, 3, 5, 8, 13, 40, -1, -6];

/// A call of one of a program's functions.
pub(super) struct Case {
    pub function: usize,
    /// The globals and then the parameters, by name.
    pub inputs: Vec<(String, i128)>,
}

impl Case {
    /// Such as `first at g0=1,v1=255`.
    pub(super) fn describe(&self, program: &Program) -> String {
        let inputs: Vec<_> =
            self.inputs.iter().map(|(name, value)| format!("{name}={value}")).collect();
        format!("`{}` at {}", program.functions[self.function].name, inputs.join(","))
    }
}

pub(super) fn cases(program: &Program) -> Vec<Case> {
    let mut cases = Vec::new();
    for (index, function) in program.functions.iter().enumerate() {
        for inputs in inputs(program, function) {
            cases.push(Case { function: index, inputs });
        }
    }
    cases
}

fn inputs(program: &Program, function: &Function) -> Vec<Vec<(String, i128)>> {
    if function.name == "main" {
        return vec![program.globals.iter().map(|(it, value)| (it.name.clone(), *value)).collect()];
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut all = Vec::new();
    for index in 0..COUNT {
        let mut inputs = Vec::new();
        for variable in program.globals.iter().map(|it| &it.0).chain(&function.parameters) {
            let is_small = index < COUNT / 2 || random.random_ratio(1, 3);
            let mut values = if is_small { SMALL.to_vec() } else { edges(variable.ty) };
            values.retain(|value| (variable.ty.min..=variable.ty.max).contains(value));
            inputs.push((variable.name.clone(), values[random.random_range(0..values.len())]));
        }
        all.push(inputs);
    }
    all
}

/// The ends of a type, and the places where a conversion to a narrower one changes.
fn edges(ty: Type) -> Vec<i128> {
    vec![ty.min, ty.max, ty.max, ty.max - 1, ty.max / 2 + 1, -129, 128, 255, 256, 65536]
}

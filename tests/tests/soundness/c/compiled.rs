//! Compiles a batch of programs as one, and reads what their runs cost.

use tickbound_tests::compile_and_run;

use super::inputs::Case;
use super::program::{Function, Program};

const DRIVER: &str = include_str!("driver.c");

/// Undefined behaviour traps, which needs no library. Generated code earns many warnings.
const FLAGS: [&str; 6] = [
    "-std=gnu11",
    "-fsigned-char",
    "-fsanitize=signed-integer-overflow,shift,integer-divide-by-zero,bounds",
    "-fsanitize-undefined-trap-on-error",
    "-pipe",
    "-w",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    /// Every run returned, or ended as by `exit`.
    Finished,
    /// Some run took too long. It counts with its cost up to then.
    CutOff,
    /// Some run had undefined behaviour, or left the assumptions of a bound.
    Undefined,
}

/// The runs of one case.
pub(super) struct Runs {
    pub ending: Ending,
    /// Each cost, with the number of runs that had it. Without chance there is one run.
    pub costs: Vec<(f64, u32)>,
}

/// The runs of each case of each program.
pub(super) fn run(batch: &[(&Program, &[Case])]) -> Vec<Vec<Runs>> {
    let (mut source, mut calls) = (DRIVER.to_owned(), String::new());
    for (number, (program, cases)) in batch.iter().enumerate() {
        source += &in_own_namespace(program, number);
        calls += &format!("counts_loops = {};\n", u8::from(program.counts_loops));
        for case in *cases {
            let mut inputs = String::new();
            for (_, value) in &case.inputs {
                inputs += &format!("{}u, ", *value as u64);
            }
            let entry = format!("enter_{number}_{}", case.function);
            let has_chance = u8::from(program.has_chance);
            calls += &format!("{{ static const uint64_t inputs[] = {{ {inputs}0 }};\n");
            calls += &format!("measure({entry}, inputs, {has_chance}); }}\n");
        }
    }
    source += &format!("int main(void) {{\ncatch_traps();\n{calls}}}\n");

    let output = compile_and_run(&source, &FLAGS);
    let mut lines = output.lines();
    let mut all = Vec::new();
    for (_, cases) in batch {
        all.push(cases.iter().map(|_| parse(lines.next().expect("a line a case"))).collect());
    }
    all
}

/// The program with a number in each of its names, and an entry for each of its functions.
fn in_own_namespace(program: &Program, number: usize) -> String {
    let mut text = String::new();
    for name in Program::NAMES {
        text += &format!("#define {name} {name}_{number}\n");
    }
    // The driver has included the headers, and has changed what some of their names mean.
    text += &program.for_compiler().replace("#include", "// #include");
    for (index, function) in program.functions.iter().enumerate() {
        let body = entry(program, function);
        text += &format!("void enter_{number}_{index}(const uint64_t *inputs) {{ {body} }}\n");
    }
    for name in Program::NAMES.iter().chain(&Program::MACROS) {
        text += &format!("#undef {name}\n");
    }
    text
}

fn entry(program: &Program, function: &Function) -> String {
    let mut body = "memset(items, 0, sizeof items); ".to_owned();
    for (index, (global, _)) in program.globals.iter().enumerate() {
        body += &format!("{} = inputs[{index}]; ", global.name);
    }
    let first = program.globals.len();
    let arguments: Vec<_> =
        (first..first + function.parameters.len()).map(|it| format!("inputs[{it}]")).collect();
    format!("{body}{}({});", function.name, arguments.join(", "))
}

fn parse(line: &str) -> Runs {
    let mut words = line.split(' ');
    let ending = match words.next() {
        Some("finished") => Ending::Finished,
        Some("cut-off") => Ending::CutOff,
        Some("undefined") => Ending::Undefined,
        _ => panic!("the driver printed `{line}`"),
    };
    let mut costs = Vec::new();
    for word in words {
        let (cost, count) = word.split_once('*').expect("a cost and a count");
        costs.push((cost.parse().unwrap(), count.parse().unwrap()));
    }
    Runs { ending, costs }
}

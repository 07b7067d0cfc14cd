//! The inputs from which the oracle runs a procedure.

use crate::ast::Var;
use crate::generate::Tape;
use crate::oracle::{Code, Input, State, Value};

/// Each procedure is run from these: the first numbers go to its locals, the last to the globals.
const INTEGERS: [[i32; 8]; 10] = [
    [0, 0, 0, 0, 0, 0, 0, 0],
    [1, 2, 1, 0, 3, 1, 2, 1],
    [2, 0, 3, 1, 2, 5, 0, 4],
    [-1, 3, -2, 2, 4, 0, 5, -1],
    [3, -2, 0, -1, 1, 2, -3, 2],
    [-4, -1, -3, 5, 2, 3, 1, -5],
    [4, 4, 7, -3, 5, 1, 6, 0],
    [1, 8, 2, 3, 6, 4, -1, 9],
    [9, 1, 5, 8, 1, 2, 8, 3],
    [16, 6, -1, 4, 3, 7, 3, 6],
];

/// The edges of a chance, and values on either side of them. A row of [`INTEGERS`] takes the next.
const EDGES: [(i32, i32); 7] = [(1, 2), (0, 1), (1, 1), (-1, 2), (3, 2), (1, 4), (3, 4)];

/// Further inputs are drawn from these.
const DRAWN_INTEGERS: [i32; 14] = [1, 2, 3, 4, 5, 6, 7, 10, 1, 2, 3, 0, -1, -3];
const DRAWN_HUNDREDTHS: [i32; 16] =
    [0, 10, 20, 25, 30, 40, 49, 50, 51, 60, 75, 90, 100, 125, 300, -25];

/// How many are wanted, and how many may be drawn to find them.
const DRAWN: usize = 6;
const TRIES: usize = 300;

/// The same few states for every procedure.
pub(crate) fn fixed(code: &Code, procedure: usize) -> Vec<State> {
    let globals = code.program.globals.len();
    let mut states = Vec::new();
    for (row, integers) in INTEGERS.iter().enumerate() {
        states.push(start(code, procedure, |var| match var {
            Var::Global(index) => integers[integers.len() - globals + index].into(),
            Var::Local(index) | Var::Array(index, _) => integers[index].into(),
            Var::Real(index) => {
                let (above, below) = EDGES[(row + 3 * index + code.length()) % EDGES.len()];
                Value::fraction(above, below)
            }
        }));
    }
    states
}

/// Some states that meet a bound's conditions, as few of the fixed ones may.
pub(crate) fn admitted(
    code: &Code,
    procedure: usize,
    is_admitted: impl Fn(&State) -> bool,
) -> Vec<State> {
    let mut tape = Tape::random(code.length() as u64);
    let mut draw = |var| match var {
        Var::Real(_) => Value::fraction(tape.pick(&DRAWN_HUNDREDTHS), 100),
        Var::Global(_) | Var::Local(_) | Var::Array(..) => tape.pick(&DRAWN_INTEGERS).into(),
    };
    (0..TRIES).map(|_| start(code, procedure, &mut draw)).filter(is_admitted).take(DRAWN).collect()
}

/// For an array, `value` gives the length.
fn start(code: &Code, procedure: usize, mut value: impl FnMut(Var) -> Value) -> State {
    let (program, mut inputs) = (code.program, Vec::new());
    let header = &program.procedures[procedure];
    for (index, initial) in program.globals.iter().enumerate() {
        let is_main = header.name == "main";
        inputs.push(Input::Scalar(if is_main {
            (*initial).into()
        } else {
            value(Var::Global(index))
        }));
    }
    for &var in &header.locals[..header.parameters + header.open] {
        inputs.push(match var {
            Var::Array(..) => {
                let length = value(var).middle().abs() as i32;
                Input::Array((0..length).map(|index| ((3 * index + 2) % 7 - 1).into()).collect())
            }
            _ => Input::Scalar(value(var)),
        });
    }
    State::start(code, procedure, inputs)
}

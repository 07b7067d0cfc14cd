//! Makes random programs over the whole language.
//!
//! Wholly random loops seldom end, and a program without a bound tests little. So most loops and
//! recursions get a counter that tends to its limit, by steps that are often close to not getting
//! there, and the statements around them mostly leave the counter alone.

mod algorithms;
mod arrays;
mod chances;
mod expressions;
mod growth;
mod library;
mod loops;
mod quotients;
mod statements;
mod sums;
mod tape;
mod textbook;

pub(crate) use self::tape::Tape;
use crate::ast::{CostModel, Procedure, Program, Statement, Type, Var};

/// How much of the language a program may use.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Forms {
    Integers,
    /// Reals, arrays and the library too. Most procedures then follow a [`textbook`].
    All,
}

pub(crate) fn generate(tape: &mut Tape, forms: Forms) -> Program {
    use CostModel::{Loops, Ticks, Variable};
    // A cost variable would round a real cost.
    let last = if forms == Forms::Integers { Variable } else { Ticks };
    let model = tape.pick(&[Ticks, Ticks, Ticks, Ticks, Loops, last]);
    let worst_case = tape.one_in(12);
    let globals: Vec<_> =
        (0..tape.pick(&[0, 0, 0, 1, 1, 2])).map(|_| tape.pick(&[0, 3, 5, -2])).collect();
    let size = if forms == Forms::Integers { Size::pick(tape) } else { Size::small(tape) };
    let count = size.procedures;
    let mut headers: Vec<_> =
        (0..count).map(|index| header(tape, index, index + 1 == count)).collect();
    let has_enumeration = forms == Forms::All && tape.one_in(8);
    if forms == Forms::All {
        headers.iter_mut().for_each(|header| widen(tape, header));
    }
    let procedure = |index: usize| {
        let locals = headers[index].locals.clone();
        let scope = locals.iter().copied().chain((0..globals.len()).map(Var::Global)).collect();
        let generator = Generator {
            tape,
            forms,
            model,
            has_enumeration,
            headers: &headers,
            index,
            locals,
            scope,
            counters: Vec::new(),
            nesting: Nesting::default(),
            statements_left: size.statements,
            oddities_left: size.oddities,
        };
        generator.procedure()
    };
    let procedures = (0..count).map(procedure).collect();
    Program { model, worst_case, degree: size.degree, has_enumeration, globals, procedures }
}

/// The analysis takes far longer to fail than to succeed, so most programs are small.
#[derive(Clone, Copy)]
struct Size {
    procedures: usize,
    /// In each procedure, beside its main loop or recursion.
    statements: usize,
    /// How often each procedure may do something that is hard to bound.
    oddities: usize,
    degree: u32,
}

impl Size {
    /// A textbook's program seldom keeps its bound through more than a few changes.
    fn small(tape: &mut Tape) -> Self {
        let (procedures, statements) =
            tape.pick(&[(1, 0), (1, 0), (1, 1), (1, 1), (1, 1), (1, 2), (2, 0), (2, 1)]);
        Self {
            procedures,
            statements,
            oddities: tape.pick(&[0, 0, 1]),
            degree: tape.pick(&[2, 2, 3]),
        }
    }

    fn pick(tape: &mut Tape) -> Self {
        if tape.one_in(16) {
            return Self { procedures: 1 + tape.below(3), statements: 6, oddities: 6, degree: 3 };
        }
        let (procedures, statements) =
            tape.pick(&[(1, 1), (1, 2), (1, 3), (1, 4), (2, 1), (2, 2), (3, 1)]);
        let oddities = if procedures == 1 { tape.pick(&[1, 1, 2]) } else { tape.pick(&[0, 1]) };
        Self { procedures, statements, oddities, degree: tape.pick(&[1, 2, 2, 3]) }
    }
}

/// A procedure without its body.
fn header(tape: &mut Tape, index: usize, is_last: bool) -> Procedure {
    let is_main = is_last && tape.one_in(10);
    let parameters = if is_main { 0 } else { tape.pick(&[1, 1, 2, 2, 2, 3]) };
    let open = usize::from(is_main || tape.one_in(16));
    let has_result = !is_main && tape.one_in(if is_last { 6 } else { 2 });
    Procedure {
        name: if is_main { "main" } else { ["first", "second", "third"][index] },
        parameters,
        open,
        locals: (0..parameters + open).map(Var::Local).collect(),
        result: has_result.then_some(Type::Int),
        hint: None,
        budget: None,
        body: Vec::new(),
    }
}

/// Gives a procedure reals and arrays to take and to return.
fn widen(tape: &mut Tape, header: &mut Procedure) {
    if header.parameters == 0 {
        return;
    }
    let integers = header.parameters.max(2);
    let reals = tape.pick(&[1, 1, 1, 2, 2, 0]);
    header.locals = (0..integers).map(Var::Local).collect();
    header.locals.extend((integers..integers + reals).map(Var::Real));
    if tape.one_in(12) {
        header.locals.push(Var::Array(header.locals.len(), Type::Int));
    }
    header.parameters = header.locals.len();
    header.locals.extend((header.parameters..).take(header.open).map(Var::Local));
    if header.result.is_some() && tape.one_in(4) {
        header.result = Some(Type::Real);
    }
}

/// Makes the body of one procedure.
struct Generator<'a> {
    tape: &'a mut Tape,
    forms: Forms,
    model: CostModel,
    has_enumeration: bool,
    headers: &'a [Procedure],
    index: usize,
    locals: Vec<Var>,
    /// The variables that can be read here. One at least is an integer.
    scope: Vec<Var>,
    /// The variables that the enclosing loops and recursions depend on.
    counters: Vec<Var>,
    nesting: Nesting,
    statements_left: usize,
    oddities_left: usize,
}

#[derive(Clone, Copy, Default)]
struct Nesting {
    blocks: usize,
    loops: usize,
}

impl Generator<'_> {
    fn procedure(mut self) -> Procedure {
        let hint = self.tape.one_in(12).then(|| self.interval());
        let budget = self.tape.one_in(16).then(|| self.budget());
        let mut body = self.array_to_lend();
        if self.forms == Forms::All && !self.tape.one_in(8) {
            body.extend(self.textbook());
        } else {
            body.extend(self.few_statements());
            body.push(match self.tape.below(8) {
                0 => self.tick(),
                1 | 2 if self.headers[self.index].parameters > 0 => self.recursion(),
                _ => self.loop_statement(),
            });
        }
        body.extend(self.few_statements());
        if self.headers[self.index].result.is_some() && !self.tape.one_in(20) {
            body.push(self.return_statement());
        }
        Procedure { locals: self.locals, hint, budget, body, ..self.headers[self.index].clone() }
    }

    fn return_statement(&mut self) -> Statement {
        Statement::Return(self.headers[self.index].result.map(|ty| match ty {
            Type::Real => self.real(),
            Type::Int | Type::Bool => self.value(),
        }))
    }

    /// A formula over the parameters.
    fn interval(&mut self) -> String {
        let header = &self.headers[self.index];
        let parameters = header.locals[..header.parameters].iter();
        let names = parameters.filter(|var| matches!(var, Var::Local(_))).map(|var| var.name());
        let signed = |name| {
            self.tape.pick(&[Some('+'), Some('-'), None]).map(|sign| format!(" {sign} {name}"))
        };
        let terms: String = names.filter_map(signed).collect();
        format!("max(0, {}{terms})", self.tape.below(4))
    }

    fn budget(&mut self) -> String {
        if self.forms == Forms::All {
            return self.textbook_budget();
        }
        let (factor, power) = (self.tape.pick(&[1, 2, 4, 10]), self.tape.pick(&["", "", "^2"]));
        format!("{factor}*{}{power} + {}", self.interval(), self.tape.pick(&[0, 1, 5, 20]))
    }

    /// One of `all` alternatives, of which those from `plain` on are oddities.
    fn alternative(&mut self, plain: usize, all: usize) -> usize {
        let choice = self.tape.below(if self.oddities_left > 0 { all } else { plain });
        self.oddities_left -= usize::from(choice >= plain);
        choice
    }

    /// Once in so many times, if the program may go beyond integers.
    fn goes_beyond(&mut self, times: usize) -> bool {
        self.forms == Forms::All && self.tape.one_in(times)
    }

    /// `kind` makes a local from its number.
    fn declare(&mut self, kind: impl FnOnce(usize) -> Var) -> Var {
        let var = kind(self.locals.len());
        self.locals.push(var);
        self.scope.push(var);
        var
    }

    fn new_local(&mut self) -> Var {
        self.declare(Var::Local)
    }

    fn variable_where(&mut self, is_wanted: impl Fn(&Var) -> bool) -> Option<Var> {
        let wanted: Vec<_> = self.scope.iter().copied().filter(is_wanted).collect();
        (!wanted.is_empty()).then(|| self.tape.pick(&wanted))
    }

    /// An integer variable.
    fn variable(&mut self) -> Var {
        self.variable_except(&[]).expect("an integer is in scope")
    }

    /// An integer variable that is not among `avoided`, if there is one.
    fn variable_except(&mut self, avoided: &[Var]) -> Option<Var> {
        self.variable_where(|var| {
            matches!(var, Var::Global(_) | Var::Local(_)) && !avoided.contains(var)
        })
    }

    /// A variable to write: seldom a counter.
    fn target(&mut self) -> Option<Var> {
        let avoided =
            if self.alternative(11, 12) == 11 { Vec::new() } else { self.counters.clone() };
        self.variable_except(&avoided)
    }

    /// Runs `make` one block deeper, and forgets its declarations and counters afterwards.
    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let (scope, counters, nesting) = (self.scope.len(), self.counters.len(), self.nesting);
        self.nesting.blocks += 1;
        let made = make(self);
        self.scope.truncate(scope);
        self.counters.truncate(counters);
        self.nesting = nesting;
        made
    }
}

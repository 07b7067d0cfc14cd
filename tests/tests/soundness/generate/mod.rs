//! Makes random programs over the whole language.
//!
//! Wholly random loops seldom end, and a program without a bound tests little. So most loops and
//! recursions get a counter that tends to its limit, by steps that are often close to not getting
//! there, and the statements around them mostly leave the counter alone.

mod algorithms;
mod expressions;
mod loops;
mod statements;
mod tape;

pub(crate) use self::tape::Tape;
use crate::ast::{CostModel, Procedure, Program, Statement, Var};

pub(crate) fn generate(tape: &mut Tape) -> Program {
    use CostModel::{Loops, Ticks, Variable};
    let model = tape.pick(&[Ticks, Ticks, Ticks, Ticks, Loops, Variable]);
    let worst_case = tape.one_in(12);
    let globals: Vec<_> =
        (0..tape.pick(&[0, 0, 0, 1, 1, 2])).map(|_| tape.pick(&[0, 3, 5, -2])).collect();
    let size = Size::pick(tape);
    let count = size.procedures;
    let headers: Vec<_> = (0..count).map(|index| header(tape, index, index + 1 == count)).collect();
    let procedure = |index: usize| {
        let locals = headers[index].parameters + headers[index].open;
        let scope =
            (0..locals).map(Var::Local).chain((0..globals.len()).map(Var::Global)).collect();
        let generator = Generator {
            tape,
            model,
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
    Program { model, worst_case, degree: size.degree, globals, procedures }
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
    Procedure {
        name: if is_main { "main" } else { ["first", "second", "third"][index] },
        parameters: if is_main { 0 } else { tape.pick(&[1, 1, 2, 2, 2, 3]) },
        open: usize::from(is_main || tape.one_in(16)),
        locals: 0,
        has_result: !is_main && tape.one_in(if is_last { 6 } else { 2 }),
        hint: None,
        budget: None,
        body: Vec::new(),
    }
}

/// Makes the body of one procedure.
struct Generator<'a> {
    tape: &'a mut Tape,
    model: CostModel,
    headers: &'a [Procedure],
    index: usize,
    locals: usize,
    /// The variables that can be read here. Never empty.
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
        let mut body = self.few_statements();
        body.push(match self.tape.below(8) {
            0 => self.tick(),
            1 | 2 if self.headers[self.index].parameters > 0 => self.recursion(),
            _ => self.loop_statement(),
        });
        body.extend(self.few_statements());
        if self.headers[self.index].has_result && !self.tape.one_in(20) {
            body.push(self.return_statement());
        }
        Procedure { locals: self.locals, hint, budget, body, ..self.headers[self.index].clone() }
    }

    fn return_statement(&mut self) -> Statement {
        Statement::Return(self.headers[self.index].has_result.then(|| self.value()))
    }

    /// A formula over the parameters.
    fn interval(&mut self) -> String {
        let names = (0..self.headers[self.index].parameters).map(|index| Var::Local(index).name());
        let signed = |name| {
            self.tape.pick(&[Some('+'), Some('-'), None]).map(|sign| format!(" {sign} {name}"))
        };
        let terms: String = names.filter_map(signed).collect();
        format!("max(0, {}{terms})", self.tape.below(4))
    }

    fn budget(&mut self) -> String {
        let (factor, power) = (self.tape.pick(&[1, 2, 4, 10]), self.tape.pick(&["", "", "^2"]));
        format!("{factor}*{}{power} + {}", self.interval(), self.tape.pick(&[0, 1, 5, 20]))
    }

    /// One of `all` alternatives, of which those from `plain` on are oddities.
    fn alternative(&mut self, plain: usize, all: usize) -> usize {
        let choice = self.tape.below(if self.oddities_left > 0 { all } else { plain });
        self.oddities_left -= usize::from(choice >= plain);
        choice
    }

    fn new_local(&mut self) -> Var {
        self.locals += 1;
        self.scope.push(Var::Local(self.locals - 1));
        Var::Local(self.locals - 1)
    }

    fn variable(&mut self) -> Var {
        self.tape.pick(&self.scope)
    }

    /// A variable that is not among `avoided`, if there is one.
    fn variable_except(&mut self, avoided: &[Var]) -> Option<Var> {
        let others: Vec<_> =
            self.scope.iter().copied().filter(|var| !avoided.contains(var)).collect();
        (!others.is_empty()).then(|| self.tape.pick(&others))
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

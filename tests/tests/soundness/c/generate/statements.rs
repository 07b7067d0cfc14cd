//! Statements other than loops.

use super::expressions::{binary, compound, converted};
use super::{Function, Generator};

/// Deeper programs are slow to analyse, and seldom get a bound.
const MAX_INDENT: usize = 3;

impl Generator<'_> {
    /// The inside of a block, which ends with something that costs.
    pub(super) fn statements(&mut self) {
        let outer = self.scope.len();
        let most = if self.indent == 1 { 4 } else { 2 };
        for _ in 0..most {
            let start = self.tape.position();
            if self.statements_left > 0 && self.tape.below(3) > 0 {
                self.statements_left -= 1;
                self.statement();
            }
            self.tape.end_span(start);
        }
        self.cost();
        self.scope.truncate(outer);
    }

    fn statement(&mut self) {
        let may_nest = self.indent < MAX_INDENT;
        if self.functions.len() > 1 && self.tape.one_in(3) {
            return self.call_of_earlier();
        }
        match self.tape.below(16) {
            0 | 1 => self.cost(),
            2 | 3 => self.declaration(),
            4..=7 if may_nest => self.repetition(),
            8 | 9 if may_nest => self.branch(),
            10 if may_nest => self.switch(),
            11 if may_nest => self.forward_goto(),
            12 => self.early_exit(),
            13 if self.has_memory => self.store(),
            _ => self.assignment(),
        }
    }

    /// Makes a value show in the cost.
    fn cost(&mut self) {
        if self.counts_loops {
            if self.indent == 1 {
                self.repetition();
            }
            return;
        }
        let variable = self.variable().name;
        let amount = match self.tape.below(6) {
            0 | 1 => "1".to_owned(),
            _ if !self.is_large && !self.counters.is_empty() => "2".to_owned(),
            2 => variable,
            3 => self.operation_on(&variable, 1),
            // Beside a huge cost a small error would be lost.
            4 => format!("{} % 11 + 10", self.value()),
            _ => format!("{} & 15", self.value()),
        };
        self.line(&format!("tick({amount});"));
    }

    pub(super) fn declaration(&mut self) {
        let (variable, value) = (self.fresh_variable(), self.value());
        let value = converted(&value, variable.ty);
        self.line(&format!("{} {} = {value};", variable.ty.name, variable.name));
        self.scope.push(variable);
    }

    fn assignment(&mut self) {
        let target = self.target();
        if !self.tape.one_in(4) {
            let change = self.change(&target);
            return self.line(&format!("{change};"));
        }
        let scope = self.hide(&target);
        let value = converted(&self.value(), target.ty);
        self.scope = scope;
        self.line(&format!("{} = {value};", target.name));
    }

    fn store(&mut self) {
        let place = self.place_in_memory();
        let (operator, operand) = self.operator_and_operand(1);
        self.line(&format!("{};", compound(&place, operator, &operand)));
    }

    fn branch(&mut self) {
        let condition = if self.tape.one_in(4) { self.value() } else { self.condition(1) };
        self.open(&format!("if ({condition})"));
        self.statements();
        if self.tape.one_in(2) {
            self.indent -= 1;
            self.open("} else");
            self.statements();
        }
        self.close("");
    }

    fn switch(&mut self) {
        let value = self.expression(1);
        self.open(&format!("switch ({value})"));
        for label in ["case 0:", "case -1:", "default:", "case 'a' - 95:", "case 255:"] {
            if self.tape.one_in(2) {
                self.open(label);
                self.statements();
                let trailer = self.tape.pick(&[" break;", ""]);
                self.close(trailer);
            }
        }
        self.close("");
    }

    fn forward_goto(&mut self) {
        let (label, condition) = (self.fresh_name("after"), self.condition(1));
        self.line(&format!("if ({condition}) goto {label};"));
        self.open("");
        self.statements();
        self.close("");
        self.line(&format!("{label}:;"));
    }

    fn early_exit(&mut self) {
        let condition = self.condition(1);
        match self.tape.below(6) {
            0 => self.line(&format!("assume({condition});")),
            1 => self.line(&format!("assert({condition});")),
            2 => self.line(&format!("if ({condition}) exit(0);")),
            _ => {
                self.open(&format!("if ({condition})"));
                self.return_statement();
                self.close("");
            }
        }
    }

    pub(super) fn return_statement(&mut self) {
        let value = converted(&self.expression(1), self.current().result);
        self.line(&format!("return {value};"));
    }

    fn call_of_earlier(&mut self) {
        let callee = self.tape.pick(&self.functions[..self.functions.len() - 1]);
        let mut call = self.call(&callee, Vec::new());
        if self.tape.one_in(4) {
            call = binary(&call, "+", &self.variable().name);
        }
        let target = self.target();
        self.line(&format!("{} = {};", target.name, converted(&call, target.ty)));
    }

    /// A call that starts with these arguments.
    pub(super) fn call(&mut self, callee: &Function, mut arguments: Vec<String>) -> String {
        while arguments.len() < callee.parameters.len() {
            arguments.push(self.expression(1));
        }
        for (argument, parameter) in arguments.iter_mut().zip(&callee.parameters) {
            *argument = converted(argument, parameter.ty);
        }
        format!("{}({})", callee.name, arguments.join(", "))
    }

    pub(super) fn current(&self) -> Function {
        self.functions.last().expect("a function is being written").clone()
    }
}

//! Loops, backward jumps and recursion. Most move a counter toward a limit, which the counter's
//! type may not let it reach.

use super::expressions::{binary, compound, converted};
use super::{Generator, Variable};

/// When a loop goes on, and how it moves its counter.
struct Progress {
    condition: String,
    step: String,
}

impl Generator<'_> {
    pub(super) fn repetition(&mut self) {
        match self.tape.below(10) {
            0..=3 => self.for_loop(),
            4 | 5 => self.while_loop(),
            6 => self.do_loop(),
            7 => self.backward_goto(),
            8 if self.may_draw => {
                let (counter, coin) = (self.variable(), self.coin());
                self.open(&format!("while ({coin})"));
                self.loop_body(&counter);
                self.close("");
            }
            _ => self.countdown(),
        }
    }

    fn for_loop(&mut self) {
        let counter = self.fresh_variable();
        let start = if self.tape.one_in(2) { self.expression(1) } else { "0".to_owned() };
        let Progress { condition, step } =
            if start == "0" { self.upward(&counter) } else { self.progress(&counter) };
        let (Variable { name, ty }, start) = (&counter, converted(&start, counter.ty));
        self.open(&format!("for ({} {name} = {start}; {condition}; {step})", ty.name));
        self.scope.push(counter.clone());
        self.loop_body(&counter);
        self.scope.pop();
        self.close("");
    }

    fn while_loop(&mut self) {
        let counter = self.target();
        let Progress { condition, step } = self.progress(&counter);
        self.open(&format!("while ({condition})"));
        self.line(&format!("{step};"));
        self.loop_body(&counter);
        self.close("");
    }

    fn do_loop(&mut self) {
        let counter = self.target();
        let Progress { condition, step } = self.progress(&counter);
        self.open("do");
        self.line(&format!("{step};"));
        self.loop_body(&counter);
        self.close(&format!(" while ({condition});"));
    }

    /// A loop whose condition moves the counter.
    fn countdown(&mut self) {
        let counter = self.target();
        let condition = self.tape.pick(&["?-- > 0", "--? > 0", "?--", "?++ < 9", "(? /= 2) > 0"]);
        self.open(&format!("while ({})", condition.replace('?', &counter.name)));
        self.loop_body(&counter);
        self.close("");
    }

    fn backward_goto(&mut self) {
        let (counter, label) = (self.target(), self.fresh_name("again"));
        let Progress { condition, step } = self.progress(&counter);
        self.open(&format!("{label}:"));
        self.statements_beside(&counter);
        self.close("");
        self.line(&format!("if ({condition}) {{ {step}; «ITERATION; »goto {label}; }}"));
    }

    fn loop_body(&mut self, counter: &Variable) {
        self.text += "«ITERATION;»";
        if self.tape.one_in(6) {
            let (condition, jump) = (self.condition(1), self.tape.pick(&["break", "continue"]));
            self.line(&format!("if ({condition}) {jump};"));
        }
        self.statements_beside(counter);
    }

    fn statements_beside(&mut self, counter: &Variable) {
        self.counters.push(counter.name.clone());
        self.statements();
        self.counters.pop();
    }

    fn progress(&mut self, counter: &Variable) -> Progress {
        match self.tape.below(5) {
            0 | 1 => self.downward(counter),
            2 | 3 => self.upward(counter),
            _ => self.by_bits(counter),
        }
    }

    fn upward(&mut self, counter: &Variable) -> Progress {
        let relation = self.tape.pick(&["<", "<", "<", "<", "<", "<=", "<=", "!="]);
        let condition = format!("{} {relation} {}", counter.name, self.limit(counter));
        Progress { condition, step: self.step(counter, "+") }
    }

    fn downward(&mut self, counter: &Variable) -> Progress {
        let relation = self.tape.pick(&[">", ">", ">", ">", ">", ">=", ">=", "!="]);
        let limit = if self.tape.one_in(2) { self.limit(counter) } else { "0".to_owned() };
        let condition = format!("{} {relation} {limit}", counter.name);
        Progress { condition, step: self.step(counter, "-") }
    }

    fn by_bits(&mut self, counter: &Variable) -> Progress {
        let name = &counter.name;
        let condition = self.tape.pick(&["? > 0", "? > 1", "?"]).replace('?', name);
        let step = match self.tape.below(5) {
            0 | 1 => compound(name, ">>", "1"),
            2 => compound(name, "/", "3"),
            3 => compound(name, "&", &binary(name, "-", "1")),
            _ => compound(name, "<<", "1"),
        };
        Progress { condition, step }
    }

    fn limit(&mut self, counter: &Variable) -> String {
        let scope = self.hide(counter);
        let limit = if self.tape.one_in(4) { self.expression(1) } else { self.leaf() };
        self.scope = scope;
        limit
    }

    fn step(&mut self, counter: &Variable, sign: &str) -> String {
        let name = &counter.name;
        let amount = match self.tape.below(6) {
            3 => self.tape.pick(&["2", "1u", "3L", "SPAN"]).to_owned(),
            4 | 5 if self.may_draw => self.draw(),
            _ => return format!("{name}{sign}{sign}"),
        };
        compound(name, sign, &amount)
    }

    /// The body of a function that calls itself with a smaller first argument, or so it seems.
    pub(super) fn recursion(&mut self) {
        let function = self.current();
        let counter = &function.parameters[0];
        let stop = self.tape.pick(&["<= 0", "< 2", "< 1u", "== 0"]);
        self.line(&format!("if ({} {stop}) return 1;", counter.name));
        self.statements_beside(counter);
        let (operator, amount) = match self.tape.below(5) {
            0 | 1 => ("-", "1".to_owned()),
            2 => ("/", "2".to_owned()),
            3 if self.may_draw => ("-", self.draw()),
            _ => ("-", "2".to_owned()),
        };
        let call = self.call(&function, vec![binary(&counter.name, operator, &amount)]);
        let (ty, result) = (function.result, self.fresh_name("v"));
        self.line(&format!("«RECURSION; »{} {result} = {call};", ty.name));
        self.scope.push(Variable { name: result, ty });
    }
}

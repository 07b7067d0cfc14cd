//! Integer expressions and conditions.

use super::{Generator, Type, Variable};

/// Constants at and around the ends of the types, in every type that a constant can have.
const EDGES: [&str; 24] = [
    "1u",
    "3u",
    "2L",
    "5ul",
    "(-1)",
    "(-7)",
    "'a'",
    "017",
    "127",
    "128",
    "255",
    "0xffu",
    "256",
    "32767",
    "65535",
    "65536",
    "0x7fffffff",
    "0x80000000",
    "2147483648",
    "4294967295u",
    "0xffffffffffffffff",
    "INT_MAX",
    "UINT_MAX",
    "UCHAR_MAX",
];

const OPERATORS: [&str; 14] =
    ["+", "-", "+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", "&", ">>"];

const RELATIONS: [&str; 6] = ["<", ">", "<=", ">=", "==", "!="];

/// A value on its way into a variable, parameter, result or cast of this type.
pub(super) fn converted(value: &str, ty: Type) -> String {
    format!("«CONVERTED({}, »{value}«)»", ty.name)
}

pub(super) fn binary(left: &str, operator: &str, right: &str) -> String {
    format!("(«UNFOLDED(UNFOLDED(»{left}«)» {operator} {right}«)»)")
}

pub(super) fn compound(target: &str, operator: &str, value: &str) -> String {
    format!("{target} {operator}= «OPERAND({target}, {operator}, »{value}«)»")
}

impl Generator<'_> {
    /// An expression that changes no variable.
    pub(super) fn expression(&mut self, depth: usize) -> String {
        if depth == 0 {
            return self.leaf();
        }
        let start = self.tape.position();
        let expression = match self.tape.below(12) {
            0..=2 => self.leaf(),
            3..=7 => {
                let left = self.expression(depth - 1);
                self.operation_on(&left, depth - 1)
            }
            8 | 9 => {
                let (ty, value) = (self.ty(), self.expression(depth - 1));
                format!("({}) {}", ty.name, converted(&value, ty))
            }
            10 => self.unary(depth - 1),
            _ => {
                let condition = self.condition(depth - 1);
                let (yes, no) = (self.expression(depth - 1), self.expression(depth - 1));
                format!("({condition} ? {yes} : {no})")
            }
        };
        self.tape.end_span(start);
        expression
    }

    fn depth(&self) -> usize {
        if self.is_large { 3 } else { 1 }
    }

    pub(super) fn operation_on(&mut self, left: &str, depth: usize) -> String {
        let (operator, right) = self.operator_and_operand(depth);
        binary(left, operator, &right)
    }

    /// Most divisors and counts of bits are constants, or else few runs would be well defined.
    pub(super) fn operator_and_operand(&mut self, depth: usize) -> (&'static str, String) {
        let operator = self.tape.pick(&OPERATORS);
        let is_constant = !self.tape.one_in(3);
        let operand = match operator {
            "/" | "%" if is_constant => {
                self.tape.pick(&["2", "3", "10", "4u", "(-2)", "256", "7L"]).to_owned()
            }
            "<<" | ">>" if is_constant => self.tape.pick(&["1", "2", "4u", "7", "8", "31"]).into(),
            "<<" | ">>" => format!("({} & 7)", self.leaf()),
            "/" | "%" => self.variable().name,
            "*" | "&" if is_constant => self.constant(),
            _ => self.expression(depth),
        };
        (operator, operand)
    }

    fn unary(&mut self, depth: usize) -> String {
        let operand = self.expression(depth);
        match self.tape.below(6) {
            0 | 1 => format!("(«UNFOLDED(»-«UNFOLDED(»{operand}«))»)"),
            2 | 3 => format!("(~{operand})"),
            4 => format!("abs({})", converted(&operand, Type::INT)),
            _ => format!("({})", self.condition(depth)),
        }
    }

    pub(super) fn leaf(&mut self) -> String {
        match self.tape.below(10) {
            6 | 7 => self.constant(),
            8 if self.has_memory => self.place_in_memory(),
            9 if self.may_draw => self.draw(),
            _ => self.variable().name,
        }
    }

    /// Before the first local of `main` there may be no variable, and a constant stands in.
    pub(super) fn variable(&mut self) -> Variable {
        if self.scope.is_empty() {
            return Variable { name: "1".to_owned(), ty: Type::INT };
        }
        self.tape.pick(&self.scope)
    }

    pub(super) fn place_in_memory(&mut self) -> String {
        match self.tape.below(4) {
            0 => "cell".to_owned(),
            1 => "(*pointer)".to_owned(),
            2 => "kept".to_owned(),
            _ => format!("items[{} & 3]", self.variable().name),
        }
    }

    pub(super) fn literal(&mut self) -> String {
        if self.tape.one_in(3) {
            return self.tape.pick(&EDGES).to_owned();
        }
        self.tape.pick(&["1", "0", "2", "3", "7", "10"]).to_owned()
    }

    pub(super) fn constant(&mut self) -> String {
        match self.tape.below(12) {
            7 | 8 => self.tape.pick(&["LIMIT", "SPAN", "GREEN", "BLUE", "FIXED"]).to_owned(),
            9 => format!("sizeof({})", self.ty().name),
            10 => format!("sizeof({} + {})", self.variable().name, self.literal()),
            11 if self.has_memory => "(sizeof items / sizeof items[0])".to_owned(),
            _ => self.literal(),
        }
    }

    /// A condition that changes no variable. It binds as tightly as a comparison, or more.
    pub(super) fn condition(&mut self, depth: usize) -> String {
        match self.tape.below(10) {
            5 => self.expression(depth),
            6 => format!("!{}", self.expression(depth)),
            7 if depth > 0 => {
                let (left, right) = (self.condition(depth - 1), self.condition(depth - 1));
                format!("({left} {} {right})", self.tape.pick(&["&&", "||"]))
            }
            8 | 9 if self.may_draw => self.coin(),
            _ => {
                let left = self.expression(depth);
                self.comparison_of(&left)
            }
        }
    }

    pub(super) fn comparison_of(&mut self, left: &str) -> String {
        format!("{left} {} {}", self.tape.pick(&RELATIONS), self.leaf())
    }

    /// An expression that may change one variable, which no other part of it uses.
    pub(super) fn value(&mut self) -> String {
        if self.scope.len() < 2 || !self.tape.one_in(4) {
            return self.expression(self.depth());
        }
        let target = self.target();
        let change = format!("({})", self.change(&target));
        let scope = self.hide(&target);
        let value = match self.tape.below(5) {
            0 | 1 => change,
            2 => self.operation_on(&change, 0),
            3 => format!("({})", self.comparison_of(&change)),
            _ => format!("({} {} {change})", self.condition(0), self.tape.pick(&["&&", "||"])),
        };
        self.scope = scope;
        value
    }

    /// An assignment, an increment or a decrement.
    pub(super) fn change(&mut self, target: &Variable) -> String {
        let name = &target.name;
        match self.tape.below(8) {
            0 => format!("{name}++"),
            1 => format!("{name}--"),
            2 => format!("{}{name}", self.tape.pick(&["++", "--"])),
            3 | 4 => format!("{name} = {}", converted(&self.expression(self.depth()), target.ty)),
            _ => {
                let (operator, operand) = self.operator_and_operand(1);
                compound(name, operator, &operand)
            }
        }
    }

    /// A variable to change: if possible, one that is no loop's counter.
    pub(super) fn target(&mut self) -> Variable {
        let mut free = self.scope.clone();
        free.retain(|variable| !self.counters.contains(&variable.name));
        if free.is_empty() { self.variable() } else { self.tape.pick(&free) }
    }

    /// Takes a variable out of the scope, and returns the scope as it was.
    pub(super) fn hide(&mut self, hidden: &Variable) -> Vec<Variable> {
        let scope = self.scope.clone();
        self.scope.retain(|variable| variable.name != hidden.name);
        scope
    }
}

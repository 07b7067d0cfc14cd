//! Writes a C program from a tape of decisions.
//!
//! No expression changes a variable that another part of it uses, and every variable has a value.
//! All other undefined behaviour depends on values, and is trapped when the program runs.

mod chance;
mod expressions;
mod loops;
mod statements;

use super::program::{Function, Program, Type, Variable};
use crate::generate::Tape;

const TYPES: [Type; 19] = [
    Type::INT,
    Type::unsigned("unsigned", 32),
    Type::unsigned("unsigned char", 8),
    Type::signed("long", 64),
    Type::unsigned("size_t", 64),
    Type::signed("signed char", 8),
    Type::signed("char", 8),
    Type::signed("short", 16),
    Type::unsigned("unsigned short", 16),
    Type::unsigned("_Bool", 1),
    Type::unsigned("enum color", 32),
    Type::signed("long long", 64),
    Type::unsigned("unsigned long", 64),
    Type::signed("int8_t", 8),
    Type::unsigned("uint8_t", 8),
    Type::unsigned("uint16_t", 16),
    Type::signed("int32_t", 32),
    Type::unsigned("uint32_t", 32),
    Type::unsigned("uint64_t", 64),
];

const INCLUDES: &str = "\
#include <assert.h>
#include <limits.h>
#include <stdint.h>
#include <stdlib.h>
#include \"tickbound.h\"
";

pub(super) fn generate(tape: &mut Tape) -> Program {
    let mut generator = Generator {
        counts_loops: tape.one_in(4),
        may_draw: tape.one_in(3),
        has_memory: tape.one_in(4),
        is_large: tape.one_in(5),
        word: Type { name: "word", ..Type::INT },
        statements_left: 0,
        tape,
        text: String::new(),
        indent: 0,
        has_chance: false,
        functions: Vec::new(),
        scope: Vec::new(),
        counters: Vec::new(),
        names: 0,
    };
    generator.definitions();
    let globals = generator.globals();
    let count = generator.tape.pick(&[1, 1, 1, 2, 2, 3]);
    for name in &["first", "second", "third"][..count] {
        generator.function(name);
    }
    if generator.tape.one_in(6) {
        generator.function("main");
    }
    let Generator { text, functions, has_chance, counts_loops, .. } = generator;
    Program { text, globals, functions, has_chance, counts_loops }
}

struct Generator<'a> {
    tape: &'a mut Tape,
    text: String,
    indent: usize,
    counts_loops: bool,
    may_draw: bool,
    has_chance: bool,
    /// Whether it uses arrays, pointers and static locals, which the product does not track.
    has_memory: bool,
    /// A large program tests the simulator well, but seldom gets a bound.
    is_large: bool,
    /// How many more statements the function may get, beside those that cost.
    statements_left: usize,
    /// The program's `typedef`.
    word: Type,
    /// The last is the one that is being written.
    functions: Vec<Function>,
    /// The variables that an expression may use, but for those that a pointer can reach.
    scope: Vec<Variable>,
    /// The counters of the loops around this point. Few loops get a bound if their body moves them.
    counters: Vec<String>,
    /// How many locals and labels the function has named.
    names: usize,
}

impl Generator<'_> {
    fn definitions(&mut self) {
        let model = if self.counts_loops { "loops" } else { "ticks" };
        self.line(&format!("// tickbound: cost {model}\n\n{INCLUDES}"));
        let (limit, span) = (self.literal(), self.tape.pick(&["3", "(LIMIT / 2)", "(1 << 3)"]));
        self.line(&format!("#define LIMIT {limit}\n#define SPAN {span}"));
        let green = self.tape.pick(&["", " = 5", " = 200"]);
        self.line(&format!("enum color {{ RED, GREEN{green}, BLUE }};"));
        let meaning = self.tape.pick(&TYPES);
        self.word = Type { name: "word", ..meaning };
        self.line(&format!("typedef {} word;", meaning.name));
        let (ty, value) = (self.ty(), self.tape.pick(&["2", "-1", "300"]));
        self.line(&format!("static const {} FIXED = {value};", ty.name));
        let ty = self.ty();
        self.line(&format!("{} items[4];", ty.name));
    }

    fn globals(&mut self) -> Vec<(Variable, i128)> {
        let mut globals = Vec::new();
        for index in 0..self.tape.below(3) {
            let global = Variable { name: format!("g{index}"), ty: self.ty() };
            let value = self.tape.pick(&[0, 7, -3, 260]);
            let initializer = if value == 0 { String::new() } else { format!(" = {value}") };
            self.line(&format!("{} {}{initializer};", global.ty.name, global.name));
            self.scope.push(global.clone());
            globals.push((global, value));
        }
        globals
    }

    fn function(&mut self, name: &'static str) {
        let outer = self.scope.len();
        self.names = 0;
        self.statements_left = if self.is_large { 10 } else { 2 };
        let is_main = name == "main";
        let result = if is_main { Type::INT } else { self.ty() };
        let mut parameters = Vec::new();
        let mut list = Vec::new();
        for _ in 0..if is_main { 0 } else { 1 + self.tape.below(3) } {
            let parameter = self.fresh_variable();
            list.push(format!("{} {}", parameter.ty.name, parameter.name));
            parameters.push(parameter);
        }
        let list = if is_main { "void".to_owned() } else { list.join(", ") };
        self.line("");
        self.open(&format!("{} {name}({list})", result.name));
        self.scope.extend(parameters.clone());
        self.functions.push(Function { name, result, parameters });
        if self.has_memory {
            self.memory();
        }
        for _ in 0..usize::from(is_main || self.tape.one_in(3)) {
            self.declaration();
        }
        if !is_main && self.tape.one_in(6) {
            self.recursion();
        } else {
            self.statements();
        }
        self.return_statement();
        self.close("");
        self.scope.truncate(outer);
    }

    /// Declares `kept`, which is static, and `cell`, to which `pointer` points.
    fn memory(&mut self) {
        let (kept, cell) = (self.ty().name, self.ty().name);
        self.line(&format!("static {kept} kept = 1;« AT_FIRST_CALL(kept = 1);»"));
        self.line(&format!("{cell} cell = 2, *pointer = &cell;"));
    }

    fn ty(&mut self) -> Type {
        match self.tape.below(8) {
            0 | 1 => Type::INT,
            2 => self.word,
            _ => self.tape.pick(&TYPES),
        }
    }

    fn fresh_name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn fresh_variable(&mut self) -> Variable {
        Variable { name: self.fresh_name("v"), ty: self.ty() }
    }

    fn line(&mut self, line: &str) {
        self.text += &format!("{}{line}\n", "  ".repeat(self.indent));
    }

    fn open(&mut self, header: &str) {
        self.line(format!("{header} {{").trim_start());
        self.indent += 1;
    }

    fn close(&mut self, trailer: &str) {
        self.indent -= 1;
        self.line(&format!("}}{trailer}"));
    }
}

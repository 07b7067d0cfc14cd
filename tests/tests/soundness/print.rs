//! Writes a generated program as `.tkb` source, and notes where its statements and calls stand.

use crate::ast::{
    Block, CostModel, Distribution, ENUMERATION, Expr, Function, Operator, Procedure, Program,
    Ratio, Statement, Type, Var,
};

#[derive(Default)]
pub(crate) struct Source {
    pub text: String,
    /// The offset of each statement, in the order of the text.
    pub statements: Vec<usize>,
    /// The offset of each call, in the order of the text.
    pub calls: Vec<usize>,
}

impl Source {
    pub(crate) fn line(&self, offset: usize) -> usize {
        self.text[..offset].matches('\n').count() + 1
    }
}

pub(crate) fn print(program: &Program) -> Source {
    let mut printer = Printer { program, source: Source::default(), depth: 0 };
    printer.put(match program.model {
        CostModel::Ticks => "// tickbound: cost ticks\n",
        CostModel::Variable => "// tickbound: cost cost\n",
        CostModel::Loops => "// tickbound: cost loops\n",
    });
    printer.put(&format!("// tickbound: degree {}\n", program.degree));
    if program.worst_case {
        printer.put("// tickbound: worst-case\n");
    }
    if program.model == CostModel::Variable {
        printer.put("\nint cost;\n");
    }
    if program.has_enumeration {
        printer.put(&enumeration());
    }
    for (index, value) in program.globals.iter().enumerate() {
        printer.put(&format!("\nint {} = {value};\n", Var::Global(index).name()));
    }
    program.procedures.iter().for_each(|procedure| printer.procedure(procedure));
    printer.source
}

/// A member that follows on from the one before is written without its value.
fn enumeration() -> String {
    let (mut members, mut next) = (Vec::new(), 0);
    for (name, value) in ENUMERATION {
        members.push(if value == next { name.to_owned() } else { format!("{name} = {value}") });
        next = value + 1;
    }
    format!("\nenum Count {{ {} }};\n", members.join(", "))
}

fn keyword(ty: Type) -> &'static str {
    match ty {
        Type::Int => "int",
        Type::Bool => "bool",
        Type::Real => "double",
    }
}

fn typed(var: Var) -> String {
    format!("{} {}", keyword(var.ty()), var.name())
}

/// C's levels of precedence, beside those of [`spelling`].
const ASSIGNMENT: u8 = 0;
const CONDITIONAL: u8 = 1;
const UNARY: u8 = 10;

fn spelling(operator: Operator) -> (&'static str, u8) {
    match operator {
        Operator::Or => ("||", 2),
        Operator::And => ("&&", 3),
        Operator::BitAnd => ("&", 4),
        Operator::Equal => ("==", 5),
        Operator::Unequal => ("!=", 5),
        Operator::Less => ("<", 6),
        Operator::AtMost => ("<=", 6),
        Operator::Greater => (">", 6),
        Operator::AtLeast => (">=", 6),
        Operator::ShiftLeft => ("<<", 7),
        Operator::ShiftRight => (">>", 7),
        Operator::Add => ("+", 8),
        Operator::Subtract => ("-", 8),
        Operator::Multiply => ("*", 9),
        Operator::Divide | Operator::Over => ("/", 9),
        Operator::Remainder => ("%", 9),
    }
}

struct Printer<'a> {
    program: &'a Program,
    source: Source,
    depth: usize,
}

impl Printer<'_> {
    fn put(&mut self, text: &str) -> &mut Self {
        self.source.text.push_str(text);
        self
    }

    fn new_line(&mut self) -> &mut Self {
        self.put(&format!("\n{}", "  ".repeat(self.depth)))
    }

    fn procedure(&mut self, procedure: &Procedure) {
        for (directive, formula) in [("hint", &procedure.hint), ("budget", &procedure.budget)] {
            if let Some(formula) = formula {
                self.put(&format!("\n// tickbound: {directive} {formula}"));
            }
        }
        let declare = |index: usize| match procedure.locals[index] {
            array @ Var::Array(..) => typed(array) + "[]",
            scalar => typed(scalar),
        };
        let parameters: Vec<_> = (0..procedure.parameters).map(declare).collect();
        let result = procedure.result.map_or("void", keyword);
        self.put(&format!("\n{result} {}({}) {{", procedure.name, parameters.join(", ")));
        for index in (procedure.parameters..).take(procedure.open) {
            self.put(&format!("\n  {};", declare(index)));
        }
        self.statements(&procedure.body).put("}\n");
    }

    fn block(&mut self, block: &Block) -> &mut Self {
        self.put("{").statements(block).put("}")
    }

    fn statements(&mut self, block: &Block) -> &mut Self {
        self.depth += 1;
        for statement in block {
            self.new_line().statement(statement);
        }
        self.depth -= 1;
        self.new_line()
    }

    fn statement(&mut self, statement: &Statement) -> &mut Self {
        self.source.statements.push(self.source.text.len());
        match statement {
            Statement::Skip => self.put("skip;"),
            Statement::Abort => self.put("abort;"),
            Statement::Break => self.put("break;"),
            Statement::Continue => self.put("continue;"),
            Statement::Return(None) => self.put("return;"),
            Statement::Return(Some(value)) => self.put("return ").expr(value).put(";"),
            Statement::Assume(condition) => self.put("assume(").expr(condition).put(");"),
            Statement::Tick(amount) if self.program.model == CostModel::Variable => {
                self.put("cost += ").ratio(amount).put(";")
            }
            Statement::Tick(amount) => self.put("tick(").ratio(amount).put(");"),
            Statement::Declare(var, value) => self.declaration(*var, value),
            Statement::Array(var, length) => self.put(&typed(*var)).put("[").expr(length).put("];"),
            Statement::Table(var, values) => {
                self.put(&format!("const {}[] = {{", typed(*var))).list(values).put("};")
            }
            Statement::Print(value) => self.put("printf(\"%d\\n\", ").expr(value).put(");"),
            Statement::Evaluate(expr) => self.expr(expr).put(";"),
            Statement::If(condition, then, otherwise) => {
                self.put("if (").expr(condition).put(") ").block(then);
                if otherwise.is_empty() { self } else { self.put(" else ").block(otherwise) }
            }
            Statement::Choice(left, chance, right) => {
                self.block(left).put(" [").ratio(chance).put("] ");
                match right.as_slice() {
                    [chain @ Statement::Choice(..)] => self.statement(chain),
                    _ => self.block(right),
                }
            }
            Statement::While(condition, body) => {
                self.put("while (").expr(condition).put(") ").block(body)
            }
            Statement::DoWhile(body, condition) => {
                self.put("do ").block(body).put(" while (").expr(condition).put(");")
            }
            Statement::For { counter, start, condition, step, body } => {
                self.put("for (").declaration(*counter, start);
                self.put(" ").expr(condition).put("; ").expr(step).put(") ").block(body)
            }
            Statement::Switch(value, arms) => {
                self.put("switch (").expr(value).put(") {");
                for (label, arm) in arms {
                    let label = label.map_or("default: ".into(), |value| format!("case {value}: "));
                    self.new_line().put(&label).block(arm);
                }
                self.put("}")
            }
        }
    }

    fn declaration(&mut self, var: Var, value: &Expr) -> &mut Self {
        self.put(&format!("{} = ", typed(var))).expr(value).put(";")
    }

    fn ratio(&mut self, ratio: &Ratio) -> &mut Self {
        match ratio {
            Ratio(whole, Expr::Number(1)) => self.expr(whole),
            Ratio(Expr::Number(tenths), Expr::Number(10)) => {
                self.put(&(f64::from(*tenths) / 10.0).to_string())
            }
            Ratio(above, below) => self.expr(&above.clone().with(Operator::Over, below.clone())),
        }
    }

    fn expr(&mut self, expr: &Expr) -> &mut Self {
        self.operand(expr, ASSIGNMENT)
    }

    /// Adds parentheses only if the expression binds less tightly than `level`.
    fn operand(&mut self, expr: &Expr, level: u8) -> &mut Self {
        let binding = match expr {
            Expr::Assign(..) | Expr::SetElement(..) => ASSIGNMENT,
            Expr::Sample(Distribution::Rand, _) => spelling(Operator::Remainder).1,
            Expr::Conditional(_) => CONDITIONAL,
            Expr::Binary(_, operator, _) => spelling(*operator).1,
            _ => UNARY,
        };
        if binding < level {
            return self.put("(").expr(expr).put(")");
        }
        match expr {
            Expr::Number(value) => self.put(&value.to_string()),
            Expr::Read(var) => self.put(&var.name()),
            Expr::Decimal(hundredths) => self.put(&format!("{:?}", f64::from(*hundredths) / 100.0)),
            Expr::Member(index) => self.put(ENUMERATION[*index].0),
            Expr::Element(array, index) => self.put(&array.name()).put("[").expr(index).put("]"),
            Expr::SetElement(array, parts) => {
                self.put(&array.name()).put("[").expr(&parts[0]).put("] = ").expr(&parts[1])
            }
            Expr::Length(array) => self.put(&format!("len({})", array.name())),
            Expr::Nondet => self.put("nondet()"),
            Expr::Star => self.put("*"),
            Expr::Not(operand) => self.put("!").operand(operand, UNARY),
            Expr::Binary(left, operator, right) => {
                self.operand(left, binding).put(&format!(" {} ", spelling(*operator).0));
                self.operand(right, binding + 1)
            }
            Expr::Conditional(parts) => {
                let [condition, then, otherwise] = &**parts;
                self.operand(condition, binding + 1)
                    .put(" ? ")
                    .expr(then)
                    .put(" : ")
                    .operand(otherwise, binding)
            }
            Expr::Assign(var, operator, value) => {
                let operator = operator.map_or("", |operator| spelling(operator).0);
                self.put(&format!("{} {operator}= ", var.name())).expr(value)
            }
            Expr::Postfix(var, operator) => {
                self.put(&var.name()).put(&spelling(*operator).0.repeat(2))
            }
            Expr::Apply(Function::Cast(ty), arguments) => {
                self.put(&format!("({}) ", keyword(*ty))).operand(&arguments[0], UNARY)
            }
            Expr::Apply(function, arguments) => {
                self.put(&format!("{function:?}").to_lowercase()).arguments(arguments)
            }
            Expr::Sample(Distribution::Rand, arguments) => {
                self.put("rand() % ").operand(&arguments[0], UNARY)
            }
            Expr::Sample(distribution, arguments) => {
                self.put(&format!("{distribution:?}").to_lowercase()).arguments(arguments)
            }
            Expr::Call(callee, arguments) => {
                self.source.calls.push(self.source.text.len());
                self.put(self.program.procedures[*callee].name).arguments(arguments)
            }
        }
    }

    fn arguments(&mut self, arguments: &[Expr]) -> &mut Self {
        self.put("(").list(arguments).put(")")
    }

    fn list(&mut self, items: &[Expr]) -> &mut Self {
        for (index, item) in items.iter().enumerate() {
            self.put(if index > 0 { ", " } else { "" }).expr(item);
        }
        self
    }
}

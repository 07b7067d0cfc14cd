//! Expressions, for their value or only for their effects.

use super::graph::{Exits, Fork, OPEN};
use super::reals::Quotients;
use super::value::Value;
use super::{CallNodes, Lowerer};
use crate::algebra::{Linear, Rational, Var};
use crate::db::CostModel;
use crate::ir::{Chooser, Computation, Function, Mark, Name, Node, Op, Ratio, Type, VariableKind};
use crate::tree::{Argument, Call, Changes, ExprId, ExprKind, Operator};

/// Whether anything looks at an expression's value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Value,
    Effect,
}

impl Lowerer<'_> {
    pub(super) fn value(&mut self, expr: ExprId) -> Value {
        self.evaluate(expr, Use::Value)
    }

    pub(super) fn effect(&mut self, expr: ExprId) {
        let unused = self.evaluate(expr, Use::Effect);
        self.settle(&unused);
    }

    /// Ends the run if the value divides by zero, which is otherwise left to its use.
    pub(super) fn settle(&mut self, value: &Value) {
        if let Value::Quotient(ratio) = value {
            self.by_sign(ratio.clone(), |_, _| {});
        }
    }

    pub(super) fn linear(&mut self, expr: ExprId) -> Linear {
        let value = self.value(expr);
        self.form(value)
    }

    /// A long sum is a deep tree, so this goes down the first operands in a loop, and back up.
    fn evaluate(&mut self, mut expr: ExprId, mut usage: Use) -> Value {
        let mut around = Vec::new();
        while let Some((first, first_usage)) = self.first_operand(expr, usage) {
            around.push((expr, usage));
            (expr, usage) = (first, first_usage);
        }
        let mut value = self.complete(expr, usage, Value::nothing());
        for (expr, usage) in around.into_iter().rev() {
            value = self.complete(expr, usage, value);
        }
        value
    }

    /// For the kinds of expression that form chains, the part that is evaluated first.
    fn first_operand(&self, expr: ExprId, usage: Use) -> Option<(ExprId, Use)> {
        match self.tree[expr].kind {
            ExprKind::Binary { right, is_right_first: true, .. } => Some((right, Use::Value)),
            ExprKind::Binary { left, .. }
            | ExprKind::Compare { left, .. }
            | ExprKind::Fit { value: left, .. } => Some((left, Use::Value)),
            ExprKind::Then(first, _) => Some((first, Use::Effect)),
            ExprKind::Before(first, _) => Some((first, usage)),
            _ => None,
        }
    }

    /// Lowers what is left of an expression, given the value of its [first operand](Self::first_operand).
    fn complete(&mut self, expr: ExprId, usage: Use, first: Value) -> Value {
        let ty = self.tree[expr].ty;
        match &self.tree[expr].kind {
            ExprKind::Number(value) => Value::number(value.clone(), ty),
            ExprKind::Variable(id) => Value::Form(self.variables.load(*id)),
            ExprKind::Unknown(by) => Value::Any(ty, by.clone()),
            ExprKind::Draw { .. } if usage == Use::Effect => Value::nothing(),
            ExprKind::Draw { phrase } => self.compute(Function::Draw, phrase, ty),
            ExprKind::Binary { operator, left, is_right_first: true, .. } => {
                let (right, left) = self.pair(first, *left);
                self.binary(operator, left, right, ty)
            }
            ExprKind::Binary { operator, right, .. } => {
                let (left, right) = self.pair(first, *right);
                self.binary(operator, left, right, ty)
            }
            ExprKind::Fit { kept, phrase, .. } => {
                let form = self.form(first);
                Value::Form(self.fit(form, *kept, phrase, ty, None))
            }
            ExprKind::Abs(value) => self.absolute(*value, ty),
            ExprKind::Real(value) => self.evaluate(*value, usage),
            ExprKind::Round { rounding, value, phrase } => self.round(*rounding, *value, phrase),
            ExprKind::Compare { comparison, right, .. } => {
                let (left, right) = self.pair(first, *right);
                let fork = self.compare(*comparison, left, right);
                self.truth_value(fork)
            }
            ExprKind::Not(_) | ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Coin(_) => {
                let fork = self.condition(expr);
                self.truth_value(fork)
            }
            &ExprKind::Conditional { condition, yes, no } => {
                self.conditional(condition, [yes, no], usage, ty)
            }
            ExprKind::Then(_, second) => {
                self.settle(&first);
                self.evaluate(*second, usage)
            }
            ExprKind::Before(_, second) => self.before(first, *second, usage),
            ExprKind::Assign { target, value } => self.assign(*target, *value),
            ExprKind::Unset(id) => {
                self.forget(&[*id]);
                Value::nothing()
            }
            ExprKind::Allocate { array, lengths, is_zeroed } => {
                self.allocate(*array, lengths, *is_zeroed)
            }
            ExprKind::Load { array, indices, phrase } => self.load_cell(*array, indices, phrase),
            ExprKind::Store { array, indices, value } => self.store_cell(*array, indices, *value),
            ExprKind::Sample { sampler, arguments } => self.sample(*sampler, arguments, ty),
            ExprKind::Call(call) => self.call(call, usage, ty),
            ExprKind::Tick(amount) => {
                let amount = self.value_with(Quotients::Kept, *amount);
                match self.cost_model {
                    CostModel::Ticks => self.charge(amount),
                    _ => self.settle(&amount),
                }
                Value::nothing()
            }
            ExprKind::Assume(condition) => {
                let fork = self.condition(*condition);
                self.graph.require(fork);
                Value::nothing()
            }
            ExprKind::ForgetGlobals(by) => {
                self.graph.step(Node::HavocGlobals { by: by.clone(), next: OPEN });
                Value::nothing()
            }
            ExprKind::Overstate => {
                let node = self.graph.step(Node::Skip { next: OPEN });
                self.graph.marks.insert(node, Mark::MayHalt);
                Value::nothing()
            }
        }
    }

    /// A value, kept whatever the next operand does, and that operand's.
    pub(super) fn pair(&mut self, mut first: Value, second: ExprId) -> (Value, Value) {
        self.preserve(&mut first, self.tree[second].changes);
        (first, self.value(second))
    }

    /// The values of some expressions, each kept whatever those after it do.
    pub(super) fn operands(&mut self, exprs: &[ExprId]) -> Vec<Linear> {
        self.arguments(&exprs.iter().copied().map(Argument::Passed).collect::<Vec<_>>())
    }

    /// As [`Self::operands`], for the arguments that are passed.
    fn arguments(&mut self, arguments: &[Argument]) -> Vec<Linear> {
        let mut later = vec![Changes::Nothing; arguments.len()];
        for index in (1..arguments.len()).rev() {
            later[index - 1] = later[index].max(self.tree[arguments[index].expr()].changes);
        }
        let mut values = Vec::new();
        for (argument, changes) in arguments.iter().zip(later) {
            match *argument {
                Argument::Dropped(expr) => self.effect(expr),
                Argument::Passed(expr) => {
                    let mut value = self.value_with(Quotients::Named, expr);
                    self.preserve(&mut value, changes);
                    values.push(value);
                }
            }
        }
        values.into_iter().map(|value| self.form(value)).collect()
    }

    /// Finishes what the value has put off, and moves it to copies of those of its variables that
    /// may change.
    fn preserve(&mut self, value: &mut Value, changes: Changes) {
        if changes == Changes::Nothing {
            return;
        }
        self.settle(value);
        // A later pick would know the coins that come between.
        if matches!(value, Value::Any(_, Chooser::Adversary)) && !self.tree.is_order_open {
            *value = Value::Form(self.form(value.clone()));
        }
        if changes == Changes::Course {
            return;
        }
        for form in value.forms_mut() {
            let mut terms = form.terms().to_vec();
            for (var, _) in &mut terms {
                let may_change = match self.variables.kind(*var) {
                    VariableKind::Global => true,
                    VariableKind::Temporary => false,
                    _ => changes == Changes::Anything,
                };
                if may_change {
                    let copy = self.variables.double(*var);
                    self.graph.assign(copy, (*var).into());
                    *var = copy;
                }
            }
            *form = Linear::new(terms, form.offset().clone());
        }
    }

    /// After `x++` the old value is `x - 1`, which needs no copy.
    fn before(&mut self, mut value: Value, update: ExprId, usage: Use) -> Value {
        match (&mut value, self.constant_step(update)) {
            _ if usage == Use::Effect => self.settle(&value),
            (Value::Form(form), Some((var, step))) => {
                *form = form.replace(var, &Linear::from(var).shifted(-step));
            }
            _ => self.preserve(&mut value, self.tree[update].changes),
        }
        self.effect(update);
        value
    }

    /// The variable and the amount, if all that the expression does is to add a constant to one.
    fn constant_step(&mut self, expr: ExprId) -> Option<(Var, Rational)> {
        let ExprKind::Assign { target, value } = self.tree[expr].kind else { return None };
        let ExprKind::Binary { operator, left, right, .. } = &self.tree[value].kind else {
            return None;
        };
        if self.tree[*left].kind != ExprKind::Variable(target) {
            return None;
        }
        let step = match operator {
            Operator::Add => self.tree.number(*right)?.clone(),
            Operator::Subtract => -self.tree.number(*right)?,
            _ => return None,
        };
        Some((self.variables.of(target)?, step))
    }

    /// A value, with a variable for it if it is unknown or divides by a variable.
    pub(super) fn form(&mut self, value: Value) -> Linear {
        let ratio = self.ratio(value);
        self.named(ratio)
    }

    pub(super) fn ratio(&mut self, value: Value) -> Ratio {
        match value {
            Value::Form(form) => Ratio::whole(form),
            Value::Quotient(ratio) => ratio,
            Value::Any(ty, by) => {
                let picked = self.variables.temporary(ty);
                self.graph.havoc(picked, by);
                Ratio::whole(picked.into())
            }
        }
    }

    pub(super) fn compute(&mut self, function: Function<Linear>, phrase: &Name, ty: Type) -> Value {
        let target = self.variables.temporary(ty);
        self.compute_into(target, function, phrase);
        Value::Form(target.into())
    }

    pub(super) fn compute_into(&mut self, target: Var, function: Function<Linear>, phrase: &Name) {
        let computation = Computation { target, function, phrase: phrase.clone(), next: OPEN };
        self.graph.step(Op::Compute(computation));
    }

    fn call(&mut self, call: &Call, usage: Use, ty: Type) -> Value {
        let arguments = self.arguments(&call.arguments);
        if call.is_recursive {
            self.count_iterations(1);
        }
        let result = (usage == Use::Value).then(|| self.variables.temporary(ty));
        let callee = call.callee.clone();
        let node =
            self.graph.step(Node::Call { callee: callee.clone(), arguments, result, next: OPEN });
        if !call.arrays.is_empty() {
            self.loans.insert(node, call.arrays.clone());
        }
        let start = self.expression_start;
        self.sites.calls.extend(call.span.map(|span| CallNodes {
            span,
            callee,
            call: node,
            start,
        }));
        Value::Form(result.map(Linear::from).unwrap_or_default())
    }

    fn conditional(&mut self, condition: ExprId, arms: [ExprId; 2], usage: Use, ty: Type) -> Value {
        let Fork { yes, no } = self.condition(condition);
        let (yes, if_yes) = self.arm(yes, arms[0], usage);
        let (no, if_no) = self.arm(no, arms[1], usage);
        if usage == Use::Effect {
            self.either(Fork { yes, no }, |_, _| {});
            return Value::nothing();
        }
        self.joined(Fork { yes, no }, [if_yes, if_no], ty)
    }

    /// Joins the sides of a fork, each of which has its value.
    pub(super) fn joined(&mut self, fork: Fork, values: [Value; 2], ty: Type) -> Value {
        if fork.yes.is_empty() || fork.no.is_empty() {
            let value = values[usize::from(fork.yes.is_empty())].clone();
            self.either(fork, |_, _| {});
            return value;
        }
        if ty == Type::Real {
            return self.joined_quotient(fork, values);
        }
        let result = self.variables.temporary(ty);
        self.either(fork, |this, holds| this.store(result, values[usize::from(!holds)].clone()));
        Value::Form(result.into())
    }

    /// Lowers one arm of `c ? a : b`, and leaves its edges open.
    fn arm(&mut self, edges: Exits, arm: ExprId, usage: Use) -> (Exits, Value) {
        if edges.is_empty() {
            return (edges, Value::nothing());
        }
        self.graph.resume(edges);
        let value = self.evaluate(arm, usage);
        if usage == Use::Effect {
            self.settle(&value);
        }
        (self.graph.suspend(), value)
    }
}

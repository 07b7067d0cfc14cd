//! Expressions, for their value or only for their effects.

use tickbound_syntax::SyntaxKind::*;
use tickbound_syntax::TextRange;
use tickbound_syntax::ast::{self, Expr};

use super::conditions::{common_denominator, is_comparison};
use super::graph::{Exits, Fork};
use super::scopes::Entity;
use super::{Lowerer, range_of};
use crate::algebra::{Linear, Rational};
use crate::ir::Ratio;
use crate::lower::file::Symbol;
use crate::lower::types::{IntType, Type, Value};

impl Lowerer<'_> {
    /// A missing expression has been reported as a syntax error.
    pub(super) fn value_of(&mut self, expr: Option<Expr>) -> Value {
        expr.map_or(Value::Opaque, |expr| self.value(&expr))
    }

    pub(super) fn value(&mut self, expr: &Expr) -> Value {
        match expr {
            Expr::Literal(literal) => self.literal(literal),
            Expr::Name(name) => self.read(name),
            Expr::Any(_) | Expr::Odds(_) => Value::Any(self.int()),
            Expr::Paren(paren) => self.value_of(paren.inner()),
            Expr::Assign(_) | Expr::Postfix(_) => self.assignment(expr, true),
            Expr::Prefix(prefix) => self.prefix(expr, prefix.operand()),
            Expr::Chain(chain) => self.chain(expr, chain),
            Expr::Ternary(ternary) => self.ternary(ternary),
            Expr::Call(call) => self.call(call, true),
            Expr::Cast(cast) => self.cast(cast),
            Expr::Sizeof(sizeof) => self.size_of(sizeof),
            Expr::Access(access) => self.untracked(expr, access.parts().collect()),
            Expr::List(list) => self.untracked(expr, list.items().collect()),
            Expr::Type(it) => {
                self.type_in_parentheses(it);
                Value::Opaque
            }
        }
    }

    /// Lowers an expression whose value is not used.
    pub(super) fn effect(&mut self, expr: &Expr) {
        let expr = expr.without_parens();
        match (&expr, expr.operator()) {
            _ if expr.assigned().is_some() => _ = self.assignment(&expr, false),
            (Expr::Call(call), _) => _ = self.call(call, false),
            (Expr::Name(name), _) if self.is_c() && self.lookup(name.text()).is_none() => {
                self.refuse(format!("`{}` must be a macro of a header", name.text()));
            }
            (Expr::Chain(chain), Some(Comma)) => chain.operands().for_each(|it| self.effect(&it)),
            (Expr::Ternary(ternary), _) => {
                self.arms(ternary, |this, arm| arm.iter().for_each(|it| this.effect(it)))
                    .into_iter()
                    .for_each(|(exits, ())| self.graph.resume(exits));
            }
            _ => _ = self.value(&expr),
        }
    }

    /// Lowers the operands of a comma chain for their effects, but returns the last.
    pub(super) fn all_but_last(&mut self, chain: &ast::ChainExpr) -> Option<Expr> {
        chain.operands().reduce(|previous, next| {
            self.effect(&previous);
            next
        })
    }

    pub(super) fn only_in_c(&mut self, range: TextRange, what: &str) {
        if !self.is_c() {
            self.error(range, format!("{what} belong to C: here every variable is an integer"));
        }
    }

    fn untracked(&mut self, expr: &Expr, parts: Vec<Expr>) -> Value {
        self.only_in_c(range_of(expr), "pointers, arrays and structures");
        self.operands(&parts);
        Value::Opaque
    }

    fn truth(&mut self, condition: &Expr) -> Value {
        let fork = self.condition(condition);
        self.truth_value(fork)
    }

    fn prefix(&mut self, expr: &Expr, operand: Option<Expr>) -> Value {
        let constant = match expr.operator() {
            Some(Bang) => return self.truth(expr),
            Some(PlusPlus | MinusMinus) => return self.assignment(expr, true),
            Some(Star | Amp) => return self.untracked(expr, operand.into_iter().collect()),
            Some(Tilde) => -1,
            _ => 0,
        };
        let operator = if expr.operator() == Some(Plus) { Plus } else { Minus };
        let value = self.value_of(operand);
        self.binary(operator, Value::constant(constant, self.int()), value, range_of(expr))
    }

    fn chain(&mut self, expr: &Expr, chain: &ast::ChainExpr) -> Value {
        match expr.operator() {
            Some(Comma) => {
                let last = self.all_but_last(chain);
                return self.value_of(last);
            }
            Some(it) if matches!(it, AndAnd | OrOr) || is_comparison(it) => {
                return self.truth(expr);
            }
            Some(Slash) if let Some(length) = self.array_length(chain) => return length,
            _ => {}
        }
        let operands: Vec<_> = chain.operands().collect();
        let mut values = self.operands(&operands).into_iter();
        let first = values.next().unwrap_or(Value::Opaque);
        let mut previous = operands.first().cloned();
        chain.links().zip(values).fold(first, |left, ((operator, operand), right)| {
            let range = TextRange::new(range_of(expr).start(), range_of(&operand).end());
            let pair = previous.take().map(|first| [(first, &left), (operand, &right)]);
            let drawn = pair.and_then(|pair| self.random_operation(operator, pair, range));
            drawn.unwrap_or_else(|| self.binary(operator, left, right, range))
        })
    }

    /// Lowers each arm of `c ? a : b`, and leaves its edges open.
    fn arms<T>(
        &mut self,
        ternary: &ast::TernaryExpr,
        lower: impl Fn(&mut Self, Option<Expr>) -> T,
    ) -> [(Exits, T); 2] {
        let mut parts = ternary.parts();
        let Fork { yes, no } = self.condition_of(parts.next());
        [yes, no].map(|side| {
            let is_dead = side.is_empty();
            self.graph.resume(side);
            let result = lower(self, parts.next());
            let exits = self.graph.suspend();
            // Nodes of a dead arm still need somewhere to lead.
            if is_dead && !exits.is_empty() {
                self.graph.resume(exits);
                self.graph.end(crate::ir::Node::Abort);
                return (Exits::default(), result);
            }
            (exits, result)
        })
    }

    fn ternary(&mut self, ternary: &ast::TernaryExpr) -> Value {
        let [(yes, a), (no, b)] = self.arms(ternary, Self::value_of);
        let (is_decided, fork) = (yes.is_empty() != no.is_empty(), Fork { yes, no });
        let (values, ty, scale) = match (a.ty(), b.ty()) {
            (Some(x), Some(y)) => {
                ([a, b], self.promoted(x).common(self.promoted(y)), Rational::ONE)
            }
            _ => match scaled_to_whole([&a, &b]) {
                Some((forms, scale)) => {
                    (forms.map(|it| Value::Int(it, IntType::Unbounded)), IntType::Unbounded, scale)
                }
                None => {
                    if [a, b].iter().any(|it| matches!(it, Value::Fraction(_))) && !self.is_c() {
                        self.error(
                            range_of(ternary),
                            "an arm of `?:` cannot divide by a variable here",
                        );
                    }
                    self.either(fork, |_, _| {});
                    return Value::Opaque;
                }
            },
        };
        let mut result = Linear::default();
        let target = (!is_decided).then(|| self.variables.temporary(ty));
        self.either(fork, |this, holds| {
            let value = values[usize::from(!holds)].clone();
            match target {
                Some(target) => this.assign_converted(target, value),
                None => result = this.convert(value, ty),
            }
        });
        let result = target.map_or(result, Linear::from);
        if ty == IntType::Unbounded && (self.is_c() || !scale.is_one()) {
            return Value::Fraction(Ratio::whole(result.scaled(&scale.recip())));
        }
        Value::Int(result, ty)
    }

    fn cast(&mut self, cast: &ast::CastExpr) -> Value {
        let ty = cast.target().map_or(Type::Opaque, |it| self.type_in_parentheses(&it));
        let Some(operand) = cast.operand() else { return Value::Opaque };
        let Type::Int(ty) = ty else {
            self.effect(&operand);
            return Value::Opaque;
        };
        match self.with_exact(false, |this| this.value(&operand)) {
            value @ (Value::Int(..) | Value::Real(_) | Value::Any(IntType::Bool)) => {
                Value::Int(self.convert(value, ty), ty)
            }
            _ => Value::Any(ty),
        }
    }

    /// The operand is evaluated only if it is an array of variable length.
    fn size_of(&mut self, sizeof: &ast::SizeofExpr) -> Value {
        let ty = match sizeof.operand() {
            Some(Expr::Type(it)) => self.type_in_parentheses(&it),
            _ => Type::Opaque,
        };
        if sizeof.operand().is_some_and(|it| it.calls_or_assigns()) {
            self.refuse("the operand of `sizeof` has a side effect");
        }
        match ty {
            Type::Int(ty)
                if ty != IntType::Enum
                    && let Some(bits) = ty.bits() =>
            {
                Value::constant(i64::from(bits / 8), IntType::SIZE)
            }
            _ => Value::Any(IntType::SIZE),
        }
    }

    /// The value of `sizeof a / sizeof a[0]`, where the length of `a` is known.
    pub(super) fn array_length(&self, chain: &ast::ChainExpr) -> Option<Value> {
        let operand = |expr: Expr| match expr.without_parens() {
            Expr::Sizeof(sizeof) => Some(sizeof.operand()?.without_parens()),
            _ => None,
        };
        let [(Slash, divisor)] = &chain.links().take(2).collect::<Vec<_>>()[..] else {
            return None;
        };
        let array = operand(chain.operands().next()?)?.as_name()?;
        let element = operand(divisor.clone())?;
        let base = match (&element, element.operator()?) {
            (Expr::Access(access), LBracket) if !element.calls_or_assigns() => {
                access.parts().next()
            }
            (Expr::Prefix(prefix), Star) => prefix.operand(),
            _ => None,
        };
        base?.as_name().filter(|base| base.text() == array.text())?;

        match self.lookup(array.text())? {
            Entity::Other(Symbol::Array(length)) => Some(Value::constant(length?, IntType::SIZE)),
            _ => None,
        }
    }
}

/// Two values, at least one a fraction, as whole forms over one constant denominator.
fn scaled_to_whole(values: [&Value; 2]) -> Option<([Linear; 2], Rational)> {
    let [a, b] = values.map(|value| match value {
        Value::Int(form, ty) if !ty.wraps() => Some(form.clone()),
        Value::Fraction(ratio) if ratio.denominator.is_constant() => Some(ratio.numerator.clone()),
        Value::Real(value) => Some(Linear::constant(value.clone())),
        _ => None,
    });
    let forms = [a?, b?];
    let scale = common_denominator(&forms[0]) * common_denominator(&forms[1]);
    Some((forms.map(|form| form.scaled(&scale)), scale))
}

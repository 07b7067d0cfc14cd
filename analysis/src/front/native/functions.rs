//! Calls of the [functions](Function) that only `.tkb` has.

use tickbound_syntax::SyntaxKind;
use tickbound_syntax::ast::{self, Expr};

use super::{Division, Reader};
use crate::front::builtins::Function;
use crate::front::reader::{range_of, spelling};
use crate::ir::Type;
use crate::tree::{ExprId, Operator, Sampler};

impl Reader<'_> {
    /// `division` is that of the place where the call stands.
    pub(super) fn call_function(
        &mut self,
        call: &ast::CallExpr,
        function: Function,
        division: Division,
    ) -> ExprId {
        let first = call.items().next();
        match function {
            Function::Random => self.unit_draw(range_of(call)),
            Function::Bits => self.random_bits(),
            Function::Below => self.uniform_below(call),
            Function::Coin => self.bernoulli(call),
            Function::Sample(sampler) => self.call_sample(call, sampler),
            Function::Min => self.extreme(call, Operator::Min, division),
            Function::Max => self.extreme(call, Operator::Max, division),
            Function::Abs => {
                let value = self.value_of(first, division);
                self.absolute(value, self.common_type(&[value]))
            }
            Function::Pow => self.pow(call, division),
            Function::Round(rounding) => {
                let value = self.value_of(first, Division::Exact);
                self.round(value, rounding)
            }
            Function::Len => self.len(first),
            Function::Print => self.print(call),
        }
    }

    pub(super) fn call_sample(&mut self, call: &ast::CallExpr, sampler: Sampler) -> ExprId {
        let name = call.name().map(|it| it.text().to_owned()).unwrap_or_default();
        let mut arguments = Vec::new();
        for (index, item) in call.items().enumerate() {
            arguments.push(match (sampler, index) {
                (Sampler::Continuous | Sampler::GeometricByChance, _)
                | (Sampler::BinomialByChance, 1) => self.value(&item, Division::Exact),
                _ => self.whole_number(Some(item), &format!("this argument of `{name}`")),
            });
        }
        let spellings = call.items().map(|it| spelling(&it)).collect();
        let ty = if sampler == Sampler::Continuous { Type::Real } else { Type::Integer };
        self.sample(sampler, (arguments, spellings), ty, range_of(call))
    }

    fn bernoulli(&mut self, call: &ast::CallExpr) -> ExprId {
        let Some(syntax) = call.items().next() else { return self.invalid() };
        let chance = self.value(&syntax, Division::Exact);
        self.note_coin(chance, spelling(&syntax), range_of(call));
        self.coin(chance, range_of(&syntax))
    }

    fn extreme(&mut self, call: &ast::CallExpr, operator: Operator, division: Division) -> ExprId {
        let mut items = call.items();
        let mut result = self.value_of(items.next(), division);
        for item in items {
            let operands = [result, self.value(&item, division)];
            let ty = self.common_type(&operands);
            result = self.binary(operator.clone(), operands, ty, range_of(call));
        }
        result
    }

    /// As in C it is a real, so that `1 / pow(2, k)` does not round.
    fn pow(&mut self, call: &ast::CallExpr, division: Division) -> ExprId {
        let mut items = call.items();
        let base = self.value_of(items.next(), division);
        let exponent = self.whole_number(items.next(), "the exponent of `pow`");
        let power = self.binary(Operator::Power, [base, exponent], Type::Real, range_of(call));
        let (Some(base), Some(exponent), None) =
            (self.tree.number(base), self.tree.number(exponent), self.tree.number(power))
        else {
            return power;
        };
        let message = if base.is_zero() && exponent.is_negative() {
            "this divides by zero"
        } else {
            "this power of constants is too large to work out"
        };
        self.reject_expression(range_of(call), message)
    }

    fn print(&mut self, call: &ast::CallExpr) -> ExprId {
        let effects: Vec<_> =
            call.items().map(|it| self.printed(&it, Division::Rounding)).collect();
        let nothing = self.integer(0);
        self.after(effects, nothing)
    }

    /// The effects of an argument of `print`, which may be a string or an array.
    fn printed(&mut self, expr: &Expr, division: Division) -> ExprId {
        match expr.without_parens() {
            Expr::Literal(it) if it.token().is_some_and(|it| it.kind() == SyntaxKind::Text) => {
                self.integer(0)
            }
            Expr::Ternary(ternary) => self.ternary(&ternary, Self::printed, division),
            _ if self.whole_array(expr).is_some() => self.integer(0),
            _ => self.value(expr, division),
        }
    }
}

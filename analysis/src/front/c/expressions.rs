//! Expressions, for their value, as conditions, or only for their effects.

use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::TextRange;
use tickbound_syntax::ast::{self, AstNode, Expr};

use super::symbols::Symbol;
use super::types::{CType, Class, Datum, IntType, Operand};
use super::{Entity, Reader};
use crate::front::reader::{Numeral, character, comparison, range_of};
use crate::ir::{self, Chooser};
use crate::tree::ExprId;

impl Reader<'_> {
    /// A missing expression is a syntax error, which has made the function unsupported.
    pub(super) fn value_of(&mut self, expr: Option<Expr>) -> Operand {
        match expr {
            Some(expr) => self.value(&expr),
            None => self.operand(Datum::OPAQUE),
        }
    }

    pub(super) fn value(&mut self, expr: &Expr) -> Operand {
        self.within(expr.syntax(), |this| match expr {
            _ if let Some(value) = this.sized_value(expr) => value,
            Expr::Literal(literal) => this.literal(literal),
            Expr::Name(name) => this.read(name),
            Expr::Any(_) | Expr::Odds(_) => this.picked(Class::Int(IntType::INT)),
            Expr::Paren(paren) => this.value_of(paren.inner()),
            Expr::Assign(_) | Expr::Postfix(_) => this.assignment(expr),
            Expr::Prefix(prefix) => this.prefix(expr, prefix.operand()),
            Expr::Chain(chain) => this.chain(expr, chain),
            Expr::Ternary(ternary) => this.ternary(ternary),
            Expr::Call(call) => this.call(call),
            Expr::Cast(cast) => this.cast(cast),
            Expr::Sizeof(sizeof) => this.size_of(sizeof),
            Expr::Access(_) if let Some(cell) = this.read_cell(expr) => cell,
            Expr::Access(access) => this.untracked(&access.parts().collect::<Vec<_>>()),
            Expr::List(list) => this.untracked(&list.items().collect::<Vec<_>>()),
            Expr::Type(it) => {
                this.type_in_parentheses(it);
                this.operand(Datum::OPAQUE)
            }
        })
    }

    /// An expression whose value is not used.
    pub(super) fn effect(&mut self, expr: &Expr) -> ExprId {
        let expr = expr.without_parens();
        match (&expr, expr.operator()) {
            (Expr::Name(name), _) if self.lookup(name.text()).is_none() => {
                self.unreadable(format!("`{}` must be a macro of a header", name.text())).expr
            }
            (Expr::Chain(chain), Some(Comma)) => self.sequence(chain, Self::effect),
            (Expr::Ternary(ternary), _) => self.select(ternary, Self::effect),
            _ => self.value(&expr).expr,
        }
    }

    pub(super) fn condition(&mut self, expr: &Expr) -> ExprId {
        let expr = expr.without_parens();
        match (&expr, expr.operator()) {
            (Expr::Chain(chain), Some(Comma)) => self.sequence(chain, Self::condition),
            (Expr::Ternary(ternary), _) => self.select(ternary, Self::condition),
            _ => {
                let value = self.value(&expr);
                self.within(expr.syntax(), |this| this.is_true(value))
            }
        }
    }

    pub(super) fn condition_of(&mut self, expr: Option<Expr>) -> ExprId {
        match expr {
            Some(expr) => self.condition(&expr),
            None => self.invalid(),
        }
    }

    pub(super) fn with_exact<T>(&mut self, is_exact: bool, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.notation.is_exact, is_exact);
        let result = read(self);
        self.notation.is_exact = outer;
        result
    }

    /// The effects of all operands of a comma but the last, and the last.
    fn all_but_last(&mut self, chain: &ast::ChainExpr) -> (Vec<ExprId>, Option<Expr>) {
        let mut operands: Vec<_> = chain.operands().collect();
        let last = operands.pop();
        (operands.iter().map(|it| self.effect(it)).collect(), last)
    }

    /// A comma, whose last operand `read` takes.
    fn sequence(&mut self, chain: &ast::ChainExpr, read: fn(&mut Self, &Expr) -> ExprId) -> ExprId {
        let (effects, Some(last)) = self.all_but_last(chain) else { return self.invalid() };
        let last = read(self, &last);
        self.after(effects, last)
    }

    /// `c ? a : b`, whose arms `read` takes.
    fn select(
        &mut self,
        ternary: &ast::TernaryExpr,
        read: fn(&mut Self, &Expr) -> ExprId,
    ) -> ExprId {
        let mut parts = ternary.parts();
        let condition = self.condition_of(parts.next());
        let (Some(yes), Some(no)) = (parts.next(), parts.next()) else { return self.invalid() };
        let arms = [read(self, &yes), read(self, &no)];
        self.conditional(condition, arms, ir::Type::Integer)
    }

    fn ternary(&mut self, ternary: &ast::TernaryExpr) -> Operand {
        let mut parts = ternary.parts();
        let condition = self.condition_of(parts.next());
        let arms = [parts.next(), parts.next()].map(|arm| self.value_of(arm));
        let (values, ty, class) = match arms.map(|it| it.class) {
            [Class::Int(a), Class::Int(b)] => {
                let ty = a.common(b);
                (arms.map(|it| self.convert(it, ty)), ty.in_tree(), Class::Int(ty))
            }
            _ if arms.iter().all(|it| self.chooser(*it).is_none()) => {
                (arms.map(|it| self.amount(it)), ir::Type::Real, Class::Floating)
            }
            _ => {
                let by = self.blame(&arms);
                let expr = self.conditional(condition, arms.map(|it| it.expr), ir::Type::Integer);
                return self.unknown_after(
                    &[Operand { expr, class: Class::Opaque }],
                    by,
                    Class::Opaque,
                );
            }
        };
        Operand { expr: self.conditional(condition, values, ty), class }
    }

    /// An element, a field, a pointer or a list, with these parts.
    pub(super) fn untracked(&mut self, parts: &[Expr]) -> Operand {
        let parts = self.operands(parts);
        self.unknown_after(&parts, Chooser::StandIn(self.phrase()), Class::Opaque)
    }

    fn literal(&mut self, literal: &ast::Literal) -> Operand {
        let datum = match literal.token() {
            Some(token) if token.kind() == Character => Datum {
                class: Class::Int(IntType::INT),
                value: character(token.text()).map(Into::into),
            },
            Some(token) if token.kind() == Number => match number(token.text()) {
                Ok(datum) => datum,
                Err(message) => return self.unreadable(message),
            },
            _ => Datum::OPAQUE,
        };
        self.operand(datum)
    }

    fn prefix(&mut self, expr: &Expr, operand: Option<Expr>) -> Operand {
        let (constant, token) = match expr.operator() {
            Some(PlusPlus | MinusMinus) => return self.assignment(expr),
            Some(Star | Amp) => return self.untracked(operand.as_slice()),
            Some(Bang) => {
                let condition = self.condition_of(operand);
                return truth_value(self.not(condition));
            }
            Some(Tilde) => (-1, Minus),
            Some(Plus) => (0, Plus),
            _ => (0, Minus),
        };
        let operands = [self.int_constant(constant, IntType::INT), self.value_of(operand)];
        self.arithmetic(token, operands, range_of(expr))
    }

    fn chain(&mut self, expr: &Expr, chain: &ast::ChainExpr) -> Operand {
        let syntax: Vec<_> = chain.operands().collect();
        match expr.operator() {
            Some(Comma) => {
                let (effects, last) = self.all_but_last(chain);
                let last = self.value_of(last);
                return Operand { expr: self.after(effects, last.expr), ..last };
            }
            Some(token @ (AndAnd | OrOr)) => {
                let conditions = syntax.iter().map(|it| self.condition(it)).collect();
                return truth_value(self.connect(token, conditions));
            }
            Some(Slash) if let Some(length) = self.array_length(chain) => {
                return self.operand(length);
            }
            Some(token) if let Some(coin) = self.random_comparison(token, &syntax) => {
                return truth_value(coin);
            }
            _ => {}
        }
        let mut operands = self.operands(&syntax).into_iter();
        let Some(mut left) = operands.next() else { return self.operand(Datum::OPAQUE) };
        for (index, ((token, operand), right)) in chain.links().zip(operands).enumerate() {
            let range = TextRange::new(range_of(expr).start(), range_of(&operand).end());
            let sides = [(&syntax[index], left), (&operand, right)];
            left = match comparison(token) {
                Some(comparison) => {
                    let operands = self.with_limit(comparison, sides);
                    truth_value(self.comparison(comparison, operands))
                }
                None if let Some(drawn) = self.random_operation(token, sides, range) => drawn,
                None => self.arithmetic(token, [left, right], range),
            };
        }
        left
    }

    /// In `x += e`, `e` is evaluated before `x` is read.
    fn assignment(&mut self, expr: &Expr) -> Operand {
        let (Some(target), Some(token)) = (expr.assigned(), expr.operator()) else {
            return self.operand(Datum::OPAQUE);
        };
        let source = if let Expr::Assign(assign) = expr { assign.value() } else { None };
        let operator = match token {
            PlusPlus => Some(Plus),
            MinusMinus => Some(Minus),
            _ => token.compounded(),
        };
        if let Some(value) = self.sized_assignment(expr, &target, operator, source.as_ref()) {
            return value;
        }
        let Some(name) = target.as_name() else {
            if let Some(value) = self.assign_cell(expr, &target, operator, source.as_ref()) {
                return value;
            }
            if !matches!(target.without_parens(), Expr::Access(_) | Expr::Prefix(_)) {
                self.refuse("only a variable can be assigned to");
            }
            return self.untracked(&[target].into_iter().chain(source).collect::<Vec<_>>());
        };
        let entity = self.target(&name);
        self.assign_to(&entity, expr, operator, source)
    }

    /// `whole` assigns, with the `operator` of a compound assignment, `++` or `--`.
    pub(super) fn assign_to(
        &mut self,
        entity: &Entity,
        whole: &Expr,
        operator: Option<SyntaxKind>,
        source: Option<Expr>,
    ) -> Operand {
        self.with_exact(false, |this| {
            let mut value = match whole {
                Expr::Assign(_) => this.value_of(source),
                _ => this.int_constant(1, IntType::INT),
            };
            if let Some(token) = operator {
                let old = this.load(entity);
                value = this.arithmetic(token, [old, value], range_of(whole));
                this.reverse_order(value.expr);
            }
            let (stored, read) = (this.store(entity, value), this.load(entity));
            let is_postfix = matches!(whole, Expr::Postfix(_));
            let expr = if is_postfix {
                this.before(read.expr, stored)
            } else {
                this.after([stored], read.expr)
            };
            Operand { expr, ..read }
        })
    }

    fn cast(&mut self, cast: &ast::CastExpr) -> Operand {
        let ty = cast.target().map_or(CType::Opaque, |it| self.type_in_parentheses(&it));
        let Some(operand) = cast.operand() else { return self.operand(Datum::OPAQUE) };
        let CType::Int(ty) = ty else {
            // A name that is cast to a number is one, as `RAND_MAX` is.
            let is_number = operand.as_name().is_some() && ty != CType::Void;
            let expr = if is_number { self.value(&operand).expr } else { self.effect(&operand) };
            let effect = Operand { expr, class: Class::Opaque };
            return self.lost(&[effect], Class::Opaque);
        };
        if let Some(drawn) = self.scaled_draw(&operand, ty) {
            return drawn;
        }
        let value = self.with_exact(false, |this| this.value(&operand));
        Operand { expr: self.convert(value, ty), class: Class::Int(ty) }
    }

    /// The operand is evaluated only if it is an array of variable length.
    fn size_of(&mut self, sizeof: &ast::SizeofExpr) -> Operand {
        if sizeof.operand().is_some_and(|it| it.calls_or_assigns()) {
            self.refuse("the operand of `sizeof` has a side effect");
        }
        let value = sizeof.operand().and_then(|it| self.bytes(&it));
        self.operand(Datum { class: Class::Int(IntType::SIZE), value })
    }

    /// The value of `sizeof a / sizeof a[0]`, where the length of `a` is known.
    fn array_length(&self, chain: &ast::ChainExpr) -> Option<Datum> {
        let [(Slash, divisor)] = &chain.links().take(2).collect::<Vec<_>>()[..] else {
            return None;
        };
        let array = sized(chain.operands().next()?)?.as_name()?;
        let element = sized(divisor.clone())?;
        let base = match (&element, element.operator()?) {
            (Expr::Access(access), LBracket) if !element.calls_or_assigns() => {
                access.parts().next()
            }
            (Expr::Prefix(prefix), Star) => prefix.operand(),
            _ => None,
        };
        base?.as_name().filter(|base| base.text() == array.text())?;

        match self.lookup(array.text())? {
            Entity::Other(Symbol::Array(length, _)) => Some(Datum::int(length?, IntType::SIZE)),
            _ => None,
        }
    }
}

fn truth_value(expr: ExprId) -> Operand {
    Operand { expr, class: Class::Int(IntType::INT) }
}

/// The operand of `sizeof`.
fn sized(expr: Expr) -> Option<Expr> {
    let Expr::Sizeof(sizeof) = expr.without_parens() else { return None };
    Some(sizeof.operand()?.without_parens())
}

fn number(text: &str) -> Result<Datum, String> {
    let suffixes =
        if Numeral::is_decimal(text) { ['f', 'F', 'l', 'L'] } else { ['u', 'U', 'l', 'L'] };
    let (digits, suffix) = text.split_at(text.trim_end_matches(suffixes).len());
    let Numeral { value, radix } = Numeral::read(digits, true)?;
    let Some(radix) = radix else {
        let class = if suffix.is_empty() { Class::of_double(&value) } else { Class::Floating };
        return Ok(Datum { class, value: Some(value) });
    };
    // The first type that the suffix and the radix allow, and that holds the value.
    let (is_long, is_unsigned) = (suffix.contains(['l', 'L']), suffix.contains(['u', 'U']));
    let is_allowed = |ty: &IntType| match *ty {
        IntType::Signed(32) | IntType::Unsigned(32) if is_long => false,
        IntType::Signed(_) => !is_unsigned,
        _ => is_unsigned || radix != 10,
    };
    let types = [IntType::INT, IntType::Unsigned(32), IntType::LONG, IntType::SIZE];
    let ty = types.into_iter().filter(is_allowed).find(|ty| ty.range().contains(&value));
    Ok(ty.map_or(Datum::OPAQUE, |ty| Datum::int(value, ty)))
}

//! Expressions, other than calls.

use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::TextRange;
use tickbound_syntax::ast::{self, AstNode, Expr};

use super::random::rand_max;
use super::symbols::Symbol;
use super::{Division, Entity, Reader};
use crate::front::conventions::Undeclared;
use crate::front::notes::{Access, NameKind, Severity, Wanted};
use crate::front::reader::{Numeral, character, comparison, range_of};
use crate::ir::{self, Chooser};
use crate::tree::{ExprId, Rounding, Sampler, VariableId};

impl Reader<'_> {
    /// A missing expression has been reported as a syntax error.
    pub(super) fn value_of(&mut self, expr: Option<Expr>, division: Division) -> ExprId {
        match expr {
            Some(expr) => self.value(&expr, division),
            None => self.invalid(),
        }
    }

    pub(super) fn value(&mut self, expr: &Expr, division: Division) -> ExprId {
        self.within(expr.syntax(), |this| match expr {
            Expr::Literal(literal) => this.literal(literal, division),
            Expr::Name(name) => this.read(name),
            Expr::Any(_) => this.unknown(Chooser::Adversary, ir::Type::Integer),
            Expr::Odds(odds) => this.odds(odds),
            Expr::Paren(paren) => this.value_of(paren.inner(), division),
            Expr::Assign(_) | Expr::Postfix(_) => this.assignment(expr),
            Expr::Prefix(prefix) => this.prefix(expr, prefix.operand(), division),
            Expr::Chain(chain) => this.chain(expr, chain, division),
            Expr::Ternary(ternary) => this.ternary(ternary, Self::value, division),
            Expr::Call(call) => this.call_for_value(call, division),
            Expr::Cast(cast) => this.cast(cast),
            Expr::Access(_) if this.is_cell(expr) => this.read_cell(expr),
            Expr::Access(access) => this.foreign(expr, access.parts()),
            Expr::List(list) => {
                list.items().for_each(|item| _ = this.value(&item, Division::Exact));
                this.reject_expression(range_of(list), "only an array takes values in braces")
            }
            Expr::Sizeof(_) | Expr::Type(_) => this.invalid(),
        })
    }

    /// An expression whose value is not used, so that it need not have one.
    pub(super) fn effect(&mut self, expr: &Expr, division: Division) -> ExprId {
        let expr = expr.without_parens();
        match (&expr, expr.operator()) {
            (Expr::Call(call), _) => self.within(call.syntax(), |this| this.call(call, division).0),
            (Expr::Chain(chain), Some(Comma)) => self.sequence(chain, Self::effect, division),
            (Expr::Ternary(ternary), _) => self.ternary(ternary, Self::effect, division),
            _ => self.value(&expr, division),
        }
    }

    /// For pointers and structures, and for arrays in a notation that has none.
    pub(super) fn only_in_c(&mut self, range: TextRange) {
        let message = if self.conventions.has_library {
            "pointers and structures belong to C: use variables, or an array such as `int a[]`"
        } else {
            "pointers, arrays and structures belong to C: here every variable is an integer"
        };
        self.error(range, message);
    }

    fn is_cell(&self, expr: &Expr) -> bool {
        let expr = expr.without_parens();
        self.conventions.has_library
            && matches!(expr, Expr::Access(_))
            && expr.operator() == Some(LBracket)
    }

    fn foreign(&mut self, expr: &Expr, parts: impl Iterator<Item = Expr>) -> ExprId {
        let mut is_array = false;
        for part in parts {
            is_array = self.whole_array(&part).is_some();
            if !is_array {
                self.value(&part, Division::Exact);
            }
        }
        if is_array && matches!(expr, Expr::Access(_)) {
            self.error(range_of(expr), "an array has no fields: its length is `len(a)`");
        } else {
            self.only_in_c(range_of(expr));
        }
        self.invalid()
    }

    fn literal(&mut self, literal: &ast::Literal, division: Division) -> ExprId {
        let Some(token) = literal.token() else { return self.invalid() };
        let range = range_of(literal);
        match token.kind() {
            TrueKw | FalseKw => self.number(i64::from(token.kind() == TrueKw), ir::Type::BOOL),
            Character => match character(token.text()) {
                Some(code) => self.integer(code),
                None => self.unknown(Chooser::StandIn(self.phrase()), ir::Type::Integer),
            },
            Number => match Numeral::read(token.text(), self.conventions.has_octal) {
                Ok(Numeral { value, radix: Some(_) }) => self.integer(value),
                Ok(numeral) if division == Division::Exact || self.conventions.has_library => {
                    self.number(numeral.value, ir::Type::Real)
                }
                Ok(_) => self.reject_expression(
                    range,
                    "variables hold integers: a decimal belongs in `tick(e)` or `[p]`",
                ),
                Err(message) => self.reject_expression(range, message),
            },
            _ if self.conventions.has_library => {
                self.reject_expression(range, "a string can only be given to `print` or `printf`")
            }
            _ => self
                .reject_expression(range, "strings belong to C: here every variable is an integer"),
        }
    }

    /// A name that nothing declares is a global.
    fn entity(&mut self, name: &ast::NameRef, access: Access) -> Entity {
        if let Some(entity) = self.resolve(name, access) {
            return entity;
        }
        let (text, range) = (name.text(), range_of(name));
        if self.means_rand_max(text) {
            return Entity::Other(Symbol::Constant(rand_max(), ir::Type::Integer));
        }
        // A bare loop is a whole program, and need declare nothing.
        if self.conventions.undeclared == Undeclared::SuspectGlobal
            && self.procedure.is_some_and(|it| !it.is_implicit(self.db))
        {
            let message = format!("`{text}` is not declared, so it is a global");
            self.report(Severity::Warning, range, &message, Some(Wanted::Variable));
        }
        self.occur(text, range, NameKind::Global, access, None);
        Entity::Variable { id: self.global_variable(text, ir::Type::Integer), is_const: false }
    }

    fn read(&mut self, name: &ast::NameRef) -> ExprId {
        match self.entity(name, Access::Read) {
            Entity::Variable { id, .. } => self.variable(id),
            Entity::Other(Symbol::Constant(value, ty)) => self.number(value, ty),
            Entity::Other(symbol) => self.misused(name, symbol),
        }
    }

    /// For a name that is used as a variable and is none.
    fn misused(&mut self, name: &ast::NameRef, symbol: Symbol) -> ExprId {
        let text = name.text();
        match symbol {
            Symbol::Unreadable(reason) => self.refuse(reason),
            Symbol::Prototype => {
                self.error(range_of(name), format!("the function `{text}` is used as a value"));
            }
            Symbol::Array { .. } | Symbol::GlobalArray(_) => {
                let message = format!("`{text}` is an array: write `{text}[i]` or `len({text})`");
                self.error(range_of(name), message);
            }
            Symbol::Constant(..) | Symbol::Variable { .. } => {
                self.error(range_of(name), format!("`{text}` is a constant"));
            }
        }
        self.invalid()
    }

    /// The variable that an assignment changes. `None` after an error.
    fn target(&mut self, target: &Expr) -> Option<VariableId> {
        let Some(name) = target.as_name() else {
            self.error(range_of(target), "only a variable can be assigned to");
            self.value(target, Division::Rounding);
            return None;
        };
        let symbol = match self.entity(&name, Access::Write) {
            Entity::Variable { id, is_const: false } => return Some(id),
            Entity::Variable { id, is_const } => {
                Symbol::Variable { ty: self.tree[id].ty, is_const }
            }
            Entity::Other(symbol) => symbol,
        };
        self.misused(&name, symbol);
        None
    }

    fn assignment(&mut self, expr: &Expr) -> ExprId {
        let (Some(target), Some(token)) = (expr.assigned(), expr.operator()) else {
            return self.invalid();
        };
        if self.is_cell(&target) {
            let (operator, value) = self.assigned_value(expr, token);
            return self.assign_cell(expr, &target, operator, value);
        }
        let target = self.target(&target);
        let (token, mut value) = self.assigned_value(expr, token);
        let Some(id) = target else { return value };
        if let Some(token) = token {
            let old = self.variable(id);
            value = self.arithmetic(token, [old, value], Division::Rounding, range_of(expr));
            self.reverse_order(value);
        }
        let stored = self.store(id, value, range_of(expr));
        if !matches!(expr, Expr::Postfix(_)) {
            return stored;
        }
        let old = self.variable(id);
        self.before(old, stored)
    }

    /// The operator of a compound assignment, and the right side of any.
    fn assigned_value(&mut self, expr: &Expr, token: SyntaxKind) -> (Option<SyntaxKind>, ExprId) {
        match expr {
            Expr::Assign(it) => (token.compounded(), self.value_of(it.value(), Division::Rounding)),
            _ => (Some(if token == PlusPlus { Plus } else { Minus }), self.integer(1)),
        }
    }

    /// With errors at `range`.
    pub(super) fn store(&mut self, target: VariableId, value: ExprId, range: TextRange) -> ExprId {
        let value = self.convert(value, self.tree[target].ty, range);
        self.assign(target, value)
    }

    pub(super) fn arithmetic(
        &mut self,
        token: SyntaxKind,
        operands: [ExprId; 2],
        division: Division,
        range: TextRange,
    ) -> ExprId {
        let takes_reals = matches!(token, Plus | Minus | Star | Slash);
        if !takes_reals && !operands.into_iter().all(|it| self.make_whole(it)) {
            let message = match division {
                Division::Exact if self.has_token(Slash) => {
                    "this operator takes integers, and `/` is exact here"
                }
                _ => "this operator takes integers, and is given a real: use `floor`",
            };
            return self.reject_expression(range, message);
        }
        let is_exact = token == Slash && division == Division::Exact;
        let ty = if is_exact { ir::Type::Real } else { self.common_type(&operands) };
        self.binary(self.operator(token), operands, ty, range)
    }

    fn prefix(&mut self, expr: &Expr, operand: Option<Expr>, division: Division) -> ExprId {
        let (constant, token) = match expr.operator() {
            Some(PlusPlus | MinusMinus) => return self.assignment(expr),
            Some(Star | Amp) => return self.foreign(expr, operand.into_iter()),
            Some(Bang) => {
                let condition = self.value_of(operand, division);
                return self.not(condition);
            }
            Some(Tilde) => (-1, Minus),
            Some(Plus) => (0, Plus),
            _ => (0, Minus),
        };
        let operands = [self.integer(constant), self.value_of(operand, division)];
        if expr.operator() == Some(Tilde) && !self.make_whole(operands[1]) {
            return self.reject_expression(range_of(expr), "`~` takes an integer");
        }
        self.arithmetic(token, operands, division, range_of(expr))
    }

    fn chain(&mut self, expr: &Expr, chain: &ast::ChainExpr, division: Division) -> ExprId {
        match expr.operator() {
            Some(Comma) => return self.sequence(chain, Self::value, division),
            Some(token @ (AndAnd | OrOr)) => {
                let conditions = chain.operands().map(|it| self.value(&it, division)).collect();
                return self.connect(token, conditions);
            }
            Some(token) if comparison(token).is_some() => self.check_nesting(chain),
            Some(Caret) => self.warn_of_power(chain),
            _ => {}
        }
        if let Some(coin) = self.share_comparison(chain) {
            return coin;
        }
        let mut left = self.first_operand(chain, division);
        for (token, operand) in chain.links() {
            let right = self.value(&operand, division);
            let range = TextRange::new(range_of(expr).start(), range_of(&operand).end());
            if token == Slash && division == Division::Rounding {
                self.warn_of_lost_fraction([left, right], range);
            }
            left = match comparison(token) {
                Some(it) if let Some(coin) = self.random_comparison(it, [left, right], range) => {
                    coin
                }
                Some(comparison) => self.compare(comparison, left, right),
                None if let Some(it) =
                    self.random_operation(token, [left, right], &operand, range) =>
                {
                    it
                }
                None => self.arithmetic(token, [left, right], division, range),
            };
        }
        left
    }

    /// Python would read `a < b < c` as two comparisons, and C as one of a truth value.
    fn check_nesting(&mut self, chain: &ast::ChainExpr) {
        let is_comparison =
            |it: Expr| matches!(it, Expr::Chain(_)) && it.operator().and_then(comparison).is_some();
        if !self.conventions.nests_comparisons
            && (chain.links().count() > 1 || chain.operands().any(is_comparison))
        {
            self.error(range_of(chain), "comparisons do not chain: join them with `and`");
        }
    }

    /// The operands of a comma, of which `read` takes the last.
    fn sequence(
        &mut self,
        chain: &ast::ChainExpr,
        read: fn(&mut Self, &Expr, Division) -> ExprId,
        division: Division,
    ) -> ExprId {
        let mut operands: Vec<_> = chain.operands().collect();
        let Some(last) = operands.pop() else { return self.invalid() };
        let effects: Vec<_> = operands.iter().map(|it| self.effect(it, division)).collect();
        let value = read(self, &last, division);
        self.after(effects, value)
    }

    pub(super) fn ternary(
        &mut self,
        ternary: &ast::TernaryExpr,
        read: fn(&mut Self, &Expr, Division) -> ExprId,
        division: Division,
    ) -> ExprId {
        let mut parts = ternary.parts();
        let condition = self.value_of(parts.next(), division);
        let arms = [parts.next(), parts.next()].map(|arm| match arm {
            Some(arm) => read(self, &arm, division),
            None => self.invalid(),
        });
        self.conditional(condition, arms, self.common_type(&arms))
    }

    fn cast(&mut self, cast: &ast::CastExpr) -> ExprId {
        let ty = cast.target().and_then(|it| self.type_of(it.ty(), it.declarator()));
        let Some(operand) = cast.operand() else { return self.invalid() };
        let Some(ty) = ty else {
            let effect = self.effect(&operand, Division::Rounding);
            let nothing = self.unknown(Chooser::StandIn(self.phrase()), ir::Type::Integer);
            return self.after([effect], nothing);
        };
        let value = self.value(&operand, Division::Rounding);
        match ty {
            ir::Type::Real => self.widen(value),
            ir::Type::Integer => self.round(value, Rounding::TowardZero),
            ir::Type::Within(_) => self.convert(value, ty, range_of(cast)),
        }
    }

    /// `prob(a, b)` of `.imp`.
    fn odds(&mut self, odds: &ast::OddsExpr) -> ExprId {
        let items = odds.arguments().into_iter().flat_map(|list| list.items());
        let arguments: Vec<_> = items.map(|it| self.value(&it, Division::Rounding)).collect();
        if arguments.len() != 2 {
            return self.reject_expression(range_of(odds), Sampler::Odds.rule());
        }
        self.sample(Sampler::Odds, (arguments, Vec::new()), ir::Type::BOOL, range_of(odds))
    }
}

//! Adds expressions to the tree, and folds those of constants.

use tickbound_syntax::{SyntaxKind, TextRange, ast};

use super::quote::quote;
use super::{Notation, Reader, range_of};
use crate::algebra::{Linear, Rational};
use crate::front::file::{Procedure, group};
use crate::ir::{ArrayId, Chooser, Name, Type, VariableKind};
use crate::tree::{Argument, Call, Comparison, ExprId, ExprKind, Operator, VariableId};

pub(crate) fn comparison(token: SyntaxKind) -> Option<Comparison> {
    Some(match token {
        SyntaxKind::EqEq => Comparison::Equal,
        SyntaxKind::NotEq => Comparison::NotEqual,
        SyntaxKind::Less => Comparison::Less,
        SyntaxKind::LessEq => Comparison::AtMost,
        SyntaxKind::Greater => Comparison::Greater,
        SyntaxKind::GreaterEq => Comparison::AtLeast,
        _ => return None,
    })
}

pub(crate) fn wrong_count(name: &str, wanted: usize, given: usize) -> String {
    let plural = if wanted == 1 { "" } else { "s" };
    format!("`{name}` takes {wanted} argument{plural}, and is given {given}")
}

impl<'db, N: Notation> Reader<'db, N> {
    /// What is being read, in backquotes.
    pub(crate) fn phrase(&self) -> Name {
        self.at.as_ref().map_or_else(|| "a value".into(), |node| quote(node).into())
    }

    /// The operator of arithmetic or on bits that a token stands for.
    pub(crate) fn operator(&self, token: SyntaxKind) -> Operator {
        match token {
            SyntaxKind::Plus => Operator::Add,
            SyntaxKind::Minus => Operator::Subtract,
            SyntaxKind::Star => Operator::Multiply,
            SyntaxKind::Slash => Operator::Divide,
            SyntaxKind::Percent => Operator::Remainder,
            SyntaxKind::Amp => Operator::And(self.phrase()),
            SyntaxKind::Pipe => Operator::Or(self.phrase()),
            SyntaxKind::Shl => Operator::ShiftLeft(self.phrase()),
            SyntaxKind::Shr => Operator::ShiftRight(self.phrase()),
            _ => Operator::Xor(self.phrase()),
        }
    }

    pub(crate) fn number(&mut self, value: impl Into<Rational>, ty: Type) -> ExprId {
        self.tree.add(ExprKind::Number(value.into()), ty)
    }

    pub(crate) fn integer(&mut self, value: impl Into<Rational>) -> ExprId {
        self.number(value, Type::Integer)
    }

    fn truth_constant(&mut self, holds: bool) -> ExprId {
        self.number(i64::from(holds), Type::BOOL)
    }

    pub(crate) fn variable(&mut self, id: VariableId) -> ExprId {
        self.tree.add(ExprKind::Variable(id), self.tree[id].ty)
    }

    pub(crate) fn unknown(&mut self, by: Chooser, ty: Type) -> ExprId {
        self.tree.add(ExprKind::Unknown(by), ty)
    }

    /// Stands for what is missing or wrong, which has been reported.
    pub(crate) fn invalid(&mut self) -> ExprId {
        self.unknown(Chooser::stand_in("an error"), Type::Integer)
    }

    /// Reports an error, and stands for what has it.
    pub(crate) fn reject_expression(
        &mut self,
        range: TextRange,
        message: impl Into<String>,
    ) -> ExprId {
        self.error(range, message);
        self.invalid()
    }

    /// The operation, with errors at `range`.
    pub(crate) fn binary(
        &mut self,
        operator: Operator,
        [left, right]: [ExprId; 2],
        ty: Type,
        range: TextRange,
    ) -> ExprId {
        let is_by_zero = self.tree.number(right).is_some_and(Rational::is_zero);
        if operator == Operator::Divide && ty == Type::Real && is_by_zero {
            return self.reject_expression(range, "this divides by zero");
        }
        let constants = self.tree.number(left).zip(self.tree.number(right));
        match constants.and_then(|(a, b)| operator.apply(a, b, ty)) {
            Some(value) if Operator::is_huge(&Linear::constant(value.clone())) => self
                .reject_expression(range, "a number here passes the limit of about 10,000 digits"),
            Some(value) => self.number(value, ty),
            None => {
                self.tree.add(ExprKind::Binary { operator, left, right, is_right_first: false }, ty)
            }
        }
    }

    /// Makes an operation evaluate its right side first, as in `x += e`.
    pub(crate) fn reverse_order(&mut self, operation: ExprId) {
        if let ExprKind::Binary { is_right_first, .. } = &mut self.tree[operation].kind {
            *is_right_first = true;
        }
    }

    pub(crate) fn absolute(&mut self, value: ExprId, ty: Type) -> ExprId {
        match self.tree.number(value) {
            Some(number) => self.number(number.abs(), ty),
            None => self.tree.add(ExprKind::Abs(value), ty),
        }
    }

    pub(crate) fn compare(
        &mut self,
        comparison: Comparison,
        left: ExprId,
        right: ExprId,
    ) -> ExprId {
        match self.tree.number(left).zip(self.tree.number(right)) {
            Some((a, b)) => self.truth_constant(comparison.holds(a, b)),
            None => self.tree.add(ExprKind::Compare { comparison, left, right }, Type::BOOL),
        }
    }

    /// 1 where a value is not 0.
    pub(crate) fn truth(&mut self, value: ExprId) -> ExprId {
        if self.tree[value].ty == Type::BOOL {
            return value;
        }
        let zero = self.integer(0);
        self.compare(Comparison::NotEqual, value, zero)
    }

    pub(crate) fn not(&mut self, condition: ExprId) -> ExprId {
        match self.tree.number(condition) {
            Some(value) => self.truth_constant(value.is_zero()),
            None => self.tree.add(ExprKind::Not(condition), Type::BOOL),
        }
    }

    /// `&&` or `||`.
    pub(crate) fn connect(&mut self, token: SyntaxKind, conditions: Vec<ExprId>) -> ExprId {
        let is_or = token == SyntaxKind::OrOr;
        let mut values = conditions.iter().map(|it| self.tree.number(*it).map(|it| !it.is_zero()));
        match values.find(|holds| *holds != Some(!is_or)) {
            None => self.truth_constant(!is_or),
            Some(Some(holds)) => self.truth_constant(holds),
            Some(None) if is_or => self.tree.add(ExprKind::Or(conditions), Type::BOOL),
            Some(None) => self.tree.add(ExprKind::And(conditions), Type::BOOL),
        }
    }

    pub(crate) fn conditional(
        &mut self,
        condition: ExprId,
        [yes, no]: [ExprId; 2],
        ty: Type,
    ) -> ExprId {
        let taken = self.tree.number(condition).map(|it| if it.is_zero() { no } else { yes });
        match taken.and_then(|arm| self.tree.number(arm)) {
            Some(value) => self.number(value.clone(), ty),
            None => self.tree.add(ExprKind::Conditional { condition, yes, no }, ty),
        }
    }

    /// A value, after the effects of other expressions.
    pub(crate) fn after(
        &mut self,
        effects: impl IntoIterator<Item = ExprId>,
        value: ExprId,
    ) -> ExprId {
        let mut before = None;
        for expr in effects {
            if !self.tree[expr].kind.is_inert() {
                before = Some(self.tree.then(before, expr));
            }
        }
        self.tree.then(before, value)
    }

    /// A value as it is before an effect.
    pub(crate) fn before(&mut self, value: ExprId, effect: ExprId) -> ExprId {
        self.tree.add(ExprKind::Before(value, effect), self.tree[value].ty)
    }

    /// The value must fit the variable's type.
    pub(crate) fn assign(&mut self, target: VariableId, value: ExprId) -> ExprId {
        self.tree.add(ExprKind::Assign { target, value }, self.tree[target].ty)
    }

    /// Leaves a variable without a value. One that is open has its value from outside.
    pub(crate) fn unset(&mut self, id: VariableId) -> Option<ExprId> {
        let is_local = self.tree[id].kind == VariableKind::Local;
        is_local.then(|| self.tree.add(ExprKind::Unset(id), Type::Integer))
    }

    pub(crate) fn assume(&mut self, condition: ExprId) -> ExprId {
        self.tree.add(ExprKind::Assume(condition), Type::Integer)
    }

    pub(crate) fn abort(&mut self) -> ExprId {
        let never = self.truth_constant(false);
        self.assume(never)
    }

    pub(crate) fn tick(&mut self, amount: ExprId, call: &ast::CallExpr) -> ExprId {
        if self.tree.number(amount).is_some_and(Rational::is_negative) {
            return self.reject_expression(range_of(call), "a tick cannot be negative");
        }
        self.tree.add(ExprKind::Tick(amount), Type::Integer)
    }

    /// A call of a procedure of the file, whose result has the type `ty`.
    pub(crate) fn invoke(
        &mut self,
        call: &ast::CallExpr,
        callee: Procedure<'db>,
        (arguments, arrays): (Vec<Argument>, Vec<ArrayId>),
        ty: Type,
    ) -> ExprId {
        let name = callee.name(self.db);
        let members = self.procedure.map_or(&[][..], |own| &group(self.db, own).members);
        let is_recursive = members.binary_search_by_key(&name, |it| it.name(self.db)).is_ok();
        let span = self.span(range_of(call));
        let call = Call { callee: name.into(), arguments, arrays, is_recursive, span };
        self.tree.add(ExprKind::Call(Box::new(call)), ty)
    }
}

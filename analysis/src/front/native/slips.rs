//! Warnings on what is allowed, but is hardly what its author meant.

use rustc_hash::FxHashMap;
use tickbound_syntax::TextRange;
use tickbound_syntax::ast::{self, AstNode, Expr};

use super::Reader;
use crate::algebra::Rational;
use crate::db::CostModel;
use crate::front::file::cost_model;
use crate::front::notes::Severity;
use crate::front::reader::{Numeral, range_of};
use crate::ir::{Home, VariableKind};
use crate::tree::{ExprId, ExprKind, Operator, Role, Span, Stmt, Tree, VariableId};

/// A chance with more levels than this is not worked out.
const MAX_DEPTH: usize = 8;

impl Reader<'_> {
    fn slip(&mut self, range: TextRange, message: &str) {
        self.notation.has_slips = true;
        self.report(Severity::Warning, range, message, None);
    }

    /// `n^2` or `2^n`. Whoever means bits writes `x ^ 1`, `x ^ mask` or `x ^ 0x2`.
    pub(super) fn warn_of_power(&mut self, chain: &ast::ChainExpr) {
        let operands: Vec<_> = chain.operands().collect();
        for pair in operands.windows(2) {
            // `^` binds loosely, so in `i < n^2` the base ends the left side.
            let base = pair[0].syntax().last_token();
            let exponent = pair[1].syntax().first_token();
            let (Some(base), Some(exponent)) = (base, exponent) else { continue };
            if [&base, &exponent].iter().any(|it| is_above_one(it.text())) {
                let range = base.text_range().cover(exponent.text_range());
                let fix = "write `x * x` for a square, or `1 << k` for a power of two";
                self.slip(range, &format!("`^` is the exclusive or, not a power: {fix}"));
            }
        }
    }

    /// `1/2`.
    pub(super) fn warn_of_lost_fraction(&mut self, [top, bottom]: [ExprId; 2], range: TextRange) {
        // A quotient of named constants may well be meant to round.
        let is_spelt_out = |chain: ast::ChainExpr| {
            let mut within = chain.operands().take_while(|it| range.contains_range(range_of(it)));
            within.all(|it| matches!(it, Expr::Literal(_)))
        };
        if !self.tree.is_real(top)
            && !self.tree.is_real(bottom)
            && let Some((top, bottom)) = self.tree.number(top).zip(self.tree.number(bottom))
            && !top.is_zero()
            && top.abs() < bottom.abs()
            && self.at.clone().and_then(ast::ChainExpr::cast).is_some_and(is_spelt_out)
        {
            let fix = if self.conventions.has_library {
                format!("write `{top}.0/{bottom}`")
            } else {
                format!(
                    "it is exact only in `[p]` and `tick(e)`, and `ber({top}, {bottom})` takes both \
                     numbers"
                )
            };
            self.slip(
                range,
                &format!("`{top}/{bottom}` is 0, since `/` on integers rounds; {fix}"),
            );
        }
    }

    /// `random() < 1 / n`.
    pub(super) fn warn_of_rounded_chance(&mut self, chance: ExprId, range: TextRange) {
        let is_quotient =
            matches!(self.tree[chance].kind, ExprKind::Binary { operator: Operator::Divide, .. });
        if is_quotient && !self.tree.is_real(chance) {
            let fix = "write `ber(a / b)`, where it is exact";
            self.slip(range, &format!("this chance is whole, since `/` on integers rounds; {fix}"));
        }
    }

    /// `int die = uniform(1, 6)`. From 0, whoever picks an index means to leave out the end.
    pub(super) fn warn_of_lost_face(&mut self, value: ExprId, range: TextRange) {
        if let Some([low, high]) = self.drawn_between(value)
            && low.is_positive()
            && low.is_integer()
            && high.is_integer()
        {
            let fix = "`unif(a, b)` draws a whole number, both ends included";
            self.slip(range, &format!("`uniform` is real, so an `int` never gets {high}; {fix}"));
        }
    }

    fn known_chances(&self) -> Vec<(Rational, TextRange)> {
        let (settled, mut known) = (settled_values(&self.tree), Vec::new());
        for &(chance, range) in self.chances() {
            known.extend(value_at(&self.tree, chance, &settled, MAX_DEPTH).map(|it| (it, range)));
        }
        known
    }

    /// The slips that show only in a whole procedure.
    pub(super) fn warn_of_slips(&mut self) {
        if self.defect.is_some() {
            return;
        }
        for (value, range) in self.known_chances() {
            let clamped = value.clone().clamp(Rational::ZERO, Rational::ONE);
            if clamped != value {
                let fix = "for a percentage, divide by 100";
                self.slip(range, &format!("a chance of {value} counts as {clamped}; {fix}"));
            }
        }
        let forgotten = match cost_model(self.db, self.file) {
            CostModel::Loops => return,
            CostModel::Ticks => "a `tick`".to_owned(),
            CostModel::Variable(name) => format!("an addition to `{name}`"),
        };
        if let Some(header) = idle_loop(&self.tree) {
            let message = "this loop has no cost, and its procedure no result and no effect";
            self.slip(self.spans.range(header), &format!("{message}; is {forgotten} missing?"));
        }
    }
}

/// Whether a token is a number in base ten, other than 0 and 1.
fn is_above_one(token: &str) -> bool {
    Numeral::read(token, true).is_ok_and(|it| it.radix == Some(10) && it.value > Rational::ONE)
}

/// For each variable that is assigned to: its value, if it is a local that only ever gets one.
fn settled_values(tree: &Tree) -> FxHashMap<VariableId, Option<&Rational>> {
    let mut values = FxHashMap::default();
    for expr in &tree.exprs {
        if let ExprKind::Assign { target, value } = expr.kind {
            let value = tree.number(value).filter(|_| tree[target].kind == VariableKind::Local);
            let known = values.entry(target).or_insert(value);
            *known = known.filter(|known| Some(*known) == value);
        }
    }
    values
}

fn value_at(
    tree: &Tree,
    expr: ExprId,
    settled: &FxHashMap<VariableId, Option<&Rational>>,
    depth: usize,
) -> Option<Rational> {
    match &tree[expr].kind {
        ExprKind::Number(value) => Some(value.clone()),
        ExprKind::Variable(id) => settled.get(id)?.cloned(),
        ExprKind::Binary { operator, left, right, .. } => {
            let depth = depth.checked_sub(1)?;
            let left = value_at(tree, *left, settled, depth)?;
            operator.apply(&left, &value_at(tree, *right, settled, depth)?, tree[expr].ty)
        }
        _ => None,
    }
}

/// The header of the first loop, in a procedure that does nothing which a caller could tell.
fn idle_loop(tree: &Tree) -> Option<Span> {
    let is_felt = |kind: &ExprKind| match kind {
        ExprKind::Tick(_) | ExprKind::Call(_) => true,
        ExprKind::Store { array, .. } => tree[*array].home != Home::Local,
        ExprKind::Assign { target, .. } => {
            tree[*target].kind == VariableKind::Global || tree[*target].role != Role::Plain
        }
        _ => false,
    };
    if tree.exprs.iter().any(|expr| is_felt(&expr.kind)) {
        return None;
    }
    let (mut first, mut pending) = (None, Vec::from_iter(tree.body.iter().rev()));
    while let Some(statement) = pending.pop() {
        match statement {
            Stmt::Return(Some(_)) => return None,
            Stmt::Loop(parts) => first = first.or(Some(parts.header)),
            _ => {}
        }
        pending.extend(statement.parts().into_iter().rev());
    }
    first
}

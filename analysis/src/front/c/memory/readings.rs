//! Makes sizes of the values that are read at run time.
//!
//! After `scanf("%d", &n)`, the variable is the size `n`. If it gets such a value more than once,
//! each lies between the sizes `min(n)` and `max(n)`.

use std::collections::BTreeMap;

use tickbound_syntax::SyntaxKind::{DoStmt, ForStmt, WhileStmt};
use tickbound_syntax::ast::{AstNode, Expr};
use tickbound_syntax::{Dialect, TextRange};

use super::Site;
use super::path::Aspect;
use super::sizing::{Assumption, Size, SizeKind, plain_name};
use crate::front::c::Reader;
use crate::front::c::forms::form;
use crate::front::c::types::{CType, Class, IntType, Operand};
use crate::front::file::one_line;
use crate::ir::{Name, Type, VariableKind};
use crate::tree::{
    Comparison, Expr as Typed, ExprId, ExprKind, Operator, Relevance, Role, Stretch, VariableId,
};

/// Whether the loop around an expression assigns to a name in it.
fn is_counter(expr: &Expr) -> bool {
    let mut around = expr.syntax().ancestors();
    let Some(repeated) = around.find(|it| matches!(it.kind(), ForStmt | WhileStmt | DoStmt)) else {
        return false;
    };
    let terms: Vec<_> =
        expr.syntax().descendants().filter_map(Expr::cast).map(|it| it.syntax().text()).collect();
    let mut targets = repeated.descendants().filter_map(Expr::cast).filter_map(|it| it.assigned());
    targets.any(|it| terms.contains(&it.without_parens().syntax().text()))
}

/// An expression as the name of a size.
fn spelt(expr: &Expr) -> String {
    one_line(&expr.without_parens().syntax().to_string(), Dialect::C)
}

impl Reader<'_> {
    /// The operands of a comparison, of which one may be a limit that is read at run time.
    pub(in crate::front::c) fn with_limit(
        &mut self,
        comparison: Comparison,
        sides: [(&Expr, Operand); 2],
    ) -> [Operand; 2] {
        let mut operands = sides.map(|it| it.1);
        if !self.is_sized() || comparison.is_below().is_none() {
            return operands;
        }
        for (limit, counter) in [(0, 1), (1, 0)] {
            let ((syntax, value), other) = (sides[limit], sides[counter]);
            let is_known = matches!(other.1.class, Class::Int(_)) && !self.is_obscure(other.1.expr);
            if !(is_known && self.is_obscure(value.expr) && is_counter(other.0)) {
                continue;
            }
            operands[limit] = match value.class {
                Class::Int(ty) => {
                    let expr = self.convert(value, ty);
                    Operand { expr: self.watched(syntax, expr), ..value }
                }
                // One whole number next to it compares with the counter as it does.
                _ if self.type_of_value(syntax) == CType::Floating => {
                    let asked = if limit == 1 { comparison } else { comparison.mirrored() };
                    let rounding = if matches!(asked, Comparison::Less | Comparison::AtLeast) {
                        "ceil"
                    } else {
                        "floor"
                    };
                    let (name, counter) = (spelt(syntax), spelt(other.0));
                    let exact =
                        format!("`{name}` is not NaN, and its type holds `{counter}` exactly");
                    self.memory_mut().sizing.assuming.insert(Assumption::own(exact));
                    let whole = self.lost(&[value], Class::Int(IntType::LONG));
                    Operand {
                        expr: self.named(&format!("{rounding}({name})"), whole.expr),
                        ..whole
                    }
                }
                _ => continue,
            };
        }
        operands
    }

    /// The value, through a variable that can become a size if the value is not followed.
    pub(super) fn watched(&mut self, syntax: &Expr, value: ExprId) -> ExprId {
        if !self.is_obscure(value) || self.tree.is_real(value) {
            return value;
        }
        self.named(&spelt(syntax), value)
    }

    pub(super) fn named(&mut self, name: &str, value: ExprId) -> ExprId {
        let id = self.hidden_variable(name, VariableKind::Temporary, self.tree[value].ty);
        let (assignment, value) = (self.assign(id, value), self.variable(id));
        self.note_site(assignment);
        self.after([assignment], value)
    }

    /// Whether the analysis would know next to nothing of a value.
    fn is_obscure(&self, expr: ExprId) -> bool {
        let mut pending = vec![expr];
        while let Some(id) = pending.pop() {
            match &self.tree[id].kind {
                ExprKind::Unknown(_) | ExprKind::Draw { .. } => return true,
                ExprKind::Binary {
                    operator: Operator::Or(_) | Operator::Xor(_) | Operator::ShiftLeft(_),
                    ..
                } => return true,
                ExprKind::Binary { operator: Operator::ShiftRight(_), right, .. }
                    if self.tree.number(*right).is_none() =>
                {
                    return true;
                }
                ExprKind::Then(_, value) | ExprKind::Before(value, _) => pending.push(*value),
                ExprKind::Conditional { yes, no, .. } => pending.extend([yes, no]),
                kind @ (ExprKind::Binary { .. } | ExprKind::Fit { .. } | ExprKind::Abs(_)) => {
                    pending.extend(kind.parts())
                }
                _ => {}
            }
        }
        false
    }

    /// The parameter for a size that is not there at the start.
    pub(super) fn size_variable(&mut self, subject: Name, kind: SizeKind, ty: Type) -> VariableId {
        let mut sizes = self.memory().sizes.iter();
        if let Some((&id, _)) = sizes
            .find(|(id, it)| (&it.subject, it.kind, self.tree[**id].ty) == (&subject, kind, ty))
        {
            return id;
        }
        let is_sum = subject.replace("->", "").contains(|it| " +-*/%<>&|^?".contains(it));
        let name = match kind {
            SizeKind::Greatest => format!("max({subject})"),
            SizeKind::Least => format!("min({subject})"),
            SizeKind::Cost => format!("cost({subject})"),
            SizeKind::AtEntry | SizeKind::Read if is_sum => format!("[{subject}]"),
            SizeKind::AtEntry | SizeKind::Read => subject.to_string(),
        };
        let id = self.hidden_variable(&name, VariableKind::Local, ty);
        self.add_size(id, Size { name: name.into(), subject, kind, place: None, cell: None });
        id
    }

    /// Makes a variable a parameter, under a name that no other has in any notation.
    pub(super) fn add_size(&mut self, id: VariableId, mut size: Size) {
        while self.is_parameter(&size.name) {
            size.name = format!("{}′", size.name).into();
        }
        let is_passed = self.memory().recursion <= 1;
        let variable = &mut self.tree[id];
        // The other functions of a recursion do not know its sizes.
        variable.kind = if is_passed { VariableKind::Parameter } else { VariableKind::Local };
        variable.name = size.name.clone();
        self.memory_mut().sizes.insert(id, size);
    }

    fn is_parameter(&self, name: &str) -> bool {
        let mut parameters =
            self.tree.variables.iter().filter(|it| it.kind == VariableKind::Parameter);
        parameters.any(|it| plain_name(&it.name) == plain_name(name))
    }

    /// Ties the relevant variables to sizes wherever they get values that are not followed.
    pub(super) fn read_sizes(&mut self, relevance: &mut Relevance, repeats: &[Stretch]) {
        let mut by_target = BTreeMap::<_, Vec<Site>>::new();
        for site in std::mem::take(&mut self.memory_mut().sites) {
            if let ExprKind::Assign { target, value } = self.tree[site.assignment].kind
                && relevance.has(target)
                && self.is_obscure(value)
                && !self.tree.is_real(value)
                && self.tree[target].role == Role::Plain
            {
                by_target.entry(target).or_default().push(site);
            }
        }
        // A value that is read after a coin may differ from run to run, with the cost so far.
        let is_random = self.tree.is_random();
        for (target, sites) in by_target {
            let cell = self.memory().cells.get(&target);
            let (subject, ty) = match cell {
                Some(cell) => (Name::from(cell.to_string()), cell.fresh_type()),
                None => (self.tree[target].name.clone(), self.tree[target].ty),
            };
            let is_once = sites.len() == 1
                && self.memory().recursion == 0
                && !repeats.iter().any(|it| it.contains(&sites[0].at));
            let is_taken =
                self.is_parameter(&subject) || cell.is_some_and(|it| it.path.is_there_at_entry());
            let kinds: &[_] = match is_once && !is_random && !is_taken {
                true => &[SizeKind::Read],
                false if cell.is_some_and(|it| it.aspect != Aspect::Value) => &[SizeKind::Greatest],
                false => &[SizeKind::Greatest, SizeKind::Least],
            };
            for &kind in kinds {
                let size = self.size_variable(subject.clone(), kind, ty);
                relevance.want_variable(size, sites[0].at);
                for site in &sites {
                    self.tie_to_size(site.assignment, target, size, site.range);
                }
            }
        }
    }

    /// Adds to an assignment what a size says of its target.
    fn tie_to_size(
        &mut self,
        assignment: ExprId,
        target: VariableId,
        size: VariableId,
        range: TextRange,
    ) {
        let Some(own) = self.memory_mut().sizes.get_mut(&size) else { return };
        own.place = Some(range).filter(|_| own.kind == SizeKind::Read && !own.is_of_callee());
        let tie = match own.kind {
            SizeKind::Greatest => self.known(&(form(size) - form(target))),
            SizeKind::Least => self.known(&(form(target) - form(size))),
            _ => {
                let value = self.variable(size);
                self.assign(target, value)
            }
        };
        let Typed { kind, ty, .. } = &self.tree[assignment];
        let (moved, value) = (self.tree.add(kind.clone(), *ty), self.variable(target));
        let whole = self.after([moved, tie], value);
        self.fill(assignment, whole);
    }

    /// Puts an expression in the place of an earlier one. The slice has them in order again.
    pub(super) fn fill(&mut self, place: ExprId, expr: ExprId) {
        self.tree[place].kind = self.tree[expr].kind.clone();
    }
}

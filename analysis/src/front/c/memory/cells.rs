//! The variables that stand for cells, and the values that they have through other names.

use super::events::Source;
use super::path::{Aspect, Cell, Home, Path, Step, integer_type};
use crate::algebra::{Linear, Rational};
use crate::front::c::Reader;
use crate::front::c::forms::form;
use crate::front::c::types::CType;
use crate::ir::{Chooser, Type, VariableKind};
use crate::tree::{Comparison, ExprId, Role, Variable, VariableId};

impl Reader<'_> {
    pub(super) fn hidden_variable(
        &mut self,
        name: &str,
        kind: VariableKind,
        ty: Type,
    ) -> VariableId {
        self.tree.add_variable(Variable { name: name.into(), kind, ty, role: Role::Plain })
    }

    pub(super) fn cell_variable(&mut self, cell: Cell) -> VariableId {
        if let Some(&id) = self.memory().variables.get(&cell) {
            return id;
        }
        let integer = integer_type(cell.path.ty()).filter(|_| cell.aspect == Aspect::Value);
        let own = match cell.path.home {
            Home::Parameter(index) if cell.path.steps.is_empty() && integer.is_some() => {
                self.memory().parameters[index].1
            }
            _ => None,
        };
        let ty = integer.map_or(Type::Integer, |it| it.in_tree());
        let id =
            own.unwrap_or_else(|| self.hidden_variable(&cell.to_string(), VariableKind::Local, ty));
        self.notation.types.extend(integer.map(|ty| (id, ty)));
        self.memory_mut().cells.insert(id, cell.clone());
        self.memory_mut().variables.insert(cell, id);
        id
    }

    pub(super) fn any_value(&mut self, subject: &str, ty: Type) -> ExprId {
        self.unknown(Chooser::stand_in(format!("`{subject}`")), ty)
    }

    /// An aspect of what some steps lead to from a value. `None` if no cell tells.
    pub(super) fn measure(
        &mut self,
        source: &Source,
        steps: &[(Step, CType)],
        aspect: &Aspect,
    ) -> Option<ExprId> {
        let (path, offset) = match (source, steps) {
            (Source::Null, []) if matches!(aspect, Aspect::Nodes(_)) => {
                return Some(self.integer(0));
            }
            (Source::Address(path), [(Step::Element(Some(0)), _), rest @ ..]) => {
                (path.then(rest), Linear::default())
            }
            (Source::Value(path, offset), []) => (path.clone(), offset.clone()),
            (Source::Value(path, offset), [(Step::Element(Some(index)), ty), rest @ ..]) => {
                let index = (offset.as_constant()? + Rational::from(*index)).to_i64()?;
                (path.then(&[(Step::Element(Some(index)), *ty)]).then(rest), Linear::default())
            }
            (Source::Value(path, offset), _) => (path.then(steps), offset.clone()),
            (Source::Null | Source::Address(_), _) => return None,
        };
        let offset = match aspect {
            Aspect::Value => offset,
            Aspect::Length => -offset,
            Aspect::Nodes(_) if offset == Linear::default() => offset,
            Aspect::Nodes(_) => return None,
        };
        if !path.is_definite() {
            return None;
        }
        let cell = Cell { path, aspect: aspect.clone() };
        let siblings = cell.parent().map(|it| it.children()).unwrap_or_default();
        // The children of a null pointer have made-up counts, so those may have no part in this.
        if !siblings.is_empty() && steps.len() > 1 {
            return None;
        }
        let siblings: Vec<_> =
            siblings.into_iter().map(|it| form(self.cell_variable(it))).collect();
        let real: Vec<_> = siblings.iter().map(|it| self.known(it)).collect();
        let id = self.cell_variable(cell);
        let value = if offset == Linear::default() {
            self.variable(id)
        } else {
            self.sum(&(form(id) + offset))
        };
        Some(self.after(real, value))
    }

    /// As [`Self::measure`], for a callee's size. No string has a negative length.
    pub(super) fn size_of_argument(&mut self, source: &Source, cell: &Cell) -> Option<ExprId> {
        let (steps, aspect) = (&cell.path.steps, &cell.aspect);
        let value = self.measure(source, steps, aspect)?;
        if *aspect != Aspect::Length {
            return Some(value);
        }
        let (again, zero) = (self.measure(source, steps, aspect)?, self.integer(0));
        let is_inside = self.compare(Comparison::AtLeast, again, zero);
        let arms = [value, self.any_value(&cell.to_string(), cell.fresh_type())];
        Some(self.conditional(is_inside, arms, cell.fresh_type()))
    }

    /// Makes the counts of a node's children add up to its own, less one. Where it is null, they
    /// are made up.
    pub(super) fn count_children(
        &mut self,
        parent: &Cell,
        is_wanted: &dyn Fn(VariableId) -> bool,
        effects: &mut Vec<ExprId>,
    ) {
        let children = parent.children();
        let variable =
            |it: &Cell| self.memory().variables.get(it).copied().filter(|it| is_wanted(*it));
        let Some(ids) = children.iter().map(variable).collect::<Option<Vec<_>>>() else { return };
        let Some((last, others)) = ids.split_last() else { return };
        let mut rest = form(self.cell_variable(parent.clone())).shifted(-1);
        for &id in others {
            let count = self.any_value(&parent.to_string(), parent.fresh_type());
            effects.push(self.assign(id, count));
            rest = rest - form(id);
        }
        let rest = self.sum(&rest);
        effects.push(self.assign(*last, rest));
        children.iter().for_each(|child| self.count_children(child, is_wanted, effects));
    }
}

impl Cell {
    pub(super) fn value(path: Path) -> Self {
        Self { path, aspect: Aspect::Value }
    }

    pub(super) fn length(path: Path) -> Self {
        Self { path, aspect: Aspect::Length }
    }
}

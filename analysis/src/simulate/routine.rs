//! The procedures that a run may enter.

use std::iter;

use rustc_hash::FxHashSet;

use crate::algebra::Var;
use crate::bounds;
use crate::db::Db;
use crate::front::{self, Defect, Procedure};
use crate::ir::{Graph, Home, Name, Type, Variable, VariableKind, Written};
use crate::lower::lower;

pub(super) struct Program {
    /// The run starts in the first.
    pub routines: Vec<Routine>,
    pub is_worst_case: bool,
}

/// A procedure, as far as running it goes.
pub(super) struct Routine {
    pub name: Name,
    pub written: Written,
    pub inputs: Vec<String>,
}

impl Program {
    /// Fails, with the reason, if the procedure or one that it calls cannot be run.
    pub(super) fn new(db: &dyn Db, root: Procedure<'_>) -> Result<Self, String> {
        let file = root.file(db);
        let (mut procedures, mut listed) = (vec![root], FxHashSet::from_iter([root]));
        let mut routines = Vec::new();
        while let Some(&procedure) = procedures.get(routines.len()) {
            let (name, reading) = (Name::from(procedure.name(db)), front::reading(db, procedure));
            if let Some(Defect::Error(reason) | Defect::Unsupported(reason)) = &reading.defect {
                let place =
                    if procedure == root { String::new() } else { format!("in `{name}`: ") };
                return Err(format!("{place}{reason}"));
            }
            let (written, _) = lower(&reading.tree, front::cost_model(db, file));
            let names = written.body.nodes.iter().filter_map(|op| op.as_node()?.callee());
            let callees = names.filter_map(|name| front::procedure_named(db, file, name));
            procedures.extend(callees.filter(|callee| listed.insert(*callee)));
            routines.push(Routine { name, written, inputs: bounds::inputs(db, procedure) });
        }
        Ok(Self { routines, is_worst_case: front::worst_case(db, file) })
    }

    /// The global that an input of the first routine stands for, if it is none of its own variables.
    pub(super) fn global(&self, input: &str) -> (&Variable, Type) {
        for name in iter::successors(Some(input), |it| it.strip_prefix(Graph::HIDDEN_GLOBAL)) {
            for Written { body, types, .. } in self.routines.iter().map(|it| &it.written) {
                let is_meant = |it: &Variable| it.kind == VariableKind::Global && *it.name == *name;
                if let Some(index) = body.variables.iter().position(is_meant) {
                    return (&body.variables[index], types[index]);
                }
            }
        }
        unreachable!("an input is a parameter, an open local or a global")
    }

    pub(super) fn input_types(&self) -> impl Iterator<Item = Type> {
        let root = &self.routines[0];
        root.inputs.iter().map(|name| match root.input(name) {
            Some(var) => root.written.types[var.index()],
            None => self.global(name).1,
        })
    }
}

impl Routine {
    pub(super) fn variable(&self, var: Var) -> &Variable {
        &self.written.body.variables[var.index()]
    }

    /// For each variable and then each array, its name if it is a global.
    pub(super) fn places(&self) -> impl Iterator<Item = Option<&str>> {
        let variables = self.written.body.variables.iter();
        let variables = variables.map(|it| (it.kind == VariableKind::Global).then_some(&*it.name));
        let arrays = self.written.arrays.iter();
        variables
            .chain(arrays.map(|it| matches!(it.home, Home::Global { .. }).then_some(&*it.name)))
    }

    /// The inputs that no caller gives a value.
    pub(super) fn open_inputs(&self) -> impl Iterator<Item = Var> {
        let inputs = self.inputs.iter().filter_map(|name| self.input(name));
        inputs.filter(|var| self.variable(*var).kind == VariableKind::Open)
    }

    /// The parameter or the open local of this name.
    pub(super) fn input(&self, name: &str) -> Option<Var> {
        let is_input = |variable: &Variable| {
            *variable.name == *name
                && matches!(variable.kind, VariableKind::Parameter | VariableKind::Open)
        };
        self.written.body.variables.iter().position(is_input).map(|it| self.written.body.var(it))
    }
}

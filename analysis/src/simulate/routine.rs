//! The procedures that a run may enter.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::algebra::Var;
use crate::bounds;
use crate::db::Db;
use crate::front::{self, Defect, Procedure};
use crate::ir::{Graph, Home, Name, Type, Variable, VariableKind, Written};
use crate::lower::lower;

pub(crate) struct Program {
    /// The run starts in the first.
    pub routines: Vec<Routine>,
    pub is_worst_case: bool,
    /// That of the first routine, which gives the inputs their names.
    graph: Option<Arc<Graph>>,
    /// The functions without a body that the routines call.
    externals: BTreeSet<Name>,
    narrows_longs: bool,
}

/// A procedure, as far as running it goes.
pub(crate) struct Routine {
    pub name: Name,
    pub written: Written,
    pub inputs: Vec<String>,
}

impl Program {
    /// Fails, with the reason, if the procedure or one that it calls cannot be run.
    pub(super) fn new(db: &dyn Db, root: Procedure<'_>) -> Result<Self, String> {
        Self::with_at_most(usize::MAX, db, root)
    }

    /// Also fails if a run may enter more than so many procedures.
    pub(crate) fn with_at_most(
        most: usize,
        db: &dyn Db,
        root: Procedure<'_>,
    ) -> Result<Self, String> {
        let file = root.file(db);
        let (mut procedures, mut listed) = (vec![root], FxHashSet::from_iter([root]));
        let mut routines = Vec::new();
        let (mut externals, mut narrows_longs) = (BTreeSet::new(), false);
        while let Some(&procedure) = procedures.get(routines.len()) {
            let (name, reading) = (Name::from(procedure.name(db)), front::reading(db, procedure));
            if let Some(Defect::Error(reason) | Defect::Unsupported(reason)) = &reading.defect {
                let place =
                    if procedure == root { String::new() } else { format!("in `{name}`: ") };
                return Err(format!("{place}{reason}"));
            }
            externals.extend(reading.externals.iter().cloned());
            narrows_longs |= reading.narrows_longs;
            let (model, inputs) = (front::cost_model(db, file), bounds::inputs(db, procedure));
            let fuller = front::tree_with_arrays(db, procedure).map(|tree| lower(&tree, model).0);
            let fuller = fuller.filter(|written| !needs_more(written, &inputs));
            let written = fuller.unwrap_or_else(|| lower(&reading.tree, model).0);
            let names = written.body.nodes.iter().filter_map(|op| op.as_node()?.callee());
            let callees = names.filter_map(|name| front::procedure_named(db, file, name));
            procedures.extend(callees.filter(|callee| listed.insert(*callee)));
            routines.push(Routine { name, written, inputs });
            if procedures.len() > most {
                return Err(format!("a run may enter over {most} procedures"));
            }
        }
        let (is_worst_case, graph) = (front::worst_case(db, file), bounds::bare(db, root).cloned());
        Ok(Self { routines, is_worst_case, graph, externals, narrows_longs })
    }

    /// One sentence for each thing that a run takes for granted, and a compiled one need not do.
    pub(super) fn assumptions(&self) -> Vec<String> {
        let mut sentences = Vec::new();
        if !self.externals.is_empty() {
            let names: Vec<_> = self.externals.iter().map(|name| format!("`{name}`")).collect();
            let names = names.join(", ");
            sentences.push(format!("Calls of {names} were taken to return, and to cost nothing."));
        }
        if self.narrows_longs {
            sentences.push("A 64-bit value that is converted to `int` was taken to fit.".into());
        }
        sentences
    }

    /// The global that an input of the first routine stands for, if it is none of its own variables.
    pub(crate) fn global(&self, input: &str) -> (&Variable, Type) {
        let graph = self.graph.as_ref().expect("a procedure without a graph has no inputs");
        let name = graph.input_named(input).map(|var| &graph.body.variables[var.index()].name);
        for Written { body, types, .. } in self.routines.iter().map(|it| &it.written) {
            let is_meant =
                |it: &Variable| it.kind == VariableKind::Global && Some(&it.name) == name;
            if let Some(index) = body.variables.iter().position(is_meant) {
                return (&body.variables[index], types[index]);
            }
        }
        unreachable!("an input is a parameter, an open local or a global")
    }

    pub(crate) fn input_types(&self) -> impl Iterator<Item = Type> {
        let root = &self.routines[0];
        root.inputs.iter().map(|name| match root.input(name) {
            Some(var) => root.written.types[var.index()],
            None => self.global(name).1,
        })
    }
}

/// Whether a run may read a value from outside that is none of these inputs, as it does if it only
/// stores a global in an array.
fn needs_more(written: &Written, inputs: &[String]) -> bool {
    let body = &written.body;
    for (var, Variable { name, kind, .. }) in body.vars().zip(&body.variables) {
        let is_from_outside = matches!(kind, VariableKind::Global | VariableKind::Open);
        if !is_from_outside || inputs.iter().any(|input| *input == **name) {
            continue;
        }
        let (mut pending, mut seen) = (vec![body.entry], FxHashSet::default());
        while let Some(id) = pending.pop() {
            if body[id].reads().any(|it| it == var) {
                return true;
            } else if !body[id].targets().contains(&var) {
                pending.extend(body[id].edges().into_iter().filter(|next| seen.insert(**next)));
            }
        }
    }
    false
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
    pub(crate) fn input(&self, name: &str) -> Option<Var> {
        let is_input = |variable: &Variable| {
            *variable.name == *name
                && matches!(variable.kind, VariableKind::Parameter | VariableKind::Open)
        };
        self.written.body.variables.iter().position(is_input).map(|it| self.written.body.var(it))
    }
}

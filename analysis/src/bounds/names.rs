//! The names under which variables are shown.

use std::collections::BTreeMap;

use crate::algebra::Var;
use crate::ir::{Expression, Graph, Name, NodeId};

/// Some variables of a procedure, with their names as they read at one of its points.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Names(BTreeMap<Var, Name>);

impl Names {
    pub(crate) fn new(graph: &Graph, at: NodeId, vars: impl Iterator<Item = Var>) -> Self {
        let mut names = BTreeMap::new();
        for var in vars {
            names.entry(var).or_insert_with(|| graph.name_at(at, var));
        }
        Self(names)
    }

    /// The inputs that a bound of the procedure mentions. `None` if a name is not an input's.
    pub(crate) fn of_bound(graph: &Graph, bound: &Expression) -> Option<Self> {
        let mut names = BTreeMap::new();
        for name in bound.inputs() {
            names.insert(graph.input_named(name)?, name.clone());
        }
        Some(Self(names))
    }

    pub(super) fn of(&self, var: Var) -> &str {
        &self.0[&var]
    }

    /// The first variable of this name.
    pub(crate) fn var(&self, name: &str) -> Option<Var> {
        self.iter().find(|(_, known)| ***known == *name).map(|(var, _)| var)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Var, &Name)> {
        self.0.iter().map(|(var, name)| (*var, name))
    }
}

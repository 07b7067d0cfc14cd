//! The variables of the graph, with the types that bound their values.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::algebra::{Linear, Rational, Var};
use crate::ir::{Name, Variable, VariableKind};
use crate::lower::types::IntType;

#[derive(Default)]
pub(super) struct Variables {
    pub all: Vec<Variable>,
    types: Vec<IntType>,
    globals: FxHashMap<Name, Var>,
    /// The cost variables that are also read, and the copies made of them.
    pub counters: FxHashSet<Var>,
    busy: Vec<Var>,
    spare: FxHashMap<IntType, Vec<Var>>,
}

impl Variables {
    pub(super) fn add(&mut self, name: Name, kind: VariableKind, ty: IntType) -> Var {
        self.all.push(Variable { name, kind });
        self.types.push(ty);
        Var::new(self.all.len() - 1)
    }

    pub(super) fn global(&mut self, name: &str, ty: IntType) -> Var {
        if let Some(&var) = self.globals.get(name) {
            return var;
        }
        let var = self.add(name.into(), VariableKind::Global, ty);
        self.globals.insert(name.into(), var);
        var
    }

    pub(super) fn has_global(&self, name: &str) -> bool {
        self.globals.contains_key(name)
    }

    /// A temporary that nothing else uses during this statement.
    pub(super) fn temporary(&mut self, ty: IntType) -> Var {
        let var = self.spare.get_mut(&ty).and_then(Vec::pop).unwrap_or_else(|| {
            self.add(format!("%{}", self.all.len()).into(), VariableKind::Temporary, ty)
        });
        self.busy.push(var);
        var
    }

    /// Frees the temporaries, between two statements. Fewer variables make the analysis quicker.
    pub(super) fn release(&mut self) {
        for var in self.busy.drain(..).rev() {
            self.counters.remove(&var);
            self.spare.entry(self.types[var.index()]).or_default().push(var);
        }
    }

    pub(super) fn kind(&self, var: Var) -> VariableKind {
        self.all[var.index()].kind
    }

    pub(super) fn ty(&self, var: Var) -> IntType {
        self.types[var.index()]
    }

    /// The least value that the types allow a form, if there is one.
    pub(super) fn minimum(&self, form: &Linear) -> Option<Rational> {
        form.terms().iter().try_fold(form.offset().clone(), |sum, (var, factor)| {
            let (low, high) = self.ty(*var).range()?;
            Some(sum + factor * if factor.is_negative() { high } else { low })
        })
    }

    pub(super) fn is_never_negative(&self, form: &Linear) -> bool {
        self.minimum(form).is_some_and(|minimum| !minimum.is_negative())
    }
}

//! The variables of the graph: those of the tree that it mentions, and temporaries.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::algebra::{Linear, Var};
use crate::ir::{Name, Type, Variable, VariableKind};
use crate::tree::{ExprKind, Role, Tree, VariableId};

pub(super) struct Variables<'a> {
    tree: &'a Tree,
    all: Vec<Variable>,
    types: Vec<Type>,
    /// Indexed by [`VariableId`].
    placed: Vec<Option<Var>>,
    /// The lengths that need no variable of their own, since they have a form that never changes.
    aliases: FxHashMap<VariableId, Linear>,
    /// The parameters that nothing assigns to.
    steady: FxHashSet<Var>,
    /// The cost variables that are also read, and the copies made of them.
    counters: FxHashSet<Var>,
    busy: Vec<Var>,
    spare: FxHashMap<Type, Vec<Var>>,
}

impl<'a> Variables<'a> {
    pub(super) fn new(tree: &'a Tree) -> Self {
        let mut variables = Self {
            tree,
            all: Vec::new(),
            types: Vec::new(),
            placed: vec![None; tree.variables.len()],
            aliases: FxHashMap::default(),
            steady: FxHashSet::default(),
            counters: FxHashSet::default(),
            busy: Vec::new(),
            spare: FxHashMap::default(),
        };
        for (id, variable) in (0..).map(VariableId).zip(&tree.variables) {
            let is_open = variable.kind == VariableKind::Open && variable.role != Role::Meter;
            if is_open || variable.kind == VariableKind::Parameter {
                let var = variables.place(id);
                variables.steady.extend((!is_open).then_some(var));
            }
        }
        for expr in &tree.exprs {
            if let ExprKind::Assign { target, .. } = expr.kind
                && let Some(var) = variables.placed[target.0 as usize]
            {
                variables.steady.remove(&var);
            }
        }
        variables
    }

    fn add(&mut self, name: Name, kind: VariableKind, ty: Type) -> Var {
        let is_real = ty == Type::Real;
        self.all.push(Variable { name, kind, is_real });
        self.types.push(ty);
        Var::new(self.all.len() - 1).real_if(is_real)
    }

    fn place(&mut self, id: VariableId) -> Var {
        if let Some(var) = self.placed[id.0 as usize] {
            return var;
        }
        let variable = &self.tree[id];
        let var = self.add(variable.name.clone(), variable.kind, variable.ty);
        if variable.role == Role::Counter {
            self.counters.insert(var);
        }
        *self.placed[id.0 as usize].insert(var)
    }

    /// `None` for a [meter](Role::Meter).
    pub(super) fn of(&mut self, id: VariableId) -> Option<Var> {
        (self.tree[id].role != Role::Meter).then(|| self.place(id))
    }

    pub(super) fn load(&mut self, id: VariableId) -> Linear {
        let alias = self.aliases.get(&id).cloned();
        alias.or_else(|| self.of(id).map(Linear::from)).unwrap_or_default()
    }

    /// Lets a variable that is set only once read as its value, if that form never changes.
    /// Returns whether it does.
    pub(super) fn alias(&mut self, id: VariableId, value: &Linear) -> bool {
        let is_steady = value.vars().all(|var| self.steady.contains(&var));
        if is_steady {
            self.aliases.insert(id, value.clone());
        }
        is_steady
    }

    /// A temporary that nothing else uses during this statement.
    pub(super) fn temporary(&mut self, ty: Type) -> Var {
        let var = self.spare.get_mut(&ty).and_then(Vec::pop).unwrap_or_else(|| {
            self.add(format!("%{}", self.all.len()).into(), VariableKind::Temporary, ty)
        });
        self.busy.push(var);
        var
    }

    /// A temporary for a copy of a variable.
    pub(super) fn double(&mut self, var: Var) -> Var {
        let copy = self.temporary(self.ty(var));
        if self.is_counter(var) {
            self.counters.insert(copy);
        }
        copy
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

    pub(super) fn ty(&self, var: Var) -> Type {
        self.types[var.index()]
    }

    pub(super) fn is_counter(&self, var: Var) -> bool {
        self.counters.contains(&var)
    }

    pub(super) fn is_never_negative(&self, form: &Linear) -> bool {
        Type::settles(form, |var| self.ty(var))
    }

    pub(super) fn finish(self) -> (Vec<Variable>, Vec<Type>) {
        (self.all, self.types)
    }
}

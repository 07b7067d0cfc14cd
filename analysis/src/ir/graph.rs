//! A procedure linked with its callees: what the checker and the search work on.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::{Body, Law, Mark, Name, Node, NodeId, VariableKind};
use crate::algebra::{Linear, Var};

/// What a caller can see of a procedure, and of all that it calls.
///
/// It fixes the first variables of the procedure's [`Graph`], which are those that
/// specifications speak of: the parameters, the globals, the result, and then a few *frame
/// variables*, which stand for values of the caller and never change.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Interface {
    pub parameters: usize,
    /// Every global that a call may read or write by name, and whether it may write it.
    pub globals: BTreeMap<Name, bool>,
    /// Whether a call may change any global at all.
    pub clobbers: bool,
    /// The indices of the real variables among the parameters, the globals and the result.
    pub reals: BTreeSet<usize>,
}

/// A body whose variables start with those of its interface.
///
/// The nodes of the original keep their ids. It has no [`Node::HavocGlobals`], and sets the
/// result before each [`Node::Return`], which has no value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Graph {
    pub name: Name,
    pub body: Body,
    pub interface: Arc<Interface>,
    /// The procedures whose bodies stand in place of their calls.
    pub inlined: Vec<Name>,
    /// The procedures that are still called.
    pub callees: BTreeMap<Name, Arc<Interface>>,
    pub obligations: Vec<Obligation>,
}

/// What the checker must prove for a graph to mean the same as the bodies that it was linked from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Obligation {
    /// No run reaches this node.
    Unreachable(NodeId),
    /// No run reaches this node, given the [remainders](super::Congruences) that variables keep.
    Residue(NodeId),
    /// The law holds whenever a run reaches this node.
    Product(NodeId, Law),
    /// No run reaches this node, since there the law's square would be at most the radicand,
    /// whose root this variable holds, and yet its side would be above that root. Or else the square
    /// would be at least the radicand, and its side from 0 to below the root.
    Root { at: NodeId, square: Law, radicand: Linear, root: Var },
}

/// A call node, with the callee's variables related to the caller's.
pub(crate) struct CallSite<'a> {
    pub callee: &'a Name,
    pub interface: &'a Interface,
    /// The values of the callee's parameters and globals at its entry.
    pub inputs: Vec<Linear>,
    /// Each variable of the caller that the call may change, and the callee's name for it.
    pub outputs: Vec<(Var, Var)>,
    pub next: NodeId,
}

impl Interface {
    pub(crate) const FRAME_VARIABLES: usize = 4;

    /// How many parameters and globals there are.
    pub(crate) fn inputs(&self) -> usize {
        self.parameters + self.globals.len()
    }

    /// Each global, with the index of its variable.
    pub(crate) fn indexed_globals(&self) -> impl Iterator<Item = (&Name, usize)> {
        self.globals.keys().zip(self.parameters..)
    }

    pub(crate) fn result(&self) -> Var {
        self.var(self.inputs())
    }

    pub(crate) fn var(&self, index: usize) -> Var {
        Var::new(index).real_if(self.reals.contains(&index))
    }

    pub(crate) fn frame(&self) -> Range<usize> {
        self.inputs() + 1..self.inputs() + 1 + Self::FRAME_VARIABLES
    }

    /// The first frame variable. To a lower bound it is the *lever*: a number that may be as large as
    /// one likes, and that the program cannot read.
    pub(crate) fn lever(&self) -> Var {
        Var::new(self.frame().start)
    }

    /// Whether a caller knows the variable's value at the entry.
    pub(crate) fn is_given(&self, var: Var) -> bool {
        var.index() < self.inputs() || self.frame().contains(&var.index())
    }
}

impl Graph {
    /// What a global's name starts with where a parameter or a local has the same.
    pub(crate) const HIDDEN_GLOBAL: &str = "global_";

    /// The global that holds the cost so far, where the cost is squared. No program can spell it,
    /// and certificates do.
    pub(crate) const PAID: &str = "%paid";

    pub(crate) fn is_squared(&self) -> bool {
        self.interface.globals.contains_key(Self::PAID)
    }

    pub(crate) fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.body.nodes.len()).map(NodeId::new)
    }

    pub(crate) fn call_site(&self, id: NodeId) -> Option<CallSite<'_>> {
        let Node::Call { callee, arguments, result, next } = &self[id] else { return None };
        let interface = &self.callees[callee];
        let mut inputs = arguments.clone();
        let mut outputs = Vec::from_iter(result.map(|ours| (ours, interface.result())));
        // Both lists of globals are sorted, so one pass finds them all.
        let mut globals = self.interface.indexed_globals();
        for (name, &written) in &interface.globals {
            let ours = globals.find(|it| it.0 == name).expect("interfaces include their callees'");
            let ours = self.interface.var(ours.1);
            if written {
                outputs.push((ours, interface.var(inputs.len())));
            }
            inputs.push(ours.into());
        }
        Some(CallSite { callee, interface, inputs, outputs, next: *next })
    }

    pub(crate) fn mark(&self, id: NodeId) -> Option<Mark> {
        self.body.marks.get(&id).copied()
    }

    /// Whether the variable is one of the graph's.
    pub(crate) fn has(&self, var: Var) -> bool {
        var.index() < self.body.variables.len() && var == self.body.var(var.index())
    }

    /// Whether the source has a name for the variable.
    pub(crate) fn is_named(&self, var: Var) -> bool {
        self.body.variables.get(var.index()).is_some_and(|it| it.kind != VariableKind::Temporary)
    }

    /// The variable's name, with a prefix if another of that name may hide it at this point.
    pub(crate) fn name_at(&self, id: NodeId, var: Var) -> Name {
        let variables = &self.body.variables;
        let own = &variables[var.index()];
        let (mut is_hidden, mut later_locals, mut rank) = (false, Vec::new(), 1);
        for (index, other) in variables.iter().enumerate() {
            match other.kind {
                VariableKind::Parameter | VariableKind::Open
                    if own.kind == VariableKind::Global =>
                {
                    is_hidden |= other.name == own.name;
                }
                VariableKind::Local if index > var.index() && other.name == own.name => {
                    later_locals.push(index);
                }
                VariableKind::Parameter | VariableKind::Open | VariableKind::Local => {
                    rank += usize::from(index < var.index() && other.name == own.name);
                }
                _ => {}
            }
        }
        // A local hides from the first node that sets it.
        if let Some(first) = later_locals.first() {
            let mut targets = self.body.nodes[..id.index()].iter().flat_map(Node::targets);
            is_hidden |= targets
                .any(|it| it.index() >= *first && later_locals.binary_search(&it.index()).is_ok());
        }
        if !is_hidden {
            return own.name.clone();
        }
        let outer = if rank == 1 { "outer_".to_owned() } else { format!("outer{rank}_") };
        let prefix = if own.kind == VariableKind::Global { Self::HIDDEN_GLOBAL } else { &outer };
        // `n` and `global_n` get the same prefix, so that their names stay apart too.
        let stem = own.name.trim_start_matches(prefix);
        let names = variables.iter().map(|it| &*it.name);
        let kin: BTreeSet<_> = names.filter(|it| it.trim_start_matches(prefix) == stem).collect();
        let mut start = prefix.to_owned();
        while kin.iter().any(|name| kin.contains(&*format!("{start}{name}"))) {
            start += prefix;
        }
        (start + &own.name).into()
    }

    /// The parameter, open local or global that has this name in the procedure's bound.
    pub(crate) fn input_named(&self, name: &str) -> Option<Var> {
        let is_meant = |var: &Var| {
            let variable = &self.body.variables[var.index()];
            !matches!(variable.kind, VariableKind::Local | VariableKind::Temporary)
                && name.ends_with(&*variable.name)
                && *self.name_at(self.body.entry, *var) == *name
        };
        self.body.vars().find(is_meant)
    }

    /// The variables that the node may change.
    pub(crate) fn writes(&self, id: NodeId) -> Vec<Var> {
        match self.call_site(id) {
            Some(site) => site.outputs.iter().map(|output| output.0).collect(),
            None => self[id].targets().collect(),
        }
    }
}

impl CallSite<'_> {
    pub(crate) fn changes(&self, var: Var) -> bool {
        self.outputs.iter().any(|output| output.0 == var)
    }

    /// The caller's value for a parameter or a global of the callee.
    pub(crate) fn input(&self, var: Var) -> Option<Linear> {
        self.inputs.get(var.index()).cloned()
    }
}

impl std::ops::Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.body[id]
    }
}

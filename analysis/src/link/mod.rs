//! Links a body with its callees: numbers its variables by its interface, and puts the bodies of
//! chosen callees in place of their calls.
//!
//! Linking `f` in `int g; int next(int x) { g++; return x - 1; } void f(int n) { n = next(n); }`
//! gives the variables `n`, `g`, the result and the frame variables, then those of `f`'s own
//! temporaries. With `next` inlined, its parameter becomes one more temporary, and the call
//! becomes `x = n; g = g + 1; t = x − 1`.
//!
//! Three rewrites help the search: `hoist` moves products out of loops, and `recall` and `sharpen`
//! add assumptions. What they rest on becomes the graph's [obligations](Obligation).

mod hoist;
mod recall;
mod sharpen;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use self::hoist::{Hoisted, hoist_products};
use self::recall::recall_disjunctions;
pub(crate) use self::sharpen::sharpened;
use crate::algebra::{Linear, Var};
use crate::ir::{
    Body, Chooser, Graph, Interface, Mark, Name, Node, NodeId, Obligation, Variable, VariableKind,
};

/// Inlining stops with a failure once it has added this many nodes.
const MAX_INLINED_NODES: usize = 1500;
/// Passes over a graph come before any search, so no allowance of work stops them. They take time
/// by its steps, and memory by its steps times its variables.
const MAX_STEPS: usize = 250_000;
const MAX_STEPS_TIMES_VARIABLES: usize = 1_000_000_000;

/// Why a procedure cannot be linked even with nothing inlined.
pub(crate) fn too_large() -> String {
    format!(
        "it is larger than the limit of {MAX_STEPS} steps, or of {MAX_STEPS_TIMES_VARIABLES} steps \
        times variables, where a call takes a step for each global that it may use; split it up"
    )
}

/// The other procedures of a file.
pub(crate) trait Library {
    fn body(&self, name: &Name) -> Option<Arc<Body>>;
    fn interface(&self, name: &Name) -> Option<Arc<Interface>>;
}

/// The interface of a procedure, given the bodies of its recursive group (or its own alone) and
/// the interfaces of the callees outside it.
pub(crate) fn interface(own: &Body, group: &[Arc<Body>], callees: &[Arc<Interface>]) -> Interface {
    let is_parameter = |variable: &&Variable| variable.kind == VariableKind::Parameter;
    let parameters = own.variables.iter().filter(is_parameter).count();
    let mut interface = Interface { parameters, ..Interface::default() };
    let mut note = |name: &Name, written: bool| {
        *interface.globals.entry(name.clone()).or_default() |= written;
    };
    for body in group {
        let mentioned = body.vars().map(|var| (var, false));
        let written = body.nodes.iter().flat_map(Node::targets).map(|var| (var, true));
        for (var, written) in mentioned.chain(written) {
            let Variable { name, kind, .. } = &body.variables[var.index()];
            if *kind == VariableKind::Global {
                note(name, written);
            }
        }
    }
    callees.iter().flat_map(|callee| &callee.globals).for_each(|(name, by)| note(name, *by));
    let mut nodes = group.iter().flat_map(|body| &body.nodes);
    interface.clobbers = nodes.any(|node| matches!(node, Node::HavocGlobals { .. }))
        || callees.iter().any(|callee| callee.clobbers);
    interface.reals = reals(&interface, own, group, callees);
    interface
}

fn reals(
    interface: &Interface,
    own: &Body,
    group: &[Arc<Body>],
    callees: &[Arc<Interface>],
) -> BTreeSet<usize> {
    let variables = group.iter().flat_map(|body| &body.variables);
    let globals = variables.filter(|it| it.is_real && it.kind == VariableKind::Global);
    let mut globals: BTreeSet<&Name> = globals.map(|it| &it.name).collect();
    for callee in callees {
        let theirs = callee.indexed_globals();
        globals.extend(theirs.filter(|it| callee.reals.contains(&it.1)).map(|it| it.0));
    }
    let parameters = own.variables[..interface.parameters].iter().map(|it| it.is_real);
    let inputs = parameters.chain(interface.globals.keys().map(|name| globals.contains(name)));
    inputs.chain([own.returns_real]).zip(0..).filter(|it| it.0).map(|it| it.1).collect()
}

/// Links the procedure `name`, inlining every call of the procedures in `inlined`. Fails if a
/// procedure is missing or the result would be too large.
pub(crate) fn link(library: &dyn Library, name: &Name, inlined: &[Name]) -> Option<Graph> {
    let (root, interface) = (hoist_products(&*library.body(name)?), library.interface(name)?);
    let body = &root.body;
    let mut linker = Linker::new(body, &interface);
    let vars = linker.variables(body, true);
    let exit = NodeId::new(body.nodes.len());
    linker.copy(&root, &vars, Some(interface.result()), exit);

    let callees = linker.resolve_calls(library, inlined)?;
    linker.obligations.extend(recall_disjunctions(&mut linker.body));
    linker.split_edges();
    let Linker { body, obligations, .. } = linker;
    Some(Graph {
        name: name.clone(),
        body,
        interface,
        inlined: inlined.to_vec(),
        callees,
        obligations,
    })
}

struct Linker<'a> {
    body: Body,
    interface: &'a Interface,
    obligations: Vec<Obligation>,
}

impl<'a> Linker<'a> {
    /// Starts with no nodes, and with the variables that the interface fixes.
    fn new(root: &Body, interface: &'a Interface) -> Self {
        let mut variables = root.variables[..interface.parameters].to_vec();
        let globals = interface.globals.keys().map(|name| (name.clone(), VariableKind::Global));
        let hidden = std::iter::repeat(("".into(), VariableKind::Temporary));
        let indices = variables.len()..interface.frame().end;
        for ((name, kind), index) in globals.chain(hidden).zip(indices) {
            variables.push(Variable { name, kind, is_real: interface.var(index).is_real() });
        }
        let body = Body {
            variables,
            nodes: Vec::new(),
            hints: Vec::new(),
            marks: BTreeMap::new(),
            ..root.clone()
        };
        Self { body, interface, obligations: Vec::new() }
    }

    /// Inlines the chosen calls, those of inlined bodies included, and spells out each change to
    /// all the globals. Returns the procedures that are still called. Fails as [`link`] does.
    fn resolve_calls(
        &mut self,
        library: &dyn Library,
        inlined: &[Name],
    ) -> Option<BTreeMap<Name, Arc<Interface>>> {
        let mut callees = BTreeMap::new();
        let (mut index, mut added, mut passed_globals) = (0, 0, 0);
        while let Some(node) = self.body.nodes.get(index).cloned() {
            let steps = self.body.nodes.len() + passed_globals;
            if steps > MAX_STEPS.min(MAX_STEPS_TIMES_VARIABLES / self.body.variables.len()) {
                return None;
            }
            let replacement = match node {
                Node::HavocGlobals { by, next } => {
                    self.body.marks.insert(NodeId::new(index), Mark::MayHalt);
                    Some(Node::Skip { next: self.havoc_globals(&by, next) })
                }
                Node::Call { callee, arguments, result, next } if inlined.contains(&callee) => {
                    let callee = hoist_products(&*library.body(&callee)?);
                    added += callee.body.nodes.len();
                    if added > MAX_INLINED_NODES {
                        return None;
                    }
                    Some(Node::Skip { next: self.inline(&callee, arguments, result, next) })
                }
                Node::Call { callee, arguments, result, next } => {
                    let interface = library.interface(&callee)?;
                    let next = if interface.clobbers {
                        self.havoc_globals(&Chooser::globals_after(&callee), next)
                    } else {
                        next
                    };
                    passed_globals += interface.globals.len();
                    callees.insert(callee.clone(), interface);
                    Some(Node::Call { callee, arguments, result, next })
                }
                _ => None,
            };
            if let Some(replacement) = replacement {
                self.body.nodes[index] = replacement;
            }
            index += 1;
        }
        Some(callees)
    }

    /// Finds or makes a variable for each of the body's. Only the root's locals keep their kind.
    fn variables(&mut self, body: &Body, is_root: bool) -> Vec<Var> {
        let interface = self.interface;
        let globals: BTreeMap<_, _> = interface.indexed_globals().collect();
        let place = |(index, variable): (usize, &Variable)| match variable.kind {
            VariableKind::Global => interface.var(globals[&variable.name]),
            VariableKind::Parameter if is_root => interface.var(index),
            kind => {
                let kind = if is_root { kind } else { VariableKind::Temporary };
                self.body.variables.push(Variable { kind, ..variable.clone() });
                self.body.var(self.body.variables.len() - 1)
            }
        };
        body.variables.iter().enumerate().map(place).collect()
    }

    /// Appends a renamed copy of the body, in which `return` sets `result` and goes to `exit`.
    /// The root's exit is the node right after its copy. Returns the copy's entry.
    fn copy(
        &mut self,
        source: &Hoisted,
        vars: &[Var],
        result: Option<Var>,
        exit: NodeId,
    ) -> NodeId {
        let (body, offset) = (&source.body, self.body.nodes.len());
        for (id, law) in &source.copies {
            let law = law.substitute(&|var| Some(vars[var.index()].into()));
            self.obligations.push(Obligation::Product(NodeId::new(id.index() + offset), law));
        }
        for (id, mark) in &body.marks {
            self.body.marks.insert(NodeId::new(id.index() + offset), *mark);
        }
        let rename = |form: &Linear| form.substitute(&|var| Some(vars[var.index()].into()));
        for mut node in body.nodes.iter().cloned() {
            node.edges_mut().into_iter().for_each(|id| *id = NodeId::new(id.index() + offset));
            node.assigned_mut().into_iter().for_each(|var| *var = vars[var.index()]);
            node.operands_mut().into_iter().for_each(|form| *form = rename(form));
            self.body.nodes.push(match (node, result) {
                (Node::Return { .. }, None) => Node::Skip { next: exit },
                (Node::Return { value: None }, Some(target)) => {
                    Node::Havoc { target, by: Chooser::missing_result(), next: exit }
                }
                (Node::Return { value: Some(value) }, Some(target)) => {
                    Node::Assign { target, value, next: exit }
                }
                (node, _) => node,
            });
        }
        if offset == 0 {
            self.push(Node::Return { value: None });
        }
        self.body.hints.extend(body.hints.iter().map(rename));
        NodeId::new(body.entry.index() + offset)
    }

    fn inline(
        &mut self,
        callee: &Hoisted,
        arguments: Vec<Linear>,
        result: Option<Var>,
        exit: NodeId,
    ) -> NodeId {
        let vars = self.variables(&callee.body, false);
        let (first_node, first_obligation) = (self.body.nodes.len(), self.obligations.len());
        let mut next = self.copy(callee, &vars, result, exit);
        self.pass_by_name(&vars[..arguments.len()], &arguments, first_node, first_obligation);
        for (variable, &target) in callee.body.variables.iter().zip(&vars) {
            if variable.kind == VariableKind::Open {
                next = self.push(Node::Havoc { target, by: Chooser::unset(&variable.name), next });
            }
        }
        for (value, &target) in arguments.into_iter().zip(&vars) {
            next = self.push(Node::Assign { target, value, next });
        }
        next
    }

    /// In the copy of a callee that starts at this node and this obligation, puts arguments in
    /// place of the real parameters that it never sets. A chance then has one name in all loops.
    fn pass_by_name(
        &mut self,
        parameters: &[Var],
        arguments: &[Linear],
        node: usize,
        obligation: usize,
    ) {
        let written: Vec<_> = self.body.nodes[node..].iter().flat_map(Node::targets).collect();
        let variables = &self.body.variables;
        let is_steady = |var: Var| {
            !written.contains(&var) && variables[var.index()].kind != VariableKind::Global
        };
        let value = |var: Var| {
            let argument = &arguments[parameters.iter().position(|it| *it == var)?];
            (var.is_real() && is_steady(var) && argument.vars().all(is_steady))
                .then(|| argument.clone())
        };
        for form in self.body.nodes[node..].iter_mut().flat_map(Node::operands_mut) {
            *form = form.substitute(&value);
        }
        for obligation in &mut self.obligations[obligation..] {
            if let Obligation::Product(_, law) = obligation {
                *law = law.substitute(&value);
            }
        }
    }

    /// Gives each edge out of a call, a sample or a coin a node of its own, where a cut point can
    /// go without touching any other path.
    fn split_edges(&mut self) {
        for index in 0..self.body.nodes.len() {
            let mut node = self.body.nodes[index].clone();
            if matches!(node, Node::Call { .. } | Node::Sample { .. } | Node::Coin { .. }) {
                for edge in node.edges_mut() {
                    *edge = self.push(Node::Skip { next: *edge });
                }
                self.body.nodes[index] = node;
            }
        }
    }

    fn havoc_globals(&mut self, by: &Chooser, mut next: NodeId) -> NodeId {
        let interface = self.interface;
        for (name, index) in interface.indexed_globals() {
            if &**name != Graph::PAID {
                next =
                    self.push(Node::Havoc { target: interface.var(index), by: by.clone(), next });
            }
        }
        next
    }

    fn push(&mut self, node: Node) -> NodeId {
        self.body.nodes.push(node);
        NodeId::new(self.body.nodes.len() - 1)
    }
}

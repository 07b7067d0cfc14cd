//! Moves products out of the loops that do not change their factors.
//!
//! Base functions hold linear forms, so `i < n * m` can bound a loop only once the product is a
//! variable of its own. The checker proves that it still is the product where the loop needs it.

use std::collections::BTreeMap;

use crate::algebra::{Linear, Var};
use crate::ir::{Body, Law, Loop, Node, NodeId, Variable, VariableKind};

/// Each product costs a few passes over the procedure.
const MAX_PRODUCTS: usize = 16;

pub(super) struct Hoisted {
    /// With the same ids for its nodes, and some more nodes after them.
    pub body: Body,
    /// Each node that now copies a product instead of computing it, and what that rests on.
    pub copies: Vec<(NodeId, Law)>,
}

pub(super) fn hoist_products(original: &Body) -> Hoisted {
    let (mut body, mut copies) = (original.clone(), Vec::new());
    let ids = (0..body.nodes.len()).map(NodeId::new);
    let products = ids.filter(|id| matches!(original[*id], Node::Multiply { .. }));
    // Where each loop's own entry has moved to, and the variables that each product rests on.
    let mut entries = BTreeMap::<NodeId, NodeId>::new();
    let mut sources = BTreeMap::<Var, Vec<Var>>::new();
    for id in products.take(MAX_PRODUCTS) {
        let Node::Multiply { target, left, right, next } = body[id].clone() else { continue };
        let factors = left.vars().chain(right.vars());
        let factors: Vec<_> =
            factors.flat_map(|it| sources.get(&it).cloned().unwrap_or(vec![it])).collect();
        let around = original
            .loops
            .iter()
            .filter(|it| it.nodes.contains(&id) && keeps(original, it, &factors));
        let Some(outermost) = around.min_by_key(|it| it.nodes.start) else { continue };

        let product = Var::new(body.variables.len()).real_if(target.is_real());
        let moved = NodeId::new(body.nodes.len());
        let place = entries.insert(outermost.entry, moved).unwrap_or(outermost.entry);
        sources.insert(product, factors);
        body.variables.push(variable(&body, &left, &right, target.is_real()));
        copies
            .push((id, Law { left: left.clone(), right: right.clone(), product: product.into() }));
        let multiply = Node::Multiply { target: product, left, right, next: moved };
        let entry = std::mem::replace(&mut body.nodes[place.index()], multiply);
        body.nodes.push(entry);

        // In `n * n * n`, this lets the second product follow the first out of the loop.
        let value = Linear::from(product);
        if original.nodes.iter().flat_map(Node::successors).filter(|it| *it == next).count() == 1 {
            let operands = body.nodes[next.index()].operands_mut();
            operands.into_iter().for_each(|form| *form = form.replace(target, &value));
        }
        body.nodes[id.index()] = Node::Assign { target, value, next };
    }
    Hoisted { body, copies }
}

/// Whether the variables keep, all through the loop, the values that they have at its entry.
fn keeps(body: &Body, region: &Loop, vars: &[Var]) -> bool {
    let has_globals =
        vars.iter().any(|var| body.variables[var.index()].kind == VariableKind::Global);
    let is_harmless = |(index, node): (usize, &Node)| {
        if !region.nodes.contains(&NodeId::new(index)) {
            return node
                .successors()
                .all(|next| next == region.entry || !region.nodes.contains(&next));
        }
        let may_set_globals = matches!(node, Node::Call { .. } | Node::HavocGlobals { .. });
        !(has_globals && may_set_globals) && node.targets().all(|target| !vars.contains(&target))
    };
    matches!(body[region.entry], Node::Skip { .. })
        && body.nodes.iter().enumerate().all(is_harmless)
}

/// A product of two names that nothing hides can be shown, so that hovers inside the loop can speak of it.
fn variable(body: &Body, left: &Linear, right: &Linear, is_real: bool) -> Variable {
    let name = |form: &Linear| {
        let var = form.vars().next().filter(|var| *form == Linear::from(*var))?;
        let Variable { name, kind, .. } = &body.variables[var.index()];
        let is_unique = body.variables.iter().filter(|it| it.name == *name).count() == 1;
        (*kind != VariableKind::Temporary && is_unique).then(|| name.clone())
    };
    match name(left).zip(name(right)) {
        Some((left, right)) => Variable {
            name: format!("({left}*{right})").into(),
            kind: VariableKind::Local,
            is_real,
        },
        None => Variable { name: "".into(), kind: VariableKind::Temporary, is_real },
    }
}

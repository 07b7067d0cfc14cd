//! Checks what the IR's documentation promises of every graph.

use std::collections::BTreeSet;

use crate::abstraction::SourceMap;
use crate::algebra::{Linear, Rational, Var};
use crate::ir::{Body, Distribution, Node, NodeId, VariableKind};

pub(super) fn check(body: &Body, map: &SourceMap) {
    let exists = |id: NodeId| id.index() < body.nodes.len();
    for node in &body.nodes {
        assert!(node.successors().all(|next| exists(next) && next != body.entry), "{node:?}");
        check_node(body, node);
    }
    let is_parameter = |it: &&crate::ir::Variable| it.kind == VariableKind::Parameter;
    assert!(!body.variables.iter().skip_while(is_parameter).any(|it| is_parameter(&it)));
    assert!(
        body.loops.iter().all(|it| it.nodes.contains(&it.entry) && it.nodes.contains(&it.head))
    );
    assert_eq!(body.loops.len(), map.loops.len());
    assert!(map.calls.iter().all(|it| matches!(body[it.node], Node::Call { .. })));

    let live = live_variables(body);
    let has_live = |id: NodeId, kind| {
        live[id.index()].iter().any(|it| body.variables[it.index()].kind == kind)
    };
    assert!(!has_live(body.entry, VariableKind::Local), "a local is read before it is written");
    let points = map.statements.iter().flat_map(|it| [it.before].into_iter().chain(it.after));
    for id in points.chain([body.entry]) {
        assert!(!has_live(id, VariableKind::Temporary), "a temporary is live at {id:?}");
    }
}

fn check_node(body: &Body, node: &Node) {
    let ratio = match node {
        Node::Coin { chance: ratio, .. }
        | Node::Tick { amount: ratio, .. }
        | Node::Sample { distribution: Distribution::Binomial { chance: ratio, .. }, .. } => {
            Some(ratio)
        }
        _ => None,
    };
    let is_allowed = |form: &Linear| {
        form.is_whole()
            || form.is_real() && (ratio.is_some() || matches!(node, Node::Test { .. }))
            || node.targets().any(Var::is_real)
            || matches!(node, Node::Call { .. })
            || matches!(node, Node::Return { .. }) && body.returns_real
            || ratio.is_some_and(|it| std::ptr::eq(form, &it.numerator))
    };
    assert!(node.operands().into_iter().all(is_allowed), "{node:?}");
    assert!(ratio.and_then(|it| it.denominator.as_constant()).is_none_or(Rational::is_one));
    let is_fresh = |var: Var| {
        body.variables[var.index()].kind == VariableKind::Temporary && !reads(node).contains(&var)
    };
    let holds = match node {
        Node::Multiply { left, right, .. } => !left.is_constant() && !right.is_constant(),
        Node::Divide { divisor, .. } => {
            node.targets().all(is_fresh) && divisor.as_constant().is_none_or(Rational::is_positive)
        }
        Node::Apply { .. } | Node::Sample { .. } | Node::Call { .. } => {
            node.targets().all(is_fresh)
        }
        Node::Test { form, .. } => !form.is_constant(),
        Node::Coin { chance, .. } if chance.denominator.is_constant() => {
            chance.numerator.as_constant().is_none_or(|p| p.is_positive() && *p < Rational::ONE)
        }
        _ => true,
    };
    assert!(holds, "{node:?}");
}

fn reads(node: &Node) -> BTreeSet<Var> {
    node.operands().into_iter().flat_map(Linear::vars).collect()
}

fn live_variables(body: &Body) -> Vec<BTreeSet<Var>> {
    let mut live: Vec<_> = body.nodes.iter().map(reads).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, node) in body.nodes.iter().enumerate().rev() {
            let after = node.successors().flat_map(|next| live[next.index()].iter().copied());
            let kept: Vec<_> = after.filter(|var| node.targets().all(|it| it != *var)).collect();
            kept.into_iter().for_each(|var| changed |= live[index].insert(var));
        }
    }
    live
}

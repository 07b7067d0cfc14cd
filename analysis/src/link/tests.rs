//! Linked graphs, and the checker's proofs of what the linker assumed.

use tickbound_syntax::Dialect;

use super::*;
use crate::bounds::File;
use crate::check::unmet_obligation;
use crate::db::{Database, Options, SourceFile};

const GCD: &str = "void f(int a, int b) { while (a != b) { if (a > b) a -= b; else b -= a; } }";
const AREA: &str = "void f(int n, int m) { for (int i = 0; i < n * m; i++) tick(1); }";

fn try_link(text: &str, inlined: &[&str]) -> Option<Graph> {
    let db = Database::default();
    let file = SourceFile::new(&db, text.into(), Dialect::Tkb, Options::default());
    let inlined: Vec<Name> = inlined.iter().map(|&name| name.into()).collect();
    link(&File::new(&db, file, crate::bounds::View::Plain), &"f".into(), &inlined)
}

/// The procedure `f`, whose obligations must be met.
fn linked(text: &str, inlined: &[&str]) -> Graph {
    let graph = try_link(text, inlined).unwrap();
    assert_eq!(unmet_obligation(&graph), None, "{text}");
    graph
}

fn find(graph: &Graph, test: impl Fn(&Node) -> bool) -> Vec<NodeId> {
    graph.ids().filter(|id| test(&graph[*id])).collect()
}

/// Puts `var = 7` right before a node.
fn overwrite_before(graph: &mut Graph, id: NodeId, var: Var) {
    let new = NodeId::new(graph.body.nodes.len());
    for node in &mut graph.body.nodes {
        node.edges_mut().into_iter().filter(|edge| **edge == id).for_each(|edge| *edge = new);
    }
    graph.body.nodes.push(Node::Assign { target: var, value: Linear::constant(7), next: id });
}

#[test]
fn variables_start_with_the_interface() {
    let text = "int z, a, idle; void g() { a = z; } void f(int n) { int k = n; g(); tick(k); }";
    let graph = linked(text, &[]);
    let names: Vec<_> = graph.body.variables.iter().map(|it| &*it.name).collect();
    assert_eq!(names[..3], ["n", "a", "z"]);
    assert_eq!(names[graph.interface.frame().end], "k");
    assert_eq!(graph.interface.globals, BTreeMap::from([("a".into(), true), ("z".into(), false)]));
}

#[test]
fn each_inlined_call_has_locals_of_its_own_and_shares_the_globals() {
    let text = "int g; int next(int x) { g++; return x - 1; } void f(int n) { n = next(next(n)); }";
    assert_eq!(find(&linked(text, &[]), |it| it.callee().is_some()).len(), 2);

    let graph = linked(text, &["next"]);
    assert!(graph.callees.is_empty() && find(&graph, |it| it.callee().is_some()).is_empty());
    let copies = graph.body.variables.iter().filter(|it| *it.name == *"x");
    assert_eq!(copies.map(|it| it.kind).collect::<Vec<_>>(), [VariableKind::Temporary; 2]);
    let global = Var::new(graph.interface.parameters);
    assert_eq!(find(&graph, |it| it.targets().any(|var| var == global)).len(), 2);
}

#[test]
fn inlining_a_recursive_procedure_or_linking_a_missing_one_fails() {
    assert_eq!(try_link("void f(int n) { if (n > 0) f(n - 1); }", &["f"]), None);
    assert_eq!(try_link("void g() {}", &[]), None);
}

#[test]
fn a_product_leaves_only_a_loop_that_keeps_its_factors() {
    assert_eq!(linked(AREA, &[]).obligations.len(), 1);
    assert_eq!(linked(&AREA.replace("n * m", "n * m * n"), &[]).obligations.len(), 2);
    assert_eq!(linked(&AREA.replace("tick(1)", "m--"), &[]).obligations, []);
    let global = "int m; void g() { m--; } void f(int n) { for (int i = 0; i < n * m; i++) g(); }";
    assert_eq!(linked(global, &[]).obligations, []);
    let twice = AREA.replace("f(", "g(") + "void f(int n) { g(n, 2 * n); g(n, n); }";
    assert_eq!(linked(&twice, &["g"]).obligations.len(), 2);
}

#[test]
fn the_checker_refuses_a_product_that_is_stale_or_missing() {
    let good = linked(AREA, &[]);
    let [Obligation::Product(copy, law)] = &good.obligations[..] else { panic!() };
    for var in law.vars() {
        let mut stale = good.clone();
        overwrite_before(&mut stale, *copy, var);
        assert_eq!(unmet_obligation(&stale), Some(*copy));
    }
    let mut missing = good.clone();
    let multiply = find(&good, |it| matches!(it, Node::Multiply { .. }))[0];
    let next = good[multiply].successors().next().unwrap();
    missing.body.nodes[multiply.index()] = Node::Skip { next };
    assert_eq!(unmet_obligation(&missing), Some(*copy));
}

#[test]
fn a_disjunction_is_recalled_only_while_its_variables_stand() {
    assert_eq!(linked(GCD, &[]).obligations.len(), 1);
    assert_eq!(linked(&GCD.replace("if (", "a++; if ("), &[]).obligations, []);
}

#[test]
fn the_checker_refuses_an_assumption_that_can_fail() {
    let good = linked(GCD, &[]);
    let [Obligation::Unreachable(abort)] = good.obligations[..] else { panic!() };
    let test = find(&good, |it| it.successors().any(|next| next == abort))[0];

    let mut stronger = good.clone();
    for form in stronger.body.nodes[test.index()].operands_mut() {
        *form = form.shifted(-1);
    }
    assert_eq!(unmet_obligation(&stronger), Some(abort));

    let mut stale = good.clone();
    overwrite_before(&mut stale, test, Var::new(0));
    assert_eq!(unmet_obligation(&stale), Some(abort));
}

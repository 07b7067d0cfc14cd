//! From a procedure's [tree](crate::tree) to its graph [as written](Written). It knows no notation,
//! and cannot fail. Of a procedure with errors, only the [`Sites`] mean anything.
//!
//! Sums become linear forms, anything else gets a temporary, and conditions become chains of forks.
//! Under the cost model `ticks`, `while (x < n && ber(1, 2)) { x += x | 1; tick(1); }` becomes
//!
//! ```text
//! 0: n - x - 1 >= 0 ? 1 : 5
//! 1: coin 1/2 ? 2 : 5
//! 2: %2 = x | 1
//! 3: x = x + %2
//! 4: tick 1 -> 0
//! 5: return
//! ```

mod arithmetic;
mod arrays;
mod assignments;
mod conditions;
mod expressions;
mod extremes;
mod graph;
mod jumps;
mod powers;
mod reals;
mod samples;
mod statements;
mod value;
mod variables;

use std::collections::BTreeMap;

use self::graph::{Builder, Exit};
use self::jumps::Jumps;
use self::reals::Quotients;
use self::variables::Variables;
use crate::algebra::Linear;
use crate::db::CostModel;
use crate::ir::{self, ArrayId, LoopId, Name, Node, NodeId, Written};
use crate::tree::{Span, Tree, VariableId};

/// The nodes that the parts of a tree have become.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sites {
    /// Outer statements come before those inside them.
    pub statements: Vec<StatementNodes>,
    /// Indexed by [`LoopId`].
    pub loops: Vec<LoopNodes>,
    /// In the order of evaluation.
    pub calls: Vec<CallNodes>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct StatementNodes {
    pub span: Span,
    pub before: NodeId,
    /// `None` where the statement always jumps away or ends the run.
    pub after: Option<NodeId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LoopNodes {
    pub whole: Span,
    pub header: Span,
    pub head: NodeId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct CallNodes {
    pub span: Span,
    pub callee: Name,
    pub call: NodeId,
    /// The first node of the whole expression that the call is a part of. Those from here to the
    /// call belong to that expression.
    pub start: NodeId,
}

struct Lowerer<'a> {
    tree: &'a Tree,
    cost_model: &'a CostModel,
    graph: Builder,
    variables: Variables<'a>,
    jumps: Jumps<'a>,
    loops: Vec<ir::Loop>,
    /// The loops that enclose this point, from the outside in.
    open_loops: Vec<LoopId>,
    sites: Sites,
    /// An edge into each statement and one out of it. Their targets are its `before` and `after`.
    statement_edges: Vec<[Option<Exit>; 2]>,
    /// As in [`CallNodes::start`].
    expression_start: NodeId,
    quotients: Quotients,
    /// As in [`Written::loans`].
    loans: BTreeMap<NodeId, Vec<ArrayId>>,
}

pub(crate) fn lower(tree: &Tree, cost_model: &CostModel) -> (Written, Sites) {
    let mut lowerer = Lowerer {
        tree,
        cost_model,
        graph: Builder::new(),
        variables: Variables::new(tree),
        jumps: Jumps::default(),
        loops: Vec::new(),
        open_loops: Vec::new(),
        sites: Sites::default(),
        statement_edges: Vec::new(),
        expression_start: Builder::ENTRY,
        quotients: Quotients::Named,
        loans: BTreeMap::new(),
    };
    // A jump to the first statement must not lead to the entry.
    lowerer.graph.skip();
    tree.body.iter().for_each(|statement| lowerer.statement(statement));
    if lowerer.graph.any_exit().is_some() {
        lowerer.graph.end(Node::Return { value: None });
    }
    lowerer.finish()
}

impl Lowerer<'_> {
    fn finish(mut self) -> (Written, Sites) {
        for (site, edges) in self.sites.statements.iter_mut().zip(&self.statement_edges) {
            let [before, after] = edges.map(|edge| edge.map(|edge| self.graph.target(edge)));
            (site.before, site.after) = (before.unwrap_or(site.before), after);
        }
        let mut hints: Vec<_> = self.tree.hints.iter().map(|hint| self.hint(hint)).collect();
        hints.retain(|hint| !hint.is_constant());
        hints.sort();
        hints.dedup();
        let (variables, types) = self.variables.finish();
        let body = ir::Body {
            variables,
            nodes: self.graph.nodes,
            entry: Builder::ENTRY,
            loops: self.loops,
            hints,
            degree: self.tree.degree,
            returns_real: self.tree.returns_real,
            marks: self.graph.marks,
        };
        let arrays = self.tree.arrays.iter().map(|array| ir::Array {
            name: array.name.clone(),
            cell: array.cell,
            home: array.home.clone(),
        });
        let (arrays, doubt) = (arrays.collect(), self.tree.doubt.clone());
        (Written { body, types, arrays, loans: self.loans, doubt }, self.sites)
    }

    fn hint(&mut self, hint: &Linear) -> Linear {
        let mut form = Linear::constant(hint.offset().clone());
        for (index, factor) in hint.terms() {
            form = form.add_scaled(factor, &self.variables.load(VariableId(index.0)));
        }
        value::whole(&form)
    }
}

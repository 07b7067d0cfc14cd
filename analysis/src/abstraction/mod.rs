//! From a procedure [as written](Written) to the [`Body`] that the analysis reasons about.
//!
//! Every run of the first is a run of the second, which may have more. What the analysis cannot
//! follow becomes a choice, fenced in by what is known of it and marked as a
//! [stand-in](Chooser::StandIn). For an `unsigned i`, `i++` is
//!
//! ```text
//! as written                  abstracted
//! i = fit(i + 1, 0..2³² − 1)  if i + 1 <= 2³² − 1 { i = i + 1 }
//!                             else { i = any, for "the wrap-around in `i++`"; assume i >= 0; … }
//! ```
//!
//! A cell of an array is such a choice too, unless the array is one of [flags].
//!
//! Worst-case mode is applied here too: there the adversary gets the coins and the samples.

mod expansion;
mod flags;
mod powers;
mod source_map;
mod squares;
#[cfg(test)]
mod tests;
mod wraps;

use std::sync::Arc;

use self::expansion::Expansion;
use self::flags::Flags;
use self::powers::Power;
pub(crate) use self::source_map::expression_start;
pub use self::source_map::{CallSite, LoopSite, SourceMap, StatementSite, source_map};
use self::wraps::{Wrap, Wraps};
use crate::algebra::{Linear, Var};
use crate::db::Db;
use crate::front::{self, Defect, Procedure};
use crate::ir::{
    Access, Action, Body, Chooser, Computation, Distribution, Function, Loop, Mark, Node, NodeId,
    Op, Ratio, VariableKind, Written,
};
use crate::lower::{Sites, lower};

#[derive(Debug, PartialEq, Eq)]
struct Abstracted {
    body: Result<Arc<Body>, Defect>,
    sites: Sites,
}

/// A procedure's graph. An edit that leaves the meaning alone leaves this equal.
#[salsa::tracked]
pub(crate) fn body<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Result<Arc<Body>, Defect> {
    abstracted(db, procedure).body.clone()
}

#[salsa::tracked]
fn abstracted<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Abstracted {
    let (file, reading) = (procedure.file(db), front::reading(db, procedure));
    let (written, mut sites) = lower(&reading.tree, front::cost_model(db, file));
    if let Some(defect) = &reading.defect {
        return Abstracted { body: Err(defect.clone()), sites };
    }
    let dealer = match &written.doubt {
        _ if front::worst_case(db, file) => Some(Chooser::Adversary),
        doubt => doubt.clone().map(Chooser::StandIn),
    };
    let is_squared = *procedure.kind(db) == front::Kind::Squared;
    let (body, places) = approximate(&written, dealer.as_ref(), is_squared);
    let statements = sites.statements.iter_mut();
    let ends = statements.flat_map(|it| [&mut it.before].into_iter().chain(&mut it.after));
    let calls = sites.calls.iter_mut().flat_map(|it| [&mut it.call, &mut it.start]);
    let heads = sites.loops.iter_mut().map(|it| &mut it.head);
    ends.chain(calls).chain(heads).for_each(|id| *id = places[id.index()]);
    Abstracted { body: Ok(Arc::new(body)), sites }
}

/// The `dealer`, if there is one, decides the coins and the samples. Also returns where each node
/// has gone, and last, where the nodes end.
fn approximate(
    written: &Written,
    dealer: Option<&Chooser>,
    is_squared: bool,
) -> (Body, Vec<NodeId>) {
    let Body { entry, loops, hints, degree, .. } = &written.body;
    let wraps = Wraps::new(written);
    let mut expansion = Expansion::new(written);
    let flags = Flags::find(written, &mut expansion);
    let paid = is_squared.then(|| expansion.add_paid());
    let powers = if is_squared { Power::find(written, &mut expansion) } else { Vec::new() };
    for (id, op) in (0..).map(NodeId).zip(&written.body.nodes) {
        expansion.start_op();
        if let Some(&mark) = written.body.marks.get(&id) {
            expansion.marks.insert(expansion.here(), mark);
        }
        match op {
            Op::Compute(computation) => {
                for var in wraps.limits_of(id) {
                    expansion.assume_at_most_greatest(var);
                }
                expansion.computation(computation, wraps.at(id));
            }
            Op::Access(access) => {
                expansion.skip();
                match flags.iter().find(|it| it.array == access.array) {
                    Some(flags) => expansion.counted_access(access, flags.at(id)),
                    None => expansion.access(access),
                }
                expansion.go_on(access.next);
            }
            Op::Node(Node::Tick { amount, next }) if let Some(paid) = paid => {
                expansion.squared_tick(amount, paid);
                expansion.go_on(*next);
            }
            Op::Node(node @ Node::Apply { next, .. })
                if let Some((target, value)) = powers.iter().find_map(|it| it.value(node)) =>
            {
                expansion.assign(target, value);
                expansion.go_on(*next);
            }
            Op::Node(node) => {
                powers.iter().for_each(|power| power.follow(node, &mut expansion));
                if let Some(flags) = flags.iter().find(|it| it.is_drawn_at(id)) {
                    expansion.draw_flag(flags, dealer);
                }
                expansion.node(node, dealer);
            }
        }
    }
    expansion.start_op();
    expansion.assume_inputs_in_range(paid);
    let marks = std::mem::take(&mut expansion.marks);
    let (variables, nodes, places) = expansion.finish();
    let moved = |region: &Loop| Loop {
        entry: places[region.entry.index()],
        head: places[region.head.index()],
        nodes: places[region.nodes.start.index()]..places[region.nodes.end.index()],
    };
    let loops = loops.iter().map(moved).collect();
    let body = Body {
        variables,
        nodes,
        entry: *entry,
        loops,
        hints: hints.clone(),
        degree: if is_squared { squares::degree(*degree) } else { *degree },
        returns_real: written.body.returns_real,
        marks,
    };
    (body, places)
}

impl Expansion<'_> {
    fn node(&mut self, node: &Node, dealer: Option<&Chooser>) {
        match node {
            Node::Havoc { target, by, next } => {
                self.pick_in_range(*target, by.clone());
                self.go_on(*next);
            }
            &Node::Coin { ref chance, left, right } if let Some(by) = dealer => {
                self.certain_sides(chance, [left, right]);
                self.copy(Node::Choice { by: by.clone(), left, right });
            }
            Node::Sample { target, distribution, next } if let Some(by) = dealer => {
                self.any_outcome(*target, distribution, by.clone());
                self.go_on(*next);
            }
            _ => self.copy(node.clone()),
        }
    }

    /// A real chance may be 0 or 1, and then only one side can be taken.
    fn certain_sides(&mut self, chance: &Ratio, [left, right]: [NodeId; 2]) {
        if !chance.is_real() {
            return;
        }
        let failure = &chance.denominator - &chance.numerator;
        for (weight, other) in [(&chance.numerator, right), (&failure, left)] {
            self.when(&-weight, |this| {
                this.skip();
                this.go_on(other);
            });
        }
    }

    /// What a cell holds is not followed.
    fn access(&mut self, access: &Access) {
        self.mention_inputs(&access.operands());
        access.limits().for_each(|limit| self.require(limit));
        if let Action::Load { target, phrase } = &access.action {
            self.pick_in_range(*target, Chooser::StandIn(phrase.clone()));
        }
    }

    /// Picks among the outcomes that can happen.
    fn any_outcome(&mut self, target: Var, distribution: &Distribution, by: Chooser) {
        self.pick(target, by.clone());
        let value = Linear::from(target);
        if let Distribution::Binomial { tries, chance } = distribution {
            // Where no try can succeed, or none can fail, there is one outcome.
            let failure = &chance.denominator - &chance.numerator;
            for (weight, limit) in [(&chance.numerator, -&value), (&failure, &value - tries)] {
                self.when(&-weight, |this| this.fence(limit, &by));
            }
        }
        distribution.support(&value).into_iter().for_each(|limit| self.fence(limit, &by));
    }

    fn computation(&mut self, computation: &Computation, wrap: Wrap) {
        let Computation { target, function, phrase, next } = computation;
        let (by, result) = (Chooser::StandIn(phrase.clone()), Linear::from(*target));
        self.mention_inputs(&function.operands());
        match function {
            Function::Fit(..) if wrap == Wrap::Unwatched => self.pick(*target, by),
            Function::Fit(value, kept) => {
                let [above_low, below_high] = kept.limits(value);
                self.when(&above_low.complement(), |this| {
                    this.pick_in_range(*target, by.clone());
                    this.go_on(*next);
                });
                if wrap == Wrap::EitherWay {
                    self.when(&below_high.complement(), |this| {
                        this.overflow(*target, value, by);
                        this.go_on(*next);
                    });
                }
                self.assign(*target, value.clone());
            }
            // `&` only clears bits, so it stays between 0 and any operand that is not negative.
            Function::And(left, right) => {
                self.pick(*target, by);
                for operand in [left, right] {
                    self.when(operand, |this| {
                        this.assume(result.clone());
                        this.assume(operand - &result);
                    });
                }
            }
            Function::Floor(value) => {
                self.pick(*target, by);
                self.assume(value - &result);
                self.assume((&result - value).shifted(1).strict());
            }
            Function::Or(..)
            | Function::Xor(..)
            | Function::ShiftLeft(..)
            | Function::ShiftRight(..)
            | Function::Draw => self.pick_in_range(*target, by),
        }
        self.go_on(*next);
    }

    /// Reads the operands that have a global or an open local, to no effect. The run depends on
    /// these, so they must count among the procedure's inputs.
    fn mention_inputs(&mut self, operands: &[&Linear]) {
        for &operand in operands {
            let mut kinds = operand.vars().map(|var| self.kind(var));
            if kinds.any(|kind| matches!(kind, VariableKind::Global | VariableKind::Open)) {
                let scratch = self.scratch(operand);
                self.assign(scratch, operand.clone());
            }
        }
    }

    fn assume_at_most_greatest(&mut self, var: Var) {
        if let Some(range) = self.ty(var).interval().filter(|it| !it.is_small()) {
            let [_, below_high] = range.limits(&var.into());
            self.assume(below_high);
        }
    }

    /// What overflows gets smaller, which says more than the huge limit of a wide type.
    fn overflow(&mut self, target: Var, value: &Linear, by: Chooser) {
        if self.ty(target).is_small() {
            return self.pick_in_range(target, by);
        }
        let wrapped = self.scratch(value);
        self.pick(wrapped, by);
        self.ty(target).telling_limits(&wrapped.into()).into_iter().for_each(|it| self.assume(it));
        self.assume(value - Linear::from(wrapped));
        self.assign(target, wrapped.into());
    }

    fn pick_in_range(&mut self, target: Var, by: Chooser) {
        if by == Chooser::Adversary && self.ty(target).interval().is_some_and(|it| !it.is_small()) {
            self.marks.insert(self.here(), Mark::Limited);
        }
        self.pick(target, by.clone());
        for limit in self.ty(target).telling_limits(&target.into()) {
            self.fence(limit, &by);
        }
    }

    /// These nodes run first, and stand last.
    fn assume_inputs_in_range(&mut self, paid: Option<Var>) {
        let start = self.here();
        if let Some(paid) = paid {
            self.abort_unless(paid.into());
        }
        for var in self.vars() {
            if matches!(self.kind(var), VariableKind::Parameter | VariableKind::Global) {
                let limits = self.ty(var).telling_limits(&var.into());
                limits.into_iter().for_each(|limit| self.abort_unless(limit));
            }
        }
        if self.here() != start {
            self.enter_through(start);
        }
    }
}

//! Why a procedure has no bound: the innermost loop or call at fault, the cause, and what to try.

use std::collections::BTreeSet;

use super::formula::Names;
use super::graphs::{self, File, Inlining};
use super::points::loop_derivation;
use super::{Formula, Verdict, call_bound, drift, loop_bound, render, searching, verdict};
use crate::algebra::{Atom, Context, Linear, Poly, Rational, Var};
use crate::db::Db;
use crate::facts::Cycle;
use crate::infer::{self, Failure, Unit};
use crate::ir::{Graph, Loop, LoopId, Node, NodeId, VariableKind};
use crate::lower::{self, Procedure};
use crate::prove::Search;

pub(super) const OUT_OF_WORK: &str = "the analysis ran out of its allowance of work; \
    move inner loops or long runs of tests into procedures of their own";

const TRY_A_HINT: &str = "If something else falls on average, name it with `// tickbound: hint FORMULA`; \
    if the inputs are restricted, say so with `assume`.";

/// Why there is no bound.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    pub site: Site,
    /// A clause with no full stop, such as "`x` changes by 0 on average per iteration".
    pub cause: String,
    /// One or two sentences.
    pub advice: String,
}

/// The place at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    Loop(LoopId),
    Call(NodeId),
    Procedure,
}

/// The verdict on a procedure whose derivation has failed.
pub(super) fn explain(db: &dyn Db, procedure: Procedure<'_>, failure: Failure) -> Verdict {
 let limit = || Verdict::Limit(OUT_OF_WORK.into());
    let (Some(bare), Some(graph)) =
        (graphs::bare(db, procedure), graphs::linked(db, procedure, Inlining::ForCost))
    else {
        return limit();
    };
    searching(db, |search| {
        let units =
            infer::units(std::slice::from_ref(graph), None, &Context::default(), false, search);
        let Some([unit]) = units.as_deref() else { return limit() };
        Inquiry { db, procedure, bare, unit, search }.verdict(failure)
    })
}

struct Inquiry<'a> {
    db: &'a dyn Db,
    procedure: Procedure<'a>,
    bare: &'a Graph,
    unit: &'a Unit,
    search: &'a Search<'a>,
}

impl Inquiry<'_> {
    fn verdict(&self, failure: Failure) -> Verdict {
        let everywhere = NodeId(0)..NodeId::new(self.bare.body.nodes.len());
        let is_alone = lower::group(self.db, self.procedure).members.len() == 1;
        if let Some((id, region)) = self.loops().find(|(_, it)| is_alone && failure == Failure::Cycle(0, it.head)) {
            return self.failed_callee(&region.nodes).unwrap_or_else(|| Verdict::NoBound(self.of_loop(id, region)));
        }
        let mut loops: Vec<_> = self.loops().collect();
        loops.sort_by_key(|(_, it)| it.nodes.end.0 - it.nodes.start.0);
        for (id, region) in
            loops.into_iter().filter(|(_, it)| self.recursive_call(&it.nodes).is_none())
        {
            match loop_derivation(self.db, self.procedure, id) {
                Ok(_) => {}
                Err(Failure::OutOfWork) => return Verdict::Limit(OUT_OF_WORK.into()),
                Err(_) => {
                    return self
                        .failed_callee(&region.nodes)
                        .unwrap_or_else(|| Verdict::NoBound(self.of_loop(id, region)));
                }
            }
        }
        self.failed_callee(&everywhere).unwrap_or_else(|| {
            let fault = self
                .unbounded_amount(&everywhere, false)
                .or_else(|| Some(self.of_recursion(self.recursive_call(&everywhere)?)));
            let fault = fault.or_else(|| self.unbounded_amount(&everywhere, true));
            Verdict::NoBound(fault.unwrap_or_else(|| unexplained(Site::Procedure, "the code")))
        })
    }

    fn loops(&self) -> impl Iterator<Item = (LoopId, &Loop)> {
        (0..)
            .map(LoopId)
            .zip(&self.bare.body.loops)
            .filter(|(_, it)| !self.unit.facts(it.head).is_absurd())
    }

    /// The calls that can be reached among some nodes, with their callees.
    fn calls(
        &self,
        nodes: &std::ops::Range<NodeId>,
    ) -> impl Iterator<Item = (NodeId, Procedure<'_>)> {
        let file = File::of(self.db, self.procedure);
        let reached =
            (nodes.start.0..nodes.end.0).map(NodeId).filter(|id| self.bare[*id].callee().is_some());
        let reached = reached.filter(|id| !self.unit.facts(*id).is_absurd());
        reached.filter_map(move |id| Some((id, file.procedure(self.bare[id].callee()?)?)))
    }

    fn is_in_group(&self, callee: Procedure) -> bool {
        lower::group(self.db, self.procedure).members.contains(&callee)
    }

    fn recursive_call(&self, nodes: &std::ops::Range<NodeId>) -> Option<NodeId> {
        self.calls(nodes).find(|(_, callee)| self.is_in_group(*callee)).map(|call| call.0)
    }

    fn failed_callee(&self, nodes: &std::ops::Range<NodeId>) -> Option<Verdict> {
        self.calls(nodes).filter(|(_, callee)| !self.is_in_group(*callee)).find_map(|(id, callee)| {
            let name = callee.name(self.db);
            let (cause, advice) = match verdict(self.db, callee) {
                Verdict::Bounded(bound) => {
                    let interface = &self.bare.callees[name];
                    let open = bound.alternatives.iter().flatten().flat_map(Poly::vars).find(|it| !interface.is_given(*it))?;
                    let open = bound.names.of(open);
                    (format!("the cost of `{name}` grows with its local `{open}`, which is never given a value"), "Make it a parameter, or give it a value.".into())
                }
                Verdict::NoBound(_) => (format!("it calls `{name}`, which has no bound"), format!("Start with `{name}`.")),
                _ => return Some(Verdict::Limit(format!("it calls `{name}`, on which the analysis ran out of its allowance of work"))),
            };
            Some(Verdict::NoBound(Fault { site: Site::Call(id), cause, advice }))
        })
    }

    fn of_loop(&self, id: LoopId, region: &Loop) -> Fault {
        let site = Site::Loop(id);
        let order = &self.unit.order;
        let heads = (region.nodes.start.0..region.nodes.end.0).map(NodeId);
        let cycle = order
            .cycle(region.head)
            .or_else(|| heads.filter_map(|it| order.cycle(it)).max_by_key(|it| it.span.len()));
        let inside = NodeId(region.head.0 + 1)..region.nodes.end;
        let stall = cycle.and_then(|cycle| self.stall(&cycle)).map(|(cause, advice)| Fault {
            site,
            cause,
            advice,
        });
        let degree = self.bare.body.degree as usize;
        let too_high = || {
            let (_, inner) = self.amounts(&inside).find(|(_, bound)| bound.growth().0 >= degree)?;
            Some(Fault {
                site,
                cause: format!(
                    "one iteration already costs {}, so the loop needs a degree above the limit of {degree}",
                    inner.complexity()
                ),
                advice: format!(
                    "Raise the limit with `// tickbound: degree {}`.",
                    inner.growth().0 + 1
                ),
            })
        };
        let fault = stall.or_else(|| self.unbounded_amount(&inside, false)).or_else(too_high);
        fault
            .or_else(|| self.unbounded_amount(&inside, true))
            .unwrap_or_else(|| unexplained(site, "the loop"))
    }

    /// The cause and the advice, if the loop makes no headway toward any exit.
    fn stall(&self, cycle: &Cycle) -> Option<(String, String)> {
        let Unit { graph, order, .. } = self.unit;
        let is_outside =
            |id: &NodeId| !order.contains(&cycle.span, *id) && !self.unit.facts(*id).is_absurd();
        let exits = self
            .unit
            .reached(cycle.span.clone())
            .filter(|id| graph[*id].successors().any(|it| is_outside(&it)));
        let (mut distances, mut is_adversarial) = (Vec::new(), false);
        for id in exits {
            match &graph[id] {
                Node::Test { form, .. }
                    if !form.vars().all(|var| self.unit.live.is_live(cycle.head, var)) =>
                {
                    return None;
                }
                Node::Test { form, then, .. } => {
                    distances.push(if is_outside(then) { form.complement() } else { form.clone() })
                }
                Node::Choice { .. } => is_adversarial = true,
                _ => return None,
            }
        }
        if distances.is_empty() {
            return Some(if is_adversarial {
                (
                    "the adversary can keep the loop going for ever".into(),
                    "Add a counter to its condition, or leave it by chance.".into(),
                )
            } else {
                (
                    "nothing ever leaves the loop".into(),
                    "Give it a condition that can fail, or a `break` that can be reached.".into(),
                )
            });
        }
        let causes: Option<Vec<_>> = distances.iter().map(|it| self.drift(cycle, it)).collect();
        causes?.into_iter().next()
    }

    /// The cause and the advice, unless `distance` falls on average. The loop goes on while it is
    /// at least 0.
    fn drift(&self, cycle: &Cycle, distance: &Linear) -> Option<(String, String)> {
        let graph = &self.unit.graph;
        let changed = self.unit.changed(cycle.span.clone());
        // Speak of what moves, and the way round that the user would.
        let moving = distance.terms().iter().filter(|term| changed.contains(&term.0));
        let moving = Linear::new(moving.cloned().collect(), Rational::ZERO);
        let Some((_, leading)) = moving.terms().first() else {
            return Some((
                "nothing in the loop changes its condition".into(),
                "Make the body move a variable of the condition toward the exit.".into(),
            ));
        };
        let sign = if leading.is_positive() { Rational::ONE } else { -Rational::ONE };
        let name = self.text(&moving.scaled(&sign))?;
        let way = if sign.is_positive() { "fall" } else { "rise" };
        let drifts = drift::of_cycle(self.unit, cycle, distance, self.search)?;
        if let Some(var) = drifts.iter().flat_map(Poly::vars).next() {
            let (cause, advice) = match (
                drifts.iter().flat_map(Poly::vars).any(Var::is_ghost),
                &drifts[..],
            ) {
                (true, _)
                    if self
                        .unit
                        .reached(cycle.span.clone())
                        .any(|id| matches!(graph[id], Node::Divide { .. })) =>
                {
                    (
                        format!("`{name}` may stop moving, since division rounds toward zero"),
                        "Check the loop's last iterations, and rule out the values where it sticks.",
                    )
                }
                (true, _) => (
                    format!("nothing makes `{name}` {way}: its next value is not bounded"),
                    "Bound the value with `assume`.",
                ),
                (false, [only]) if !var.is_ghost() => {
                    let step = self.text(&only.as_linear()?.scaled(&sign))?;
                    (
                        format!(
                            "`{name}` changes by `{step}` on average per iteration, which may not make it {way}"
                        ),
                        "If the step always has the right sign, say so with `assume`.",
                    )
                }
                _ => return None,
            };
            return Some((cause, advice.into()));
        }
        let drifts: BTreeSet<_> = drifts.iter().filter_map(Poly::as_constant).collect();
        let (best, worst) = (drifts.first()?, drifts.last()?);
        let is_chosen = self
            .unit
            .reached(cycle.span.clone())
            .any(|id| matches!(graph[id], Node::Choice { .. } | Node::Havoc { .. }));
        let change = format!("changes by {} on average per iteration", signed(&(worst * &sign)));
        let make = format!("Make `{name}` {way} on average");
        Some(match () {
            () if worst.is_negative() && !self.is_unequal(cycle, distance) => return None,
            () if !worst.is_zero() && self.is_unequal(cycle, distance) => (
                format!(
                    "`{name}` can be past the value that ends the loop, and then moves away from it"
                ),
                "Test with `<` or `>` in place of `!=`, or rule this out with `assume`.".into(),
            ),
            () if best.is_negative() && is_chosen => (
                format!("the adversary can stall: under its worst choices `{name}` {change}"),
                format!("{make} whatever it chooses."),
            ),
            () if best.is_negative() => (
                format!("on some path `{name}` {change}"),
                format!("{make} on every path. {TRY_A_HINT}"),
            ),
            () if worst.is_zero() => (
                format!("`{name}` {change}"),
                format!(
                    "{make}, or fence it in on both sides. Without a drift, the expected cost can be infinite even if the loop always ends."
                ),
            ),
            () => (
                format!("`{name}` {change}, away from the exit"),
                format!("{make}: check the probabilities and the signs of the steps."),
            ),
        })
    }

    /// Whether the loop also goes on beyond its exit, as one with `!=` does.
    fn is_unequal(&self, cycle: &Cycle, distance: &Linear) -> bool {
        let beyond = distance.complement().shifted(-1);
        self.unit.reached(cycle.span.clone()).any(|id| {
            matches!(&self.unit.graph[id], Node::Test { form, .. } if [form.tightened(), form.complement()].contains(&beyond))
        })
    }

    fn of_recursion(&self, call: NodeId) -> Fault {
        let site = Site::Call(call);
        let is_guarded = self
            .unit
            .reached(self.unit.order.all())
            .any(|id| matches!(self.unit.graph[id], Node::Test { .. }));
        match drift::offspring(self.unit, self.search).filter(|it| *it >= Rational::ONE) {
            Some(calls) if !is_guarded => Fault {
                site,
                cause: format!("each call makes {calls} more on average"),
                advice: "Make that less than 1, or add an argument that falls toward a base case."
                    .into(),
            },
            _ => Fault {
                site,
                cause: format!(
                    "no argument was found that falls toward a base case fast enough for a bound of degree {}",
                    self.bare.body.degree
                ),
                advice: format!(
                    "Check that the base case catches every input: `n <= 0` does, `n == 0` does not. {TRY_A_HINT}"
                ),
            },
        }
    }

    /// The loops, calls and ticks among some nodes that have bounds of their own.
    fn amounts<'a>(
        &'a self,
        nodes: &'a std::ops::Range<NodeId>,
    ) -> impl Iterator<Item = (Site, Formula)> + 'a {
        let loops = self.loops().filter(|(_, it)| nodes.contains(&it.entry));
        let loops = loops.filter_map(|(id, _)| {
            Some((Site::Loop(id), loop_bound(self.db, self.procedure, id)?))
        });
        let calls = self.calls(nodes).filter(|(_, callee)| !self.is_in_group(*callee));
        let calls = calls
            .filter_map(|(id, _)| Some((Site::Call(id), call_bound(self.db, self.procedure, id)?)));
        let ticks = (nodes.start.0..nodes.end.0).map(NodeId).filter_map(|id| {
            let Node::Tick { amount, .. } = &self.bare[id] else { return None };
            let around = self.loops().filter(|(_, it)| it.nodes.contains(&id)).last();
            let site = around.map_or(Site::Procedure, |(id, _)| Site::Loop(id));
            Some((
                site,
                Formula::new(
                    self.bare,
                    vec![vec![Poly::max(&amount.numerator)]],
                    Context::default(),
                ),
            ))
        });
        loops.chain(calls).chain(ticks)
    }

    /// A cost that grows with a value which the adversary picks, or else which earlier code builds up.
    fn unbounded_amount(
        &self,
        nodes: &std::ops::Range<NodeId>,
        is_built_up: bool,
    ) -> Option<Fault> {
        let Unit { graph, order, .. } = self.unit;
        self.amounts(nodes).find_map(|(site, bound)| {
            let own = match site {
                Site::Loop(id) => self.bare.body.loops[id.0 as usize].nodes.clone(),
                _ => NodeId(0)..NodeId(0),
            };
            let is_source = |id: &NodeId| match is_built_up {
                false => matches!(graph[*id], Node::Havoc { .. }),
                true => !own.contains(id) && (graph[*id].callee().is_some() || order.cycles(order.all()).any(|it| order.contains(&it.span, *id))),
            };
            let mut tainted: BTreeSet<_> = self.unit.reached(order.all()).filter(is_source).flat_map(|id| graph.writes(id)).collect();
            for id in self.unit.reached(order.all()) {
                if graph[id].operands().iter().flat_map(|it| it.vars()).any(|var| tainted.contains(&var)) {
                    tainted.extend(graph[id].targets());
                }
            }
            let mut vars = bound.alternatives.iter().flatten().flat_map(Poly::atoms).flat_map(Atom::vars);
            let name = vars.find(|var| tainted.contains(var)).map(|var| self.text(&var.into()))?;
            let name = name.map_or("a value".into(), |name| format!("`{name}`"));
            let (cause, advice) = match is_built_up {
                false => (format!("the cost grows with {name}, which nothing bounds"), "The adversary picks it: bound it with `assume`, or make it an input."),
                true => (
                    format!("the cost grows with {name}, and nothing bounds the mean of that"),
                    "See how earlier code changes it: a value that is multiplied again and again can have an infinite mean. Cap it, or raise the degree.",
                ),
            };
            Some(Fault { site, cause, advice: advice.into() })
        })
    }

    /// `None` if the form has a variable that the source does not name.
    fn text(&self, form: &Linear) -> Option<String> {
        let graph = &self.unit.graph;
        let is_named = form
            .vars()
            .all(|var| graph.body.variables[var.index()].kind != VariableKind::Temporary);
        is_named.then(|| render::linear(form, &Names::new(graph, form.vars())))
    }
}

fn unexplained(site: Site, what: &str) -> Fault {
    Fault {
        site,
        cause: format!("no potential was found that pays for {what}"),
        advice: TRY_A_HINT.into(),
    }
}

fn signed(value: &Rational) -> String {
    match value {
        _ if value.is_positive() => format!("+{value}"),
        _ => value.to_string().replace('-', "−"),
    }
}

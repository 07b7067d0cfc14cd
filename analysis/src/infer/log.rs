//! What the search tries, and why it fails, for `TICKBOUND_LOG=search=debug`.
//!
//! Nothing here is computed unless the log is on, and nothing here spends the search's allowance,
//! so that a result is the same with the log and without it.

use tracing::span::EnteredSpan;
use tracing::{Level, debug};

use super::constraints::{Constraints, Origin};
use super::plan::{Effort, Plan};
use super::problem::{Failure, Problem};
use super::sketch::Sketch;
use super::unit::Unit;
use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Rational, Special, Var};
use crate::check::{Flaw, Specification};
use crate::ir::NodeId;
use crate::linprog::Allowance;

const TARGET: &str = "search";

pub(super) fn is_on() -> bool {
    tracing::enabled!(target: TARGET, Level::DEBUG)
}

/// Heads each line with the procedure, and with what is asked of it if that is not its cost.
pub(super) fn enter(problem: &Problem) -> EnteredSpan {
    let unit = &problem.units[0];
    let (name, text) = (&unit.graph.name, Text(unit));
    let span = match &unit.post {
        None => tracing::debug_span!(target: TARGET, "cost", of = %name),
        Some(post) => {
            tracing::debug_span!(target: TARGET, "mean", of = %text.monomial(post), after = %name)
        }
    };
    span.entered()
}

pub(super) fn enter_below(name: &str) -> EnteredSpan {
    tracing::debug_span!(target: TARGET, "least", of = %name).entered()
}

pub(super) fn no_tail(unit: &Unit, id: NodeId, potential: &Poly) {
    let text = Text(unit);
    debug!(target: TARGET, "  failed {}: no proof that {} fades", text.place(id), text.poly(potential));
}

pub(super) fn attempt(plan: Plan) {
    let effort = match plan.effort {
        Effort::Frugal => "frugal",
        Effort::Plain => "plain",
        Effort::Rich => "rich",
    };
    debug!(target: TARGET, "a {effort} attempt at degree {}", plan.degree);
}

/// A potential at a cut point, which shows the base functions.
pub(super) fn potential(unit: &Unit, id: NodeId, verb: &str, potential: &Poly) {
    let text = Text(unit);
    debug!(target: TARGET, "  {}, {verb} {}", text.place(id), text.poly(potential));
}

pub(super) fn found(problem: &Problem, constraints: &Constraints, sketches: &[Sketch]) {
    for (index, id) in &constraints.cuts {
        potential(&problem.units[*index], *id, "finds", &sketches[*index].potentials[id]);
    }
}

pub(super) fn conditions(unit: &Unit, conditions: &Context) {
    debug!(target: TARGET, "with every kind of atom, where {}", Text(unit).facts(conditions));
}

pub(super) fn bound(unit: &Unit, Specification { requires, pre, .. }: &Specification) {
    let text = Text(unit);
    debug!(target: TARGET, "bound: {}, where {}", text.poly(pre), text.facts(requires));
}

pub(super) fn unlifted() {
    debug!(target: TARGET, "  failed: no coefficients were found at any value tried for the chances");
}

pub(super) fn no_specification(unit: &Unit, id: NodeId) {
    let callee = unit.graph[id].callee().map_or("", |name| name);
    debug!(target: TARGET, "  failed: `{callee}` has no bound at its call");
}

pub(super) fn no_rule(unit: &Unit, id: NodeId) {
    debug!(target: TARGET, "  failed: no rule applies {}", Text(unit).place(id));
}

pub(super) fn ran_out() {
    debug!(target: TARGET, "  failed: it has used up its share of work");
}

pub(super) fn refused(flaw: Flaw) {
    debug!(target: TARGET, "the checker refuses a derivation: {flaw}");
}

/// Names the first piece that cannot be covered together with those before it.
pub(super) fn unsolved(problem: &Problem, constraints: &Constraints) {
    if !is_on() {
        return;
    }
    let allowance = Allowance::new(&|| ());
    let first = constraints.origins.partition_point(|origin| {
        constraints.program.truncated(origin.end).solve(&[], &allowance).is_some()
    });
    let origin = constraints.origins.get(first).filter(|_| !allowance.is_exhausted());
    let Some(Origin { unit, node, potential, piece, .. }) = origin else {
        return debug!(target: TARGET, "  failed: no solution of the linear program was found");
    };
    let text = Text(&problem.units[*unit]);
    let mut needed = text.poly(&piece.value.numerator);
    if piece.value.as_poly().is_none() {
        needed = format!("({needed})/({})", text.poly(&piece.value.denominator));
    }
    let (place, facts) = (text.place(*node), text.0.facts(*node).and(&piece.guard));
    debug!(target: TARGET, "  failed {place}: no coefficients were found that also meet this");
    debug!(target: TARGET, "    where  {}", text.facts(&facts));
    debug!(target: TARGET, "    have   {}", text.poly(potential));
    debug!(target: TARGET, "    need   {needed}");
}

pub(super) fn failure(failure: Failure) {
    let reason = match failure {
        Failure::Call => "a callee has none",
        Failure::Condition => "a potential was found, but it needs a condition",
        Failure::Cycle(..) => "a loop has none even by itself",
        Failure::NoPotential => "no potential was found",
        Failure::Refused => "a potential was found, but not the proofs of it",
        Failure::OutOfWork => "the allowance of work has run out",
    };
    debug!(target: TARGET, "no bound: {reason}");
}

/// Writes what no bound may show: unknowns as `?0`, ghosts as `#0`, and temporaries as `_7`.
pub(super) struct Text<'a>(pub &'a Unit);

impl Text<'_> {
    pub(super) fn place(&self, id: NodeId) -> String {
        let body = &self.0.graph.body;
        match body.loops.iter().position(|it| it.head == id) {
            Some(index) => format!("at the head of loop {}", index + 1),
            None if self.0.order.cycle(id).is_some() => "at the head of a loop".into(),
            None if id == body.entry => format!("at the entry of `{}`", self.0.graph.name),
            None => format!("at program point {}", id.index()),
        }
    }

    fn facts(&self, facts: &Context) -> String {
        let facts: Vec<_> = facts.iter().map(|it| self.fact(it)).collect();
        if facts.is_empty() { "true".into() } else { facts.join(", ") }
    }

    fn fact(&self, fact: &Linear) -> String {
        format!("{} {} 0", self.linear(fact), if fact.is_strict() { ">" } else { ">=" })
    }

    pub(super) fn poly(&self, poly: &Poly) -> String {
        sum(poly.terms().iter().map(|(monomial, by)| (self.monomial(monomial), by)))
    }

    fn monomial(&self, monomial: &Monomial) -> String {
        monomial.iter().map(|atom| self.atom(atom)).collect::<Vec<_>>().join("*")
    }

    fn atom(&self, atom: &Atom) -> String {
        match atom {
            Atom::Unknown(unknown) => format!("?{}", unknown.index()),
            Atom::Var(var) => self.var(*var),
            Atom::Max(form) => format!("max(0, {})", self.linear(form)),
            Atom::Step(form) => format!("[{}]", self.fact(form)),
            Atom::Frac(form) => format!("frac({})", self.linear(form)),
            Atom::Log(log) if log.below == Linear::constant(1) => {
                format!("log2({})", self.linear(&log.above))
            }
            Atom::Log(log) => {
                format!("log2(({})/({}))", self.linear(&log.above), self.linear(&log.below))
            }
            Atom::Special(special) => self.special(special),
        }
    }

    fn special(&self, special: &Special) -> String {
        match special {
            Special::Positive(poly) => format!("max(0, {})", self.poly(poly)),
            Special::Inverse(poly) => format!("inverse({})", self.poly(poly)),
            Special::Harmonic { above, below } => {
                format!("H({}, {})", self.linear(above), self.linear(below))
            }
            Special::Power { base, exponent } => {
                format!("pow({}, {})", self.poly(base), self.linear(exponent))
            }
            Special::Series { base, count } => {
                format!("series({}, {})", self.poly(base), self.linear(count))
            }
            Special::Root(form) => format!("sqrt({})", self.linear(form)),
        }
    }

    fn linear(&self, form: &Linear) -> String {
        let mut terms: Vec<_> = form.terms().iter().map(|(var, by)| (self.var(*var), by)).collect();
        terms.sort_by_key(|(_, by)| by.is_negative());
        sum(terms.into_iter().chain([(String::new(), form.offset())]))
    }

    fn var(&self, var: Var) -> String {
        let graph = &self.0.graph;
        match var.ghost_index() {
            Some(index) => format!("#{index}"),
            None if graph.is_named(var) => graph.body.variables[var.index()].name.to_string(),
            None if var == graph.interface.result() => "result".into(),
            None => format!("_{}", var.index()),
        }
    }
}

/// The sum of products with their coefficients. An empty product is 1.
fn sum<'a>(terms: impl Iterator<Item = (String, &'a Rational)>) -> String {
    let mut text = String::new();
    for (product, by) in terms.filter(|(_, by)| !by.is_zero()) {
        text += match (text.is_empty(), by.is_negative()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &match by.abs() {
            by if product.is_empty() => by.to_string(),
            by if by.is_one() => product,
            by => format!("{by}*{product}"),
        };
    }
    if text.is_empty() { "0".into() } else { text }
}

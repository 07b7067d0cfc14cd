//! Finds the conditions on the inputs under which there is a bound.
//!
//! `while (x != n) x++;` ends only if `x <= n`. The search first [guesses](base::conditions) such
//! conditions from the loops, the chances and the callees, and adds those that a
//! [lifted](super::lifting) solution wishes for. Then it takes back each one, as far as the checker
//! still accepts the derivation.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::problem::{Failure, Problem, Solution};
use super::unit::{Unit, units};
use super::{base, derive, log};
use crate::algebra::{Atom, Context, Linear, Poly};
use crate::check::Derivation;
use crate::ir::{Graph, Node, NodeId};

/// Each stage may wish for conditions of its own, and the search then starts again.
const MAX_ROUNDS: usize = 6;
/// The work allowed for a check under weaker conditions. A proof that fails may split without end.
const RECHECK_WORK: usize = 30_000;

/// Whether the full repertoire may do better than a basic bound that has been found.
pub(crate) fn is_promising(graph: &Graph) -> bool {
    let nodes = &graph.body.nodes;
    let tests = nodes.iter().filter(|node| matches!(node, Node::Test { .. }));
    let tested: FxHashSet<_> = tests.flat_map(Node::operands).flat_map(Linear::vars).collect();
    let is_promising = |node: &Node| match node {
        Node::Assign { target, value, .. } => {
            let mut steps = value.vars().filter(|var| var != target);
            tested.contains(target)
                && value.mentions(*target)
                && steps.any(|var| graph.is_named(var))
        }
        Node::Divide { divisor, .. } => !divisor.is_constant(),
        Node::Tick { amount, .. } => !amount.denominator.is_constant(),
        Node::Apply { .. } => true,
        Node::Coin { .. } | Node::Sample { .. } => node.has_variable_odds(),
        Node::Skip { .. }
        | Node::Multiply { .. }
        | Node::Havoc { .. }
        | Node::HavocGlobals { .. }
        | Node::Test { .. }
        | Node::Choice { .. }
        | Node::Call { .. }
        | Node::Return { .. }
        | Node::Abort => false,
    };
    graph.body.variables.iter().any(|variable| variable.is_real) || nodes.iter().any(is_promising)
}

/// Whether an input may cut short a loop that otherwise ends by chance.
pub(crate) fn has_limit_on_tries(graph: &Graph) -> bool {
    let tests = graph.body.nodes.iter().filter(|node| matches!(node, Node::Test { .. }));
    let mut tested = tests.flat_map(Node::operands).flat_map(Linear::vars);
    !graph.body.loops.is_empty() && tested.any(|var| graph.interface.is_given(var))
}

/// As [`derive`], but the solutions may require more than the problem's units do.
pub(crate) fn derive_with_conditions(problem: &Problem) -> Result<Vec<Solution>, Failure> {
    let graphs = problem.units.iter().map(|it| it.graph.clone()).collect();
    let conditional = Conditional { problem, graphs, known: RefCell::default() };
    let mut conditions = conditional.guesses();
    for _ in 0..MAX_ROUNDS {
        let units = conditional.units(&conditions).ok_or(Failure::OutOfWork)?;
        if !conditional.still_repeats(&units) {
            break;
        }
        log::conditions(&units[0], &conditions);
        let narrower = conditional.problem(&units);
        match derive(&narrower) {
            Ok(solutions) => {
                let solutions = conditional.weakest(conditions, solutions);
                log::bound(&units[0], &solutions[0][0].theorem.specification);
                return Ok(solutions);
            }
            Err(Failure::Condition) => {}
            Err(failure) => return Err(failure),
        }
        let wishes = narrower.wishes.take().into();
        if conditions.knows_all(&wishes) {
            break;
        }
        conditions = conditions.and(&wishes);
    }
    Err(Failure::NoPotential)
}

struct Conditional<'a> {
    /// With no conditions.
    problem: &'a Problem<'a>,
    graphs: Vec<Arc<Graph>>,
    /// The units for each set of conditions so far. Their facts take long to find.
    known: RefCell<FxHashMap<Context, Rc<[Unit]>>>,
}

impl Conditional<'_> {
    fn units(&self, conditions: &Context) -> Option<Rc<[Unit]>> {
        let Problem { units: given, is_recursive, search, .. } = self.problem;
        let assumed = given[0].facts(self.graphs[0].body.entry);
        if assumed.knows_all(conditions) {
            return Some((*given).into());
        }
        if let Some(known) = self.known.borrow().get(conditions) {
            return Some(known.clone());
        }
        let found = units(&self.graphs, None, &assumed.and(conditions), *is_recursive, search)?;
        Some(self.known.borrow_mut().entry(conditions.clone()).or_insert(found.into()).clone())
    }

    fn problem<'b>(&'b self, units: &'b [Unit]) -> Problem<'b> {
        Problem { units, wishes: RefCell::default(), ..*self.problem }
    }

    /// The guesses, without those under which a loop would merely be skipped.
    fn guesses(&self) -> Context {
        let guesses = base::conditions(self.problem);
        let is_fit =
            |conditions: &Context| self.units(conditions).is_some_and(|it| self.still_repeats(&it));
        let all = Context::from(guesses.clone());
        if all.is_empty() || is_fit(&all) {
            return all;
        }
        let mut kept = Context::default();
        for guess in &guesses {
            if is_fit(&kept.with(guess)) {
                kept.assume(guess);
            }
        }
        kept
    }

    /// Whether each loop may still go round, and each recursive call be made, if it could before.
    fn still_repeats(&self, units: &[Unit]) -> bool {
        let (old, new) = (&self.problem.units[0], &units[0]);
        let repeats = |unit: &Unit, id: NodeId| match unit.order.cycle(id) {
            Some(cycle) => {
                unit.reached(cycle.span).any(|it| unit.order.predecessors(id).contains(&it))
            }
            None => self.problem.own_callee(unit, id).is_some() && !unit.facts(id).is_absurd(),
        };
        !new.facts(new.graph.body.entry).is_absurd()
            && old.reached(old.order.all()).all(|id| !repeats(old, id) || repeats(new, id))
    }

    /// The same potentials under fewer and weaker conditions.
    fn weakest(&self, mut conditions: Context, mut solutions: Vec<Solution>) -> Vec<Solution> {
        let bound = &solutions[0][0].theorem.specification.pre;
        let mut wanted = wanted(bound);
        // Beyond its ends a chance acts as 0 or 1, and no formula in it would be exact.
        let is_shown = |fact: &Linear| fact.vars().all(|var| bound.vars().any(|it| it == var));
        wanted.extend(base::chances(self.problem).into_iter().filter(is_shown));
        let wanted = conditions.filtered(|it| wanted.contains(it));
        if wanted != conditions
            && let Some(found) = self.rechecked(&wanted, &solutions)
        {
            return found;
        }
        for condition in conditions.filtered(|it| !wanted.contains(it)).iter() {
            let others = conditions.filtered(|it| it != condition);
            let weaker = loosened(condition).map(|it| others.with(&it));
            for fewer in (others != wanted).then_some(others).into_iter().chain(weaker) {
                if let Some(found) = self.rechecked(&fewer, &solutions) {
                    (conditions, solutions) = (fewer, found);
                    break;
                }
            }
        }
        solutions
    }

    fn rechecked(&self, conditions: &Context, solutions: &[Solution]) -> Option<Vec<Solution>> {
        let units = self.units(conditions)?;
        let problem = self.problem(&units);
        let mut rechecked = Vec::new();
        for solution in solutions {
            let pairs = units.iter().zip(solution);
            let checked = pairs.map(|(unit, old)| {
                let check = || problem.check(unit, refitted(&problem, unit, &old.derivation));
                problem.search.allowance.within(RECHECK_WORK, check).0.ok()
            });
            rechecked.push(checked.collect::<Option<_>>()?);
        }
        Some(rechecked)
    }
}

/// The facts without which a bound would divide by 0, or need a `⁺` on a chance.
fn wanted(bound: &Poly) -> Vec<Linear> {
    let divisors = bound.atoms().filter_map(|it| Some(it.as_divisor()?.as_linear()?.strict()));
    let maxima = bound.atoms().filter(|it| matches!(it, Atom::Max(_))).flat_map(Atom::forms);
    divisors.chain(maxima.filter(|it| it.is_real()).cloned()).map(|it| it.tightened()).collect()
}

/// The next weaker fact. Nobody means `n >= -1` by a sign.
fn loosened(fact: &Linear) -> Option<Linear> {
    if fact.is_real() {
        return fact.is_strict().then(|| fact.clone().strict_if(false));
    }
    (fact.terms().len() > 1 || !fact.offset().is_zero()).then(|| fact.shifted(1))
}

/// The derivation with the unit's facts, and with the preconditions that the units now have.
fn refitted(problem: &Problem, unit: &Unit, derivation: &Derivation) -> Derivation {
    let mut derivation = Derivation { facts: unit.facts.clone(), ..derivation.clone() };
    for (id, specifications) in &mut derivation.calls {
        let Some(callee) = problem.own_callee(unit, *id).map(|index| &problem.units[index]) else {
            continue;
        };
        for specification in specifications.iter_mut().filter(|it| it.post.is_none()) {
            specification.requires = callee.facts(callee.graph.body.entry).clone();
        }
    }
    derivation
}

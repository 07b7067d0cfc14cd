//! Guesses how the adversary plays best.

use std::collections::BTreeSet;

use super::LowerProblem;
use crate::algebra::{Context, Linear, Poly, Var};
use crate::check::{Move, Moves, Pieces, is_playable};
use crate::infer::{Checked, Samples};
use crate::ir::{Graph, Node, NodeId};
use crate::prove::Search;

/// Each guard is one more move to weigh, and two more regions to weigh all moves in.
const MAX_GUARDS: usize = 4;
/// Beyond so many, the choices of a procedure are covered both ways.
const MAX_MOVES: usize = 24;
/// A later move must be better by more than rounding.
const NOTICEABLE: f64 = 1e-9;

/// Lists of moves, one for each graph, the likeliest first.
pub(super) fn strategies(problem: &LowerProblem) -> Vec<Vec<Moves>> {
    if let Some(guide) = problem.guide {
        let graphs = problem.graphs.iter().zip(guide);
        return vec![graphs.map(|(graph, upper)| guided(graph, upper, problem.search)).collect()];
    }
    let mut strategies = Vec::new();
    for (side, sign) in [(Move::Left, 1), (Move::Right, 1), (Move::Left, -1), (Move::Right, 0)] {
        let strategy: Vec<_> = problem.graphs.iter().map(|it| blind(it, &side, sign)).collect();
        if !strategies.contains(&strategy) {
            strategies.push(strategy);
        }
    }
    strategies
}

fn choices(graph: &Graph) -> impl Iterator<Item = NodeId> {
    graph.ids().filter(|id| is_playable(graph, *id)).take(MAX_MOVES)
}

/// Always the same side, and always the same multiple of the lever.
fn blind(graph: &Graph, side: &Move, sign: i64) -> Moves {
    let pick = Move::Pick(Linear::from(graph.interface.lever()).scaled(&sign.into()));
    let is_fork = |id| matches!(graph[id], Node::Choice { .. });
    choices(graph).map(|id| (id, if is_fork(id) { side.clone() } else { pick.clone() })).collect()
}

/// At each choice, the move after which the upper derivation expects the most.
fn guided(graph: &Graph, upper: &Checked, search: &Search) -> Moves {
    let pieces = |id: NodeId| match upper.derivation.potentials.get(&id) {
        Some(potential) => Pieces::from(potential.clone()),
        None => upper.theorem.pieces[id.index()].as_deref().cloned().unwrap_or_default(),
    };
    let mut moves = Moves::new();
    for id in choices(graph) {
        let facts = &upper.derivation.facts[id.index()];
        let sides: Vec<_> = graph[id].successors().map(pieces).collect();
        let guards = guards(&sides);
        let options = match (graph[id].targets().next(), &sides[..]) {
            _ if facts.is_absurd() => continue,
            (Some(target), [after]) => picks(target, after, &guards),
            (_, [left, right]) => turns(left, right, &guards),
            _ => continue,
        };
        let own = guards.iter().filter(|it| graph[id].targets().all(|var| !it.mentions(var)));
        let sides =
            own.take(MAX_GUARDS).flat_map(|it| [facts.with(it), facts.with(&it.complement())]);
        let regions: Vec<_> = sides.chain([facts.clone()]).filter(|it| !it.is_absurd()).collect();
        moves.extend(best(options, &regions, search).map(|it| (id, it)));
    }
    moves
}

/// A move, and what it leads to: the greatest of some polynomials.
type Weighed = (Move, Vec<Poly>);

fn guards(sides: &[Pieces]) -> Vec<Linear> {
    let guards = sides.iter().flat_map(|side| side.iter()).flat_map(|piece| piece.guard.iter());
    let plain: BTreeSet<_> = guards.filter(|it| !it.vars().any(Var::is_ghost)).collect();
    plain.into_iter().cloned().collect()
}

fn turns(left: &Pieces, right: &Pieces, guards: &[Linear]) -> Vec<Weighed> {
    let (left, right) = (values(left), values(right));
    let mut options = vec![(Move::Left, left.clone()), (Move::Right, right.clone())];
    for form in guards.iter().take(MAX_GUARDS).flat_map(|it| [it.clone(), it.complement()]) {
        let (inside, outside) = (Poly::step(&form), Poly::step(&form.complement()));
        let values = left.iter().map(|it| it * &inside).chain(right.iter().map(|it| it * &outside));
        options.push((Move::LeftIf(form), values.collect()));
    }
    options
}

/// The values at which a guard changes, and 0.
fn picks(target: Var, after: &Pieces, guards: &[Linear]) -> Vec<Weighed> {
    let sides = guards.iter().flat_map(|it| [it.clone(), it.complement()]);
    let edges: BTreeSet<_> = sides.filter_map(|it| it.solved_for(target)).collect();
    let edges = edges.into_iter().filter(|it| target.is_real() || it.is_whole());
    let (after, mut options) = (values(after), Vec::new());
    for value in edges.take(2 * MAX_GUARDS).chain([Linear::default()]) {
        let values = after.iter().map(|it| it.replace(target, &value)).collect();
        options.push((Move::Pick(value), values));
    }
    options
}

/// Each piece as one polynomial, which is 0 where it does not apply.
fn values(pieces: &Pieces) -> Vec<Poly> {
    let mut values = Vec::new();
    for piece in pieces.iter() {
        let guards = piece.guard.iter().filter(|it| !it.vars().any(Var::is_ghost));
        let factor =
            guards.map(Poly::step).product::<Poly>() * Poly::inverse(&piece.value.denominator);
        values.push(&piece.value.numerator * factor);
    }
    values
}

/// The move that comes closest to the best one at the most sample points.
fn best(options: Vec<Weighed>, regions: &[Context], search: &Search) -> Option<Move> {
    let mut scores = vec![0.0; options.len()];
    for region in regions {
        let vars = options.iter().flat_map(|it| &it.1).flat_map(Poly::vars);
        let samples = Samples::new(region, vars, search.allowance);
        for distance in [0.0].into_iter().chain(Samples::DISTANCES) {
            let columns: Vec<_> =
                options.iter().map(|it| samples.among(distance, &it.1, f64::max)).collect();
            for ray in 0..samples.len() {
                let values = || columns.iter().map(|it| it.get(ray).copied().unwrap_or(0.0));
                let most = values().fold(f64::MIN_POSITIVE, f64::max);
                for (score, value) in scores.iter_mut().zip(values()).filter(|_| most.is_finite()) {
                    *score += value / most;
                }
            }
        }
    }
    let ranked = options.into_iter().zip(scores);
    Some(ranked.reduce(|best, it| if it.1 > best.1 + NOTICEABLE { it } else { best })?.0.0)
}

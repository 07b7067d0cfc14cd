//! Sets a bound, and the simulator's cost, against the runs of the compiled program.

use std::ops::ControlFlow;

use dashu_ratio::RBig;
use tickbound_analysis::{Rational, SimulationSettings, Simulator};
use tickbound_tests::formula::evaluate;

use super::claims::Claims;
use super::compiled::Runs;
use super::inputs::Case;

/// The most that a true bound risks, in one case, of being called wrong.
const FALSE_ALARM: f64 = 1e-12;

/// The shares of its wealth that a gambler stakes on each run; see [`is_refuted`].
const STAKES: [f64; 7] = [0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 0.95];

/// Costs are sums of `double`s, which are exact below this.
const EXACT_BELOW: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// What the rounding of a larger sum, or of a logarithm, stays well within.
const ROUNDING: f64 = 1e-10;

/// Fails, with the figures, if the runs cost more than the bound allows.
pub(super) fn bound(bound: &str, case: &Case, runs: &Runs, has_chance: bool) -> Result<(), String> {
    let inputs = case.inputs.iter().map(|(name, value)| (name.clone(), RBig::from(*value)));
    let value = evaluate(bound, &inputs.collect()).to_f64().value();
    let is_exact = value < EXACT_BELOW && !bound.contains("log2");
    let limit = if is_exact { value } else { value * (1.0 + ROUNDING) };
    let is_wrong =
        if has_chance { is_refuted(limit, &runs.costs) } else { runs.costs[0].0 > limit };
    if !is_wrong {
        return Ok(());
    }
    let count: u32 = runs.costs.iter().map(|it| it.1).sum();
    let total: f64 = runs.costs.iter().map(|(cost, times)| cost * f64::from(*times)).sum();
    let mean = total / f64::from(count);
    Err(format!("Bound `{bound}` is {value}, but {count} compiled run(s) cost {mean} on average"))
}

/// Whether a claim from below applies to a run without chance that finished. Fails, with the
/// figures, if the run costs less than this multiple of it.
pub(super) fn below(
    claims: &Claims,
    case: &Case,
    runs: &Runs,
    factor: f64,
) -> Result<bool, String> {
    let (cost, _) = runs.costs[0];
    let input = |name: &str| case.inputs.iter().find(|it| it.0 == name)?.1.to_string().parse().ok();
    if claims.infinity.as_ref().is_some_and(|it| it.applies(&input).expect("known inputs")) {
        return Err(format!("Infinite, but the compiled run costs {cost}"));
    }
    let enclosed = claims.lower.as_ref().and_then(|it| it.enclose(&input).expect("known inputs"));
    let Some([least, _]) = enclosed else { return Ok(false) };
    if factor * least.to_f64() > cost * (1.0 + ROUNDING) {
        return Err(format!("Lower bound is {least}, but the compiled run costs {cost}"));
    }
    Ok(least.to_f64() > 0.0)
}

/// Whether the costs show that their expectation is above `limit`.
///
/// A gambler stakes a fixed share of its wealth on each run, and gets back `cost / limit` times the
/// stake. If the limit is true the game is at best fair, so by Ville's inequality the wealth ever
/// grows `k`-fold with probability at most `1/k`. That holds however heavy the tail of the costs
/// is, and whenever the runs stop.
fn is_refuted(limit: f64, costs: &[(f64, u32)]) -> bool {
    if limit <= 0.0 {
        return costs.iter().any(|(cost, _)| *cost > limit);
    }
    let enough = (STAKES.len() as f64 / FALSE_ALARM).ln();
    for stake in STAKES {
        let mut log_wealth = 0.0;
        for (cost, times) in costs {
            log_wealth += f64::from(*times) * (1.0 - stake + stake * cost / limit).ln();
        }
        if log_wealth > enough {
            return true;
        }
    }
    false
}

/// The cost of one simulated run, unless the simulator had to invent a value.
pub(super) fn simulate(simulator: &Simulator, case: &Case) -> Option<f64> {
    let mut inputs = Vec::new();
    for name in simulator.inputs() {
        let (_, value) = case.inputs.iter().find(|it| it.0 == *name).expect("a known input");
        inputs.push(value.to_string().parse::<Rational>().expect("an integer"));
    }
    let mut settings = SimulationSettings::default();
    settings.runs = Some(1);
    let measurement = simulator.measure(&inputs, &settings, &|_, _| ControlFlow::Continue(()));
    let measurement = measurement.expect("nothing cancels the run");
    if !measurement.invented().is_empty() {
        return None;
    }
    Some(measurement.mean())
}

/// Fails, with the figures, unless the simulated run cost what the compiled one did.
pub(super) fn simulation(simulated: f64, runs: &Runs) -> Result<(), String> {
    let (cost, _) = runs.costs[0];
    let slack = if cost < EXACT_BELOW { 0.0 } else { cost * ROUNDING };
    if (simulated - cost).abs() <= slack {
        return Ok(());
    }
    Err(format!("Simulation costs {simulated}, but the compiled run costs {cost}"))
}

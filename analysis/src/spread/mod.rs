//! Proved intervals for the mean and the percentiles of a cost, at given inputs. Nothing is sampled.
//!
//! [`chain`] has the states of the program [as written](crate::ir::Written), and [`step`] the edges
//! between them, in exact numbers. [`flow`] pushes all runs along those: their chances give the mean
//! so far, and a [`histogram`] in each state has their costs. Once few runs are left, or the work has
//! run out, [`rest`] bounds what those will still cost.
//!
//! A run goes no further where the adversary or an unknown value decides, so the intervals cover
//! whatever those do.

mod calls;
mod chain;
mod enclosure;
mod flow;
mod histogram;
mod outcomes;
mod path;
mod rest;
mod state;
mod step;
mod store;

use self::chain::Chain;
pub use self::enclosure::Enclosure;
use self::flow::Flow;
use self::rest::Rest;
use self::state::Layout;
use self::store::Work;
use crate::algebra::Rational;
use crate::bounds::{self, expectation, infinity, lower_bound};
use crate::db::{Db, SourceFile};
use crate::front::{self, Procedure};
use crate::ir::{Chooser, Name, Node, Op};
use crate::lower::lower;
use crate::simulate::{Program, holds};

/// The work allowed at given inputs, for a procedure that has none, and for such a one whose runs
/// may well never thin out.
const WORK: usize = 60_000_000;
const UNASKED_WORK: usize = 15_000_000;
const HOPELESS_WORK: usize = 1_000_000;
/// Each evaluation reads all its callees, so a long chain of calls would take time by its square.
const UNASKED_PROCEDURES: usize = 32;

/// The least cost that a share of the runs stay within.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Percentile {
    P50,
    P90,
    P99,
    P999,
}

impl Percentile {
    pub const ALL: [Self; 4] = [Self::P50, Self::P90, Self::P99, Self::P999];

    /// As in directives and JSON, such as `p999`.
    pub fn name(self) -> &'static str {
        ["p50", "p90", "p99", "p999"][self as usize]
    }

    /// Its share of the runs.
    pub fn thousandths(self) -> u64 {
        [500, 900, 990, 999][self as usize]
    }
}

/// What is proved of a procedure's cost at some inputs, whatever the adversary chooses.
#[derive(Clone, Debug, PartialEq)]
pub struct Spread {
    mean: Enclosure,
    is_mean_infinite: bool,
    /// Each with a top that is not rounded, if there is one.
    percentiles: [(Enclosure, Option<Rational>); 4],
}

impl Spread {
    pub fn mean(&self) -> Enclosure {
        self.mean
    }

    /// Whether the mean is proved to be infinite. Its interval then has no top.
    pub fn is_mean_infinite(&self) -> bool {
        self.is_mean_infinite
    }

    pub fn percentile(&self, percentile: Percentile) -> Enclosure {
        self.percentiles[percentile as usize].0
    }

    /// Whether a percentile is at most a limit. `None` if neither is proved.
    pub fn is_within(&self, percentile: Percentile, limit: &Rational) -> Option<bool> {
        let (Enclosure { low, high }, top) = &self.percentiles[percentile as usize];
        let rounded = Enclosure::from(&limit.clone().max(Rational::ZERO));
        match top.as_ref().is_some_and(|top| top <= limit)
            || *high <= rounded.low && !limit.is_negative()
        {
            true => Some(true),
            false => (*low > rounded.high || limit.is_negative()).then_some(false),
        }
    }
}

/// `None` if the procedure cannot be run, or an input has no value that it can hold. Also for one
/// without inputs that calls very many others.
pub fn spread<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    input: &dyn Fn(&str) -> Option<Rational>,
) -> Option<&'db Spread> {
    let values =
        bounds::inputs(db, procedure).iter().map(|name| input(name)).collect::<Option<_>>()?;
    evaluated(db, procedure, values)
}

#[salsa::tracked(returns(as_ref))]
fn evaluated<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
    values: Vec<Rational>,
) -> Option<Spread> {
    let most = if values.is_empty() { UNASKED_PROCEDURES } else { usize::MAX };
    let program = Program::with_at_most(most, db, procedure).ok()?;
    program.input_types().zip(&values).all(|(ty, value)| holds(ty, value)).then_some(())?;
    let names = &program.routines[0].inputs;
    let input = &|name: &str| Some(values[names.iter().position(|it| it == name)?].clone());
    let upper = expectation(db, procedure).and_then(|it| it.enclose(input).ok()?);

    let is_as_declared = |array: &Name| {
        front::starts_program(db, procedure)
            || is_never_written(db, procedure.file(db), array.clone())
    };
    let (layout, poll) =
        (Layout::new(&program, &is_as_declared), || db.unwind_if_revision_cancelled());
    let is_infinite = infinity(db, procedure).is_some_and(|it| it.applies(input) == Ok(true));
    let unasked = if is_infinite { HOPELESS_WORK } else { UNASKED_WORK };
    let work = Work::new(if values.is_empty() { unasked } else { WORK }, &poll);
    let (mut flow, outcome) = [true, false].into_iter().find_map(|may_skip| {
        let mut flow = Flow::new(Chain::new(&layout, &work, may_skip));
        let start = flow.chain.index(layout.start(&values));
        let outcome = flow.run(start, work.left() / 4).ok()?;
        Some((flow, outcome))
    })?;
    let is_admitted = expectation(db, procedure).is_some_and(|it| it.applies(input) == Ok(true));
    let rest = Rest::new(db, procedure, is_admitted, &mut flow.chain).cost(&outcome.left);

    let mut mean = outcome.paid + Enclosure::up_to(rest);
    if let Some([_, high]) = &upper {
        mean = mean.and(Enclosure::up_to(Enclosure::from(high).high));
    }
    let is_alone = !has_adversary(&program);
    if let Some([low, _]) =
        lower_bound(db, procedure).filter(|_| is_alone).and_then(|it| it.enclose(input).ok()?)
    {
        mean = mean.and(Enclosure { low: Enclosure::from(&low).low, high: f64::INFINITY });
    }
    let percentiles = Percentile::ALL.map(|percentile| {
        // By Markov's inequality, no more than the others can cost over this many times the mean.
        let times = Rational::new(1000, 1000 - percentile.thousandths() as i64);
        let most = Enclosure::up_to((mean * Enclosure::from(&times)).high);
        let (low, top) = outcome.costs.percentile(percentile.thousandths());
        let high = top.as_ref().map_or(f64::INFINITY, |it| Enclosure::from(it).high);
        (Enclosure { low: Enclosure::from(&low).low, high }.and(most), top)
    });
    Some(Spread { mean, is_mean_infinite: is_infinite && is_alone, percentiles })
}

/// Whether no procedure stores in a global array, or lends it to one that might.
#[salsa::tracked(returns(copy))]
fn is_never_written(db: &dyn Db, file: SourceFile, array: Name) -> bool {
    front::procedures(db, file).iter().all(|procedure| {
        let reading = front::reading(db, *procedure);
        if reading.defect.is_some() {
            return false;
        }
        let (written, _) = lower(&reading.tree, front::cost_model(db, file));
        let stores = written.body.nodes.iter().filter_map(|op| match op {
            Op::Access(access) if access.target().is_none() => Some(&access.array),
            _ => None,
        });
        let mut changed = stores.chain(written.loans.values().flatten());
        changed.all(|id| written.arrays[id.index()].name != array)
    })
}

/// A lower bound speaks only of the costliest.
fn has_adversary(program: &Program) -> bool {
    let nodes = program.routines.iter().flat_map(|it| &it.written.body.nodes);
    let mut choosers = nodes.filter_map(|op| op.as_node().and_then(Node::chooser));
    program.is_worst_case || choosers.any(|by| *by == Chooser::Adversary)
}

//! One evaluation from start to end: its allowance, its passes, and what the formulas add.

use super::chain::Chain;
use super::enclosure::Enclosure;
use super::flow::Flow;
use super::intervals::Spread;
use super::rest::Rest;
use super::state::Layout;
use super::store::Work;
use crate::algebra::Rational;
use crate::bounds::{self, Point, expectation, has_adversary, infinity, lower_bound};
use crate::db::{Db, SourceFile};
use crate::front::{self, Procedure};
use crate::ir::{Name, Op};
use crate::lower::lower;
use crate::simulate::{Program, holds};

/// The work allowed at given inputs, for a procedure that has none, and for such a one whose runs
/// may well never thin out.
const WORK: usize = 60_000_000;
const UNASKED_WORK: usize = 15_000_000;
const HOPELESS_WORK: usize = 1_000_000;
/// Each evaluation reads all its callees, so a long chain of calls would take time by its square.
const UNASKED_PROCEDURES: usize = 32;
/// Into how many cells each pass cuts a continuous draw. A finer one may run out of work.
const CELLS: [usize; 5] = [8, 32, 128, 512, 4096];
/// A pass takes at least so many times the work of the one before it.
const GROWTH: usize = 4;
/// A pass keeps one part in so many of its work for the runs that are left.
const RESERVE: usize = 4;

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
    let program = runnable(db, procedure, &values)?;
    let names = &program.routines[0].inputs;
    let input = &|name: &str| Some(values[names.iter().position(|it| it == name)?].clone());
    let is_infinite = infinity(db, procedure).is_some_and(|it| it.applies(input) == Ok(true));
    let poll = || db.unwind_if_revision_cancelled();
    let evaluation = Evaluation {
        db,
        procedure,
        values: &values,
        layout: &Layout::new(&program, &|array| is_as_declared(db, procedure, array)),
        work: &Work::new(allowance(&values, is_infinite), &poll),
        is_admitted: expectation(db, procedure).is_some_and(|it| it.applies(input) == Ok(true)),
    };
    let mut spread = evaluation.ever_finer()?;
    spread.narrow(mean_by_formulas(db, procedure, input));
    spread.is_mean_infinite = is_infinite && !has_adversary(db, procedure);
    Some(spread)
}

/// The procedure with its callees, if a run can start from these values.
fn runnable(db: &dyn Db, procedure: Procedure<'_>, values: &[Rational]) -> Option<Program> {
    let most = if values.is_empty() { UNASKED_PROCEDURES } else { usize::MAX };
    let program = Program::with_at_most(most, db, procedure).ok()?;
    let fits = program.input_types().zip(values).all(|(ty, value)| holds(ty, value));
    fits.then_some(program)
}

fn allowance(values: &[Rational], is_infinite: bool) -> usize {
    match values {
        [] if is_infinite => HOPELESS_WORK,
        [] => UNASKED_WORK,
        _ => WORK,
    }
}

struct Evaluation<'a> {
    db: &'a dyn Db,
    procedure: Procedure<'a>,
    values: &'a [Rational],
    layout: &'a Layout<'a>,
    work: &'a Work<'a>,
    /// Whether the inputs meet what the procedure's best bound requires.
    is_admitted: bool,
}

impl Evaluation<'_> {
    fn ever_finer(&self) -> Option<Spread> {
        let mut passes = Vec::new();
        for cells in CELLS {
            let before = self.work.left();
            let (spread, has_cut) = self.pass(cells, true).or_else(|| self.pass(cells, false))?;
            passes.push(spread);
            if !has_cut || GROWTH * (before - self.work.left()) > self.work.left() {
                break;
            }
        }
        passes.into_iter().reduce(Spread::and)
    }

    /// Also tells whether a draw was cut into cells. `None` if a call cannot be skipped.
    fn pass(&self, cells: usize, may_skip: bool) -> Option<(Spread, bool)> {
        let Self { db, procedure, values, layout, work, is_admitted } = *self;
        let all = if values.is_empty() { (&Rational::ONE).into() } else { Enclosure::ONE.into() };
        let mut flow =
            Flow::new(Chain::new(layout, work, cells, may_skip), all, work.left() / RESERVE);
        let start = flow.chain.index(layout.start(values));
        let outcome = flow.run(start).ok()?;
        let rest = Rest::new(db, procedure, is_admitted, &mut flow.chain).cost(&outcome.left);
        Some((Spread::new(outcome, rest), flow.chain.has_cut))
    }
}

fn mean_by_formulas(db: &dyn Db, procedure: Procedure<'_>, input: &Point) -> Enclosure {
    let upper = expectation(db, procedure).and_then(|it| it.enclose(input).ok()?);
    let lower = lower_bound(db, procedure).filter(|_| !has_adversary(db, procedure));
    let lower = lower.and_then(|it| it.enclose(input).ok()?);
    Enclosure {
        low: lower.map_or(0.0, |[low, _]| Enclosure::from(&low).low),
        high: upper.map_or(f64::INFINITY, |[_, high]| Enclosure::from(&high).high),
    }
}

/// Whether a global array has its first values whenever the procedure is entered.
fn is_as_declared(db: &dyn Db, procedure: Procedure<'_>, array: &Name) -> bool {
    front::starts_program(db, procedure) || is_never_written(db, procedure.file(db), array.clone())
}

/// Whether no procedure stores in a global array, or lends it to one that might.
#[salsa::tracked(returns(copy))]
fn is_never_written(db: &dyn Db, file: SourceFile, array: Name) -> bool {
    front::definitions(db, file).iter().all(|procedure| {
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

//! Certificates: a file's bounds with their proofs, to be checked again by any later release.
//!
//! For `void f(int n) { while (n > 0) { n--; tick(1); } }`, [`certify`] states the tree
//! `max(0, n)`, and adds the facts at each node, the loop's potential, and a proof of each
//! inequality that the checker asks for. [`verify`] *replays* those proofs. They speak of nodes and
//! variables by number, so they may not fit the graph that a later release builds. It then
//! *migrates* the certificate: it proves `max(0, n)` afresh. Either way the checker judges the tree.

mod below;
mod fingerprint;
mod format;
mod migrate;
mod plain;
mod record;
mod replay;
#[cfg(test)]
mod tests;
mod variance;
mod write;

use rustc_hash::{FxHashMap, FxHashSet};

use self::fingerprint::fingerprint;
pub use self::format::{Certificate, Refusal};
use self::format::{Comparison, Evaluated, Statement};
use self::migrate::Migration;
use self::replay::{Lemmas, Replayed};
pub use self::write::{certify, certify_with_variances};
use crate::algebra::Context;
use crate::bounds::{
    self, Expectation, File, Formula, Infinity, LowerBound, Variance, View, searching,
};
use crate::check::Judge;
use crate::db::{Db, SourceFile};
use crate::front::{self, Procedure};
use crate::ir::{Expression, Graph};
use crate::spread;

/// Whether to try a certificate's own proofs before proving its bounds afresh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Replay {
    On,
    Off,
}

/// What an accepted certificate proves.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verified {
    /// By procedure, as the certificate states them.
    pub bounds: Vec<(String, Formula)>,
    /// By procedure: what is proved beyond those, with conditions or with further functions.
    pub expectations: Vec<(String, Expectation)>,
    /// By procedure, as the certificate states them.
    pub lower_bounds: Vec<(String, LowerBound)>,
    /// By procedure: where its expected cost is infinite.
    pub infinities: Vec<(String, Infinity)>,
    /// By procedure without inputs: the two sides of its cost, which was evaluated again.
    pub evaluated: Vec<(String, Expectation, LowerBound)>,
    /// By procedure, which may be listed once with a bound and once for an infinite variance.
    pub variances: Vec<(String, Variance)>,
    /// The procedures whose bounds were proved afresh, and not by the certificate's own proofs.
    pub migrated: Vec<String>,
}

/// Checks a certificate against the source, and returns the bounds that it proves. The file must
/// have the certificate's [options](Certificate::options).
pub fn verify(
    db: &dyn Db,
    file: SourceFile,
    certificate: &Certificate,
) -> Result<Vec<(String, Formula)>, Refusal> {
    Ok(verify_with(db, file, certificate, Replay::On)?.bounds)
}

/// As [`verify`], and tells which bounds had to be proved afresh.
pub fn verify_with(
    db: &dyn Db,
    file: SourceFile,
    certificate: &Certificate,
    replay: Replay,
) -> Result<Verified, Refusal> {
    let first = File::new(db, file, View::Plain);
    let mut verified = verify_means(&first, certificate, replay)?;
    for statement in &certificate.evaluated {
        verified.evaluated.push(evaluate_again(&first, statement)?);
    }
    let Some(squared) = &certificate.squared else {
        return match certificate.variances.first() {
            Some(it) => Err(Refusal(format!("nothing proves the variance of `{}`", it.procedure))),
            None => Ok(verified),
        };
    };
    let second = verify_means(&File::new(db, file, View::Squared), squared, replay)?;
    for statement in &certificate.variances {
        let variance = variance::verify(&first, statement, [&verified, &second])?;
        verified.variances.push((statement.procedure.to_string(), variance));
    }
    for name in second.migrated {
        if !verified.migrated.contains(&name) {
            verified.migrated.push(name);
        }
    }
    Ok(verified)
}

fn evaluate_again(
    file: &File,
    Evaluated { procedure: name, low, high }: &Evaluated,
) -> Result<(String, Expectation, LowerBound), Refusal> {
    if let Some(procedure) = file.procedure(name)
        && let Some(graph) = bounds::bare(file.db, procedure)
        && let Some([least, most]) = spread::cost_without_inputs(file.db, procedure)
        && *low <= least
        && most <= *high
    {
        let (upper, lower) = bounds::constant_bounds(graph, low, high);
        return Ok((name.to_string(), upper, lower));
    }
    Err(Refusal(format!("evaluating `{name}` does not confirm the cost that is given for it")))
}

/// Verifies the bounds on expected costs, from both sides.
fn verify_means(
    file: &File,
    certificate: &Certificate,
    replay: Replay,
) -> Result<Verified, Refusal> {
    check_header(file.db, file.source, certificate)?;
    let stated = stated_bounds(file, certificate)?;
    let expected = stated_expectations(file, certificate)?;

    let replayed = (replay == Replay::On).then(|| Replayed::new(file, &certificate.derivations));
    // By procedure that is still to be proved: what to say if that fails.
    let mut open = FxHashMap::default();
    for (statement, bound) in &stated {
        if let Err(reason) = replay_one(replayed.as_ref(), statement, bound, &Context::default()) {
            open.insert(&statement.procedure, reason);
        }
    }

    let names = stated.iter().map(|(statement, _)| &statement.procedure);
    let mut migrated: Vec<_> = names.clone().filter(|name| open.contains_key(name)).collect();
    let bounds = names.zip(&stated).map(|(name, it)| (name, (&it.1, open.contains_key(name))));
    let mut migration = Migration::new(file, &certificate.derivations, bounds.collect());
    for name in &migrated {
        if let Err(failed) = migration.visit(name) {
            return Err(Refusal(open.get(&failed).unwrap_or(&open[name]).clone()));
        }
    }
    for Stated { statement, procedure, expectation } in &expected {
        let Expectation { upper, domain, .. } = expectation;
        let Err(reason) = replay_one(replayed.as_ref(), statement, upper, domain) else { continue };
        if !migration.proves(*procedure, upper, domain) {
            return Err(Refusal(reason));
        }
        if !migrated.contains(&&statement.procedure) {
            migrated.push(&statement.procedure);
        }
    }
    let proved = below::verify(file, certificate, replay)?;
    for name in &proved.migrated {
        if !migrated.contains(&name) {
            migrated.push(name);
        }
    }
    Ok(Verified {
        evaluated: Vec::new(),
        variances: Vec::new(),
        lower_bounds: proved.lower_bounds,
        infinities: proved.infinities,
        expectations: expected
            .into_iter()
            .map(|it| (it.statement.procedure.to_string(), it.expectation))
            .collect(),
        migrated: migrated.iter().map(ToString::to_string).collect(),
        bounds: stated
            .iter()
            .map(|(it, bound)| (it.procedure.to_string(), bound.clone()))
            .collect(),
    })
}

/// Whether the certificate's own proofs show a bound, or else what to say if no others do.
fn replay_one(
    replayed: Option<&Replayed>,
    statement: &Statement,
    bound: &Formula,
    domain: &Context,
) -> Result<(), String> {
    let name = &statement.procedure;
    let replayed =
        replayed.ok_or_else(|| format!("no proof was found of the bound given for `{name}`"))?;
    replayed
        .proves(statement, bound, domain)
        .map_err(|flaw| format!("{flaw}, and no other proof was found"))
}

/// Refuses a certificate of a later release, or one for another program or cost model.
fn check_header(db: &dyn Db, file: SourceFile, certificate: &Certificate) -> Result<(), Refusal> {
    let (version, latest) = (certificate.version, Certificate::VERSION);
    if !(1..=latest).contains(&version) {
        return Err(Refusal(format!(
            "its format version is {version}, and this release reads versions 1 to {latest}"
        )));
    }
    if certificate.fingerprint != fingerprint(db, file, version) {
        return Err(Refusal("the program has changed since it was certified".into()));
    }
    if certificate.cost != front::cost_model(db, file).to_string()
        || certificate.worst_case != front::worst_case(db, file)
    {
        return Err(Refusal(
            "the cost model or the worst-case mode is not the one that was certified".into(),
        ));
    }
    Ok(())
}

/// Each statement for every input with its bound, which is not yet proved.
fn stated_bounds<'a>(
    file: &File,
    certificate: &'a Certificate,
) -> Result<Vec<(&'a Statement, Formula)>, Refusal> {
    check_distinct(&certificate.bounds)?;
    let mut stated = Vec::new();
    for statement in &certificate.bounds {
        let (name, tree) = (&statement.procedure, certificate.upper_bound(statement)?);
        if !statement.conditions.is_empty() {
            return Err(Refusal(format!(
                "it is malformed: the bound of `{name}` for every input has conditions"
            )));
        }
        let (_, graph) = subject(file, statement)?;
        let judge = Judge(&Lemmas::new(&statement.lemmas));
        let bound = Formula::stated(graph, tree, &Context::default(), &judge);
        stated.push((statement, bound.ok_or_else(|| unreadable(statement))?));
    }
    Ok(stated)
}

/// A statement with conditions, which is not yet proved.
struct Stated<'a> {
    statement: &'a Statement,
    procedure: Procedure<'a>,
    expectation: Expectation,
}

fn stated_expectations<'a>(
    file: &File<'a>,
    certificate: &'a Certificate,
) -> Result<Vec<Stated<'a>>, Refusal> {
    check_distinct(&certificate.expected)?;
    let mut stated = Vec::new();
    for statement in &certificate.expected {
        let tree = certificate.upper_bound(statement)?;
        let (procedure, graph) = subject(file, statement)?;
        let domain = Comparison::domain(&statement.conditions, graph);
        let domain = domain.ok_or_else(|| unreadable(statement))?;
        let upper = read(file, statement, graph, &tree, &domain)?;
        stated.push(Stated {
            statement,
            procedure,
            expectation: Expectation::stated(graph, upper, domain),
        });
    }
    Ok(stated)
}

/// A formula of a statement, which is not yet proved.
fn read(
    file: &File,
    statement: &Statement,
    graph: &Graph,
    tree: &Expression,
    domain: &Context,
) -> Result<Formula, Refusal> {
    // To divide, the reader needs proofs. Those of the certificate may no longer fit.
    let read = |judge: &Judge| Formula::stated(graph, tree.clone(), domain, judge);
    read(&Judge(&Lemmas::new(&statement.lemmas)))
        .or_else(|| searching(file.db, |search| read(&Judge(search))))
        .ok_or_else(|| unreadable(statement))
}

fn check_distinct(statements: &[Statement]) -> Result<(), Refusal> {
    let mut names = FxHashSet::default();
    match statements.iter().find(|it| !names.insert(&it.procedure)) {
        Some(second) => Err(Refusal(format!("it gives `{}` two bounds", second.procedure))),
        None => Ok(()),
    }
}

/// The procedure that a statement speaks of, and its graph.
fn subject<'a>(
    file: &File<'a>,
    statement: &Statement,
) -> Result<(Procedure<'a>, &'a Graph), Refusal> {
    let name = &statement.procedure;
    let found = file.procedure(name).and_then(|it| Some((it, &**bounds::bare(file.db, it)?)));
    found.ok_or_else(|| Refusal(format!("in `{name}`, the source is missing or has an error")))
}

fn unreadable(statement: &Statement) -> Refusal {
    Refusal(format!(
        "the bound given for `{}` is not a formula in its inputs that this release can check",
        statement.procedure
    ))
}

//! The variances in a certificate. Each follows from what is certified of the mean, and of the
//! second moment.

use super::format::{Comparison, Refusal, Statement};
use super::record::record;
use super::replay::Lemmas;
use super::{Verified, read, subject, unreadable};
use crate::algebra::Context;
use crate::bounds::{self, Expectation, File, Infinity, Moments, Variance, searching};
use crate::check::Judge;
use crate::db::Db;
use crate::front::Procedure;
use crate::ir::Name;

pub(super) fn statements(
    db: &dyn Db,
    procedure: Procedure<'_>,
    found: &Variance,
) -> Vec<Statement> {
    let Some((graph, moments)) = bounds::bare(db, procedure).zip(Moments::new(db, procedure))
    else {
        return Vec::new();
    };
    let (blank, mut all) =
        (Statement { procedure: graph.name.clone(), ..Default::default() }, vec![]);
    if let Some(Expectation { upper, domain, .. }) = found.bound()
        && let Some(second) = bounds::second_moment(db, procedure)
    {
        let lower = bounds::lower_bound(db, procedure).filter(|it| !it.lower.is_zero());
        let check = |judge: &Judge| {
            upper.is_accepted(&moments.evidence(second, lower, judge), domain, judge)
        };
        all.push(Statement {
            variance: Some(upper.tree().clone()),
            conditions: Comparison::all(domain, graph),
            lemmas: record(db, &[], check),
            ..blank.clone()
        });
    }
    if let Some(Infinity { domain, .. }) = found.infinity() {
        all.push(Statement { infinite: Some(Comparison::all(domain, graph)), ..blank });
    }
    all
}

/// What a statement claims, if that follows from what is verified of the two moments.
pub(super) fn verify(
    file: &File,
    statement: &Statement,
    [first, second]: [&Verified; 2],
) -> Result<Variance, Refusal> {
    let (name, (procedure, graph)) = (&statement.procedure, subject(file, statement)?);
    let moments = Moments::new(file.db, procedure).ok_or_else(|| unreadable(statement))?;
    let domain = Comparison::domain(statement.lone_claim(&statement.variance)?, graph);
    let domain = domain.ok_or_else(|| unreadable(statement))?;
    // The certificate's own proofs of this last step may no longer fit.
    let follows = |check: &dyn Fn(&Judge) -> bool| {
        check(&Judge(&Lemmas::new(&statement.lemmas)))
            || searching(file.db, |search| check(&Judge(search)))
    };
    let refusal = || Refusal(format!("no proof was found of the variance given for `{name}`"));

    let Some(tree) = &statement.variance else {
        let known = infinite_domain(&moments, name, [first, second]).ok_or_else(refusal)?;
        if !follows(&|judge| known.iter().all(|fact| judge.entails(&domain, fact))) {
            return Err(refusal());
        }
        return Ok(Variance { bound: None, infinity: Some(Infinity::stated(graph, domain)) });
    };
    let upper = read(file, statement, graph, tree, &domain)?;
    let square = of(&second.expectations, name).ok_or_else(refusal)?;
    let lower = of(&first.lower_bounds, name);
    if !follows(&|judge| upper.is_accepted(&moments.evidence(square, lower, judge), &domain, judge))
    {
        return Err(refusal());
    }
    Ok(Variance { bound: Some(Expectation::stated(graph, upper, domain)), infinity: None })
}

/// Where the mean is verified to be finite, and the second moment to be infinite.
fn infinite_domain(
    moments: &Moments,
    name: &Name,
    [first, second]: [&Verified; 2],
) -> Option<Context> {
    let finite = match of(&first.expectations, name) {
        Some(mean) => mean.domain.clone(),
        None => of(&first.bounds, name).map(|_| Context::default())?,
    };
    moments.infinite(of(&second.infinities, name)?, &finite)
}

fn of<'a, T>(results: &'a [(String, T)], procedure: &Name) -> Option<&'a T> {
    results.iter().find(|it| it.0 == **procedure).map(|it| &it.1)
}

//! Prints what a certificate proves, for `certify` and `verify`.

use std::collections::BTreeSet;
use std::io::{self, Write};

use serde_json::{Value, json};
use tickbound_analysis::{Notation, Verified};

use super::check::{Expected, Spread, plain};
use super::source::Source;
use super::{OutputFlags, print_json};
use crate::features::{Analysis, wording};

pub(super) fn print(
    verb: &str,
    source: &Source,
    verified: &Verified,
    migrated: Option<&[String]>,
    output: OutputFlags,
) -> io::Result<()> {
    let analysis = &source.analysis;
    if output.json {
        let mut report = json(analysis, verified);
        report[verb] = true.into();
        if let Some(migrated) = migrated {
            report["migrated"] = json!(migrated);
        }
        return print_json(&report);
    }
    let (claims, mut out) = (claims(analysis, verified, output.notation), io::stdout().lock());
    let proved = claims.iter().map(|it| it.0).collect::<BTreeSet<_>>().len();
    let all = analysis.procedures().len();
    writeln!(out, "{}: {verb} for {proved} of {all} procedures", source.name)?;
    claims.iter().try_for_each(|(name, claim)| writeln!(out, "  {name}: {claim}"))
}

/// Each with the name of its procedure.
fn claims<'a>(
    analysis: &Analysis,
    verified: &'a Verified,
    notation: Notation,
) -> Vec<(&'a String, String)> {
    let (quantity, mut claims) = (wording::quantity(analysis), Vec::new());
    for (name, bound) in &verified.bounds {
        claims.push((name, wording::bounded(analysis, bound, notation)));
    }
    for (name, expectation) in &verified.expectations {
        claims.push((name, wording::expected(analysis, expectation, notation)));
    }
    for (name, bound) in &verified.lower_bounds {
        claims.push((name, wording::at_least(analysis, bound, bound.proviso(notation), notation)));
    }
    for (name, infinity) in &verified.infinities {
        claims.push((
            name,
            format!("{quantity} {}", wording::infinite(analysis, infinity, notation)),
        ));
    }
    for (name, upper, lower) in &verified.evaluated {
        let relation = match lower.exact(notation) {
            Some(exact) => format!("= {exact}"),
            None => format!("≤ {} and ≥ {}", upper.upper(notation), lower.lower(notation)),
        };
        claims.push((name, format!("{quantity} {relation}, by evaluation")));
    }
    for (name, variance) in &verified.variances {
        claims.extend(
            wording::variance(analysis, variance, notation).into_iter().map(|it| (name, it)),
        );
    }
    claims
}

fn json(analysis: &Analysis, verified: &Verified) -> Value {
    let Verified { bounds, expectations, lower_bounds, infinities, evaluated, variances, .. } =
        verified;
    let entry = |name, upper, lower, infinity| json!({"name": name, "expected": Expected::new(upper, lower, infinity)});
    let bounds =
        bounds.iter().map(|(name, it)| json!({"name": name, "bound": it.render(Notation::Plain)}));
    let lower = lower_bounds.iter().map(|(name, it)| entry(name, None, Some(it), None));
    let infinite = infinities.iter().map(|(name, it)| entry(name, None, None, Some(it)));
    let variances = variances.iter().map(|(name, variance)| {
        let requirements = variance.bound().map(|it| plain(it.requirements())).unwrap_or_default();
        let mut entry = json!(Spread::new(variance, &requirements));
        (entry["name"], entry["where"]) = (json!(name), json!(requirements));
        entry
    });
    let mut report = json!({
        "cost": analysis.cost_model(),
        "worst_case": analysis.is_worst_case(),
        "procedures": bounds.collect::<Vec<_>>(),
    });
    let lists: [(&str, Vec<Value>); 4] = [
        (
            "expectations",
            expectations.iter().map(|(name, it)| entry(name, Some(it), None, None)).collect(),
        ),
        ("below", lower.chain(infinite).collect()),
        (
            "evaluated",
            evaluated.iter().map(|it| entry(&it.0, Some(&it.1), Some(&it.2), None)).collect(),
        ),
        ("variances", variances.collect()),
    ];
    for (key, list) in lists.into_iter().filter(|it| !it.1.is_empty()) {
        report[key] = list.into();
    }
    report
}

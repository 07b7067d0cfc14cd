//! The output of `check --json`. Scripts rely on these names: add to them, and change none.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;
use tickbound_analysis::{
    Expectation, Fact, Infinity, LowerBound, Notation, Presumed, Rational, Severity, Variance,
    Verdict,
};
use tickbound_syntax::TextSize;

use super::{Checked, Row};
use crate::commands::Failure;
use crate::features::diagnostics;
use crate::features::{Analysis, presumed, spread, wording};
use crate::text::{Lines, Unit};

#[derive(Serialize)]
pub(super) struct Report {
    pub files: Vec<File>,
}

#[derive(Serialize)]
pub(super) struct File {
    path: String,
    diagnostics: Vec<Diagnostic>,
    procedures: Vec<Procedure>,
}

#[derive(Serialize)]
struct Diagnostic {
    severity: &'static str,
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
    message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    advice: Option<String>,
}

#[derive(Serialize)]
struct Procedure {
    name: String,
    line: u32,
    inputs: Vec<String>,
    cost: String,
    worst_case: bool,
    status: &'static str,
    bound: Option<String>,
    complexity: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expected: Option<Expected>,
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<serde_json::Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    external: Vec<String>,
    #[serde(flatten)]
    value: Option<Value>,
}

/// What is proved where some comparisons hold.
#[derive(Serialize)]
pub(crate) struct Expected {
    upper: Option<String>,
    lower: Option<String>,
    #[serde(rename = "where")]
    requirements: Vec<String>,
    infinite: Option<Vec<String>>,
    text: String,
    #[serde(flatten)]
    spread: Option<Spread>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    sizes: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    assuming: Vec<String>,
}

/// The fields that `--variance` adds.
#[derive(Serialize)]
pub(crate) struct Spread {
    variance: Option<String>,
    infinite_variance: Option<Vec<String>>,
    /// In place of `variance`, one that needs more than the mean does.
    #[serde(skip_serializing_if = "Option::is_none")]
    conditional_variance: Option<serde_json::Value>,
}

impl Spread {
    /// A bound is left out unless it holds wherever these requirements do.
    pub(crate) fn new(variance: &Variance, requirements: &[String]) -> Self {
        let is_met =
            |it: &&Expectation| plain(it.requirements()).iter().all(|it| requirements.contains(it));
        Self {
            variance: variance.bound().filter(is_met).map(|it| it.upper(Notation::Plain)),
            conditional_variance: variance.bound().filter(|it| !is_met(it)).map(|it| {
                serde_json::json!({"variance": it.upper(Notation::Plain), "where": plain(it.requirements())})
            }),
            infinite_variance: variance.infinity().map(|it| plain(it.requirements())),
        }
    }
}

pub(crate) fn plain(facts: &[Fact]) -> Vec<String> {
    facts.iter().map(|fact| fact.render(Notation::Plain)).collect()
}

impl Expected {
    /// `None` if nothing is proved. The two bounds must have the same requirements.
    pub(crate) fn new(
        upper: Option<&Expectation>,
        lower: Option<&LowerBound>,
        infinity: Option<&Infinity>,
    ) -> Option<Self> {
        let text = match (upper, lower) {
            (_, Some(lower)) if let Some(exact) = lower.exact(Notation::Compact) => {
                format!("= {exact}")
            }
            (Some(upper), _) => format!("≤ {}", upper.upper(Notation::Compact)),
            _ if infinity.is_some() => "= ∞".to_owned(),
            (None, lower) => format!("≥ {}", lower?.lower(Notation::Compact)),
        };
        let requirements =
            upper.map(Expectation::requirements).or(lower.map(LowerBound::requirements));
        Some(Self {
            upper: upper.map(|it| it.upper(Notation::Plain)),
            lower: lower.map(|it| it.lower(Notation::Plain)),
            requirements: requirements.map(plain).unwrap_or_default(),
            infinite: infinity.map(|it| plain(it.requirements())),
            text,
            spread: None,
            sizes: BTreeMap::new(),
            assuming: Vec::new(),
        })
    }

    fn of(analysis: &Analysis, row: &Row) -> Option<Self> {
        let mut expected = Self::new(row.upper(), row.lower.as_ref(), row.infinity.as_ref())?;
        expected.spread = row.variance.as_ref().map(|it| Spread::new(it, &expected.requirements));
        if let Some(Presumed { sizes, assuming, .. }) = &row.presumed {
            expected.sizes =
                sizes.iter().map(|it| (it.name.clone(), presumed::meaning(analysis, it))).collect();
            expected.assuming.clone_from(assuming);
        }
        Some(expected)
    }
}

/// Both are null where `--at` lacks an input.
#[derive(Serialize)]
struct Value {
    value: Option<f64>,
    exact_value: Option<String>,
}

impl File {
    pub(super) fn new(path: &Path, checked: Result<&Checked, &Failure>) -> Self {
        let (diagnostics, procedures) = match checked {
            Ok(checked) => (
                checked
                    .diagnostics
                    .iter()
                    .map(|it| diagnostic(&checked.source.lines, it))
                    .collect(),
                checked.procedures.iter().map(|row| procedure(checked, row)).collect(),
            ),
            Err(failure) => {
                let message = failure.message.clone().unwrap_or_default();
                let error = diagnostics::Diagnostic::error(Default::default(), message);
                (vec![diagnostic(&Lines::new(""), &error)], Vec::new())
            }
        };
        Self { path: path.display().to_string(), diagnostics, procedures }
    }
}

fn diagnostic(lines: &Lines, diagnostic: &diagnostics::Diagnostic) -> Diagnostic {
    let (line, column) = place(lines, diagnostic.range.start());
    let (end_line, end_column) = place(lines, diagnostic.range.end());
    let severity = match diagnostic.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
    };
    let (message, advice) = (diagnostic.message.clone(), diagnostic.advice.clone());
    Diagnostic { severity, line, column, end_line, end_column, message, advice }
}

fn procedure(Checked { source, .. }: &Checked, row: &Row) -> Procedure {
    let bound = wording::bound_or_reason(&row.verdict);
    Procedure {
        name: row.name.clone(),
        line: place(&source.lines, row.offset).0,
        inputs: row.inputs.clone(),
        cost: source.analysis.cost_model().to_string(),
        worst_case: source.analysis.is_worst_case(),
        status: match row.verdict {
            Verdict::Bounded(_) => "bounded",
            Verdict::NoBound(_) => "no-bound",
            Verdict::Limit(_) => "limit",
            Verdict::Unsupported(_) => "unsupported",
            Verdict::Error(_) => "error",
        },
        bound: bound.ok().map(|bound| bound.render(Notation::Plain)),
        complexity: bound.ok().map(|bound| bound.complexity()),
        expected: Expected::of(&source.analysis, row),
        at: row.figures.as_ref().map(|it| spread::json(&it.spread)),
        reason: bound.err().map(str::to_owned),
        external: row.external.clone(),
        value: row.value.as_ref().map(|value| Value {
            value: value.as_ref().ok().map(Rational::to_f64),
            exact_value: value.as_ref().ok().map(Rational::to_string),
        }),
    }
}

/// The line and the column in characters, both from 1.
fn place(lines: &Lines, offset: TextSize) -> (u32, u32) {
    let position = lines.position(offset, Unit::Character);
    (position.line + 1, position.column + 1)
}

//! Asks the product about a C program.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use tickbound_analysis::{
    Db, Dialect, Infinity, LowerBound, Notation, Options, Severity, Simulator, SourceFile, Verdict,
    diagnostics, infinity, inputs, lower_bound, procedures, verdict,
};

use super::program::Program;
use crate::patience::TooSlow;

/// What the product says of one function.
pub(super) struct Claims {
    /// In plain notation.
    pub bound: Option<String>,
    /// These two only for a program without chance.
    pub lower: Option<LowerBound>,
    pub infinity: Option<Infinity>,
    /// Whether the search for a bound was given up here.
    pub is_too_slow: bool,
    /// Only for a program without chance.
    pub simulator: Option<Simulator>,
}

/// The claims about each function of this text of a program. Fails if the product finds an error.
pub(super) fn claims(db: &dyn Db, program: &Program, text: String) -> Result<Vec<Claims>, String> {
    let file = SourceFile::new(db, text, Dialect::C, Options::default());
    if let Some(error) = diagnostics(db, file).iter().find(|it| it.severity == Severity::Error) {
        return Err(format!("Error in the file: {}", error.message));
    }
    let mut all = Vec::new();
    let mut listed = Vec::new();
    for function in &program.functions {
        let name = function.name;
        let found = procedures(db, file).iter().find(|it| it.name(db) == name);
        let &procedure = found.ok_or(format!("Missing function `{name}`"))?;
        let simulator = if program.has_chance { None } else { Simulator::new(db, procedure).ok() };
        let simulator = simulator.filter(|it| has_values(it.inputs()));
        all.push(Claims {
            bound: None,
            lower: None,
            infinity: None,
            is_too_slow: false,
            simulator,
        });
        listed.push(procedure);
    }
    // The simulators come first, so that a program whose analysis is given up still has them.
    for (claims, procedure) in all.iter_mut().zip(listed) {
        let ask = || {
            if !program.has_chance {
                claims.lower = lower_bound(db, procedure).cloned();
                claims.infinity = infinity(db, procedure).cloned();
            }
            verdict(db, procedure)
        };
        match catch_unwind(AssertUnwindSafe(ask)) {
            Ok(Verdict::Bounded(bound)) => claims.bound = Some(bound.render(Notation::Plain)),
            Ok(Verdict::Error(reason)) => return Err(format!("Error in a function: {reason}")),
            Ok(_) => {}
            Err(payload) if payload.is::<TooSlow>() => {
                claims.is_too_slow = true;
                break;
            }
            Err(payload) => resume_unwind(payload),
        }
        if !has_values(&inputs(db, procedure)) {
            (claims.bound, claims.lower, claims.infinity) = (None, None, None);
        }
    }
    Ok(all)
}

/// A constant on which compilers differ is an input, for which no case has a value.
fn has_values(inputs: &[String]) -> bool {
    inputs.iter().all(|name| name != "FIXED")
}

//! Sets what a "no bound" message states as a fact against the oracle.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::ast::Var;
use crate::claims::Claim;
use crate::formula::Formula;
use crate::oracle::{Code, Label, Process, State, Value};

const TOLERANCE: f64 = 1e-9;

/// These claim nothing about a run, or only what the command line's tests pin down.
const UNTESTED: [&str; 4] = ["could not show", "it calls `", "the bound of `", "each call makes "];

pub(crate) struct Inquest<'a> {
    pub code: &'a Code<'a>,
    pub process: &'a Process,
    pub variables: &'a [Var],
    pub claim: &'a Claim,
}

impl Inquest<'_> {
    /// Whether the message states something that was tested. A message of a new form fails.
    pub(crate) fn judge(&self) -> Result<bool, String> {
        let text = &self.claim.text;
        if text.contains("adversary") && !self.code.has_adversary() {
            return Err("speaks of an adversary that the program does not have".to_owned());
        }
        let quoted: Vec<_> = text.split('`').skip(1).step_by(2).collect();
        if let Some((_, rest)) = text.split_once("changes by ") {
            let (step, _) = rest.split_once(" on average").ok_or("names no step")?;
            let step = self.formula(step.trim_matches(['`', '+']))?;
            self.changes(quoted[0], &|state, change| {
                step.evaluate(state)
                    .ok()
                    .is_none_or(|step| (change - step).abs() < TOLERANCE * (1.0 + step.abs()))
            })
        } else if text.contains("does not fall on average") {
            self.changes(quoted[0], &|_, change| change > -TOLERANCE)
        } else if text.contains("does not rise on average") {
            self.changes(quoted[0], &|_, change| change < TOLERANCE)
        } else if text.starts_with("no iteration changes") {
            let is_still = |name: &&str| self.changes(name, &|_, change| change.abs() < TOLERANCE);
            quoted.iter().map(is_still).try_fold(false, |any, tested| Ok(any | tested?))
        } else if text == "nothing ever leaves the loop" {
            if self.process.can_leave(self.labels()) {
                Err("is false".to_owned())
            } else {
                Ok(true)
            }
        } else if text == "only the adversary can end the loop"
            || UNTESTED.iter().any(|it| text.starts_with(it))
        {
            Ok(false)
        } else {
            Err("is of a form that nothing tests".to_owned())
        }
    }

    /// The middle of a cell need not give the mean over it.
    fn is_exact(&self, state: &State) -> bool {
        self.variables.iter().filter_map(|var| state.value(*var)).all(Value::is_exact)
    }

    fn labels(&self) -> &Range<Label> {
        self.claim.until_outside.as_ref().expect("a cause is about some code")
    }

    fn formula(&self, text: &str) -> Result<Formula, String> {
        let plain = text.replace('−', "-").replace('·', "*");
        Formula::parse(&plain, self.variables)
            .ok_or_else(|| format!("has `{text}`, which cannot be read"))
    }

    /// Tests the mean change of a counter in each iteration that the oracle has whole, at the
    /// adversary's best and at its worst.
    fn changes(&self, counter: &str, holds: &dyn Fn(&State, f64) -> bool) -> Result<bool, String> {
        let counter = self.formula(counter)?;
        let value = |state: &State| counter.evaluate(state).ok().filter(|_| self.is_exact(state));
        let (mut known, mut is_tested) = (FxHashMap::default(), false);
        for &index in self.process.states_at(self.claim.at) {
            let state = self.process.state(index);
            let means = self.process.means_after_round(index, self.labels(), &value, &mut known);
            let Some((before, means)) = value(state).zip(means) else { continue };
            if let Some(mean) = means.into_iter().find(|mean| !holds(state, mean - before)) {
                return Err(format!("is false: from {before}, the counter's mean becomes {mean}"));
            }
            is_tested = true;
        }
        Ok(is_tested)
    }
}

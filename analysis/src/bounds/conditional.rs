//! A bound as people read it: a textbook's formula, and the conditions under which it holds.

use super::derive::Proved;
use super::fact::Fact;
use super::formula::{Formula, MissingInput};
use super::render::{self, Notation};
use super::textbook::Setting;
use super::{complexity, draft};
use crate::algebra::{Context, Linear, Rational, Var};
use crate::check::{Envelope, Evidence, Judge, Repertoire};
use crate::ir::Graph;

/// What is proved of an expected cost. Where its [requirements](Self::requirements) hold, the
/// formula has a value, and the checker has accepted it as an upper bound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expectation {
    pub(crate) upper: Formula,
    /// All that the checker took as given.
    pub(crate) domain: Context,
    /// Of the derivation that it rests on.
    pub(crate) repertoire: Repertoire,
    pub(super) requirements: Vec<Fact>,
    pub(super) conditions: Vec<Fact>,
}

impl Expectation {
    /// What some derivations show from their entry, which is the setting's point.
    pub(super) fn derived(setting: Setting, proved: &Proved) -> Option<Self> {
        let first = proved.alternatives.first()?;
        // Of the derivations, those count that ask for no more than the first.
        let requires = &first.theorem.specification.requires;
        let known = &setting.facts.and(requires);
        let mut usable = proved.alternatives.clone();
        usable.retain(|checked| {
            let mut needed = checked.theorem.specification.requires.iter();
            needed.all(|fact| Judge(setting.search).entails(known, fact))
        });
        let potentials = draft::at_entry(&proved.graph, &usable);
        let expectation = Self::new(setting, requires, &potentials, &proved.evidence())?;
        Some(Self { repertoire: first.derivation.repertoire, ..expectation })
    }

    /// The potentials as a formula, if the checker accepts it where the setting's facts hold and
    /// what is required does.
    pub(super) fn new(
        setting: Setting,
        requires: &Context,
        potentials: &Envelope,
        evidence: &[Evidence],
    ) -> Option<Self> {
        let (Setting { graph, at, facts, .. }, judge) = (setting, &Judge(setting.search));
        let needed = Setting { facts: &facts.and(requires), ..setting }.domain(potentials);
        let added = beyond(facts, &needed, judge);
        let domain = facts.and(&added);
        let is_named = added.iter().flat_map(Linear::vars).all(|var| graph.is_named(var));
        if !is_named || !added.is_empty() && judge.refutes(domain.clone()) {
            return None;
        }
        let upper = Setting { facts: &domain, ..setting }.formula(potentials, evidence)?;
        let conditions = Fact::all(graph, at, &added);
        let requirements = conditions.clone();
        Some(Self { upper, domain, repertoire: Repertoire::Basic, requirements, conditions })
    }

    /// What a certificate states of a procedure. All its requirements count as conditions.
    pub(crate) fn stated(graph: &Graph, upper: Formula, domain: Context) -> Self {
        let conditions = Fact::all(graph, graph.body.entry, &domain);
        let requirements = conditions.clone();
        Self { upper, domain, repertoire: Repertoire::Full, requirements, conditions }
    }

    /// The upper bound, as text.
    pub fn upper(&self, notation: Notation) -> String {
        self.upper.render(notation)
    }

    /// All that the bound needs: a procedure's opening `assume`s, and the conditions.
    pub fn requirements(&self) -> &[Fact] {
        &self.requirements
    }

    /// The requirements that the analysis has added. They must be shown wherever the bound is.
    pub fn conditions(&self) -> &[Fact] {
        &self.conditions
    }

    /// The conditions as one phrase, such as `0 < p ≤ 1 and x ≤ n`, if there are any.
    pub fn proviso(&self, notation: Notation) -> Option<String> {
        (!self.conditions.is_empty()).then(|| render::conjunction(&self.conditions, notation))
    }

    /// The names that the bound and its conditions mention.
    pub fn inputs(&self) -> Vec<String> {
        let mut inputs = self.upper.inputs();
        for (_, name) in self.conditions.iter().flat_map(|fact| fact.names.iter()) {
            if inputs.iter().all(|known| **known != **name) {
                inputs.push(name.to_string());
            }
        }
        inputs
    }

    pub(super) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.upper.vars().chain(self.conditions.iter().flat_map(|fact| fact.form.vars()))
    }

    /// How the bound grows, by the names of its inputs: `O(rows·size)`. `None` if it has a real
    /// or divides by an input, where the formula itself says it best.
    pub fn complexity(&self) -> Option<String> {
        complexity::of(&self.upper, &self.domain)
    }

    /// Whether the requirements hold at some inputs. Those that do not bear on the bound need not
    /// be given.
    pub fn applies(&self, input: &dyn Fn(&str) -> Option<Rational>) -> Result<bool, MissingInput> {
        for fact in &self.requirements {
            let is_needed = self.vars().any(|var| fact.form.mentions(var));
            match fact.holds(input) {
                Ok(false) => return Ok(false),
                Err(missing) if is_needed => return Err(missing),
                Ok(true) | Err(_) => {}
            }
        }
        Ok(true)
    }

    /// The bound at some inputs, rounded up if it is not exact. `None` where it does not
    /// [apply](Self::applies), or has too many digits to write.
    pub fn evaluate(
        &self,
        input: &dyn Fn(&str) -> Option<Rational>,
    ) -> Result<Option<Rational>, MissingInput> {
        Ok(self.enclose(input)?.map(|[_, high]| high))
    }

    /// As [`Self::evaluate`], between two numbers that are equal where the value is exact.
    pub fn enclose(
        &self,
        input: &dyn Fn(&str) -> Option<Rational>,
    ) -> Result<Option<[Rational; 2]>, MissingInput> {
        if !self.applies(input)? {
            return Ok(None);
        }
        self.upper.enclose(input)
    }
}

/// As few of the needed facts as will do beside those that are known.
pub(super) fn beyond(known: &Context, needed: &Context, judge: &Judge) -> Context {
    let mut added = needed.filtered(|fact| !known.knows(fact));
    // Of two that can stand in for each other, the one with more variables goes.
    let mut candidates = added.to_vec();
    candidates.sort_by_key(|fact| std::cmp::Reverse(fact.terms().len()));
    for fact in &candidates {
        let others = added.filtered(|other| other != fact);
        if judge.entails(&known.and(&others), fact) {
            added = others;
        }
    }
    added
}

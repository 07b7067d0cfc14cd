//! Asks the product about a program, and lists all that it would tell a user.

use std::fmt;
use std::ops::Range;

use tickbound_analysis::{
    BudgetOutcome, Db, Dialect, Expectation, Fact, Formula, NodeId, Notation, Options, Procedure,
    Replay, Severity, Site, SourceFile, Verdict, budget_outcomes, call_bound, call_expectation,
    certify, diagnostics, expectation, expectation_at, facts_at, infinity, is_call_exact,
    is_loop_exact, loop_bound, loop_expectation, lower_bound, lower_potential_at, potential_at,
    procedures, source_map, verdict, verify_with,
};

use crate::oracle::{Code, Label};
use crate::print::Source;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// For every input.
    Bound,
    /// What people read of a procedure: JSON's `expected.upper`, under `where`.
    Expected,
    /// The same, as a certificate states it.
    Certified,
    /// A budget that was proved.
    Budget,
    LoopHint,
    CallHint,
    Potential,
    Fact,
    /// Why there is no bound. It is about the loop that starts at its point, if there is one.
    Cause,
    /// JSON's `expected.lower` under `where`, the formula after `=`, or what a certificate states.
    Lower,
    /// The bound of a loop or a call that is shown with `=`.
    ExactHint,
    /// In a program without an adversary.
    LowerPotential,
    /// Its text is empty.
    Infinite,
}

impl Kind {
    pub(crate) fn is_from_below(self) -> bool {
        matches!(self, Self::Lower | Self::ExactHint | Self::LowerPotential | Self::Infinite)
    }
}

/// A statement about every state at one point of a procedure.
#[derive(PartialEq)]
pub(crate) struct Claim {
    pub kind: Kind,
    /// In plain notation.
    pub text: String,
    /// It speaks only of the states where these comparisons hold.
    pub conditions: Vec<String>,
    /// Whether the analysis found one of those by itself.
    pub has_found_condition: bool,
    /// Whether it speaks only of the runs whose inputs meet the conditions of [`Kind::Expected`].
    pub needs_admission: bool,
    pub at: Label,
    /// The text bounds the cost until the run is outside these labels. Without them it is a fact.
    pub until_outside: Option<Range<Label>>,
    line: usize,
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} `{}`", self.kind, self.text)?;
        if !self.conditions.is_empty() {
            write!(f, " if `{}`", self.conditions.join(" && "))?;
        }
        write!(f, " on line {}", self.line)
    }
}

/// The claims about each procedure. Fails if the product refuses the program, or its own proofs.
pub(crate) fn claims(db: &dyn Db, source: &Source, code: &Code) -> Result<Vec<Vec<Claim>>, String> {
    let file = SourceFile::new(db, source.text.clone(), Dialect::Tkb, Options::default());
    if let Some(error) = diagnostics(db, file).iter().find(|it| it.severity == Severity::Error) {
        return Err(format!(
            "Error on line {}: {}",
            source.line(error.range.start().into()),
            error.message
        ));
    }
    let verified = verify_with(db, file, &certify(db, file), Replay::On);
    let verified = verified.map_err(|refusal| format!("Certificate refused: {refusal}"))?;
    if let Some(name) = verified.migrated.first() {
        return Err(format!("Certificate does not replay for `{name}`"));
    }

    let of_procedure = |(index, &procedure): (usize, &Procedure)| {
        let mut listener =
            Listener { db, procedure, source, body: code.body(index), claims: Vec::new() };
        let header = &code.program.procedures[index];
        if let Verdict::Bounded(bound) = verdict(db, procedure) {
            let certified = verified.bounds.iter().find(|(name, _)| name == header.name);
            let (_, certified) = certified.ok_or(format!("Certificate lacks `{}`", header.name))?;
            listener.whole(Kind::Bound, plain(bound));
            if certified != bound {
                listener.whole(Kind::Bound, plain(certified));
            }
        }
        let offset = procedure.name_range(db).start().into();
        listener.expected(Kind::Expected, expectation(db, procedure), code.body(index), offset);
        let certified = verified.expectations.iter().find(|(name, _)| name == header.name);
        listener.expected(Kind::Certified, certified.map(|it| &it.1), code.body(index), offset);
        if let (Some(budget), [BudgetOutcome::Proved]) =
            (&header.budget, budget_outcomes(db, procedure))
        {
            listener.whole(Kind::Budget, budget.clone());
        }
        let stated = verified.lower_bounds.iter().filter(|it| it.0 == header.name).map(|it| &it.1);
        for bound in lower_bound(db, procedure).into_iter().chain(stated) {
            listener.under(Kind::Lower, bound.lower(Notation::Plain), bound.requirements());
            if let Some(exact) = bound.exact(Notation::Plain) {
                listener.under(Kind::Lower, exact.clone(), bound.requirements());
                listener.under(Kind::Certified, exact, bound.requirements());
            }
        }
        let stated = verified.infinities.iter().filter(|it| it.0 == header.name).map(|it| &it.1);
        for infinity in infinity(db, procedure).into_iter().chain(stated) {
            listener.under(Kind::Infinite, String::new(), infinity.requirements());
        }
        listener.inside(code);
        Ok(listener.claims)
    };
    procedures(db, file).iter().enumerate().map(of_procedure).collect()
}

fn plain(formula: &Formula) -> String {
    formula.render(Notation::Plain)
}

struct Listener<'a> {
    db: &'a dyn Db,
    procedure: Procedure<'a>,
    source: &'a Source,
    body: Range<Label>,
    claims: Vec<Claim>,
}

impl Listener<'_> {
    fn whole(&mut self, kind: Kind, text: String) {
        let offset = self.procedure.name_range(self.db).start().into();
        self.cost(kind, Some(text), self.body.clone(), offset);
    }

    /// A claim about the whole procedure, where some facts hold. It is left out if it is a repeat.
    fn under(&mut self, kind: Kind, text: String, requirements: &[Fact]) {
        let offset = self.procedure.name_range(self.db).start().into();
        let conditions = requirements.iter().map(|it| it.render(Notation::Plain)).collect();
        let claim = self.claim(kind, text, self.body.start, offset);
        let claim = Claim { conditions, until_outside: Some(self.body.clone()), ..claim };
        if !self.claims.contains(&claim) {
            self.claims.push(claim);
        }
    }

    /// The hints, the hovers and the warning.
    fn inside(&mut self, code: &Code) {
        let (db, procedure, source) = (self.db, self.procedure, self.source);
        let map = source_map(db, procedure);
        let statement_at = |offset| {
            &code.statements[source.statements.binary_search(&offset).expect("a statement")]
        };
        let fault =
            if let Verdict::NoBound(fault) = verdict(db, procedure) { Some(fault) } else { None };
        for site in &map.calls {
            let offset = site.range.start().into();
            let call = code.calls[source.calls.binary_search(&offset).expect("a call")];
            self.cost(
                Kind::CallHint,
                call_bound(db, procedure, site.node).as_ref().map(plain),
                call..call + 1,
                offset,
            );
            let shown = call_expectation(db, procedure, site.node);
            self.expected(Kind::CallHint, shown.as_ref(), call..call + 1, offset);
            let exact = shown.filter(|_| is_call_exact(db, procedure, site.node));
            self.expected(Kind::ExactHint, exact.as_ref(), call..call + 1, offset);
        }
        for site in &map.loops {
            let offset = site.range.start().into();
            let (statement, hint) = (statement_at(offset), loop_bound(db, procedure, site.id));
            self.cost(Kind::LoopHint, hint.as_ref().map(plain), statement.labels.clone(), offset);
            let shown = loop_expectation(db, procedure, site.id);
            self.expected(Kind::LoopHint, shown.as_ref(), statement.labels.clone(), offset);
            let exact = shown.filter(|_| is_loop_exact(db, procedure, site.id));
            self.expected(Kind::ExactHint, exact.as_ref(), statement.labels.clone(), offset);
            let head = statement.head.expect("a loop");
            self.point(site.head, head, offset);
            if let Some(fault) = fault.filter(|it| it.site == Site::Loop(site.id)) {
                self.cost(
                    Kind::Cause,
                    Some(fault.cause.clone()),
                    head..statement.labels.end,
                    offset,
                );
            }
        }
        if let Some(fault) = fault.filter(|it| !matches!(it.site, Site::Loop(_))) {
            self.whole(Kind::Cause, fault.cause.clone());
        }
        for site in &map.statements {
            let offset = site.range.start().into();
            // The oracle has no code for the declaration of an open local.
            let Ok(index) = source.statements.binary_search(&offset) else { continue };
            let labels = &code.statements[index].labels;
            self.point(site.before, labels.start, offset);
            match site.after {
                Some(after) => self.point(after, labels.end, site.range.end().into()),
                None => self.fact(UNREACHABLE.to_owned(), labels.end, offset),
            }
        }
    }

    fn point(&mut self, node: NodeId, at: Label, offset: usize) {
        match facts_at(self.db, self.procedure, node) {
            Some(facts) => {
                facts.iter().for_each(|fact| self.fact(fact.render(Notation::Plain), at, offset))
            }
            None => self.fact(UNREACHABLE.to_owned(), at, offset),
        }
        let in_every_run = potential_at(self.db, self.procedure, node).as_ref().map(plain);
        let shown = expectation_at(self.db, self.procedure, node);
        let shown = shown.map(|it| it.upper(Notation::Plain));
        let shown = shown.filter(|it| Some(it) != in_every_run.as_ref());
        for (text, needs_admission) in [(in_every_run, false), (shown, true)] {
            let Some(text) = text else { continue };
            let claim = self.claim(Kind::Potential, text, at, offset);
            let until_outside = Some(self.body.clone());
            self.claims.push(Claim { until_outside, needs_admission, ..claim });
        }
        if let Some(lower) = lower_potential_at(self.db, self.procedure, node) {
            let claim = self.claim(Kind::LowerPotential, lower.lower(Notation::Plain), at, offset);
            let (until_outside, needs_admission) = (Some(self.body.clone()), true);
            let is_known = expectation(self.db, self.procedure).is_some() && claim.text != "0";
            self.claims.extend(is_known.then_some(Claim {
                until_outside,
                needs_admission,
                ..claim
            }));
        }
    }

    fn fact(&mut self, text: String, at: Label, offset: usize) {
        self.claims.push(self.claim(Kind::Fact, text, at, offset));
    }

    /// A bound on the cost of this code, from its start.
    fn cost(&mut self, kind: Kind, text: Option<String>, labels: Range<Label>, offset: usize) {
        let Some(text) = text else { return };
        let claim = self.claim(kind, text, labels.start, offset);
        self.claims.push(Claim { until_outside: Some(labels), ..claim });
    }

    /// As [`Self::cost`], under conditions. It is left out if it repeats the claim before it.
    fn expected(
        &mut self,
        kind: Kind,
        shown: Option<&Expectation>,
        labels: Range<Label>,
        offset: usize,
    ) {
        let Some(shown) = shown else { return };
        let conditions = shown.requirements().iter().map(|it| it.render(Notation::Plain)).collect();
        let claim = self.claim(kind, shown.upper(Notation::Plain), labels.start, offset);
        let has_found_condition = !shown.conditions().is_empty();
        let claim = Claim { conditions, has_found_condition, until_outside: Some(labels), ..claim };
        if self.claims.last() != Some(&claim) {
            self.claims.push(claim);
        }
    }

    fn claim(&self, kind: Kind, text: String, at: Label, offset: usize) -> Claim {
        let (conditions, line) = (Vec::new(), self.source.line(offset));
        Claim {
            kind,
            text,
            conditions,
            has_found_condition: false,
            needs_admission: false,
            at,
            until_outside: None,
            line,
        }
    }
}

/// The fact that no run gets here.
const UNREACHABLE: &str = "0 == 1";

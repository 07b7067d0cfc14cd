//! Proves a bound that comes from outside: a budget, or the statement of a certificate.

use std::sync::Arc;

use super::derive::{self, Proved, Request, Task};
use super::graphs::File;
use crate::algebra::{Atom, Context, Poly, Var};
use crate::check::{Evidence, Judge, Piece, Pieces, Reader, Repertoire, Specification};
use crate::db::Db;
use crate::front::{self, Procedure};
use crate::ir::{Expression, Graph, Scope};
use crate::prove::Search;

pub(crate) struct Audit<'a> {
    pub db: &'a dyn Db,
    pub procedure: Procedure<'a>,
    /// The graphs to search in: those of the procedure's group, its own first.
    pub graphs: Vec<Arc<Graph>>,
    /// Proved bounds of callees, to use in place of those that would be inferred.
    pub given: &'a [Specification],
    /// The inputs at which the bound must hold: those at which one of these applies.
    pub regions: &'a Pieces,
    pub scope: &'a Scope<'a>,
    pub search: &'a Search<'a>,
}

impl Audit<'_> {
    /// Whether the expected cost is proved to be at most the formula.
    pub(crate) fn proves(&self, formula: &Expression) -> bool {
        let inferred = derive::cost(self.db, self.procedure);
        let mut evidence = inferred.map(|it| it.evidence()).unwrap_or_default();
        evidence.extend(derive::full(self.db, self.procedure).iter().flat_map(Proved::evidence));
        self.regions.iter().all(|region| self.proves_in(region, formula, &mut evidence))
    }

    fn proves_in(
        &self,
        region: &Piece,
        formula: &Expression,
        evidence: &mut Vec<Evidence>,
    ) -> bool {
        let (facts, judge) = (&on_inputs(region), &Judge(self.search));
        let reader = Reader { scope: self.scope, facts, judge };
        let Some(alternatives) = reader.read(formula) else { return false };
        let is_accepted = |cases: &[Poly], evidence: &[Evidence]| {
            let evidence: Vec<_> = evidence.iter().map(|it| it.within(region, judge)).collect();
            reader.accepts(cases, &evidence)
        };
        'alternatives: for cases in &alternatives {
            if is_accepted(cases, evidence) {
                continue;
            }
            // The best bound on large inputs need not be the one that fits: search again, for this
            // one. A maximum may be met by one of its cases, or else branch by branch.
            let ceilings = cases.iter().map(Some).chain((cases.len() > 1).then_some(None));
            for ceiling in ceilings {
                let found = self.search_for(cases, ceiling, facts);
                if is_accepted(cases, &found) {
                    evidence.extend(found);
                    continue 'alternatives;
                }
            }
            return false;
        }
        true
    }

    /// Derives a bound from base functions like those of the cases, and under the ceiling where
    /// the facts hold.
    fn search_for(&self, cases: &[Poly], ceiling: Option<&Poly>, facts: &Context) -> Vec<Evidence> {
        let mut graphs = self.graphs.clone();
        let hints = &mut Arc::make_mut(&mut graphs[0]).body.hints;
        for form in cases.iter().flat_map(Poly::atoms).flat_map(Atom::forms) {
            if !form.vars().any(Var::is_ghost) {
                hints.push(form.clone());
            }
        }
        // A recursive call need not meet the facts. Where the procedure admits no other inputs,
        // a ceiling of 0 elsewhere does as well as a precondition.
        let is_recursive = front::group(self.db, self.procedure).is_recursive;
        let (offers, ceiling) = match ceiling {
            Some(ceiling) if is_recursive => (Context::default(), Some(ceiling * self.indicator())),
            _ => (facts.clone(), ceiling.cloned()),
        };
        let is_special = cases.iter().flat_map(Poly::atoms).any(|it| it.as_special().is_some());
        let repertoire = if is_special { Repertoire::Full } else { Repertoire::Basic };
        let request = &Request { offers, repertoire, ..Request::default() };
        let task =
            Task { graphs, is_recursive, request, ceiling: ceiling.as_ref(), given: self.given };
        match task.run(&File::of(self.db, self.procedure), self.search) {
            Ok(derived) => derived.share(self.procedure.name(self.db)).evidence(),
            Err(_) => Vec::new(),
        }
    }

    /// 1 in the regions and 0 elsewhere, if they do not overlap.
    fn indicator(&self) -> Poly {
        let indicator = |region| on_inputs(region).iter().map(Poly::step).product::<Poly>();
        self.regions.iter().map(indicator).sum()
    }
}

fn on_inputs(region: &Piece) -> Context {
    region.guard.filtered(|fact| !fact.vars().any(Var::is_ghost))
}

//! Proves a certificate's bounds afresh, where its own proofs no longer fit.
//!
//! The bound that this release infers is tried first, then a search for the stated one, and then
//! that search with what the old derivations can tell: which callees were inlined, the degree, and
//! the linear forms in the potentials. All of that is only advice, like a `hint` directive, so
//! it does no harm where the numbering of variables has changed.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::format::Entry;
use crate::algebra::{Atom, Context, Linear, Poly, Var};
use crate::bounds::{self, Audit, File, Formula, Inlining, searching};
use crate::check::{Judge, Pieces, Specification};
use crate::db::MAX_DEGREE;
use crate::front::Procedure;
use crate::ir::{Graph, Name};
use crate::link;

/// Base functions are products of hints, so more would use up the search's allowance.
const MAX_HINTS: usize = 12;

pub(super) struct Migration<'a> {
    file: &'a File<'a>,
    entries: &'a [Entry],
    /// Every stated bound, and whether it is still to be proved.
    bounds: FxHashMap<&'a Name, (&'a Formula, bool)>,
    visited: FxHashSet<Name>,
    /// The stated bounds that are proved so far. Those of their callers were derived from them.
    proved: Vec<Specification>,
}

impl<'a> Migration<'a> {
    pub(super) fn new(
        file: &'a File<'a>,
        entries: &'a [Entry],
        bounds: FxHashMap<&'a Name, (&'a Formula, bool)>,
    ) -> Self {
        Self { file, entries, bounds, visited: FxHashSet::default(), proved: Vec::new() }
    }

    /// Proves the bounds of a procedure's callees and then its own. Fails with the name of the
    /// first for which no proof is found.
    pub(super) fn visit(&mut self, name: &Name) -> Result<(), Name> {
        if !self.visited.insert(name.clone()) {
            return Ok(());
        }
        let procedure = self.file.procedure(name).ok_or_else(|| name.clone())?;
        for callee in
            bounds::bare(self.file.db, procedure).ok_or_else(|| name.clone())?.callees.keys()
        {
            self.visit(callee)?;
        }
        let Some(&(bound, is_open)) = self.bounds.get(name) else { return Ok(()) };
        if is_open && !self.proves(procedure, bound, &Context::default()) {
            return Err(name.clone());
        }
        let specification = self.specification(name, bound);
        self.proved.extend(specification);
        Ok(())
    }

    /// Whether a proof is found that the bound holds on the domain.
    pub(super) fn proves(
        &self,
        procedure: Procedure<'a>,
        bound: &Formula,
        domain: &Context,
    ) -> bool {
        let db = self.file.db;
        let Some(graphs) = bounds::group_graphs(db, procedure, Inlining::ForCost) else {
            return false;
        };
        let guided = graphs.iter().map(|graph| Arc::new(self.guided(graph))).collect();
        let regions = &Pieces::region(domain.clone());
        let scope = &|name: &str| bound.names().var(name);
        [(graphs, &[][..]), (guided, &self.proved)].into_iter().any(|(graphs, given)| {
            searching(db, |search| {
                Audit { db, procedure, graphs, given, regions, scope, search }.proves(bound.tree())
            })
        })
    }

    /// The graph, linked as it was for the old derivations and with hints from their potentials.
    fn guided(&self, today: &Graph) -> Graph {
        let is_own = |it: &&Entry| it.procedure == today.name && it.derivation.post.is_none();
        let entries: Vec<_> = self.entries.iter().filter(is_own).collect();
        let old = entries.first().and_then(|it| link::link(self.file, &it.procedure, &it.inlined));
        let mut graph = old.unwrap_or_else(|| today.clone());
        let mut hints = Vec::new();
        for entry in entries {
            for potential in entry.derivation.potentials.values() {
                graph.body.degree = graph.body.degree.max(degree_to_find(potential));
                for atom in potential.atoms() {
                    if let Atom::Max(form) = atom
                        && let Some(hint) = renumbered(form, entry, &graph)
                        && !hints.contains(&hint)
                        && hints.len() < MAX_HINTS
                    {
                        hints.push(hint);
                    }
                }
            }
        }
        graph.body.hints.extend(hints);
        graph
    }

    /// A proved bound as its callers can use it, if a single potential is at least that bound.
    fn specification(&self, procedure: &Name, bound: &Formula) -> Option<Specification> {
        let requires = Context::default();
        let alternatives = searching(self.file.db, |it| bound.reading(&requires, &Judge(it)))?;
        let pre =
            alternatives.into_iter().find_map(|cases| match <[Poly; 1]>::try_from(cases) {
                Ok([case]) if case.is_potential() => Some(case),
                _ => None,
            })?;
        Some(Specification { procedure: procedure.clone(), requires, pre, post: None })
    }
}

/// The degree at which the search finds a potential. To it, a logarithm is one more factor.
fn degree_to_find(potential: &Poly) -> u32 {
    let degree = potential.monomials().map(|it| it.degree() + it.logs()).max().unwrap_or(0);
    degree.min(MAX_DEGREE as usize) as u32
}

/// An old form in today's variables, unless it has one that the source does not name.
fn renumbered(form: &Linear, entry: &Entry, graph: &Graph) -> Option<Linear> {
    let mut terms = Vec::new();
    for (old, by) in form.terms() {
        terms.push((counterpart(*old, entry, graph)?, by.clone()));
    }
    Some(Linear::new(terms, form.offset().clone())).filter(|it| !it.is_constant())
}

/// Variables of one name keep their order. Without names, an equal number is the best guess.
fn counterpart(old: Var, entry: &Entry, graph: &Graph) -> Option<Var> {
    let mut named = graph.body.vars().filter(|it| graph.is_named(*it));
    let Some(name) = entry.variables.get(old.index()) else {
        return named.find(|var| *var == old);
    };
    let rank = entry.variables[..old.index()].iter().filter(|it| *it == name).count();
    named.filter(|var| graph.body.variables[var.index()].name == *name).nth(rank)
}

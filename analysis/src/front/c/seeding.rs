//! Finds the functions whose draws may repeat, because a generator is seeded after it has drawn.
//!
//! Seeding once, before the first draw, is how a program starts. But in
//! `do srand(time(NULL)); while (rand() % 6);` each draw may be the last one again. Then no draw of
//! the function, or of one that it calls, is taken for a matter of chance.

use rustc_hash::FxHashMap;
use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{SyntaxKind, SyntaxNode, TextRange};

use super::library::Generator;
use crate::db::{Db, SourceFile};
use crate::front::file::{
    Call, Callee, Procedure, callee, callees, components, definitions, usage,
};
use crate::ir::Name;

/// What a call may do to one generator. A name is that of the function which seeds it.
#[derive(Clone, Default)]
struct Conduct {
    draws: bool,
    seeds: Option<Name>,
    seeds_after_drawing: Option<Name>,
}

/// A call in a function, and the stretch of it within which the order of calls is not known.
struct Site {
    conduct: Conduct,
    extent: TextRange,
    /// Whether the call may be made again within its extent.
    repeats: bool,
}

/// A phrase for the function's draws, if they may repeat.
#[salsa::tracked]
pub(super) fn doubt<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<Name> {
    let seeder = reseeded(db, procedure.file(db)).get(&procedure)?;
    Some(format!("the random draws, which `{seeder}` may make repeat").into())
}

#[salsa::tracked]
fn reseeded<'db>(db: &'db dyn Db, file: SourceFile) -> FxHashMap<Procedure<'db>, Name> {
    let mut reseeded = FxHashMap::default();
    for generator in Generator::ALL {
        let mut calls = definitions(db, file).iter().flat_map(|&it| &usage(db, it).calls);
        if !calls.any(|call| generator.is_seeded_by(&call.name)) {
            continue;
        }
        let conducts = Survey { db, file, generator }.conducts();
        let mut pending: Vec<_> = (definitions(db, file).iter())
            .filter_map(|it| Some((*it, conducts[it].seeds_after_drawing.clone()?)))
            .collect();
        while let Some((procedure, seeder)) = pending.pop() {
            if conducts[&procedure].draws && reseeded.insert(procedure, seeder.clone()).is_none() {
                pending.extend(callees(db, procedure).iter().map(|it| (*it, seeder.clone())));
            }
        }
    }
    reseeded
}

struct Survey<'db> {
    db: &'db dyn Db,
    file: SourceFile,
    generator: Generator,
}

impl<'db> Survey<'db> {
    fn conducts(&self) -> FxHashMap<Procedure<'db>, Conduct> {
        let mut conducts = FxHashMap::default();
        for group in &components(self.db, self.file).groups {
            let mut all = Conduct::default();
            for &member in &group.members {
                let sites = self.sites(member, &conducts);
                all.seeds_after_drawing = all.seeds_after_drawing.or_else(|| late_seed(&sites));
                for Site { conduct, .. } in sites {
                    all.draws |= conduct.draws;
                    all.seeds = all.seeds.or(conduct.seeds);
                    all.seeds_after_drawing =
                        all.seeds_after_drawing.or(conduct.seeds_after_drawing);
                }
            }
            if group.is_recursive && all.draws {
                all.seeds_after_drawing = all.seeds.clone();
            }
            conducts.extend(group.members.iter().map(|member| (*member, all.clone())));
        }
        conducts
    }

    /// The calls that touch the generator.
    fn sites(
        &self,
        procedure: Procedure<'db>,
        known: &FxHashMap<Procedure<'db>, Conduct>,
    ) -> Vec<Site> {
        let root = procedure.source(self.db).syntax();
        let jumps = root.descendants().any(|it| it.kind() == SyntaxKind::GotoStmt);
        let mut sites = Vec::new();
        for node in root.descendants().filter_map(ast::CallExpr::cast) {
            let Some(Call { name, arity, .. }) = Call::new(&node) else { continue };
            let conduct = match callee(self.db, self.file, &name, arity) {
                Callee::Procedure(it) => known.get(&it).cloned().unwrap_or_default(),
                Callee::Builtin(_) | Callee::Function(_) | Callee::Unknown => Conduct {
                    draws: self.generator.is_drawn_by(&name),
                    seeds: self.generator.is_seeded_by(&name).then_some(name),
                    seeds_after_drawing: None,
                },
            };
            if conduct.draws || conduct.seeds.is_some() {
                let repeated =
                    if jumps { Some(root.clone()) } else { outermost_loop(node.syntax()) };
                let whole = node.syntax().ancestors().find(|it| ast::Stmt::can_cast(it.kind()));
                let repeats = repeated.is_some();
                let extent = repeated.or(whole).unwrap_or_else(|| root.clone()).text_range();
                sites.push(Site { conduct, extent, repeats });
            }
        }
        sites
    }
}

/// The seeder, if one call may seed after another has drawn, or after it has itself.
fn late_seed(sites: &[Site]) -> Option<Name> {
    let mut draws: Vec<_> = sites.iter().enumerate().filter(|(_, it)| it.conduct.draws).collect();
    draws.sort_by_key(|(_, site)| site.extent.start());
    for (index, seed) in sites.iter().enumerate().filter(|(_, it)| it.conduct.seeds.is_some()) {
        let first = draws.iter().find(|(other, _)| *other != index || seed.repeats);
        if first.is_some_and(|(_, draw)| draw.extent.start() < seed.extent.end()) {
            return seed.conduct.seeds.clone();
        }
    }
    None
}

fn outermost_loop(node: &SyntaxNode) -> Option<SyntaxNode> {
    use SyntaxKind::*;
    node.ancestors().filter(|it| matches!(it.kind(), WhileStmt | DoStmt | ForStmt)).last()
}

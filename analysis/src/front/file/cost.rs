//! Settles a file's cost model and worst-case mode.

use rustc_hash::FxHashSet;
use tickbound_syntax::ast::{self, AstNode};

use super::calls::{Callee, callee};
use super::directives::{Directive, Found, directives};
use super::mentions::{Usage, usage};
use super::outline::definitions;
use crate::db::{CostModel, Db, SourceFile};
use crate::front::conventions::Conventions;
use crate::front::notes::{Diagnostic, Severity};
use crate::ir::Name;
use crate::preprocess::parse;

/// The model of the options, else of a directive, else the one that the file's text suggests.
#[salsa::tracked]
pub fn cost_model(db: &dyn Db, file: SourceFile) -> CostModel {
    if let Some(model) = chosen(db, file) {
        return model.clone();
    }
    let is_found =
        |test: &dyn Fn(&Usage) -> bool| definitions(db, file).iter().any(|&it| test(usage(db, it)));
    if is_found(&ticks) && matches!(callee(db, file, "tick", 1), Callee::Builtin(_)) {
        return CostModel::Ticks;
    }
    let names = Conventions::of(file.dialect(db)).counters;
    let counter = names.iter().find(|&&name| is_found(&|it| it.raised.contains(name)));
    counter.map_or(CostModel::Loops, |&name| CostModel::Variable(name.into()))
}

fn ticks(usage: &Usage) -> bool {
    usage.calls.iter().any(|it| (&*it.name, it.arity) == ("tick", 1))
}

/// Code that is not compiled would make every other bound 0 without a word.
pub(in crate::front) fn switched_off_ticks(db: &dyn Db, file: SourceFile) -> Option<Diagnostic> {
    if chosen(db, file).is_some() || *cost_model(db, file) != CostModel::Ticks {
        return None;
    }
    let mut ticking = definitions(db, file).iter().filter(|&&it| ticks(usage(db, it)));
    let first = ticking.next().filter(|it| it.is_switched_off(db))?;
    let message = "the cost is counted in ticks, and only functions that are switched off have any; \
        `// tickbound: cost loops` counts loops";
    let is_all_off = ticking.all(|it| it.is_switched_off(db));
    is_all_off.then(|| Diagnostic::new(Severity::Warning, first.name_range(db), message.to_owned()))
}

fn chosen(db: &dyn Db, file: SourceFile) -> Option<&CostModel> {
    file.options(db).cost.as_ref().or_else(|| Some(cost_directive(db, file)?.1))
}

fn cost_directive(db: &dyn Db, file: SourceFile) -> Option<(&Found, &CostModel)> {
    directives(db, file).find_map(|found| match &found.directive {
        Directive::Cost(model) => Some((found, model)),
        _ => None,
    })
}

/// Whether the adversary decides every coin and sample.
#[salsa::tracked(returns(copy))]
pub fn worst_case(db: &dyn Db, file: SourceFile) -> bool {
    file.options(db).worst_case
        || directives(db, file).any(|found| found.directive == Directive::WorstCase)
}

/// A misspelt cost variable would make every bound 0 without a word.
pub(in crate::front) fn unused_cost_variable(db: &dyn Db, file: SourceFile) -> Option<Diagnostic> {
    let CostModel::Variable(name) = chosen(db, file)? else { return None };
    if definitions(db, file).iter().any(|&it| usage(db, it).written.contains(name.as_str())) {
        return None;
    }
    let range = cost_directive(db, file).map(|(found, _)| found.place.comment);
    let message = format!("nothing is added to the cost variable `{name}`");
    Some(Diagnostic::new(Severity::Warning, range.unwrap_or_default(), message))
}

#[salsa::tracked]
fn read_names(db: &dyn Db, file: SourceFile) -> FxHashSet<Name> {
    let inside = definitions(db, file).iter().flat_map(|&it| usage(db, it).read.iter().cloned());
    let declarations = parse(db, file).syntax().children().filter_map(ast::Declaration::cast);
    let outside =
        declarations.flat_map(|it| it.syntax().descendants()).filter_map(ast::NameRef::cast);
    inside.chain(outside.map(|name| name.text().into())).collect()
}

/// Whether the file reads a variable of this name, other than to add to it.
#[salsa::tracked(returns(copy))]
pub(in crate::front) fn is_read(db: &dyn Db, file: SourceFile, name: Name) -> bool {
    read_names(db, file).contains(&name)
}

/// Whether the file uses one of its procedures as a value, so that a pointer may lead to it.
#[salsa::tracked(returns(copy))]
pub(in crate::front) fn has_callbacks(db: &dyn Db, file: SourceFile) -> bool {
    definitions(db, file).iter().any(|it| read_names(db, file).contains(it.name(db)))
}

//! Collects the symbols of a C file, and withdraws those that its tree may misrepresent.

use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{GreenNode, Parse, SyntaxError, SyntaxKind, SyntaxNode, TextRange};

use super::symbols::{Symbol, Symbols};
use super::tokens::{called, defined_enums, open_braces};
use super::{Reader, aliases, dormant};
use crate::db::{Db, SourceFile};
use crate::front::file::error_in;
use crate::ir::Name;
use crate::preprocess::{self, Expansion, parse};

#[salsa::tracked]
fn symbols(db: &dyn Db, file: SourceFile) -> Symbols {
    let mut reader = Reader::new(db, file);
    reader.notation.collected = Some(Symbols::default());
    if let Some(expansion) = preprocess::expansion(db, file) {
        collect(expansion, parse(db, file), &mut reader);
    }
    reader.notation.collected.unwrap_or_default()
}

/// Why a function cannot be read, where the reason lies outside its own text.
#[salsa::tracked(returns(as_ref))]
pub(super) fn refusal(db: &dyn Db, file: SourceFile, function: Name) -> Option<String> {
    symbols(db, file).refusals.get(&function).cloned()
}

#[salsa::tracked(returns(as_ref))]
pub(super) fn symbol(db: &dyn Db, file: SourceFile, name: Name) -> Option<Symbol> {
    symbols(db, file).table.get(&name).cloned()
}

#[salsa::tracked(returns(copy))]
pub(super) fn is_addressed(db: &dyn Db, file: SourceFile, global: Name) -> bool {
    symbols(db, file).addressed.contains(&global)
}

/// The globals that `main` starts from, each with its initializer. One without starts at 0.
#[salsa::tracked(returns(deref))]
pub(super) fn initial_values(db: &dyn Db, file: SourceFile) -> Vec<(Name, Option<GreenNode>)> {
    let symbols = symbols(db, file);
    let root = parse(db, file).syntax();
    let mut values = Vec::new();
    let is_on =
        |it: &SyntaxNode| preprocess::origins(db, file).dormant(it.text_range().start()).is_none();
    for declaration in root.children().filter(is_on).filter_map(ast::Declaration::cast) {
        let mut words = declaration.ty().into_iter().flat_map(|ty| ty.words());
        let is_extern =
            words.any(|it| it.kind() == SyntaxKind::ModifierKw && it.text() == "extern");
        for declarator in declaration.declarators() {
            let Some(name) = declarator.name() else { continue };
            let value = declarator.initializer().map(|it| it.syntax().green().into_owned());
            let is_zero = !is_extern && !symbols.settled.contains(name.text());
            if matches!(symbols.table.get(name.text()), Some(Symbol::Variable { .. }))
                && (value.is_some() || is_zero)
                && !symbols.doubtful.contains(name.text())
            {
                values.push((name.text().into(), value));
            }
        }
    }
    values
}

fn collect(expansion: &Expansion, parse: &Parse, reader: &mut Reader<'_>) {
    let Expansion { text, origins, .. } = expansion;
    let (mut functions, mut depth) = (Vec::new(), 0usize);
    defined_enums(text).for_each(|tag| reader.symbols().expect_enum(tag));
    for node in parse.syntax().children() {
        let range = node.text_range();
        let error = error_in(parse.errors(), range);
        let fault =
            expansion.faults.get(expansion.faults.partition_point(|it| it.0 <= range.start()));
        let fault =
            fault.filter(|it| it.0 <= range.end()).map(|it| &it.1).or(expansion.fault.as_ref());
        // After an error the parser may take the rest of a body for the top level.
        let is_local = depth > 0;
        if is_local || error.is_some() || node.kind() == SyntaxKind::Error {
            depth = depth.saturating_add_signed(open_braces(&text[range]));
        }
        let is_dormant = origins.dormant(range.start()).is_some();
        if let Some(name) = ast::Procedure::cast(node.clone()).and_then(|it| it.name()) {
            let name = Name::from(name.text());
            functions.extend((!is_dormant).then(|| name.clone()));
            if let Some(fault) = fault {
                reader.symbols().refusals.insert(name, fault.clone());
            } else if is_local {
                reader.spoil(&name, "is defined inside a function");
            }
        } else if let Some(declaration) =
            ast::Declaration::cast(node.clone()).filter(|_| !is_dormant)
        {
            reader.collect(&declaration, error.is_some() || fault.is_some() || is_local);
        }
        let lost = error.and_then(|it| lost(&node, it)).filter(|_| !is_dormant);
        for name in lost.iter().flat_map(|&it| called(&text[it])) {
            reader.spoil_function(name, "has a declaration that could not be read");
        }
    }
    functions.sort();
    for pair in functions.windows(2).filter(|pair| pair[0] == pair[1]) {
        reader.spoil(&pair[0], "is defined twice");
    }
    reader.collect_constants(expansion);
    let symbols = reader.symbols();
    aliases::withdraw(expansion, parse, &functions, symbols);
    dormant::refuse_dependent(expansion, parse, symbols);
}

/// The part of an item where the parser is lost, so that a definition may be hiding there.
fn lost(item: &SyntaxNode, error: &SyntaxError) -> Option<TextRange> {
    let Some(body) = ast::Procedure::cast(item.clone()).and_then(|it| it.body()) else {
        return Some(item.text_range());
    };
    let header = TextRange::new(item.text_range().start(), body.syntax().text_range().start());
    (error.range.end() <= header.end()).then_some(header)
}

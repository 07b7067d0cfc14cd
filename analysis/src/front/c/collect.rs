//! Collects the symbols of a C file, and withdraws those that its tree may misrepresent.

use rustc_hash::FxHashMap;
use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{GreenNode, Parse, SyntaxError, SyntaxKind, SyntaxNode, TextRange};

use super::Reader;
use super::hidden::Hidden;
use super::layout::Layout;
use super::macros::{Macros, Preprocessor};
use super::symbols::{Symbol, Symbols};
use super::tokens::{called, defined_enums, names};
use crate::db::{Db, SourceFile, parse};
use crate::front::file::error_in;
use crate::ir::Name;

#[salsa::tracked]
fn symbols(db: &dyn Db, file: SourceFile) -> Symbols {
    let parse = parse(db, file);
    let mut reader = Reader::new(db, file);
    reader.notation.collected = Some(Symbols::default());
    // A file over the limit of size has an empty tree.
    collect(&file.text(db)[parse.syntax().text_range()], parse, &mut reader);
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

/// The globals that `main` starts from, each with its initializer. One without starts at 0.
#[salsa::tracked(returns(deref))]
pub(super) fn initial_values(db: &dyn Db, file: SourceFile) -> Vec<(Name, Option<GreenNode>)> {
    let symbols = symbols(db, file);
    let root = parse(db, file).syntax();
    let mut values = Vec::new();
    for declaration in root.children().filter_map(ast::Declaration::cast) {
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

fn collect(text: &str, parse: &Parse, reader: &mut Reader<'_>) {
    let (layout, macros) = (Layout::new(text), Macros::new(text));
    let (mut preprocessor, mut hidden) = (Preprocessor::new(&macros), Hidden::new(text, &macros));
    let mut functions = FxHashMap::<Name, TextRange>::default();
    defined_enums(text).for_each(|tag| reader.symbols().expect_enum(tag));
    for item in parse.syntax().children_with_tokens() {
        let range = item.text_range();
        preprocessor.read(&text[range], reader);
        let Some(node) = item.into_node() else { continue };
        hidden.spoil_arguments(&text[range], reader);
        let error = error_in(parse.errors(), range);
        // After an error the parser may take the rest of a body for the top level.
        let is_local = layout.is_in_braces(range.start());
        if let Some(declaration) = ast::Declaration::cast(node.clone()) {
            let is_broken =
                error.is_some() || is_local || preprocessor.is_unsettled(&text[range], reader);
            reader.collect(&declaration, is_broken, layout.branch(range.start()).is_some());
        } else if let Some(name) = ast::Procedure::cast(node.clone()).and_then(|it| it.name()) {
            if functions.insert(name.text().into(), range).is_some() {
                reader.spoil(name.text(), "is defined twice");
            } else if is_local {
                reader.spoil(name.text(), "is defined inside a function");
            }
        }
        declared(&node).for_each(|name| hidden.spoil_declared(name.text(), reader));
        for name in error.and_then(|it| lost(&node, it)).iter().flat_map(|&it| called(&text[it])) {
            reader.spoil(name, "has a declaration that could not be read");
        }
    }
    preprocessor.finish(reader);
    hidden.spoil_definitions(|name| functions.contains_key(name), reader);
    let symbols = reader.symbols();
    hidden.doubt_values(symbols);
    hidden.untrack_escaped(symbols);
    match layout.fault.or_else(|| hidden.fault()) {
        Some(fault) => symbols.refusals.extend(functions.into_keys().map(|it| (it, fault.into()))),
        None => refuse_conditional_calls(text, &layout, &functions, symbols),
    }
}

/// The names that an item declares for the rest of the file.
fn declared(item: &SyntaxNode) -> impl Iterator<Item = ast::Name> {
    let function = ast::Procedure::cast(item.clone()).and_then(|it| it.name());
    let declaration = ast::Declaration::cast(item.clone());
    function.into_iter().chain(declaration.into_iter().flat_map(|it| it.names()))
}

/// The part of an item where the parser is lost, so that a definition may be hiding there.
fn lost(item: &SyntaxNode, error: &SyntaxError) -> Option<TextRange> {
    let Some(body) = ast::Procedure::cast(item.clone()).and_then(|it| it.body()) else {
        return Some(item.text_range());
    };
    let header = TextRange::new(item.text_range().start(), body.syntax().text_range().start());
    (error.range.end() <= header.end()).then_some(header)
}

/// Outside its branch of an `#if`, the name of a function may mean a library's.
fn refuse_conditional_calls(
    text: &str,
    layout: &Layout,
    functions: &FxHashMap<Name, TextRange>,
    symbols: &mut Symbols,
) {
    let branches: FxHashMap<&str, _> = (functions.iter())
        .filter_map(|(name, range)| Some((&**name, layout.branch(range.start())?)))
        .collect();
    if branches.is_empty() {
        return;
    }
    for (caller, &range) in functions {
        let is_out_of_reach =
            |name: &&str| branches.get(name).is_some_and(|it| !it.contains(range.start()));
        if let Some(callee) = names(&text[range]).find(is_out_of_reach) {
            let reason = format!("`{callee}` is a function that depends on an `#if`");
            symbols.refusals.insert(caller.clone(), reason);
        }
    }
}

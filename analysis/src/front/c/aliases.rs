//! Withdraws the symbols that have a second name, or that may change through a pointer.

use rustc_hash::FxHashMap;
use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{Parse, SyntaxKind};

use super::symbols::{Symbol, Symbols};
use super::tokens::{addressed, names};
use super::types::CType;
use crate::ir::Name;
use crate::preprocess::Expansion;

/// `functions` are those with a body, sorted.
pub(super) fn withdraw(
    expansion: &Expansion,
    parse: &Parse,
    functions: &[Name],
    symbols: &mut Symbols,
) {
    let text = &expansion.text;
    let mut escaped = addressed(text);
    // The library sets `errno`.
    escaped.insert("errno");
    let (groups, has_constructor) = groups(expansion, parse);
    let has_body = |name: &str| functions.binary_search_by(|it| (**it).cmp(name)).is_ok();
    for group in groups.values() {
        escaped.extend(group.iter().map(String::as_str));
        let Some(defined) = group.iter().find(|it| has_body(it)) else { continue };
        for name in group.iter().filter(|it| !has_body(it)) {
            let reason = format!("`{name}` is another name for `{defined}`");
            symbols.declare(name, Symbol::Unreadable(reason), true);
        }
    }
    for name in escaped {
        symbols.addressed.extend(symbols.table.contains_key(name).then(|| name.into()));
        if let Some(symbol) = symbols.table.get_mut(name)
            && let Symbol::Variable { ty, .. } = *symbol
        {
            *symbol = Symbol::Untracked(CType::Int(ty));
        }
    }
    if has_constructor {
        symbols.doubtful.extend(symbols.table.keys().cloned());
    }
}

/// The names that a label, an attribute or a pragma makes one, by what the linker calls them. Also
/// tells whether a function may run before `main`.
fn groups(expansion: &Expansion, parse: &Parse) -> (FxHashMap<String, Vec<String>>, bool) {
    let (mut pairs, mut has_constructor) = (expansion.aliases.clone(), false);
    let may_have_any = ["asm", "__attribute__"].iter().any(|it| expansion.text.contains(it));
    let nodes = may_have_any.then(|| parse.syntax().descendants()).into_iter().flatten();
    for attribute in nodes.filter(|it| it.kind() == SyntaxKind::Attribute) {
        let tokens = || attribute.children_with_tokens().filter_map(|it| it.into_token());
        let has = |words: &[&str]| tokens().any(|it| words.contains(&it.text().trim_matches('_')));
        has_constructor |= has(&["constructor"]);
        if !has(&["asm", "alias", "weakref", "ifunc"]) {
            continue;
        }
        let strings = tokens().filter(|it| it.kind() == SyntaxKind::Text);
        let label: String = strings.map(|it| it.text().trim_matches('"').to_owned()).collect();
        let declaration = attribute.ancestors().find_map(ast::Declaration::cast);
        let declared = declaration.iter().flat_map(ast::Declaration::names);
        pairs.extend(declared.map(|name| [name.text().to_owned(), label.clone()]));
    }
    // The parser skips attributes in the form `[[gnu::alias("work")]]`.
    for rest in expansion.text.split("::alias").skip(1) {
        let item = rest.split(';').next().unwrap_or_default();
        let label = item.split('"').nth(1).unwrap_or_default();
        pairs.extend(names(item).map(|name| [name.to_owned(), label.to_owned()]));
    }
    let mut groups = FxHashMap::<_, Vec<_>>::default();
    for [name, label] in pairs {
        // Some systems put a `_` before every name.
        let bare = label.strip_prefix('_').unwrap_or(&label).to_owned();
        groups.entry(bare.clone()).or_default().extend([name, label, bare]);
    }
    (groups, has_constructor)
}

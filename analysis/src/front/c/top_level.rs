//! Declarations outside any function. They are read like local ones: once to collect the file's
//! symbols, and once, with all of those known, for their notes.

use tickbound_syntax::ast;

use super::Reader;
use super::symbols::{Symbol, Symbols};
use super::types::CType;
use crate::preprocess::Expansion;

impl Reader<'_> {
    /// The symbols that have been collected so far.
    pub(super) fn symbols(&mut self) -> &mut Symbols {
        self.notation.collected.get_or_insert_default()
    }

    /// Makes whatever uses this name unreadable. `fault` completes a sentence about the name.
    pub(super) fn spoil(&mut self, name: &str, fault: &str) {
        self.symbols().declare(name, Symbol::Unreadable(format!("`{name}` {fault}")), true);
    }

    /// The same, unless the name is known to be no function's.
    pub(super) fn spoil_function(&mut self, name: &str, fault: &str) {
        if self.symbol(name).is_none_or(|it| !matches!(it, Symbol::Type(_) | Symbol::Constant(_)))
            && super::library::standard_type(name).is_none()
        {
            self.spoil(name, fault);
        }
    }

    pub(super) fn collect(&mut self, declaration: &ast::Declaration, has_error: bool) {
        self.defect = None;
        self.declaration(declaration);
        if !has_error && self.defect.is_none() {
            return;
        }
        for name in declaration.names() {
            if let Some(symbol) = self.symbols().table.get_mut(name.text()) {
                *symbol = symbol.obscured();
            }
        }
    }

    /// Files the macros that are still of use once they are replaced: those that directives name.
    pub(super) fn collect_constants(&mut self, expansion: &Expansion) {
        for (name, text) in &expansion.constants {
            let parse = tickbound_syntax::parse_c_expression(text);
            let expr = parse.file().expressions().next();
            if let Some(expr) =
                expr.filter(|it| parse.errors().is_empty() && !it.calls_or_assigns())
            {
                let value = self.value(&expr);
                let constant = Symbol::Constant(self.as_datum(value));
                self.symbols().table.insert(Symbol::macro_name(name), constant);
            }
        }
        if expansion.may_skip_assertions {
            let unknown = Symbol::Untracked(CType::Opaque);
            self.symbols().table.entry(Symbol::macro_name("NDEBUG")).or_insert(unknown);
        }
    }
}

//! Declarations and macros outside any function. They are read like local ones: once to collect the
//! file's symbols, and once, with all of those known, for their notes.

use std::collections::BTreeSet;

use tickbound_syntax::SyntaxKind;
use tickbound_syntax::ast::{self, AstNode, Expr};

use super::Reader;
use super::symbols::{Macro, Symbol, Symbols};
use super::tokens::unreadable_word;
use super::types::{CType, Datum};

/// A macro that depends on more names is unknown, which keeps long chains of them linear.
const MAX_NAMES: usize = 64;

impl Reader<'_> {
    /// The symbols that have been collected so far.
    pub(super) fn symbols(&mut self) -> &mut Symbols {
        self.notation.collected.get_or_insert_default()
    }

    /// Makes whatever uses this name unreadable. `fault` completes a sentence about the name.
    pub(super) fn spoil(&mut self, name: &str, fault: &str) {
        self.symbols().declare(name, Symbol::Unreadable(format!("`{name}` {fault}")), true);
    }

    pub(super) fn collect(
        &mut self,
        declaration: &ast::Declaration,
        has_error: bool,
        is_conditional: bool,
    ) {
        self.defect = unreadable_word(&declaration.syntax().to_string(), |word| self.symbol(word));
        self.declaration(declaration);
        let is_broken = has_error || self.defect.is_some();
        for name in declaration.names().filter(|_| is_broken || is_conditional) {
            let Some(symbol) = self.symbols().table.get_mut(name.text()) else { continue };
            *symbol = match symbol {
                Symbol::Unreadable(_) => continue,
                // Where the `#if` fails, another branch or a header may say otherwise.
                Symbol::Function(_) => Symbol::Function(CType::Opaque),
                Symbol::Type(_) => Symbol::Type(CType::Opaque),
                Symbol::Variable { .. } if !is_broken => {
                    self.symbols().doubtful.insert(name.text().into());
                    continue;
                }
                _ => Symbol::Untracked(CType::Opaque),
            };
        }
    }

    /// Defines a macro, if its body is an expression without effects, and returns whether it is.
    /// One that names a variable, or something from a header, reads as unknown.
    pub(super) fn collect_macro(&mut self, name: &str, body: &str) -> bool {
        let parse = tickbound_syntax::parse_c_expression(body);
        let Some(expr) = parse.file().expressions().next() else { return false };
        let mut kinds = expr.syntax().descendants_with_tokens().map(|it| it.kind());
        if !parse.errors().is_empty()
            || expr.calls_or_assigns()
            || kinds.any(|it| it == SyntaxKind::EnumKw)
        {
            return false;
        }
        self.defect = None;
        let operand = self.value(&expr);
        if self.defect.is_some() {
            return false;
        }
        let (mut names, mut inner_precedence) = (BTreeSet::new(), None);
        for name in expr.syntax().descendants().filter_map(ast::NameRef::cast) {
            if let Some(Symbol::Macro(inner)) = self.symbol(name.text()) {
                names.extend(inner.names);
                inner_precedence = inner.precedence;
            } else {
                names.insert(name.text().into());
            }
        }
        let mut value = self.as_datum(operand);
        if names.len() > MAX_NAMES || value.value.is_none() && self.chooser(operand).is_none() {
            (value, names) = (Datum::OPAQUE, BTreeSet::new());
        }
        let precedence = match &expr {
            Expr::Chain(_) => expr.operator().and_then(SyntaxKind::precedence),
            Expr::Ternary(_) => Some(0),
            Expr::Name(_) => inner_precedence,
            _ => None,
        };
        let definition = Macro { value, names, precedence, is_name: expr.as_name().is_some() };
        self.symbols().declare(name, Symbol::Macro(definition), true);
        true
    }
}

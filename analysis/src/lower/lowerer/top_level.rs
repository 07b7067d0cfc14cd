//! Declarations outside any procedure. They are lowered like local ones, once to collect the
//! file's symbols and once, with all of those known, for their notes.

use std::collections::BTreeSet;

use tickbound_syntax::SyntaxKind;
use tickbound_syntax::ast::{self, AstNode, Expr};

use super::{Lowerer, Notes};
use crate::db::{Db, SourceFile, parse};
use crate::lower::file::{Macro, Symbol, Symbols, unreadable_word};

use crate::lower::types::{Type, Value};

/// A macro that depends on more names is the adversary's, which keeps long chains of them linear.
const MAX_NAMES: usize = 64;

/// For a file whose top level forms no `main`.
#[salsa::tracked]
pub(in crate::lower) fn top_level_notes(db: &dyn Db, file: SourceFile) -> Notes {
    let mut lowerer = Lowerer::new(db, file);
    parse(db, file).file().statements().for_each(|it| lowerer.statement(&it));
    lowerer.notes
}

impl<'db> Lowerer<'db> {
    pub(in crate::lower) fn collecting(db: &'db dyn Db, file: SourceFile) -> Self {
        Self { collected: Some(Symbols::default()), ..Self::new(db, file) }
    }

    pub(in crate::lower) fn symbols(&mut self) -> &mut Symbols {
        self.collected.get_or_insert_default()
    }

    pub(in crate::lower) fn into_symbols(self) -> Symbols {
        self.collected.unwrap_or_default()
    }

    /// Makes whatever uses this name unreadable. `fault` completes a sentence about the name.
    pub(in crate::lower) fn spoil(&mut self, name: &str, fault: &str) {
        let (symbol, dialect) = (Symbol::Unreadable(format!("`{name}` {fault}")), self.dialect);
        self.symbols().declare(name, symbol, true, dialect);
    }

    pub(in crate::lower) fn collect(
        &mut self,
        declaration: &ast::Declaration,
        has_error: bool,
        is_conditional: bool,
    ) {
        let syntax = declaration.syntax();
        self.defect = (self.is_c().then(|| syntax.to_string()))
            .and_then(|text| unreadable_word(&text, |word| self.symbol(word)));
        self.statement(&ast::Stmt::Declaration(declaration.clone()));
        let is_broken = has_error || self.defect.is_some();
        for name in declaration.names() {
            if is_broken && !self.is_c() {
                self.spoil(name.text(), "has an error in its declaration");
            } else if let Some(symbol) = self.symbols().table.get_mut(name.text()) {
                *symbol = match symbol {
                    Symbol::Unreadable(_) => continue,
                    _ if !is_broken && !is_conditional => continue,
                    // Where the `#if` fails, another branch or a header may say otherwise.
                    Symbol::Function(_) => Symbol::Function(Type::Opaque),
                    Symbol::Type(_) => Symbol::Type(Type::Opaque),
                    Symbol::Variable { .. } if !is_broken => {
                        self.symbols().doubtful.insert(name.text().into());
                        continue;
                    }
                    _ => Symbol::Untracked(Type::Opaque),
                };
            }
        }
    }

    /// Defines a macro, if its body is an expression without effects, and returns whether it is.
    /// One that names a variable, or something from a header, reads as the adversary's choice.
    pub(in crate::lower) fn collect_macro(&mut self, name: &str, body: &str) -> bool {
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
        self.graph.ensure_open();
        let mut value = self.value(&expr);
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
        if names.len() > MAX_NAMES || value.forms_mut().iter().any(|form| !form.is_constant()) {
            (value, names) = (Value::Opaque, BTreeSet::new());
        }
        let precedence = match &expr {
            Expr::Chain(_) => expr.operator().and_then(SyntaxKind::precedence),
            Expr::Ternary(_) => Some(0),
            Expr::Name(_) => inner_precedence,
            _ => None,
        };
        let symbol =
            Symbol::Macro(Macro { value, names, precedence, is_name: expr.as_name().is_some() });
        let dialect = self.dialect;
        self.symbols().declare(name, symbol, true, dialect);
        true
    }
}

//! The names that a file declares outside its procedures.

use rustc_hash::FxHashMap;
use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{GreenNode, SyntaxNode, TextRange};

use super::{Division, Entity, Reader};
use crate::algebra::Rational;
use crate::db::{Db, SourceFile, parse};
use crate::front::file::error_in;
use crate::front::notes::NameKind;
use crate::ir::{ArrayId, Name, Type};
use crate::tree::ExprId;

/// What a declaration makes of a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Variable {
        ty: Type,
        is_const: bool,
    },
    Constant(Rational, Type),
    /// An array of the procedure that is being read.
    Array {
        id: ArrayId,
        is_const: bool,
    },
    /// It becomes an [`Self::Array`] in each procedure that uses it.
    GlobalArray(GlobalArray),
    /// It says nothing: procedures have names of their own.
    Prototype,
    /// Whatever uses this name cannot be analysed, for this reason.
    Unreadable(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct GlobalArray {
    pub cell: Type,
    pub lengths: Vec<Rational>,
    /// The cells that are given a value, each with its indices.
    pub values: Vec<(Vec<usize>, Rational)>,
    pub is_const: bool,
}

pub(super) type Symbols = FxHashMap<Name, Symbol>;

impl Symbol {
    /// `variable` is the kind that a variable has here.
    pub(super) fn kind(&self, variable: NameKind) -> NameKind {
        match self {
            Self::Constant(..) => NameKind::Constant,
            Self::Prototype => NameKind::Procedure,
            Self::Variable { .. }
            | Self::Array { .. }
            | Self::GlobalArray(_)
            | Self::Unreadable(_) => variable,
        }
    }
}

/// Declarations at the top level are read like local ones: once here, and once more, with all
/// names known, for their notes.
#[salsa::tracked]
fn symbols(db: &dyn Db, file: SourceFile) -> Symbols {
    let parse = parse(db, file);
    let mut reader = Reader::new(db, file);
    reader.notation.collected = Some(Symbols::default());
    for declaration in parse.syntax().children().filter_map(ast::Declaration::cast) {
        reader.declaration(&declaration);
        let has_error = error_in(parse.errors(), declaration.syntax().text_range()).is_some();
        if reader.defect.take().is_some() || has_error {
            for name in declaration.names() {
                let reason = format!("`{}` has an error in its declaration", name.text());
                reader.collect(name.text(), Symbol::Unreadable(reason));
            }
        }
    }
    reader.notation.collected.unwrap_or_default()
}

#[salsa::tracked(returns(as_ref))]
fn symbol(db: &dyn Db, file: SourceFile, name: Name) -> Option<Symbol> {
    symbols(db, file).get(&name).cloned()
}

/// The globals that `main` starts from, each with its initializer.
#[salsa::tracked(returns(deref))]
fn initializers(db: &dyn Db, file: SourceFile) -> Vec<(Name, Type, GreenNode)> {
    let declarations = parse(db, file).syntax().children().filter_map(ast::Declaration::cast);
    let mut all = Vec::new();
    for declarator in declarations.flat_map(|it| it.declarators()) {
        if let (Some(name), Some(value)) = (declarator.name(), declarator.initializer())
            && let Some(&Symbol::Variable { ty, .. }) = symbols(db, file).get(name.text())
        {
            all.push((name.text().into(), ty, value.syntax().green().into_owned()));
        }
    }
    all
}

impl Reader<'_> {
    /// What the file declares under this name.
    pub(super) fn symbol(&self, name: &str) -> Option<Symbol> {
        match &self.notation.collected {
            Some(symbols) => symbols.get(name).cloned(),
            None => symbol(self.db, self.file, name.into()).cloned(),
        }
    }

    /// Adds a name to those that are being collected.
    pub(super) fn collect(&mut self, name: &str, new: Symbol) {
        let Some(symbols) = &mut self.notation.collected else { return };
        let merged = match (symbols.remove(name), new) {
            (Some(old @ Symbol::Unreadable(_)), _) => old,
            (None, new) | (_, new @ Symbol::Unreadable(_)) => new,
            (Some(_), new) if self.conventions.may_redeclare => new,
            (Some(_), _) => Symbol::Unreadable(format!("`{name}` is declared twice")),
        };
        symbols.insert(name.into(), merged);
    }

    pub(super) fn global(&mut self, name: &str, symbol: Symbol) -> Entity {
        match symbol {
            Symbol::Variable { ty, is_const } => {
                Entity::Variable { id: self.global_variable(name, ty), is_const }
            }
            Symbol::GlobalArray(array) => Entity::Other(self.global_array(name, array)),
            _ => Entity::Other(symbol),
        }
    }

    pub(super) fn initial_values(&mut self) -> Vec<ExprId> {
        let mut assignments = Vec::new();
        for (name, ty, green) in initializers(self.db, self.file) {
            let initializer = ast::Initializer::cast(SyntaxNode::new_root(green.clone()));
            let value = self.value_of(initializer.and_then(|it| it.value()), Division::Rounding);
            let id = self.global_variable(name, *ty);
            assignments.push(self.store(id, value, TextRange::default()));
        }
        assignments
    }
}

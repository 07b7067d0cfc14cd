//! The names that a file declares outside its functions.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::types::{CType, Datum, IntType};
use crate::algebra::Rational;
use crate::front::notes::NameKind;
use crate::ir::Name;

/// What a declaration makes of a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Variable {
        ty: IntType,
        is_const: bool,
    },
    Constant(Datum),
    Macro(Macro),
    /// An object that reads as unknown.
    Untracked(CType),
    /// An array, with its length where that is known.
    Array(Option<Rational>),
    Type(CType),
    /// A prototype, with the type of its result.
    Function(CType),
    /// Whatever uses this name cannot be analysed, for this reason.
    Unreadable(String),
}

/// A macro that stands for an expression without effects.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Macro {
    /// With the names as the file's top level means them.
    pub value: Datum,
    /// The names that the value depends on, through other macros too. A local may hide them.
    pub names: BTreeSet<Name>,
    /// Of its operator, if the body is not in parentheses.
    pub precedence: Option<u8>,
    /// Whether the body is one name, which could be assigned to.
    pub is_name: bool,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Symbols {
    pub table: FxHashMap<Name, Symbol>,
    /// The names that have been given a value, or a meaning other than a variable's.
    pub settled: FxHashSet<Name>,
    /// The globals whose value at the start of `main` is in doubt.
    pub doubtful: FxHashSet<Name>,
    /// The functions that the rest of the file puts in doubt, each with the reason.
    pub refusals: FxHashMap<Name, String>,
}

impl Symbol {
    /// The name that the type of an enumeration is filed under.
    pub(super) fn enum_name(tag: &str) -> Name {
        format!("enum {tag}").into()
    }

    /// `variable` is the kind that a variable has here.
    pub(super) fn kind(&self, variable: NameKind) -> NameKind {
        match self {
            Self::Constant(_) | Self::Macro(_) => NameKind::Constant,
            Self::Function(_) => NameKind::Procedure,
            _ => variable,
        }
    }
}

impl Symbols {
    /// An enumeration may be of any width until its definition is read, and for good if it has two.
    pub(super) fn expect_enum(&mut self, tag: &str) {
        let name = Symbol::enum_name(tag);
        if self.table.insert(name.clone(), Symbol::Type(CType::Opaque)).is_some() {
            self.settled.insert(name);
        }
    }

    /// C may declare a name again, and each branch of an `#if` may define it in its own way.
    pub(crate) fn declare(&mut self, name: &str, symbol: Symbol, has_value: bool) {
        let settles = has_value || !matches!(symbol, Symbol::Variable { .. });
        let was_settled = self.settled.contains(name);
        let merged = match (self.table.remove(name), symbol) {
            (None, new) => new,
            (Some(old @ Symbol::Unreadable(_)), _) => old,
            (_, new @ Symbol::Unreadable(_)) => new,
            (Some(old), new) if old == new && !(has_value && was_settled) => new,
            (Some(Symbol::Variable { is_const: true, .. }), new) if !was_settled => new,
            (_, Symbol::Function(_)) => Symbol::Function(CType::Opaque),
            (_, Symbol::Type(_)) => Symbol::Type(CType::Opaque),
            _ => Symbol::Untracked(CType::Opaque),
        };
        if settles {
            self.settled.insert(name.into());
        }
        self.table.insert(name.into(), merged);
    }
}

//! The names that a file declares outside its functions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::types::{CType, Datum, IntType, RecordId};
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
    /// An object that reads as unknown.
    Untracked(CType),
    /// An array, with its length where that is known.
    Array(Option<Rational>, CType),
    Type(CType),
    /// A prototype, with the type of its result.
    Function(CType),
    /// Whatever uses this name cannot be analysed, for this reason.
    Unreadable(String),
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Symbols {
    pub table: FxHashMap<Name, Symbol>,
    /// The names that have been given a value, or a meaning other than a variable's.
    pub settled: FxHashSet<Name>,
    /// The globals whose value at the start of `main` is in doubt.
    pub doubtful: FxHashSet<Name>,
    /// The globals whose address may be taken.
    pub addressed: FxHashSet<Name>,
    /// The functions that the rest of the file puts in doubt, each with the reason.
    pub refusals: FxHashMap<Name, String>,
}

impl Symbol {
    /// The name that the type of an enumeration is filed under.
    pub(super) fn enum_name(tag: &str) -> Name {
        format!("enum {tag}").into()
    }

    /// The same for a macro.
    pub(super) fn macro_name(name: &str) -> Name {
        format!("#{name}").into()
    }

    /// The same for a field.
    pub(super) fn field_name(record: RecordId, field: &str) -> Name {
        format!("{:x}.{field}", record.0).into()
    }

    /// What is left of a declaration that is in doubt: only the sort of thing that it names.
    pub(super) fn obscured(&self) -> Self {
        match self {
            Self::Unreadable(_) => self.clone(),
            Self::Function(_) => Self::Function(CType::Opaque),
            Self::Type(_) => Self::Type(CType::Opaque),
            Self::Variable { .. } | Self::Constant(_) | Self::Untracked(_) | Self::Array(..) => {
                Self::Untracked(CType::Opaque)
            }
        }
    }

    /// `variable` is the kind that a variable has here.
    pub(super) fn kind(&self, variable: NameKind) -> NameKind {
        match self {
            Self::Constant(_) => NameKind::Constant,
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

    /// C may declare a name again.
    pub(crate) fn declare(&mut self, name: &str, symbol: Symbol, has_value: bool) {
        let settles = has_value || !matches!(symbol, Symbol::Variable { .. });
        let was_settled = self.settled.contains(name);
        let merged = match (self.table.remove(name), symbol) {
            (None, new) => new,
            (Some(old @ Symbol::Unreadable(_)), _) => old,
            (_, new @ Symbol::Unreadable(_)) => new,
            (Some(old), new) if old == new && !(has_value && was_settled) => new,
            (Some(Symbol::Variable { is_const: true, .. }), new) if !was_settled => new,
            (Some(Symbol::Array(old, a)), Symbol::Array(new, b))
                if a == b && old.is_none() != new.is_none() =>
            {
                Symbol::Array(old.or(new), a)
            }
            (Some(Symbol::Untracked(a)), Symbol::Untracked(b)) if a == b => Symbol::Untracked(a),
            (_, new) => new.obscured(),
        };
        if settles {
            self.settled.insert(name.into());
        }
        self.table.insert(name.into(), merged);
    }
}

//! The few ways in which the notations differ outside their declarations and expressions.

use tickbound_syntax::Dialect;

pub(crate) struct Conventions {
    /// Otherwise a compiler owns the errors, and a procedure that has one is only unsupported.
    pub reports_errors: bool,
    /// Whether a name may be declared twice in one block.
    pub may_redeclare: bool,
    pub undeclared: Undeclared,
    /// Whether a procedure leaves the builtin of its name to calls with another number of
    /// arguments: `def geo():` may still draw `geo(1, 2)`.
    pub overloads_builtins: bool,
    /// The variables that hold the cost, in a file that adds to one and has no `tick`.
    pub counters: &'static [&'static str],
    /// Whether indentation shows what belongs to a block.
    pub indents_blocks: bool,
    /// Whether `017` is 15.
    pub has_octal: bool,
    /// Whether `a < b < c` compares a truth value with `c`. Otherwise it is an error.
    pub nests_comparisons: bool,
    /// Whether it has exact reals, arrays that know their lengths, and the
    /// [functions](super::builtins::Function) that go with them.
    pub has_library: bool,
}

/// What a name is that nothing declares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Undeclared {
    Global,
    /// A global too, but inside a procedure it gets a warning.
    SuspectGlobal,
    /// Something from another file.
    Foreign,
}

const TKB: Conventions = Conventions {
    reports_errors: true,
    may_redeclare: false,
    undeclared: Undeclared::SuspectGlobal,
    overloads_builtins: true,
    counters: &["cost"],
    indents_blocks: false,
    has_octal: true,
    nests_comparisons: true,
    has_library: true,
};

const IMP: Conventions = Conventions {
    may_redeclare: true,
    undeclared: Undeclared::Global,
    counters: &["cost", "z"],
    indents_blocks: true,
    has_octal: false,
    nests_comparisons: false,
    has_library: false,
    ..TKB
};

const C: Conventions = Conventions {
    reports_errors: false,
    may_redeclare: true,
    undeclared: Undeclared::Foreign,
    overloads_builtins: false,
    counters: &[],
    has_library: false,
    ..TKB
};

impl Conventions {
    pub(crate) fn of(dialect: Dialect) -> &'static Self {
        match dialect {
            Dialect::Tkb => &TKB,
            Dialect::Imp => &IMP,
            Dialect::C => &C,
        }
    }
}

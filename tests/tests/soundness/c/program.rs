//! A generated C program: one text, of which the product and the compiler each get a version.
//!
//! What stands between `«` and `»` is for the compiler alone. It counts iterations, and checks what
//! the sanitizer does not, with the macros of `driver.c`.

/// An integer type, with the range that it has under the flags of [`super::compiled`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Type {
    pub name: &'static str,
    pub min: i128,
    pub max: i128,
}

impl Type {
    pub(super) const INT: Self = Self::signed("int", 32);

    pub(super) const fn signed(name: &'static str, bits: u32) -> Self {
        Self { name, min: -(1 << (bits - 1)), max: (1 << (bits - 1)) - 1 }
    }

    pub(super) const fn unsigned(name: &'static str, bits: u32) -> Self {
        Self { name, min: 0, max: (1 << bits) - 1 }
    }

    /// Whether all its values are promoted to `int`.
    pub(super) fn is_narrow(self) -> bool {
        self.max < Self::INT.max
    }
}

#[derive(Clone)]
pub(super) struct Variable {
    pub name: String,
    pub ty: Type,
}

#[derive(Clone)]
pub(super) struct Function {
    pub name: &'static str,
    pub result: Type,
    pub parameters: Vec<Variable>,
}

pub(super) struct Program {
    pub text: String,
    /// Each with its initial value.
    pub globals: Vec<(Variable, i128)>,
    pub functions: Vec<Function>,
    /// Whether it draws anything, so that two runs may differ.
    pub has_chance: bool,
    /// Whether it costs by the model `loops`, and not by its ticks.
    pub counts_loops: bool,
}

impl Program {
    /// The names that a program may define at the top level, other than as macros.
    pub(super) const NAMES: [&str; 13] = [
        "main", "first", "second", "third", "g0", "g1", "items", "word", "color", "RED", "GREEN",
        "BLUE", "FIXED",
    ];
    pub(super) const MACROS: [&str; 2] = ["LIMIT", "SPAN"];

    /// The text as a user would write it.
    pub(super) fn for_product(&self) -> String {
        self.text.split(['«', '»']).step_by(2).collect()
    }

    pub(super) fn for_compiler(&self) -> String {
        self.text.replace(['«', '»'], "")
    }
}

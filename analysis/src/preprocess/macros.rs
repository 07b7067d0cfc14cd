//! The macros that are defined, as the text goes by.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use tickbound_syntax::SyntaxKind::{Comma, Ellipsis, RParen};

use super::token::{self, Token};

pub(super) struct Macro {
    /// All that follows its name.
    text: String,
    /// Most macros of a header are never used, so they are read only then.
    shape: OnceCell<Shape>,
    /// Whether a dormant branch defines it.
    is_dormant: bool,
}

pub(super) struct Shape {
    /// `None` if it takes no arguments.
    pub parameters: Option<Vec<String>>,
    pub is_variadic: bool,
    pub body: Vec<Token<'static>>,
}

#[derive(Default)]
pub(super) struct Macros {
    table: FxHashMap<String, Rc<Macro>>,
    /// The names that some `#if` decides on.
    conditional: FxHashSet<String>,
    /// Those that a branch which is not read changes, or that a condition asks about.
    open: FxHashSet<String>,
    /// The names that any line defines or undefines.
    changed: FxHashSet<String>,
    /// What dormant branches have replaced.
    journal: Vec<(String, Option<Rc<Macro>>)>,
}

/// Under what a `#define` or an `#undef` stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Guard {
    None,
    Taken,
    Dormant,
    Skipped,
}

impl Macro {
    pub(super) fn shape(&self) -> &Shape {
        self.shape.get_or_init(|| {
            let mut body = token::of_line(&self.text);
            let end = body.iter().position(|it| it.kind == RParen);
            let Some(end) = end.filter(|_| self.text.starts_with('(')) else {
                return Shape { parameters: None, is_variadic: false, body };
            };
            let list: Vec<_> = body.drain(..=end).collect();
            let name = |part: &[Token]| match part.first()? {
                first if first.kind == Ellipsis => Some("__VA_ARGS__".to_owned()),
                first => Some(first.text.to_string()),
            };
            let parameters = list[1..end].split(|it| it.kind == Comma).filter_map(name).collect();
            Shape {
                parameters: Some(parameters),
                is_variadic: list[end - 1].kind == Ellipsis,
                body,
            }
        })
    }
}

impl Macros {
    pub(super) fn get(&self, name: &str) -> Option<&Rc<Macro>> {
        self.table.get(name)
    }

    /// Follows a `#define`, or else an `#undef`, with this text after its word.
    pub(super) fn change(&mut self, text: &str, defines: bool, guard: Guard) {
        let text = text.trim_start();
        let end =
            text.find(|it: char| !it.is_alphanumeric() && !"_$".contains(it)).unwrap_or(text.len());
        let (name, rest) = text.split_at(end);
        if guard != Guard::None {
            self.conditional.insert(name.to_owned());
        }
        self.changed.insert(name.to_owned());
        if guard == Guard::Skipped {
            return self.ask_about(name);
        }
        let old = if defines {
            let (text, is_dormant) = (rest.to_owned(), guard == Guard::Dormant);
            let new = Macro { text, shape: OnceCell::new(), is_dormant };
            self.table.insert(name.to_owned(), Rc::new(new))
        } else {
            self.table.remove(name)
        };
        if guard == Guard::Dormant {
            self.journal.push((name.to_owned(), old));
        }
    }

    /// Whether a name could mean something else under other definitions.
    pub(super) fn is_conditional(&self, name: &str) -> bool {
        let is_own = self.get(name).is_some_and(|it| it.is_dormant);
        self.open.contains(name) || self.conditional.contains(name) && !is_own
    }

    pub(super) fn ask_about(&mut self, name: &str) {
        self.open.insert(name.to_owned());
    }

    /// In a branch that is switched off too.
    pub(super) fn is_ever_defined(&self, name: &str) -> bool {
        self.changed.contains(name)
    }

    /// A state to come [back](Self::restore) to after a dormant branch.
    pub(super) fn checkpoint(&self) -> usize {
        self.journal.len()
    }

    pub(super) fn restore(&mut self, checkpoint: usize) {
        for (name, old) in self.journal.drain(checkpoint..).rev() {
            match old {
                Some(old) => self.table.insert(name, old),
                None => self.table.remove(&name),
            };
        }
    }
}

//! Memory, as a function's *sized twin* reads it: fields, strings, pointers and lists as numbers.
//!
//! A [`Cell`] is such a number, and has a variable of the tree. One that has a value at the start
//! becomes a parameter, a *size*. In
//!
//! ```text
//! for (int i = 0; i < v->len; i++) v->data[i] = 0;
//! ```
//!
//! the limit is the size `v->len`. The store is an [`Event`], which may overlap that cell. So the
//! twin assumes that it does not, and says so.
//!
//! | Part | Job |
//! |---|---|
//! | [`objects`], [`pointers`], [`calls`] | Read expressions, and leave a gap for each event |
//! | [`settle`] | Finds the cells that bear on the cost, and slices all else away |
//! | [`updates`], [`overlap`] | Fill the gaps with what happens to those cells |
//! | [`readings`] | Makes sizes of the values that are read at run time |

mod calls;
mod cells;
mod events;
mod objects;
mod overlap;
mod path;
mod pointers;
mod readings;
mod settle;
mod sizing;
mod stores;
mod updates;

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use tickbound_syntax::ast::AstNode;
use tickbound_syntax::{TextRange, ast};

use self::events::{Event, EventKind, Source};
use self::path::{Cell, Path};
use self::sizing::{Assumption, Size};
pub(crate) use self::sizing::{Plan, Plans, Sizing};
pub use self::sizing::{SizeKind, plain_name};
use super::Reader;
use super::types::CType;
use crate::db::Db;
use crate::front::file::{Kind, Procedure, group, usage};
use crate::ir::{Interval, Name, Type};
use crate::tree::{ExprId, ExprKind, VariableId};

/// The type of a length, a count of nodes or a cost.
fn count_type() -> Type {
    Type::Within(Interval::unsigned(63))
}

#[derive(Default)]
pub(super) struct Memory {
    plans: Plans,
    /// The number of functions that it recurses through, itself included.
    recursion: usize,
    /// The names whose addresses escape, and those that may change in any way.
    escaping: FxHashSet<Name>,
    changed: FxHashSet<Name>,
    /// Where each parameter is declared, and its variable if it has one.
    parameters: Vec<(Option<TextRange>, Option<VariableId>)>,
    statics: FxHashSet<TextRange>,
    cells: BTreeMap<VariableId, Cell>,
    variables: FxHashMap<Cell, VariableId>,
    /// What is known of the expressions that are pointers or structures.
    sources: FxHashMap<ExprId, (Source, CType)>,
    events: Vec<Event>,
    /// The pointers that are copied, each after the one that gets it.
    copies: Vec<(Path, Source)>,
    /// The assignments that may give a variable a value which is not followed.
    sites: Vec<Site>,
    /// The calls of the function itself, with what is known of their arguments.
    own_calls: Vec<(ExprId, Vec<Option<Source>>)>,
    /// The values that the cost depends on, beside those that the statements show.
    seeds: Vec<ExprId>,
    /// What is relevant as soon as a variable is.
    ties: Vec<(VariableId, ExprId)>,
    sizes: BTreeMap<VariableId, Size>,
    sizing: Sizing,
}

struct Site {
    assignment: ExprId,
    /// An expression that stands where it runs.
    at: ExprId,
    range: TextRange,
}

impl Memory {
    /// `None` unless the function is a sized twin.
    pub(super) fn of(db: &dyn Db, procedure: Procedure<'_>) -> Option<Self> {
        let Kind::Sized(plans) = procedure.kind(db) else { return None };
        let (plain, escaping) =
            (procedure.plain(db), overlap::escaping(&procedure.source(db).syntax()));
        let group = group(db, plain);
        Some(Self {
            plans: plans.clone(),
            recursion: if group.is_recursive { group.members.len() } else { 0 },
            changed: usage(db, plain).written.union(&escaping).cloned().collect(),
            escaping,
            ..Self::default()
        })
    }
}

impl Reader<'_> {
    pub(super) fn is_sized(&self) -> bool {
        self.notation.memory.is_some()
    }

    fn memory(&self) -> &Memory {
        self.notation.memory.as_ref().expect("only a sized twin follows memory")
    }

    fn memory_mut(&mut self) -> &mut Memory {
        self.notation.memory.as_mut().expect("only a sized twin follows memory")
    }

    /// Refuses the function for a reason. Its sized twin makes an assumption instead.
    pub(super) fn presume(&mut self, reason: String, assumption: String) {
        match &mut self.notation.memory {
            Some(memory) => drop(memory.sizing.assuming.insert(Assumption::own(assumption))),
            None => self.refuse(reason),
        }
    }

    pub(super) fn note_parameter(&mut self, name: Option<TextRange>, variable: Option<VariableId>) {
        if let Some(memory) = &mut self.notation.memory {
            memory.parameters.push((name, variable));
        }
    }

    pub(super) fn note_site(&mut self, assignment: ExprId) {
        let range = self.range();
        if let Some(memory) = &mut self.notation.memory {
            memory.sites.push(Site { assignment, at: assignment, range });
        }
    }

    /// Of what is being read.
    fn range(&self) -> TextRange {
        self.at.as_ref().map(|it| it.text_range()).unwrap_or_default()
    }

    /// Returns the event's gap.
    fn event(&mut self, kind: EventKind) -> ExprId {
        let gap = match kind {
            EventKind::NonNull { marker, .. } => self.variable(marker),
            _ => self.tree.add(ExprKind::Overstate, Type::Integer),
        };
        let range = self.range();
        self.memory_mut().events.push(Event { gap, range, kind });
        gap
    }

    /// What is being read, if it is an expression.
    fn current(&self) -> Option<ast::Expr> {
        ast::Expr::cast(self.at.clone()?)
    }
}

//! What a call may do that makes its order among others matter.

use super::collect::symbol;
use super::library::{self, Known};
use super::symbols::Symbol;
use crate::db::{Db, SourceFile};
use crate::front::builtins::Builtin;
use crate::front::file::{Call, Callee, Procedure, callee, components, usage};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Effects {
    pub writes_globals: bool,
    /// It may call `exit` or its like, or fail an assumption or the requirements of a sample.
    pub ends_run: bool,
    /// It calls a function of which nothing is known. Only a lower bound must allow for the run
    /// ending there.
    pub may_halt: bool,
    /// The adversary picks a number.
    pub picks: bool,
    pub draws: bool,
}

impl Effects {
    /// Those of a function of which nothing is known.
    pub(super) const UNKNOWN: Self =
        Self { writes_globals: true, ends_run: false, may_halt: true, picks: false, draws: false };
}

impl std::ops::BitOrAssign for Effects {
    fn bitor_assign(&mut self, other: Self) {
        self.writes_globals |= other.writes_globals;
        self.ends_run |= other.ends_run;
        self.may_halt |= other.may_halt;
        self.picks |= other.picks;
        self.draws |= other.draws;
    }
}

/// The effects of a call, through everything that it calls in turn.
pub(super) fn effects(db: &dyn Db, file: SourceFile, call: &Call) -> Effects {
    match callee(db, file, &call.name, call.arity) {
        Callee::Procedure(procedure) => procedure_effects(db, procedure),
        Callee::Builtin(_) | Callee::Function(_) | Callee::Unknown => bodiless_effects(call),
    }
}

#[salsa::tracked(returns(copy))]
fn procedure_effects<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Effects {
    let file = procedure.file(db);
    group_effects(db, file)[components(db, file).index[&procedure]]
}

fn bodiless_effects(call: &Call) -> Effects {
    let known = library::known(&call.name, call.arity);
    let ends_run = match known {
        Some(Known::Builtin(Builtin::Assume) | Known::Exit) => true,
        // Impossible arguments end the run, or are refused if they are constants.
        Some(Known::Builtin(Builtin::Sample(_))) => !call.has_literal_arguments,
        _ => false,
    };
    let is_unknown = known.is_none() && !library::changes_no_global(&call.name);
    let draws = matches!(known, Some(Known::Builtin(Builtin::Sample(_)) | Known::Below))
        || library::generator(&call.name).is_some()
        || library::Generator::Library.is_drawn_by(&call.name);
    let picks = library::is_nondet(&call.name);
    Effects { writes_globals: is_unknown, ends_run, may_halt: is_unknown, picks, draws }
}

#[salsa::tracked(returns(deref))]
fn group_effects(db: &dyn Db, file: SourceFile) -> Vec<Effects> {
    let components = components(db, file);
    let mut all: Vec<Effects> = Vec::new();
    for group in &components.groups {
        let mut effects = Effects::default();
        for usage in group.members.iter().map(|&member| usage(db, member)) {
            effects.writes_globals |= (usage.written.iter()).any(|name| {
                matches!(symbol(db, file, name.clone()), Some(Symbol::Variable { .. }))
            });
            if usage.calls_through_pointer {
                effects |= Effects::UNKNOWN;
            }
            for call in &usage.calls {
                effects |= match callee(db, file, &call.name, call.arity) {
                    Callee::Procedure(it) => {
                        all.get(components.index[&it]).copied().unwrap_or_default()
                    }
                    Callee::Builtin(_) | Callee::Function(_) | Callee::Unknown => {
                        bodiless_effects(call)
                    }
                };
            }
        }
        all.push(effects);
    }
    all
}

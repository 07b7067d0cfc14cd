//! What a whole file says. Most of this is derived again after each edit, so it does little work,
//! and a front end reads it only through small queries whose answers rarely change.

mod calls;
mod cost;
mod directives;
mod dormant;
mod mentions;
mod outline;

pub(super) use calls::{Callee, callee, components};
pub(crate) use calls::{callees, group, starts_program};
pub use cost::{cost_model, worst_case};
pub(super) use cost::{has_callbacks, is_read, switched_off_ticks, unused_cost_variable};
pub(super) use directives::{Directive, directives, unreadable_directives};
pub(super) use mentions::{Call, usage};
pub(crate) use outline::{Kind, definitions, procedure_named};
pub(super) use outline::{Place, error_in, one_line};
pub use outline::{Procedure, procedures};

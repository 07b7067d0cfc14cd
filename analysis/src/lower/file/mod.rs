//! What a whole file says. Most of this is derived again after each edit, so it does little work,
//! and lowering reads it only through small queries whose answers rarely change.

mod c;
mod calls;
mod cost;
mod directives;
mod hidden;
mod layout;
mod macros;
mod outline;
mod symbols;
mod tokens;
mod usage;

pub(crate) use calls::group;
pub(super) use calls::{Callee, callee, effects, is_called};
pub use cost::{cost_model, worst_case};
pub(super) use cost::{is_read, unused_cost_variable};
pub(super) use directives::{Directive, directive_warnings};
pub(crate) use outline::procedure_named;
pub(super) use outline::{Place, error_in};
pub use outline::{Procedure, procedures};
pub(super) use symbols::{Macro, Symbol, Symbols, initial_values, refusal, symbol};
pub(super) use tokens::{addressed, unreadable_word};
pub(super) use usage::Call;

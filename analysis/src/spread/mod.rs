//! Proved intervals for the mean and the percentiles of a cost, at given inputs. Nothing is sampled.
//!
//! [`chain`] has the states of the program [as written](crate::ir::Written), and [`step`] the edges
//! between them, in exact numbers. [`flow`] pushes all runs along those: their chances give the mean
//! so far, and a [`histogram`] in each state has their costs. Once few runs are left, or the work has
//! run out, [`rest`] bounds what those will still cost.
//!
//! Where the adversary or an unknown value decides, a run goes [both ways](either) or no further,
//! so the intervals cover whatever those do.

mod calls;
mod chain;
mod either;
mod enclosure;
mod evaluation;
mod figure;
mod flow;
mod histogram;
mod intervals;
mod outcomes;
mod path;
mod rest;
mod result;
mod state;
mod step;
mod store;

pub use self::enclosure::Enclosure;
pub use self::evaluation::spread;
pub use self::intervals::Spread;
pub use self::result::{budget_outcomes, evaluated_cost};
pub(crate) use self::result::{cost_without_inputs, sharper_cost};

//! From syntax trees to checked bounds on expected cost.

mod algebra;
mod ir;

//! From syntax trees to checked bounds on expected cost.

mod algebra;
mod check;
mod facts;
mod infer;
mod ir;
mod link;
mod linprog;
mod prove;
mod bounds {
    mod formula;
    mod render;
}

//! A program written against the public items of the first release, as a user's would be.
//!
//! It must compile unchanged. It names every item with its type, matches every exhaustive enum
//! without a `_` arm, and builds every exhaustive struct from its fields. Put a new item's test
//! elsewhere.

mod analysis;
mod syntax;

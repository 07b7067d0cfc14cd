//! A language client that talks to the real binary. It shares no code with the server.

mod client;
mod document;

pub use client::{Client, Setup, frame};
pub use document::Document;

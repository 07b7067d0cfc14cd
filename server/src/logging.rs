//! The log. It goes to standard error, since standard output carries results or the protocol.

use std::io;

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt;
use tracing_subscriber::prelude::*;

/// What `TICKBOUND_LOG` asks for.
fn asked() -> Option<Targets> {
    std::env::var("TICKBOUND_LOG").ok()?.parse().ok()
}

pub(crate) fn start_for_server() {
    // At `info`, salsa logs every query.
    let usual = || Targets::new().with_default(Level::WARN).with_target("tickbound", Level::INFO);
    let output = fmt::layer().with_writer(io::stderr).log_internal_errors(false);
    tracing_subscriber::registry().with(asked().unwrap_or_else(usual)).with(output).init();
    tracing::info!("tickbound {} has started", env!("CARGO_PKG_VERSION"));
}

/// A command logs only what is asked for, and the same lines in every run.
pub(crate) fn start_for_command() {
    let Some(asked) = asked() else { return };
    let output = fmt::layer().with_writer(io::stderr).log_internal_errors(false);
    let output = output.without_time().with_level(false).with_target(false);
    tracing_subscriber::registry().with(asked).with(output).init();
}

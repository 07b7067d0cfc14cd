//! The language server: an adapter between the protocol and [`crate::features`].
//!
//! One thread runs the protocol loop ([`transport`]) and the handlers ([`handlers`]), and never
//! blocks. Each edit makes a new [`revision`] of its document, and starts a [`pass`] over it. All
//! analysis runs on other threads ([`workers`]), where the next edit cancels it.

mod capabilities;
mod convert;
mod extensions;
mod handlers;
mod parent;
mod pass;
mod progress;
mod requests;
mod revision;
mod session;
mod settings;
mod transport;
mod workers;

use std::io;
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::sync::watch;
use tower_lsp_server::LspService;
use tracing::Level;

use self::handlers::Server;

/// Enough threads that slow requests do not hold up quick ones. They start on demand.
const MAX_THREADS: usize = 128;

/// Serves one client on the standard streams.
pub(crate) fn serve() -> io::Result<ExitCode> {
    let level = std::env::var("TICKBOUND_LOG").ok().and_then(|level| level.parse().ok());
    tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .with_max_level(level.unwrap_or(Level::INFO))
        .log_internal_errors(false)
        .init();
    tracing::info!("tickbound {} is starting", env!("CARGO_PKG_VERSION"));

    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .max_blocking_threads(MAX_THREADS)
        .thread_stack_size(crate::STACK_SIZE)
        .build()?;
    let (client_process, watched) = watch::channel(None);
    let (service, socket) = LspService::build(|client| Server::new(client, client_process))
        .custom_method(extensions::EXPLAIN, Server::explain)
        .finish();
    let status = runtime.block_on(transport::serve(service, socket, parent::died(watched)));
    // Dropping the runtime would wait for the analyses that are still running.
    runtime.shutdown_background();
    Ok(status)
}

/// No lock of the server guards an invariant that a panic could break.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

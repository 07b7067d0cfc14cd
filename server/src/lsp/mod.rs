//! The language server: an adapter between the protocol and [`crate::features`].
//!
//! One thread runs the protocol loop ([`transport`]) and the handlers ([`handlers`]), and never
//! blocks. Each edit makes a new [`revision`] of its document, and starts a [`pass`] over it. All
//! analysis runs on other threads ([`workers`]), where the next edit cancels it.

mod capabilities;
mod convert;
mod extensions;
mod handlers;
mod leniency;
mod lock;
mod parent;
mod pass;
mod peer;
mod progress;
mod requests;
mod revision;
mod session;
mod settings;
mod simulate;
mod transport;
mod uris;
mod workers;

use std::io;
use std::process::ExitCode;

use tokio::sync::watch;
use tower_lsp_server::LspService;

use self::handlers::Server;

/// Enough threads that slow requests do not hold up quick ones. They start on demand.
const MAX_THREADS: usize = 128;

/// Serves one client on the standard streams.
pub(crate) fn serve() -> io::Result<ExitCode> {
    crate::logging::start_for_server();
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .max_blocking_threads(MAX_THREADS)
        .thread_stack_size(crate::STACK_SIZE)
        .build()?;
    let (client_process, watched) = watch::channel(None);
    let (service, socket) = LspService::build(|client| Server::new(client, client_process))
        .custom_method(extensions::EXPLAIN, Server::explain)
        .custom_method(simulate::METHOD, Server::simulate)
        .finish();
    let status = runtime.block_on(transport::serve(service, socket, parent::died(watched)));
    // Dropping the runtime would wait for the analyses that are still running.
    runtime.shutdown_background();
    Ok(status)
}

//! Notices that the editor has died while some other process holds the input open.

use tokio::sync::watch;

/// Ends when the parent of this process has, or the process that the client names as its own.
#[cfg(unix)]
pub(super) async fn died(client: watch::Receiver<Option<u32>>) {
    use std::os::unix::process::parent_id;

    let parent = parent_id();
    let mut ticks = tokio::time::interval(std::time::Duration::from_millis(500));
    while parent_id() == parent && client.borrow().is_none_or(is_alive) {
        ticks.tick().await;
    }
}

#[cfg(unix)]
pub(super) fn is_alive(process: u32) -> bool {
    use rustix::process::{Pid, test_kill_process};

    let process = i32::try_from(process).ok().and_then(Pid::from_raw);
    process.is_some_and(|process| test_kill_process(process) != Err(rustix::io::Errno::SRCH))
}

/// Elsewhere the end of the input is the only sign.
#[cfg(not(unix))]
pub(super) async fn died(_: watch::Receiver<Option<u32>>) {
    std::future::pending().await
}

#[cfg(not(unix))]
pub(super) fn is_alive(_: u32) -> bool {
    true
}

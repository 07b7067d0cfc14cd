//! Keeps a bug in the analysis of one procedure from taking the rest with it.

use std::panic::{self, AssertUnwindSafe};

use salsa::Cancelled;

/// The result of some analysis, or the message of its panic. Cancellation unwinds on.
pub(crate) fn guarded<T>(analysis: impl Fn() -> T) -> Result<T, String> {
    loop {
        // salsa keeps nothing of a query that panicked, so the database stays sound.
        let payload = match panic::catch_unwind(AssertUnwindSafe(&analysis)) {
            Ok(result) => return Ok(result),
            Err(payload) => payload,
        };
        match payload.downcast_ref() {
            // The thread that we waited for has the message. Running the query here finds it too.
            Some(Cancelled::PropagatedPanic) => continue,
            Some(_) => panic::resume_unwind(payload),
            None => {}
        }
        let message = payload.downcast_ref::<String>().map(String::as_str);
        let message = message.or_else(|| payload.downcast_ref::<&str>().copied());
        return Err(format!("internal error in tickbound: {}", message.unwrap_or("no message")));
    }
}

/// Lets tests of the real binary meet a bug, with `TICKBOUND_FAULT=panic:NAME`, or a solve that only
/// cancellation ends, with `stall:NAME`.
#[cfg(debug_assertions)]
pub(super) fn plant_fault(db: &dyn salsa::Database, procedure: &str) {
    let fault = std::env::var("TICKBOUND_FAULT").unwrap_or_default();
    match fault.split_once(':').filter(|&(_, name)| name == procedure) {
        Some(("panic", _)) => panic!("a planted fault"),
        Some(("stall", _)) => loop {
            db.unwind_if_revision_cancelled();
            std::thread::sleep(std::time::Duration::from_millis(5));
        },
        _ => {}
    }
}

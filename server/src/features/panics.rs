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

/// Lets tests of the real binary meet a bug, with `TICKBOUND_FAULT=panic:NAME`, or a long solve, with
/// `stall:NAME`. That lasts until it is cancelled or, with `stall:NAME:PATH`, the file exists.
/// The name `below f` means the lower side of `f`.
#[cfg(debug_assertions)]
pub(super) fn plant_fault(db: &dyn salsa::Database, procedure: &str) {
    let fault = std::env::var("TICKBOUND_FAULT").unwrap_or_default();
    match fault.splitn(3, ':').collect::<Vec<_>>().as_slice() {
        ["panic", name] if *name == procedure => panic!("a planted fault"),
        ["stall", name, release @ ..] if *name == procedure => {
            while !release.iter().any(|path| std::path::Path::new(path).exists()) {
                db.unwind_if_revision_cancelled();
                std::thread::sleep(std::time::Duration::from_millis(5));
            }
        }
        _ => {}
    }
}

//! Long work runs on a thread of its own, so that the caller can wait for it without the GIL and still hear Ctrl-C.

use crate::failure::Failure;
use pyo3::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// Python runs a signal's handler only when it is asked to. A person does not notice this delay.
const POLLING: Duration = Duration::from_millis(50);

/// That of a main thread on Linux, on which the commands run.
const STACK_BYTES: usize = 8 << 20;

/// `work` gets a flag that is set once nobody waits for it. It is then left behind, and ends at its next look at the flag.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(Arc<AtomicBool>) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let ((sender, mut receiver), stop) = (mpsc::channel(), Arc::new(AtomicBool::new(false)));
    let own_stop = stop.clone();
    std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || drop(sender.send(work(own_stop))))
        .map_err(|error| Failure::new_err(("failed", format!("cannot start a thread: {error}"))))?;
    loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(POLLING)) {
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| stop.store(true, Ordering::Relaxed))?
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Failure::new_err(("failed", "slq broke down, which is a fault of its own")));
            }
        }
    }
}

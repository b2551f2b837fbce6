//! Threads and the lock that they share, real or model-checked.

use std::io;
use std::sync::PoisonError;
#[cfg(not(all(loom, feature = "loom")))]
use std::{sync, thread};

pub(crate) use sync::MutexGuard;
pub(crate) use thread::{JoinHandle, yield_now};

#[cfg(all(loom, feature = "loom"))]
use super::backend::checker::{sync, thread};

/// Starts a thread, or says why the system would not.
pub(crate) fn spawn<T: Send + 'static>(
    name: String,
    body: impl FnOnce() -> T + Send + 'static,
) -> io::Result<JoinHandle<T>> {
    #[cfg(not(all(loom, feature = "loom")))]
    return thread::Builder::new().name(name).spawn(body);
    #[cfg(all(loom, feature = "loom"))]
    {
        drop(name);
        Ok(thread::spawn(body))
    }
}

/// A lock without poison, since the runners outlive the panics of their nodes.
#[derive(Debug)]
pub(crate) struct Mutex<T>(sync::Mutex<T>);

impl<T> Mutex<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(sync::Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

//! Stands in for `loom::thread`.

use crate::search::Checker;
use crate::steps::{start_thread, switching};

/// Owns a model thread.
#[derive(Debug)]
pub struct JoinHandle<T>(Handle<T>);

#[derive(Debug)]
enum Handle<T> {
    Loom(loom::thread::JoinHandle<T>),
    Shuttle(shuttle::thread::JoinHandle<T>),
    Real(std::thread::JoinHandle<T>),
}

/// loom's default of 4,096 words is too little for a panic with a backtrace.
const LOOM_STACK: usize = 1 << 15;

/// Starts a model thread. loom allows five in all.
pub fn spawn<T: Send + 'static>(body: impl FnOnce() -> T + Send + 'static) -> JoinHandle<T> {
    let body = || {
        start_thread();
        body()
    };
    JoinHandle(switching(|| match Checker::current() {
        Checker::Loom { .. } => {
            Handle::Loom(loom::thread::Builder::new().stack_size(LOOM_STACK).spawn(body).unwrap())
        }
        Checker::Shuttle => Handle::Shuttle(shuttle::thread::spawn(body)),
        Checker::None => Handle::Real(std::thread::spawn(body)),
    }))
}

impl<T> JoinHandle<T> {
    /// Waits for the thread.
    pub fn join(self) -> std::thread::Result<T> {
        switching(|| match self.0 {
            Handle::Loom(handle) => handle.join(),
            Handle::Shuttle(handle) => handle.join(),
            Handle::Real(handle) => handle.join(),
        })
    }
}

/// Says that this thread cannot go on until another has run.
pub fn yield_now() {
    switching(|| match Checker::current() {
        Checker::Loom { .. } => loom::thread::yield_now(),
        Checker::Shuttle => shuttle::thread::yield_now(),
        Checker::None => std::thread::yield_now(),
    });
}

//! `Arc`, `Mutex` and `Condvar` under either checker. None of their operations counts as a step.

use std::ops::{Deref, DerefMut};
use std::sync::LockResult;

use crate::search::Checker;
use crate::steps::switching;

#[derive(Clone, Debug)]
enum Either<L, O> {
    Loom(L),
    Other(O),
}

/// Evaluates `$body` on whichever side is there.
macro_rules! either {
    ($value:expr, $inner:ident => $body:expr) => {
        match $value {
            Either::Loom($inner) => $body,
            Either::Other($inner) => $body,
        }
    };
}

/// Stands in for `Arc`: loom sees the ordering of its drops, and its leaks.
#[derive(Debug)]
pub struct Arc<T>(Option<Either<loom::sync::Arc<T>, std::sync::Arc<T>>>);

impl<T> Arc<T> {
    /// Shares `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self(Some(if Checker::is_loom() {
            Either::Loom(loom::sync::Arc::new(value))
        } else {
            Either::Other(std::sync::Arc::new(value))
        }))
    }
}

impl<T> Clone for Arc<T> {
    fn clone(&self) -> Self {
        Self(switching(|| self.0.clone()))
    }
}

impl<T> Deref for Arc<T> {
    type Target = T;

    fn deref(&self) -> &T {
        either!(self.0.as_ref().expect("empty only once dropped"), arc => arc)
    }
}

impl<T> Drop for Arc<T> {
    fn drop(&mut self) {
        switching(|| self.0 = None);
    }
}

/// Stands in for `Mutex`, inside a search only.
#[derive(Debug)]
pub struct Mutex<T>(Either<loom::sync::Mutex<T>, shuttle::sync::Mutex<T>>);

/// Stands in for `MutexGuard`.
#[derive(Debug)]
pub struct MutexGuard<'a, T>(
    Option<Either<loom::sync::MutexGuard<'a, T>, shuttle::sync::MutexGuard<'a, T>>>,
);

impl<T> Mutex<T> {
    /// Guards `value`.
    pub fn new(value: T) -> Self {
        Self(if Checker::is_loom() {
            Either::Loom(loom::sync::Mutex::new(value))
        } else {
            Either::Other(shuttle::sync::Mutex::new(value))
        })
    }

    /// Takes the lock. Poison fails the model.
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        Ok(MutexGuard(Some(switching(|| match &self.0 {
            Either::Loom(mutex) => Either::Loom(mutex.lock().unwrap()),
            Either::Other(mutex) => Either::Other(mutex.lock().unwrap()),
        }))))
    }
}

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        either!(self.0.as_ref().expect("empty only once released"), guard => guard)
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        either!(self.0.as_mut().expect("empty only once released"), guard => guard)
    }
}

impl<T> Drop for MutexGuard<'_, T> {
    fn drop(&mut self) {
        switching(|| self.0 = None);
    }
}

/// Stands in for `Condvar`, inside a search only.
#[derive(Debug)]
pub struct Condvar(Either<loom::sync::Condvar, shuttle::sync::Condvar>);

impl Condvar {
    /// Creates the condition variable for whichever checker is running.
    pub fn new() -> Self {
        Self(if Checker::is_loom() {
            Either::Loom(loom::sync::Condvar::new())
        } else {
            Either::Other(shuttle::sync::Condvar::new())
        })
    }

    /// Releases the lock until notified.
    pub fn wait<'a, T>(&self, mut guard: MutexGuard<'a, T>) -> LockResult<MutexGuard<'a, T>> {
        guard.0 = Some(switching(|| match (&self.0, guard.0.take()) {
            (Either::Loom(on), Some(Either::Loom(held))) => Either::Loom(on.wait(held).unwrap()),
            (Either::Other(on), Some(Either::Other(held))) => Either::Other(on.wait(held).unwrap()),
            _ => panic!("the mutex and the condition variable belong to different checkers"),
        }));
        Ok(guard)
    }

    /// Wakes one waiter.
    pub fn notify_one(&self) {
        switching(|| either!(&self.0, condvar => condvar.notify_one()));
    }

    /// Wakes every waiter.
    pub fn notify_all(&self) {
        switching(|| either!(&self.0, condvar => condvar.notify_all()));
    }
}

impl Default for Condvar {
    fn default() -> Self {
        Self::new()
    }
}

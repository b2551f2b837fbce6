//! Stands in for `loom::cell`.

use crate::search::Checker;

/// A cell whose accesses loom checks for data races.
#[derive(Debug)]
pub struct UnsafeCell<T> {
    value: std::cell::UnsafeCell<T>,
    accesses: Option<loom::cell::UnsafeCell<()>>,
}

impl<T> UnsafeCell<T> {
    /// Creates the cell for whichever checker is running.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self {
            value: std::cell::UnsafeCell::new(value),
            accesses: Checker::is_loom().then(|| loom::cell::UnsafeCell::new(())),
        }
    }

    /// Counts as a read for as long as `f` runs.
    #[track_caller]
    pub fn with<R>(&self, f: impl FnOnce(*const T) -> R) -> R {
        match &self.accesses {
            Some(accesses) => accesses.with(|_| f(self.value.get())),
            None => f(self.value.get()),
        }
    }

    /// Counts as a write for as long as `f` runs.
    #[track_caller]
    pub fn with_mut<R>(&self, f: impl FnOnce(*mut T) -> R) -> R {
        match &self.accesses {
            Some(accesses) => accesses.with_mut(|_| f(self.value.get())),
            None => f(self.value.get()),
        }
    }

    /// Unwraps the value.
    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

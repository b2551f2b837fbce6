//! Stands in for `loom::alloc`.

use crate::search::Checker;

/// A value that fails a loom execution if it is never dropped.
#[derive(Debug)]
pub struct Track<T> {
    _value: T,
    _tracked: Option<loom::alloc::Track<()>>,
}

impl<T> Track<T> {
    /// Starts tracking `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self { _value: value, _tracked: Checker::is_loom().then(|| loom::alloc::Track::new(())) }
    }
}

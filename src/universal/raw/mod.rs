//! All of the module's `unsafe`, behind safe interfaces. Each file is sound however it is called,
//! and none knows of the algorithm built on it.

pub(super) mod cells;
pub(super) mod counted;
pub(super) mod pool;
pub(super) mod registers;

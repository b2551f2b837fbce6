//! Things to do, each at its time.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::time::Duration;

/// Yields the earliest item first, and of those with the same time the first one added.
pub(super) struct Agenda<T> {
    entries: BinaryHeap<Entry<T>>,
    added: u64,
}

struct Entry<T> {
    key: Reverse<(Duration, u64)>,
    item: T,
}

impl<T> Agenda<T> {
    pub(super) const fn new() -> Self {
        Self { entries: BinaryHeap::new(), added: 0 }
    }

    pub(super) fn add(&mut self, time: Duration, item: T) {
        self.entries.push(Entry { key: Reverse((time, self.added)), item });
        self.added += 1;
    }

    pub(super) fn next_time(&self) -> Option<Duration> {
        self.entries.peek().map(|entry| entry.key.0.0)
    }

    pub(super) fn pop(&mut self) -> Option<(Duration, T)> {
        self.entries.pop().map(|entry| (entry.key.0.0, entry.item))
    }
}

impl<T> Ord for Entry<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key.cmp(&other.key)
    }
}

impl<T> PartialOrd for Entry<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Entry<T> {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<T> Eq for Entry<T> {}

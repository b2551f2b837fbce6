//! The sizes that a user chooses, and the shape of the log that follows from them.

const MAX_HANDLES: usize = 1 << 16;
const MIN_SEGMENTS: usize = 4;
/// A log is cut this fine if it is long enough, so that a pinned segment is a small part of it.
const USUAL_MIN_SEGMENTS: usize = 16;
const MAX_LOG_CAPACITY: usize = 1 << 30;
const MAX_SEGMENT_LEN: usize = 1024;
/// A publisher replays this many segments in one go, so it sets the worst usual latency.
const MAX_SNAPSHOT_INTERVAL: u64 = 16;

/// A model checker creates the log anew for each execution, and tracks each of its atomics.
const DEFAULT_LOG_CAPACITY: usize = if cfg!(all(loom, feature = "loom")) { 64 } else { 1 << 19 };
const DEFAULT_LOG_BYTES: usize = 16 << 20;

/// The sizes of a [`Universal`](crate::Universal), for
/// [`with_options`](crate::Universal::with_options).
///
/// ```
/// use univalent::universal::Options;
///
/// let options = Options::new(8).log_capacity(1 << 16);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Options {
    max_handles: usize,
    log_capacity: Option<usize>,
}

impl Options {
    /// Allows `max_handles` live handles, with the default log.
    ///
    /// # Panics
    ///
    /// If `max_handles` is 0 or above 65,536.
    #[track_caller]
    pub fn new(max_handles: usize) -> Self {
        assert!(
            (1..=MAX_HANDLES).contains(&max_handles),
            "max_handles must be from 1 to {MAX_HANDLES}, but is {max_handles}"
        );
        Self { max_handles, log_capacity: None }
    }

    /// Sets how many of the latest operations the log keeps, rounded up to a power of two and to
    /// at least 4.
    ///
    /// A handle that falls further behind than this clones the state when it is next used, so too
    /// short a log turns every preemption into a clone. Too long a log keeps whatever the
    /// operations own alive for longer. Memory is taken as the log first fills.
    ///
    /// The default is 524,288 operations, or as many as fit in 16 MiB if that is fewer. An entry
    /// is an operation and 5 bytes, rounded up to a multiple of 32.
    ///
    /// # Panics
    ///
    /// If `operations` is above 2<sup>30</sup>.
    #[track_caller]
    pub fn log_capacity(mut self, operations: usize) -> Self {
        assert!(
            operations <= MAX_LOG_CAPACITY,
            "log_capacity must be at most {MAX_LOG_CAPACITY}, but is {operations}"
        );
        self.log_capacity = Some(operations);
        self
    }

    pub(super) fn shape(&self, bytes_per_entry: usize) -> Shape {
        let fitting = 1 << (DEFAULT_LOG_BYTES / bytes_per_entry).max(1).ilog2();
        let capacity = self.log_capacity.unwrap_or(DEFAULT_LOG_CAPACITY.min(fitting));
        let capacity = capacity.max(MIN_SEGMENTS).next_power_of_two();
        let segment_len = (capacity / USUAL_MIN_SEGMENTS).clamp(1, MAX_SEGMENT_LEN);
        Shape { handles: self.max_handles, segments: capacity / segment_len, segment_len }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub(super) handles: usize,
    /// How many segments the log keeps: a power of two, and at least 4.
    pub(super) segments: usize,
    pub(super) segment_len: usize,
}

impl Shape {
    pub(super) fn capacity(self) -> usize {
        self.segments * self.segment_len
    }

    /// Where in the ring segment `number` lives.
    pub(super) fn ring_index(self, number: u64) -> usize {
        (number % self.segments as u64) as usize
    }

    /// How many segments a handle may fall behind and still be keeping up.
    pub(super) fn slack(self) -> u64 {
        self.segments as u64 / 4
    }

    /// How many segments apart snapshots are while nobody stalls.
    pub(super) fn snapshot_interval(self) -> u64 {
        self.slack().min(MAX_SNAPSHOT_INTERVAL)
    }

    /// The version that the snapshot must reach before segment `number` may be opened. Staying
    /// within half of the log is what limits a read to two restores.
    pub(super) fn oldest_snapshot(self, number: u64) -> u64 {
        (number + 1).saturating_sub(self.segments as u64 / 2)
    }
}

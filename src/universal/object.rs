//! The object that the handles share.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::log::Log;
use super::poison::Poison;
use super::raw::cells::Cells;
use super::raw::pool::Pool;
use super::seat::Seat;
use super::{Handle, HandleError, Options};
use crate::Sequential;
use crate::sync::Arc;

pub(super) struct Shared<S: Sequential> {
    pub(super) poison: Poison,
    pub(super) log: Log<S>,
    /// The seats that no handle has.
    pub(super) seats: Pool<Seat<S>>,
}

impl<S: Sequential> Shared<S> {
    pub(super) fn describe(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shape = self.log.shape;
        f.debug_struct(name)
            .field("max_handles", &shape.handles)
            .field("log_capacity", &shape.capacity())
            .field("poisoned", &self.poison.is_set())
            .finish_non_exhaustive()
    }
}

/// A [`Sequential`] type shared between threads: linearizable, wait-free and bounded in memory.
///
/// Implement [`Sequential`] for a map, a queue or an order book, wrap it in a `Universal`, and
/// give each thread a [`Handle`]. Updates and reads are linearizable, and no thread ever waits for
/// another, wherever that one is stalled. An update happens before every call that sees its effect.
///
/// Cloning it is cheap and gives the same object, as with an `Arc`. It and its handles are `Send`
/// and `Sync` when the state, the operations and the outputs are both.
///
/// ```
/// use std::collections::VecDeque;
/// use std::thread;
/// use univalent::{Sequential, Universal};
///
/// #[derive(Clone, Default)]
/// struct Queue(VecDeque<u32>);
///
/// #[derive(Clone)]
/// enum Op {
///     Push(u32),
///     Pop,
/// }
///
/// impl Sequential for Queue {
///     type Op = Op;
///     type Output = Option<u32>;
///
///     fn apply(&mut self, op: &Op) -> Option<u32> {
///         match *op {
///             Op::Push(item) => {
///                 self.0.push_back(item);
///                 None
///             }
///             Op::Pop => self.0.pop_front(),
///         }
///     }
/// }
///
/// let queue = Universal::new(Queue::default(), 2);
/// let (mut producer, mut consumer) = (queue.handle()?, queue.handle()?);
/// thread::spawn(move || producer.apply(Op::Push(7))).join().unwrap();
/// assert_eq!(consumer.read(|queue| queue.0.len()), 1);
/// assert_eq!(consumer.apply(Op::Pop), Some(7));
/// # Ok::<(), univalent::universal::HandleError>(())
/// ```
///
/// # Trade-offs
///
/// Each handle has its own copy of the state, and replays a shared log of operations on it. Readers
/// therefore do not contend, but every handle runs every update. **A `Mutex` is the better choice**
/// when most operations are updates, when updates are expensive, when a copy of the state for each
/// thread is too much memory, or when `apply` cannot be deterministic. `Universal` pays when reads
/// dominate, or when a stalled thread must not stop the others.
///
/// # Progress
///
/// With `n` the limit on handles, and a log of `W` segments of `K` operations each:
///
/// | operation | atomic steps, usually | at most |
/// |---|---|---|
/// | [`Handle::read`] | 2 loads | `(W + 4)(K + 8n)` |
/// | [`Handle::apply`] | 2 loads, 2 compare-and-swaps | `(3W + 12)(4K + 64n)` |
/// | [`Universal::handle`] | a swap for each handle that is out | `8n + 4` |
///
/// `W × K` is the [log's capacity](Options::log_capacity), and `K` is a sixteenth of it, from 1 to
/// 1,024. The bounds hold whatever other threads do. They leave out the allocator and your own
/// code: `apply`, `Clone`, and the dropping of states, outputs and old operations.
///
/// # Memory
///
/// The object holds the log and one copy of the state. Each handle holds one more copy and two of
/// the log's segments, or twice that if it is stalled in the middle of a call. Once the log has
/// filled, it is reused. The state is not cloned while every handle stays within a quarter of the
/// log; a handle that the whole log has passed by clones it on its next call.
///
/// # Panics and poisoning
///
/// If `apply`, or the `Clone` or `Drop` of a state, operation or output, panics inside a call, the
/// panic reaches that caller and the object is poisoned for good. Later calls on any handle panic
/// with a message that says so, and [`handle`](Self::handle) returns an error. Calls already under
/// way finish, or meet the same panic in their own copy. Nobody hangs and nothing is dropped twice.
/// As with a `Vec`, a `Drop` that panics while another panic unwinds aborts the process. To refuse
/// an operation without any of this, return an error as its output.
///
/// # Re-entrancy
///
/// Your code may use the same object through another handle, even from an operation's `Drop`. An
/// operation or state that owns a clone of the `Universal` forms a cycle, as it would with an
/// `Arc`, and keeps the object alive while the object keeps it.
pub struct Universal<S: Sequential> {
    shared: Arc<Shared<S>>,
}

impl<S: Sequential<Op: Clone, Output: Clone>> Universal<S> {
    /// Shares `state` between at most `max_handles` live handles.
    ///
    /// # Panics
    ///
    /// If `max_handles` is 0 or above 65,536.
    ///
    /// # Examples
    ///
    /// ```
    /// # use univalent::{Sequential, Universal};
    /// # #[derive(Clone)]
    /// # struct Counter(u64);
    /// # impl Sequential for Counter {
    /// #     type Op = u64;
    /// #     type Output = u64;
    /// #     fn apply(&mut self, add: &u64) -> u64 { self.0 += add; self.0 }
    /// # }
    /// let counter = Universal::new(Counter(0), 8);
    /// assert_eq!(counter.handle()?.apply(1), 1);
    /// # Ok::<(), univalent::universal::HandleError>(())
    /// ```
    #[track_caller]
    pub fn new(state: S, max_handles: usize) -> Self {
        Self::with_options(state, Options::new(max_handles))
    }

    /// Like [`new`](Self::new), with a choice of the log's size.
    ///
    /// # Examples
    ///
    /// ```
    /// # use univalent::{Sequential, Universal};
    /// # #[derive(Clone)]
    /// # struct Counter(u64);
    /// # impl Sequential for Counter {
    /// #     type Op = u64;
    /// #     type Output = u64;
    /// #     fn apply(&mut self, add: &u64) -> u64 { self.0 += add; self.0 }
    /// # }
    /// use univalent::universal::Options;
    ///
    /// let counter = Universal::with_options(Counter(0), Options::new(8).log_capacity(4096));
    /// assert_eq!(counter.handle()?.apply(1), 1);
    /// # Ok::<(), univalent::universal::HandleError>(())
    /// ```
    pub fn with_options(state: S, options: Options) -> Self {
        let (log, hazards) = Log::new(state, options.shape(Cells::<S::Op>::BYTES_PER_VALUE));
        let seats = hazards.into_iter().map(Seat::new);
        Self { shared: Arc::new(Shared { poison: Poison::new(), log, seats: Pool::new(seats) }) }
    }

    /// Makes a handle. This clones the state, unless a dropped handle has left its copy behind.
    ///
    /// Wait-free: at most `8n + 4` atomic steps, for a limit of `n` handles.
    ///
    /// # Errors
    ///
    /// If all the handles are out or being made, or the object is poisoned.
    ///
    /// # Examples
    ///
    /// ```
    /// # use univalent::{Sequential, Universal};
    /// # #[derive(Clone)]
    /// # struct Counter(u64);
    /// # impl Sequential for Counter {
    /// #     type Op = u64;
    /// #     type Output = u64;
    /// #     fn apply(&mut self, add: &u64) -> u64 { self.0 += add; self.0 }
    /// # }
    /// let counter = Universal::new(Counter(0), 1);
    /// let only = counter.handle()?;
    /// assert!(counter.handle().is_err());
    /// drop(only);
    /// assert!(counter.handle().is_ok());
    /// # Ok::<(), univalent::universal::HandleError>(())
    /// ```
    pub fn handle(&self) -> Result<Handle<S>, HandleError> {
        Handle::new(&self.shared)
    }
}

impl<S: Sequential> Universal<S> {
    /// Whether the object is [poisoned](Self#panics-and-poisoning). Wait-free: one load.
    pub fn is_poisoned(&self) -> bool {
        self.shared.poison.is_set()
    }
}

impl<S: Sequential> Clone for Universal<S> {
    fn clone(&self) -> Self {
        Self { shared: Arc::clone(&self.shared) }
    }
}

impl<S: Sequential> fmt::Debug for Universal<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shared.describe("Universal", f)
    }
}

// As for a mutex, poisoning keeps a half-changed state from being seen.
impl<S: Sequential> UnwindSafe for Universal<S> {}
impl<S: Sequential> RefUnwindSafe for Universal<S> {}

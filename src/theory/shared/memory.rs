//! A thread's one access to shared memory, whichever memory that is.

use std::fmt;

use super::cell::Layout;
use super::step::Reply;
use super::{Access, Address, Next, Operation, Protocol, Step, Thread};
use crate::theory::error::ensure;
use crate::theory::{Error, Value};

/// The explorer tries each way in which a step's coins can fall.
const MAX_FLIPS: usize = 8;

pub(super) type Update<'a> = &'a dyn Fn(Option<Value>) -> Option<Value>;

/// Simulated memory or real atomics, as one thread sees them.
pub(super) trait Backend {
    /// Applies `operation` atomically to a cell that takes it. Only `Update` calls `update`.
    fn apply(&mut self, cell: usize, operation: Operation, update: Update<'_>) -> Reply;

    fn flip(&mut self) -> bool;
}

/// Takes one step of `protocol`, and says what happened in it.
pub(super) fn take_step<P: Protocol>(
    protocol: &P,
    layout: &Layout,
    me: Thread,
    state: P::State,
    backend: &mut dyn Backend,
) -> Result<(Next<P::State>, Step), Error> {
    let mut step = Step { thread: me.index, coins: Vec::new(), access: None, decision: None };
    let mut fault = None;
    let next =
        protocol.step(me, state, Memory { layout, backend, step: &mut step, fault: &mut fault });
    // A protocol that swallows an error has still made it.
    let next = fault.map_or(next, Err)?;
    if let Next::Decide(value) = next {
        step.decision = Some(value);
    }
    Ok((next, step))
}

/// The right to one atomic access to shared memory, and to flip coins before it.
///
/// A cell's content is an `Option<Value>`, in which `None` is empty. Where a method takes a content,
/// a bare value will do.
///
/// # Errors
///
/// Every access fails if the protocol did not declare the cell, or declared it as a
/// [kind](super::Cell) that does not take the operation. The search or run then ends with that error.
pub struct Memory<'a> {
    layout: &'a Layout,
    backend: &'a mut dyn Backend,
    step: &'a mut Step,
    fault: &'a mut Option<Error>,
}

#[allow(clippy::missing_errors_doc, reason = "they are the same for all, and stated on the type")]
impl Memory<'_> {
    /// Flips a fair coin. The flip and the access after it are one step, so the scheduler cannot
    /// act in between. A step that flips more than 8 fails.
    pub fn flip(&mut self) -> Result<bool, Error> {
        self.recording(|Self { step, backend, .. }| {
            ensure!(
                step.coins.len() < MAX_FLIPS,
                Protocol,
                "thread {} flips more than {MAX_FLIPS} coins in one step",
                step.thread
            );
            let heads = backend.flip();
            step.coins.push(heads);
            Ok(heads)
        })
    }

    /// Returns the content.
    pub fn read(self, cell: impl Into<Address>) -> Result<Option<Value>, Error> {
        self.access(cell, Operation::Read).map(Reply::found)
    }

    /// Replaces the content, without learning what it was.
    pub fn write(
        self,
        cell: impl Into<Address>,
        new: impl Into<Option<Value>>,
    ) -> Result<(), Error> {
        self.access(cell, Operation::Write(new.into())).map(drop)
    }

    /// Stores 1, and returns whether the cell was set already: neither empty nor 0.
    pub fn test_and_set(self, cell: impl Into<Address>) -> Result<bool, Error> {
        Ok(self.access(cell, Operation::TestAndSet)?.found().is_some_and(|value| value != 0))
    }

    /// Replaces the content, and returns what it was.
    pub fn swap(
        self,
        cell: impl Into<Address>,
        new: impl Into<Option<Value>>,
    ) -> Result<Option<Value>, Error> {
        self.access(cell, Operation::Swap(new.into())).map(Reply::found)
    }

    /// Adds `amount`, wrapping, and returns the value before. It fails on an empty cell.
    pub fn fetch_add(self, cell: impl Into<Address>, amount: Value) -> Result<Value, Error> {
        Ok(self.access(cell, Operation::FetchAdd(amount))?.found().unwrap_or_default())
    }

    /// Stores `new` if the content is `expected`. Either way, returns the content before.
    pub fn compare_and_swap(
        self,
        cell: impl Into<Address>,
        expected: impl Into<Option<Value>>,
        new: impl Into<Option<Value>>,
    ) -> Result<Option<Value>, Error> {
        self.access(cell, Operation::CompareAndSwap(expected.into(), new.into())).map(Reply::found)
    }

    /// Any read-modify-write: replaces the content by `function` of it, and returns what it was.
    /// On real atomics `function` may run more than once.
    pub fn update(
        self,
        cell: impl Into<Address>,
        function: impl Fn(Option<Value>) -> Option<Value>,
    ) -> Result<Option<Value>, Error> {
        self.access_with(cell.into(), Operation::Update, &function).map(Reply::found)
    }

    /// Returns the content, and links this thread to the cell until anybody next stores in it.
    pub fn load_link(self, cell: impl Into<Address>) -> Result<Option<Value>, Error> {
        self.access(cell, Operation::LoadLink).map(Reply::found)
    }

    /// Stores `new` if this thread is linked to the cell, and returns whether it did. It never
    /// fails spuriously.
    pub fn store_conditional(
        self,
        cell: impl Into<Address>,
        new: impl Into<Option<Value>>,
    ) -> Result<bool, Error> {
        Ok(self.access(cell, Operation::StoreConditional(new.into()))? == Reply::Done)
    }

    /// Adds `value` at the back. It fails on a full queue.
    pub fn enqueue(self, queue: impl Into<Address>, value: Value) -> Result<(), Error> {
        self.access(queue, Operation::Enqueue(value)).map(drop)
    }

    /// Removes the front value and returns it.
    pub fn dequeue(self, queue: impl Into<Address>) -> Result<Option<Value>, Error> {
        self.access(queue, Operation::Dequeue).map(Reply::found)
    }

    /// Returns the front value and leaves it there. A queue with this is stronger than one without.
    pub fn peek(self, queue: impl Into<Address>) -> Result<Option<Value>, Error> {
        self.access(queue, Operation::Peek).map(Reply::found)
    }

    fn access(self, cell: impl Into<Address>, operation: Operation) -> Result<Reply, Error> {
        self.access_with(cell.into(), operation, &|content| content)
    }

    fn access_with(
        mut self,
        address: Address,
        operation: Operation,
        update: Update<'_>,
    ) -> Result<Reply, Error> {
        self.recording(|Self { layout, backend, step, .. }| {
            let thread = step.thread;
            let reply = backend.apply(layout.find(thread, address, operation)?, operation, update);
            ensure!(
                !matches!((operation, reply), (Operation::FetchAdd(_), Reply::Found(None))),
                Protocol,
                "thread {thread} adds to `{address}`, which is empty; declare it `holding(0)`"
            );
            ensure!(
                !matches!((operation, reply), (Operation::Enqueue(_), Reply::Refused)),
                Protocol,
                "thread {thread} enqueues on `{address}`, which is full; declare a larger capacity"
            );
            step.access = Some(Access { address, operation, reply });
            Ok(reply)
        })
    }

    fn recording<T>(
        &mut self,
        act: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        act(self).inspect_err(|error| *self.fault = Some(error.clone()))
    }
}

impl fmt::Debug for Memory<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Memory").field("thread", &self.step.thread).finish_non_exhaustive()
    }
}

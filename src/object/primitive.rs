//! The hardware primitives that [`Seats`](crate::Seats) can decide with.
//!
//! A primitive's *consensus number* is the most threads that can reach wait-free agreement with it
//! and plain memory. [`Solves`] puts that number in the type system.
//!
//! | primitive | consensus number | its one step |
//! |---|---|---|
//! | [`CompareAndSwap`] | unbounded | `compare_exchange` |
//! | [`TestAndSet`] | 2 | `swap(true)` on a flag |
//! | [`Swap`] | 2 | `swap` on a word |
//! | [`FetchAdd`] | 2 | `fetch_add` |
//! | [`Queue`] | 2 | a dequeue, which is one `fetch_add` |
//!
//! # Steps
//!
//! A step is one operation of `core::sync::atomic`. On a processor that has only load-link and
//! store-conditional, the compiler builds each of them from a short retry loop, and the
//! bounds in this crate count that loop as one step.

use super::arbiter::{Counter, FirstWriter, Flag, LastWriter, Primitive, TokenQueue};

/// A primitive whose consensus number is at least `N`.
///
/// This trait is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot solve consensus for {N} threads",
    label = "needs a primitive with consensus number {N} or more",
    note = "`TestAndSet`, `Swap`, `FetchAdd` and `Queue` have consensus number 2; \
            `CompareAndSwap` takes any number of seats"
)]
pub trait Solves<const N: usize>: Primitive {}

/// Installs the proposer's seat number in an empty word. Takes any number of seats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CompareAndSwap {}

/// Sets a flag; whoever found it clear wins. Takes two seats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TestAndSet {}

/// Swaps the proposer's seat number into a word; whoever found it empty wins. Takes two seats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Swap {}

/// Increments a counter; whoever found zero wins. Takes two seats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FetchAdd {}

/// Dequeues from a wait-free FIFO that holds a winning token and then a losing one. Takes two seats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Queue {}

impl Primitive for CompareAndSwap {
    type Arbiter = FirstWriter;
}

impl<const N: usize> Solves<N> for CompareAndSwap {}

macro_rules! consensus_number_two {
    ($($primitive:ty: $arbiter:ty),*) => {$(
        impl Primitive for $primitive {
            type Arbiter = $arbiter;
        }

        impl Solves<0> for $primitive {}
        impl Solves<1> for $primitive {}
        impl Solves<2> for $primitive {}
    )*};
}

consensus_number_two!(TestAndSet: Flag, Swap: LastWriter, FetchAdd: Counter, Queue: TokenQueue);

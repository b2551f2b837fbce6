//! Attempts that agree by waiting, so that one crash stops everybody.

use std::ops::RangeInclusive;

use crate::theory::shared::Next::{self, Decide, Goto};
use crate::theory::shared::{Cell, Memory, Protocol, Thread};
use crate::theory::{Error, Value};

/// Thread 0 writes its input and decides it; the others read until they see it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct DesignatedWriter;

impl Protocol for DesignatedWriter {
    type State = ();

    fn cells(&self, _: usize) -> Vec<Cell> {
        vec![Cell::register("cell")]
    }

    fn step(&self, me: Thread, (): (), memory: Memory<'_>) -> Result<Next<()>, Error> {
        match me.index() {
            0 => memory.write("cell", me.input()).map(|()| Decide(me.input())),
            _ => Ok(memory.read("cell")?.map_or(Goto(()), Decide)),
        }
    }
}

/// [`ReadThenWrite`](super::ReadThenWrite) inside Peterson's lock, for two threads.
///
/// A thread that stops while it wants or holds the lock leaves the other spinning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Peterson;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Locking {
    #[default]
    Want,
    GiveWay,
    CheckWant,
    CheckTurn,
    Read,
    Write,
    Unlock(Value),
}

impl Protocol for Peterson {
    type State = Locking;

    fn cells(&self, threads: usize) -> Vec<Cell> {
        let wants = Cell::register("wants").holding(0).array(threads);
        vec![wants, Cell::register("turn"), Cell::register("cell")]
    }

    fn step(&self, me: Thread, at: Locking, memory: Memory<'_>) -> Result<Next<Locking>, Error> {
        use Locking::{CheckTurn, CheckWant, GiveWay, Read, Unlock, Want, Write};
        let (mine, other) = (("wants", me.index()), 1 - me.index());
        let their_turn = Some(other as Value);
        Ok(Goto(match at {
            Want => memory.write(mine, 1).map(|()| GiveWay)?,
            GiveWay => memory.write("turn", their_turn).map(|()| CheckWant)?,
            CheckWant => match memory.read(("wants", other))? {
                Some(1) => CheckTurn,
                _ => Read,
            },
            CheckTurn => match memory.read("turn")? {
                turn if turn == their_turn => CheckWant,
                _ => Read,
            },
            Read => memory.read("cell")?.map_or(Write, Unlock),
            Write => memory.write("cell", me.input()).map(|()| Unlock(me.input()))?,
            Unlock(value) => return memory.write(mine, 0).map(|()| Decide(value)),
        }))
    }

    fn threads(&self) -> RangeInclusive<usize> {
        2..=2
    }
}

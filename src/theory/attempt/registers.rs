//! Attempts that always finish, and so must give up agreement or validity.

use super::{ANNOUNCE, announcements};
use crate::theory::shared::Next::{self, Decide, Goto};
use crate::theory::shared::{Cell, Memory, Protocol, Thread};
use crate::theory::{Error, Value};

/// Read the cell. If it is empty, write my input and decide it; else decide what I read.
///
/// Two threads can both find it empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ReadThenWrite;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Cellwise {
    #[default]
    Read,
    Write,
}

impl Protocol for ReadThenWrite {
    type State = Cellwise;

    fn cells(&self, _: usize) -> Vec<Cell> {
        vec![Cell::register("cell")]
    }

    fn step(&self, me: Thread, at: Cellwise, memory: Memory<'_>) -> Result<Next<Cellwise>, Error> {
        match at {
            Cellwise::Read => Ok(memory.read("cell")?.map_or(Goto(Cellwise::Write), Decide)),
            Cellwise::Write => memory.write("cell", me.input()).map(|()| Decide(me.input())),
        }
    }
}

/// Write my register, read the others, and decide the least value seen.
///
/// A thread that finishes early cannot know that a smaller value is coming.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct WriteThenRead;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Collect {
    #[default]
    Write,
    Read {
        other: usize,
        least: Value,
    },
}

impl Protocol for WriteThenRead {
    type State = Collect;

    fn cells(&self, threads: usize) -> Vec<Cell> {
        vec![announcements(threads)]
    }

    fn step(&self, me: Thread, at: Collect, memory: Memory<'_>) -> Result<Next<Collect>, Error> {
        let (unread, least) = match at {
            Collect::Write => {
                memory.write((ANNOUNCE, me.index()), me.input())?;
                (0, me.input())
            }
            Collect::Read { other, least } => {
                (other + 1, memory.read((ANNOUNCE, other))?.map_or(least, |seen| seen.min(least)))
            }
        };
        let next = me.others().find(|&other| other >= unread);
        Ok(next.map_or(Decide(least), |other| Goto(Collect::Read { other, least })))
    }
}

/// Decide 0.
///
/// It agrees and never waits, which is why consensus also asks for validity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Constant;

impl Protocol for Constant {
    type State = ();

    fn cells(&self, _: usize) -> Vec<Cell> {
        Vec::new()
    }

    fn step(&self, _: Thread, (): (), _: Memory<'_>) -> Result<Next<()>, Error> {
        Ok(Decide(0))
    }
}

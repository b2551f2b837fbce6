//! Primitives that remember who came first.

use super::{ANNOUNCE, announcements};
use crate::theory::shared::Next::{self, Decide, Goto};
use crate::theory::shared::{Cell, Memory, Protocol, Thread};
use crate::theory::{Error, Value};

const WINNER: &str = "winner";

/// Announce, then compare-and-swap my index into an empty cell. Decide the input of whoever is there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct CompareAndSwap;

/// [`CompareAndSwap`], installing the index with load-link and store-conditional.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct LoadLink;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Installing {
    #[default]
    Announce,
    Install,
    Store,
    FindWinner,
    Copy {
        winner: Value,
    },
}

/// The steps before and after the installing, which are the same for both primitives.
fn step(me: Thread, at: Installing, memory: Memory<'_>) -> Result<Next<Installing>, Error> {
    if let Installing::Copy { winner } = at {
        let announced = memory.read((ANNOUNCE, winner as usize))?;
        return Ok(Decide(announced.expect("a thread announces before it installs its index")));
    }
    memory.write((ANNOUNCE, me.index()), me.input())?;
    Ok(Goto(Installing::Install))
}

fn copy(winner: Value) -> Next<Installing> {
    Goto(Installing::Copy { winner })
}

impl Protocol for CompareAndSwap {
    type State = Installing;

    fn cells(&self, threads: usize) -> Vec<Cell> {
        vec![announcements(threads), Cell::atomic(WINNER)]
    }

    fn step(
        &self,
        me: Thread,
        at: Installing,
        memory: Memory<'_>,
    ) -> Result<Next<Installing>, Error> {
        if at != Installing::Install {
            return step(me, at, memory);
        }
        let earlier = memory.compare_and_swap(WINNER, None, me.index() as Value)?;
        Ok(earlier.map_or(Decide(me.input()), copy))
    }
}

impl Protocol for LoadLink {
    type State = Installing;

    fn cells(&self, threads: usize) -> Vec<Cell> {
        vec![announcements(threads), Cell::linked(WINNER)]
    }

    fn step(
        &self,
        me: Thread,
        at: Installing,
        memory: Memory<'_>,
    ) -> Result<Next<Installing>, Error> {
        Ok(match at {
            Installing::Install => memory.load_link(WINNER)?.map_or(Goto(Installing::Store), copy),
            Installing::Store => match memory.store_conditional(WINNER, me.index() as Value)? {
                true => Decide(me.input()),
                false => Goto(Installing::FindWinner),
            },
            Installing::FindWinner => {
                copy(memory.read(WINNER)?.expect("only a store breaks a link"))
            }
            Installing::Announce | Installing::Copy { .. } => step(me, at, memory)?,
        })
    }
}

/// In one atomic step: if the cell is empty, fill it with my input. Decide its content.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rmw;

impl Protocol for Rmw {
    type State = ();

    fn cells(&self, _: usize) -> Vec<Cell> {
        vec![Cell::atomic("cell")]
    }

    fn step(&self, me: Thread, (): (), memory: Memory<'_>) -> Result<Next<()>, Error> {
        let earlier = memory.update("cell", |content| content.or(Some(me.input())))?;
        Ok(Decide(earlier.unwrap_or(me.input())))
    }
}

//! Attempts that are safe and wait for nobody, but may retry for ever.

use std::ops::RangeInclusive;

use super::{ANNOUNCE, announcements};
use crate::theory::shared::Next::{self, Decide, Goto};
use crate::theory::shared::{Cell, Memory, Protocol, Thread};
use crate::theory::{Error, Value};

/// For two threads. Write my value and read the other's. If that is empty or equal, decide; else
/// adopt it and repeat.
///
/// In lock-step the two trade values for ever, and every state on the way is bivalent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct AdoptAndRetry;

/// [`AdoptAndRetry`], adopting only if a coin falls heads.
///
/// The flip and the write are one step. A scheduler that saw the coin first could go on for ever.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct AdoptOnCoin;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Adopting {
    #[default]
    Start,
    Read {
        mine: Value,
    },
    Rewrite {
        mine: Value,
        theirs: Value,
    },
}

fn step(
    me: Thread,
    at: Adopting,
    mut memory: Memory<'_>,
    adopts: impl FnOnce(&mut Memory<'_>) -> Result<bool, Error>,
) -> Result<Next<Adopting>, Error> {
    let mine = match at {
        Adopting::Start => me.input(),
        Adopting::Rewrite { mine, theirs } => {
            if adopts(&mut memory)? {
                theirs
            } else {
                mine
            }
        }
        Adopting::Read { mine } => {
            return Ok(match memory.read((ANNOUNCE, 1 - me.index()))? {
                Some(theirs) if theirs != mine => Goto(Adopting::Rewrite { mine, theirs }),
                _ => Decide(mine),
            });
        }
    };
    memory.write((ANNOUNCE, me.index()), mine)?;
    Ok(Goto(Adopting::Read { mine }))
}

macro_rules! adopting {
    ($($protocol:ty: $adopts:expr;)*) => {$(
        impl Protocol for $protocol {
            type State = Adopting;

            fn cells(&self, threads: usize) -> Vec<Cell> {
                vec![announcements(threads)]
            }

            fn step(
                &self,
                me: Thread,
                at: Adopting,
                memory: Memory<'_>,
            ) -> Result<Next<Adopting>, Error> {
                step(me, at, memory, $adopts)
            }

            fn threads(&self) -> RangeInclusive<usize> {
                2..=2
            }
        }
    )*};
}

adopting! {
    AdoptAndRetry: |_| Ok(true);
    AdoptOnCoin: |memory| memory.flip();
}

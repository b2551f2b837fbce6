//! What happened in one step, as a value and in words.

use std::fmt;

use super::Address;
use crate::theory::Value;

/// What a thread asks of a cell. Each is described at its method of `Memory`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    Read,
    Write(Option<Value>),
    TestAndSet,
    Swap(Option<Value>),
    FetchAdd(Value),
    /// The expected content, and the new one.
    CompareAndSwap(Option<Value>, Option<Value>),
    Update,
    LoadLink,
    StoreConditional(Option<Value>),
    Enqueue(Value),
    Dequeue,
    Peek,
}

impl Operation {
    pub(super) const fn name(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write(_) => "write",
            Self::TestAndSet => "test-and-set",
            Self::Swap(_) => "swap",
            Self::FetchAdd(_) => "fetch-add",
            Self::CompareAndSwap(..) => "compare-and-swap",
            Self::Update => "update",
            Self::LoadLink => "load-link",
            Self::StoreConditional(_) => "store-conditional",
            Self::Enqueue(_) => "enqueue",
            Self::Dequeue => "dequeue",
            Self::Peek => "peek",
        }
    }
}

/// What a cell answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Reply {
    Done,
    Refused,
    Found(Option<Value>),
    Updated { from: Option<Value>, to: Option<Value> },
}

impl Reply {
    pub(super) const fn done_if(done: bool) -> Self {
        if done { Self::Done } else { Self::Refused }
    }

    pub(super) const fn found(self) -> Option<Value> {
        match self {
            Self::Found(content) | Self::Updated { from: content, .. } => content,
            Self::Done | Self::Refused => None,
        }
    }
}

/// One operation on one cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub(super) address: Address,
    pub(super) operation: Operation,
    pub(super) reply: Reply,
}

impl Access {
    /// The cell.
    #[must_use]
    pub const fn address(&self) -> Address {
        self.address
    }

    /// The operation's name, such as `read` or `compare-and-swap`.
    #[must_use]
    pub const fn operation(&self) -> &'static str {
        self.operation.name()
    }

    /// The access and its result, as what a thread does.
    fn tell(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (cell, found) = (self.address, self.reply.found());
        match (self.operation, self.reply) {
            (Operation::Write(None), _) => return write!(f, "empties {cell}"),
            (Operation::Write(Some(new)), _) => return write!(f, "writes {new} to {cell}"),
            (Operation::Enqueue(new), _) => return write!(f, "puts {new} at the back of {cell}"),
            (Operation::StoreConditional(new), Reply::Done) => {
                return write!(f, "stores {} in {cell}, as its link still holds", Content(new));
            }
            (Operation::StoreConditional(_), _) => {
                return write!(f, "fails to store in {cell}, as it holds no link");
            }
            (Operation::CompareAndSwap(expected, new), _) if found == expected => {
                let (old, new) = (Content(found), Content(new));
                return write!(f, "compare-and-swaps {cell} from {old} to {new}");
            }
            (_, Reply::Updated { from, to }) if from != to => {
                return write!(f, "updates {cell} from {} to {}", Content(from), Content(to));
            }
            (Operation::Read, _) => write!(f, "reads {cell}"),
            (Operation::TestAndSet, _) => write!(f, "test-and-sets {cell}"),
            (Operation::Swap(new), _) => write!(f, "swaps {} into {cell}", Content(new)),
            (Operation::FetchAdd(amount), _) => write!(f, "adds {amount} to {cell}"),
            (Operation::CompareAndSwap(..), _) => write!(f, "fails to compare-and-swap {cell}"),
            (Operation::Update, _) => write!(f, "leaves {cell} as it is"),
            (Operation::LoadLink, _) => write!(f, "load-links {cell}"),
            (Operation::Dequeue, _) => write!(f, "dequeues from {cell}"),
            (Operation::Peek, _) => write!(f, "peeks at {cell}"),
        }?;
        match found {
            Some(value) => write!(f, " and finds {value}"),
            None => write!(f, " and finds it empty"),
        }
    }
}

/// The request without its result, as in `write(cell, 1)`.
impl fmt::Display for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({}", self.operation.name(), self.address)?;
        match self.operation {
            Operation::Write(new) | Operation::Swap(new) | Operation::StoreConditional(new) => {
                write!(f, ", {})", Content(new))
            }
            Operation::FetchAdd(value) | Operation::Enqueue(value) => write!(f, ", {value})"),
            Operation::CompareAndSwap(old, new) => {
                write!(f, ", {}, {})", Content(old), Content(new))
            }
            _ => f.write_str(")"),
        }
    }
}

struct Content(Option<Value>);

impl fmt::Display for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(value) => write!(f, "{value}"),
            None => f.write_str("empty"),
        }
    }
}

/// One step of one thread: any coins, then at most one access, then perhaps a decision.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub(super) thread: usize,
    pub(super) coins: Vec<bool>,
    pub(super) access: Option<Access>,
    pub(super) decision: Option<Value>,
}

impl Step {
    /// The thread that took it.
    #[must_use]
    pub const fn thread(&self) -> usize {
        self.thread
    }

    /// How its coins fell; `true` is heads.
    #[must_use]
    pub fn coins(&self) -> &[bool] {
        &self.coins
    }

    /// Its access to shared memory.
    #[must_use]
    pub const fn access(&self) -> Option<&Access> {
        self.access.as_ref()
    }

    /// What the thread decided at its end.
    #[must_use]
    pub const fn decision(&self) -> Option<Value> {
        self.decision
    }
}

/// A sentence, as in `thread 1 reads cell and finds 0, then decides 0`.
impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "thread {}", self.thread)?;
        let mut joint = " ";
        for &heads in &self.coins {
            write!(f, "{joint}flips {}", if heads { "heads" } else { "tails" })?;
            joint = ", then ";
        }
        if let Some(access) = &self.access {
            f.write_str(joint)?;
            access.tell(f)?;
            joint = ", then ";
        }
        match self.decision {
            Some(value) => write!(f, "{joint}decides {value}"),
            None if joint == " " => f.write_str(" takes a step without touching memory"),
            None => Ok(()),
        }
    }
}

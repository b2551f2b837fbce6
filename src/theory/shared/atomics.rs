//! Shared memory as real atomics.
//!
//! Each access is relaxed and follows a `SeqCst` fence. That makes every run sequentially
//! consistent, as the explorer assumes, and in a way that loom can see: it takes a `SeqCst` access
//! for `AcqRel`, but models the fence.

use super::cell::{Kind, Layout};
use super::memory::{Backend, Update};
use super::step::Reply;
use super::{Cell, Operation};
use crate::sync::{AtomicU64, Ordering, fence};
use crate::theory::Value;

/// A content and a tag in one word: the value in the high half, where adding wraps by itself, then
/// 31 bits of tag, then whether there is a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Packed(u64);

impl Packed {
    const VALUE_SHIFT: u32 = 32;

    fn new(content: Option<Value>, tag: u64) -> Self {
        let value = content.map_or(0, |value| u64::from(value) << Self::VALUE_SHIFT | 1);
        Self(value | u64::from((tag as u32) << 1))
    }

    fn untagged(content: Option<Value>) -> Self {
        Self::new(content, 0)
    }

    fn content(self) -> Option<Value> {
        (self.0 & 1 == 1).then_some((self.0 >> Self::VALUE_SHIFT) as Value)
    }

    fn has_tag(self, tag: u64) -> bool {
        self == Self::new(self.content(), tag)
    }

    /// `content` under the next tag.
    fn succeeded_by(self, content: Option<Value>) -> Self {
        Self::new(content, u64::from(self.0 as u32 >> 1) + 1)
    }
}

#[derive(Debug)]
struct Word(AtomicU64);

impl Word {
    fn new(bits: u64) -> Self {
        Self(AtomicU64::new(bits))
    }

    fn fenced(&self) -> &AtomicU64 {
        // Pairs with this fence in every other thread, to put all accesses in one order.
        fence(Ordering::SeqCst);
        &self.0
    }

    fn load(&self) -> Packed {
        Packed(self.fenced().load(Ordering::Relaxed))
    }

    fn swap(&self, new: Option<Value>) -> Packed {
        Packed(self.fenced().swap(Packed::untagged(new).0, Ordering::Relaxed))
    }

    /// Returns what it found, which is `old` if it stored `new`.
    fn replace(&self, old: Packed, new: Packed) -> Packed {
        let found =
            self.fenced().compare_exchange(old.0, new.0, Ordering::Relaxed, Ordering::Relaxed);
        Packed(found.unwrap_or_else(|other| other))
    }

    fn update(&self, update: Update<'_>) -> Reply {
        let mut old = self.load();
        loop {
            let (from, to) = (old.content(), update(old.content()));
            let found = if from == to { old } else { self.replace(old, Packed::untagged(to)) };
            if found == old {
                return Reply::Updated { from, to };
            }
            old = found;
        }
    }
}

/// A lock-free FIFO. Position `p` lives in slot `p % capacity` while that has the tag
/// `p / capacity`; dequeuing moves the slot on to its next tag. Each operation takes effect at its
/// access to a slot. The two ends are hints that never run ahead, and whoever finds one behind
/// moves it.
#[derive(Debug)]
struct Ring {
    head: Word,
    tail: Word,
    slots: Box<[Word]>,
}

impl Ring {
    fn new(initial: &[Value], capacity: usize) -> Self {
        let slot = |position| Word::new(Packed::untagged(initial.get(position).copied()).0);
        let slots = (0..capacity).map(slot).collect();
        Self { head: Word::new(0), tail: Word::new(initial.len() as u64), slots }
    }

    /// Moves `end` to the first position that `is_there`, given its slot's word and its tag.
    fn seek(&self, end: &Word, is_there: impl Fn(Packed, u64) -> bool) -> (&Word, Packed) {
        let capacity = self.slots.len() as u64;
        loop {
            let position = end.load();
            let slot = &self.slots[(position.0 % capacity) as usize];
            let word = slot.load();
            if is_there(word, position.0 / capacity) {
                return (slot, word);
            }
            end.replace(position, Packed(position.0 + 1));
        }
    }

    fn front(&self, remove: bool) -> Option<Value> {
        loop {
            let (slot, word) = self.seek(&self.head, Packed::has_tag);
            let value = word.content()?;
            if !remove || slot.replace(word, word.succeeded_by(None)) == word {
                return Some(value);
            }
        }
    }

    /// Returns whether there was room.
    fn enqueue(&self, value: Value) -> bool {
        loop {
            // The back is a vacant slot, or in a full queue one that is still a lap behind.
            let (slot, word) = self.seek(&self.tail, |word, tag| match word.content() {
                None => word.has_tag(tag),
                Some(_) => word.has_tag(tag.wrapping_sub(1)),
            });
            if word.content().is_some() {
                return false;
            }
            if slot.replace(word, Packed(word.0 | Packed::untagged(Some(value)).0)) == word {
                return true;
            }
        }
    }
}

#[derive(Debug)]
enum Object {
    Word(Word),
    Queue(Ring),
}

/// The cells of one instance of a protocol.
#[derive(Debug)]
pub(super) struct Atomics(Box<[Object]>);

impl Atomics {
    pub(super) fn new(layout: &Layout) -> Self {
        let object = |cell: &Cell| match cell.kind {
            Kind::Queue { capacity } => Object::Queue(Ring::new(&cell.initial, capacity)),
            _ => Object::Word(Word::new(Packed::untagged(cell.initial.first().copied()).0)),
        };
        Self(layout.cells().map(object).collect())
    }

    pub(super) fn backend(&self, coins: impl FnMut() -> bool) -> impl Backend {
        Real { atomics: self, links: Vec::new(), coins }
    }
}

struct Real<'a, C> {
    atomics: &'a Atomics,
    /// What each load-link saw. A store moves the tag on, so the link holds while the word does.
    links: Vec<(usize, Packed)>,
    coins: C,
}

impl<C> Real<'_, C> {
    fn unlink(&mut self, cell: usize) -> Option<Packed> {
        let position = self.links.iter().position(|&(linked, _)| linked == cell)?;
        Some(self.links.swap_remove(position).1)
    }
}

impl<C: FnMut() -> bool> Backend for Real<'_, C> {
    fn apply(&mut self, cell: usize, operation: Operation, update: Update<'_>) -> Reply {
        let word = match (&self.atomics.0[cell], operation) {
            (Object::Word(word), _) => word,
            (Object::Queue(ring), Operation::Enqueue(value)) => {
                return Reply::done_if(ring.enqueue(value));
            }
            (Object::Queue(ring), _) => {
                return Reply::Found(ring.front(operation == Operation::Dequeue));
            }
        };
        let found = match operation {
            Operation::Write(new) => {
                word.fenced().store(Packed::untagged(new).0, Ordering::Relaxed);
                return Reply::Done;
            }
            Operation::StoreConditional(new) => {
                let store = |seen: Packed| word.replace(seen, seen.succeeded_by(new)) == seen;
                return Reply::done_if(self.unlink(cell).is_some_and(store));
            }
            Operation::Update => return word.update(update),
            Operation::TestAndSet => word.swap(Some(1)),
            Operation::Swap(new) => word.swap(new),
            Operation::FetchAdd(amount) => {
                let amount = u64::from(amount) << Packed::VALUE_SHIFT;
                Packed(word.fenced().fetch_add(amount, Ordering::Relaxed))
            }
            Operation::CompareAndSwap(expected, new) => {
                word.replace(Packed::untagged(expected), Packed::untagged(new))
            }
            Operation::LoadLink => {
                let seen = word.load();
                self.unlink(cell);
                self.links.push((cell, seen));
                seen
            }
            _ => word.load(),
        };
        Reply::Found(found.content())
    }

    fn flip(&mut self) -> bool {
        (self.coins)()
    }
}

//! Numbers values in the order in which they first appear.

use std::hash::{BuildHasher, Hash};
use std::ops::Index;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::Id;

/// Finds the number of a value that is stored elsewhere.
#[derive(Clone, Debug, Default)]
pub(super) struct Numbering {
    /// Each number beside its value's hash, so that growing reads no value.
    table: HashTable<(Id, u32)>,
}

impl Numbering {
    /// The number for which `is_value` holds, or else `Err` with the next one, which `value` takes.
    #[inline]
    pub(super) fn number(
        &mut self,
        value: &(impl Hash + ?Sized),
        is_value: impl Fn(Id) -> bool,
    ) -> Result<Id, Id> {
        // The table looks at both ends of a hash.
        let widen = |hash: u32| u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = FixedState::default().hash_one(value) as u32;
        let next = Id::try_from(self.table.len()).expect("the state limit keeps numbers small");
        let matches = |&(id, known): &(Id, u32)| known == hash && is_value(id);
        match self.table.entry(widen(hash), matches, |&(_, known)| widen(known)) {
            Entry::Occupied(entry) => Ok(entry.get().0),
            Entry::Vacant(entry) => Err(entry.insert((next, hash)).get().0),
        }
    }
}

/// Keeps one copy of each value, so that a state can be a few small numbers.
#[derive(Clone, Debug)]
pub(crate) struct Interner<T> {
    numbering: Numbering,
    values: Vec<T>,
}

impl<T> Interner<T> {
    pub(crate) fn new() -> Self {
        Self { numbering: Numbering::default(), values: Vec::new() }
    }

    pub(crate) fn into_values(self) -> Vec<T> {
        self.values
    }

    pub(crate) fn intern(&mut self, value: T) -> Id
    where
        T: Eq + Hash,
    {
        let known = self.numbering.number(&value, |id| self.values[id as usize] == value);
        known.unwrap_or_else(|new| {
            self.values.push(value);
            new
        })
    }
}

impl<T> Index<Id> for Interner<T> {
    type Output = T;

    fn index(&self, id: Id) -> &T {
        &self.values[id as usize]
    }
}

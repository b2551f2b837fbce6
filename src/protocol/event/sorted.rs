//! A map for a few keys that come and go roughly in order, such as rounds.

use std::collections::VecDeque;

/// Beside a `BTreeMap` it allocates less, and adds far less code for each type of value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::protocol) struct Sorted<K, V>(VecDeque<(K, V)>);

impl<K, V> Sorted<K, V> {
    pub(in crate::protocol) const fn new() -> Self {
        Self(VecDeque::new())
    }

    pub(in crate::protocol) fn iter(&self) -> impl Iterator<Item = &(K, V)> {
        self.0.iter()
    }
}

impl<K: Ord + Copy, V> Sorted<K, V> {
    fn find(&self, key: K) -> Result<usize, usize> {
        self.0.binary_search_by_key(&key, |entry| entry.0)
    }

    pub(in crate::protocol) fn contains(&self, key: K) -> bool {
        self.find(key).is_ok()
    }

    pub(in crate::protocol) fn get_or_insert(
        &mut self,
        key: K,
        value: impl FnOnce() -> V,
    ) -> &mut V {
        let position = self.find(key).unwrap_or_else(|position| {
            self.0.insert(position, (key, value()));
            position
        });
        &mut self.0[position].1
    }

    pub(in crate::protocol) fn remove(&mut self, key: K) -> Option<V> {
        self.0.remove(self.find(key).ok()?).map(|(_, value)| value)
    }

    pub(in crate::protocol) fn remove_below(&mut self, key: K) {
        let (Ok(position) | Err(position)) = self.find(key);
        self.0.drain(..position);
    }
}

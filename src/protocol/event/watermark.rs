//! A set of numbers that stays small as long as its gaps close.

use std::collections::BTreeSet;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::protocol) struct Watermark {
    /// The least number that is missing.
    level: u64,
    above: BTreeSet<u64>,
}

impl Watermark {
    pub(in crate::protocol) const fn new() -> Self {
        Self { level: 0, above: BTreeSet::new() }
    }

    /// Adds `number`, and says whether it is new.
    pub(in crate::protocol) fn insert(&mut self, number: u64) -> bool {
        if number != self.level {
            return number > self.level && self.above.insert(number);
        }
        self.level += 1;
        while self.above.remove(&self.level) {
            self.level += 1;
        }
        true
    }

    pub(in crate::protocol) fn contains(&self, number: u64) -> bool {
        number < self.level || self.above.contains(&number)
    }
}

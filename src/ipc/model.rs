//! The header and slot protocols over a checker's atomics, for the models alone.

#![allow(clippy::missing_errors_doc, reason = "the errors are those of `ConsensusFile`")]

use super::error::ErrorKind;
use super::header::Header;
use super::layout::{Layout, MAGIC, field};
use super::slots::Slots;
use crate::sync::{AtomicU64, Ordering};

/// Stands in for a mapped file.
#[derive(Debug)]
pub struct Memory {
    words: Vec<AtomicU64>,
    layout: Layout,
}

impl Memory {
    /// A file that holds only the mark, with space for these sizes, which `propose` and `get` use.
    pub fn new(slots: usize, capacity: usize) -> Result<Self, ErrorKind> {
        let layout = Layout::new(slots, capacity)?;
        let word = |index| AtomicU64::new(if index == field::MARK { MAGIC } else { 0 });
        Ok(Self { words: (0..layout.room().end).map(word).collect(), layout })
    }

    /// Finishes the header if need be, and returns the number of slots decided.
    pub fn create(&self, slots: usize) -> Result<usize, ErrorKind> {
        if let Some(decided) = self.inspect()? {
            return Ok(decided);
        }
        let header = Header(&self.words);
        header.begin()?;
        let decided = header.propose(Layout::new(slots, 0)?)?;
        header.finish();
        Ok(decided.slots())
    }

    /// The number of slots, once the header is finished.
    pub fn inspect(&self) -> Result<Option<usize>, ErrorKind> {
        Ok(Header(&self.words).inspect()?.map(Layout::slots))
    }

    /// `ConsensusFile::propose`.
    pub fn propose(&self, slot: usize, value: &[u8]) -> Result<Vec<u8>, ErrorKind> {
        Slots::new(&self.words, self.layout).propose(slot, value)
    }

    /// `ConsensusFile::get`.
    pub fn get(&self, slot: usize) -> Result<Option<Vec<u8>>, ErrorKind> {
        Slots::new(&self.words, self.layout).get(slot)
    }

    /// Forgets how much room is used, as a power cut can.
    pub fn lose_count(&self) {
        self.words[field::USED].store(0, Ordering::Relaxed);
    }
}

//! Catching a node that flips a coin, where a proof needs a deterministic one.

use super::Error;
use super::error::ensure;

#[derive(Default)]
pub(super) struct NoCoins {
    flips: u64,
}

impl NoCoins {
    /// The results vary, so that a node that flips until it likes one does return.
    pub(super) fn flip(&mut self) -> u32 {
        self.flips += 1;
        self.flips as u32
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        ensure!(
            self.flips == 0,
            Protocol,
            "a node flips a coin, and the proof is about deterministic protocols"
        );
        Ok(())
    }
}

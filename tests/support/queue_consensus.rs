//! The protocol of `Seats<T, Queue, 2>`, over crossbeam's `ArrayQueue`.
//!
//! It is correct, but not wait-free: a `pop` retries its compare-and-swap.

use crossbeam_queue::ArrayQueue;
use crossbeam_utils::atomic::AtomicCell;

#[derive(Debug, PartialEq)]
enum Token {
    Win,
    Lose,
}

pub(crate) struct QueueConsensus<T> {
    announcements: [AtomicCell<Option<T>>; 2],
    tokens: ArrayQueue<Token>,
}

impl<T> Default for QueueConsensus<T> {
    fn default() -> Self {
        let tokens = ArrayQueue::new(2);
        for token in [Token::Win, Token::Lose] {
            tokens.push(token).expect("there is room for both");
        }
        Self { announcements: Default::default(), tokens }
    }
}

impl<T: Copy> QueueConsensus<T> {
    /// Each of the seats 0 and 1 may propose once.
    pub(crate) fn propose(&self, seat: usize, value: T) -> T {
        self.announcements[seat].store(Some(value));
        match self.tokens.pop().expect("a token for each seat") {
            Token::Win => value,
            Token::Lose => self.announcements[1 - seat].load().expect("the winner announced first"),
        }
    }
}

//! Where a node's thread waits: for its channel, or for its next timer.

use std::time::{Duration, Instant};

use super::agenda::Agenda;
use crate::node::NodeId;
use crate::sync::channel::{Receiver, RecvTimeoutError, recv_soon};

/// What travels to a node's thread. A letter is an `L`.
pub(super) enum Post<L> {
    Letter(L),
    /// There is input to fetch.
    Input,
    /// This node's thread has ended. These make the perfect failure detector.
    Exited(NodeId),
    Stop,
}

pub(super) enum Arrival<L, M> {
    Post(Post<L>),
    Timer(M),
}

pub(super) struct Inbox<L, M> {
    channel: Receiver<Post<L>>,
    timers: Agenda<M>,
    opened: Instant,
    /// Timers and post take turns, so that neither can starve the other.
    is_turn_of_post: bool,
}

impl<L, M> Inbox<L, M> {
    pub(super) fn new(channel: Receiver<Post<L>>) -> Self {
        Self { channel, timers: Agenda::new(), opened: Instant::now(), is_turn_of_post: false }
    }

    pub(super) fn set_timer(&mut self, delay: Duration, message: M) {
        self.timers.add(self.opened.elapsed().saturating_add(delay), message);
    }

    /// What has arrived already, if anything.
    pub(super) fn poll(&mut self) -> Option<Arrival<L, M>> {
        if std::mem::take(&mut self.is_turn_of_post) {
            self.post().or_else(|| self.timer())
        } else {
            self.timer().or_else(|| self.post())
        }
    }

    pub(super) fn wait(&mut self) -> Arrival<L, M> {
        loop {
            let Some(due) = self.timers.next_time() else {
                return Arrival::Post(recv_soon(&self.channel).unwrap_or(Post::Stop));
            };
            if let Some(arrival) = self.poll() {
                return arrival;
            }
            match self.channel.recv_timeout(due.saturating_sub(self.opened.elapsed())) {
                Ok(post) => return Arrival::Post(post),
                Err(RecvTimeoutError::Disconnected) => return Arrival::Post(Post::Stop),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }

    fn post(&self) -> Option<Arrival<L, M>> {
        self.channel.try_recv().ok().map(Arrival::Post)
    }

    fn timer(&mut self) -> Option<Arrival<L, M>> {
        if self.timers.next_time()? > self.opened.elapsed() {
            return None;
        }
        self.is_turn_of_post = true;
        self.timers.pop().map(|(_, message)| Arrival::Timer(message))
    }
}

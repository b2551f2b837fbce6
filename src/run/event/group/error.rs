//! Why a member could not broadcast or receive.

use std::error::Error;
use std::fmt;

const STOPPED: &str = "the member has crashed or its group has shut down";

/// A message that was not broadcast.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum BroadcastError<T> {
    /// The member is a whole [window](super::GroupOptions::window) ahead of the slowest reader.
    Full(T),
    /// The member has crashed, or the group has shut down.
    Stopped(T),
}

impl<T> BroadcastError<T> {
    /// The message, back again.
    #[must_use]
    pub fn into_message(self) -> T {
        let (Self::Full(message) | Self::Stopped(message)) = self;
        message
    }
}

impl<T> fmt::Debug for BroadcastError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Full(_) => "Full(..)",
            Self::Stopped(_) => "Stopped(..)",
        })
    }
}

impl<T> fmt::Display for BroadcastError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Full(_) => "the window is full: some member has yet to receive earlier messages",
            Self::Stopped(_) => STOPPED,
        })
    }
}

impl<T> Error for BroadcastError<T> {}

/// Why there was no delivery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RecvError {
    /// None has come in the time allowed.
    Empty,
    /// None will come: the member has crashed, or the group has shut down.
    Stopped,
}

impl fmt::Display for RecvError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Empty => "no message has been delivered yet",
            Self::Stopped => STOPPED,
        })
    }
}

impl Error for RecvError {}

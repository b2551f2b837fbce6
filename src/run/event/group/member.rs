//! The handles of a group's members.

use std::collections::VecDeque;
use std::fmt;
use std::time::{Duration, Instant};

use super::hub::Hub;
use super::{BroadcastError, RecvError};
use crate::node::NodeId;
use crate::node::event::Delivery;
use crate::sync::Arc;

/// One member of a [`Group`](super::Group): it broadcasts, and receives what its node delivers.
///
/// Dropping it does not crash the member. The node goes on serving the group, its deliveries are
/// discarded, and nobody waits for them to be read. No method is wait-free: each may take a lock.
///
/// ```
/// use univalent::protocol::broadcast::Fifo;
/// use univalent::run::event::Group;
///
/// let (_group, members) = Group::start(Fifo::new(), 2, 1)?;
/// std::thread::scope(|scope| {
///     for mut member in members {
///         scope.spawn(move || {
///             (0..100).for_each(|number| member.broadcast(number).unwrap());
///             let sum: u32 = (0..200).map(|_| member.recv().unwrap().into_message()).sum();
///             assert_eq!(sum, 9900);
///         });
///     }
/// });
/// # Ok::<(), univalent::run::RunError>(())
/// ```
pub struct Member<T> {
    sender: Broadcaster<T>,
    /// Taken from the hub in one go, so that most receives take no lock.
    buffer: VecDeque<Delivery<T>>,
}

impl<T> Member<T> {
    pub(super) const fn new(id: NodeId, hub: Arc<Hub<T>>) -> Self {
        Self { sender: Broadcaster { id, hub }, buffer: VecDeque::new() }
    }

    /// Its name in the group.
    #[must_use]
    pub const fn id(&self) -> NodeId {
        self.sender.id
    }

    /// Broadcasts `message`, first waiting while the [window](super::GroupOptions::window) is full.
    ///
    /// It waits only for other members: its own deliveries are set aside for [`recv`](Self::recv)
    /// meanwhile, without limit. A member that never receives should keep just its
    /// [`broadcaster`](Self::broadcaster).
    ///
    /// # Errors
    ///
    /// [`Stopped`](BroadcastError::Stopped), if the member has crashed or the group has shut down.
    #[inline]
    pub fn broadcast(&mut self, message: T) -> Result<(), BroadcastError<T>> {
        self.sender.send(message, Some(&mut self.buffer), None)
    }

    /// Broadcasts `message` if there is room in the window.
    ///
    /// # Errors
    ///
    /// [`Full`](BroadcastError::Full) if there is not, or [`Stopped`](BroadcastError::Stopped).
    #[inline]
    pub fn try_broadcast(&self, message: T) -> Result<(), BroadcastError<T>> {
        self.sender.try_broadcast(message)
    }

    /// A handle that broadcasts as this member, for other threads.
    #[must_use]
    pub fn broadcaster(&self) -> Broadcaster<T> {
        self.sender.clone()
    }

    /// Waits for the next delivery.
    ///
    /// # Errors
    ///
    /// [`Stopped`](RecvError::Stopped), once the member has stopped and all is received.
    #[inline]
    pub fn recv(&mut self) -> Result<Delivery<T>, RecvError> {
        self.next(None)
    }

    /// The next delivery, if there is one already.
    ///
    /// # Errors
    ///
    /// [`Empty`](RecvError::Empty) if there is not, or [`Stopped`](RecvError::Stopped).
    #[inline]
    pub fn try_recv(&mut self) -> Result<Delivery<T>, RecvError> {
        self.next(Some(Duration::ZERO))
    }

    /// Waits for the next delivery, for at most `time_limit`.
    ///
    /// # Errors
    ///
    /// [`Empty`](RecvError::Empty) when the time is up, or [`Stopped`](RecvError::Stopped).
    pub fn recv_timeout(&mut self, time_limit: Duration) -> Result<Delivery<T>, RecvError> {
        self.next(Some(time_limit))
    }

    #[inline]
    fn next(&mut self, time_limit: Option<Duration>) -> Result<Delivery<T>, RecvError> {
        match self.buffer.pop_front() {
            Some(delivery) => Ok(delivery),
            None => self.sender.hub.take(self.sender.id, &mut self.buffer, time_limit),
        }
    }
}

impl<T> Drop for Member<T> {
    fn drop(&mut self) {
        self.sender.hub.stop_reading(self.sender.id);
    }
}

impl<T> fmt::Debug for Member<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Member").field(&self.id()).finish()
    }
}

/// Broadcasts as one [`Member`], from any thread. All clones share that member's window.
///
/// ```
/// use univalent::protocol::broadcast::Reliable;
/// use univalent::run::event::Group;
///
/// let (_group, mut members) = Group::start(Reliable::new(), 1, 0)?;
/// let broadcaster = members[0].broadcaster();
/// std::thread::spawn(move || broadcaster.broadcast("hello"));
/// assert_eq!(members[0].recv()?.into_message(), "hello");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Broadcaster<T> {
    id: NodeId,
    hub: Arc<Hub<T>>,
}

impl<T> Broadcaster<T> {
    /// Broadcasts `message`, first waiting while the [window](super::GroupOptions::window) is full.
    /// That waits for every reader, this member's included.
    ///
    /// # Errors
    ///
    /// [`Stopped`](BroadcastError::Stopped), if the member has crashed or the group has shut down.
    #[inline]
    pub fn broadcast(&self, message: T) -> Result<(), BroadcastError<T>> {
        self.send(message, None, None)
    }

    /// Broadcasts `message` if there is room in the window.
    ///
    /// # Errors
    ///
    /// [`Full`](BroadcastError::Full) if there is not, or [`Stopped`](BroadcastError::Stopped).
    #[inline]
    pub fn try_broadcast(&self, message: T) -> Result<(), BroadcastError<T>> {
        self.hub.offer(self.id, message).map_err(|(error, _)| error)
    }

    /// Broadcasts `message`, waiting at most `time_limit` for room in the window.
    ///
    /// # Errors
    ///
    /// [`Full`](BroadcastError::Full) when the time is up, or [`Stopped`](BroadcastError::Stopped).
    pub fn broadcast_timeout(
        &self,
        message: T,
        time_limit: Duration,
    ) -> Result<(), BroadcastError<T>> {
        self.send(message, None, Instant::now().checked_add(time_limit))
    }

    #[inline]
    fn send(
        &self,
        mut message: T,
        mut reader: Option<&mut VecDeque<Delivery<T>>>,
        deadline: Option<Instant>,
    ) -> Result<(), BroadcastError<T>> {
        loop {
            let (error, accepted) = match self.hub.offer(self.id, message) {
                Ok(()) => return Ok(()),
                Err(refusal) => refusal,
            };
            let time_left = deadline.map(|it| it.saturating_duration_since(Instant::now()));
            if matches!(error, BroadcastError::Stopped(_))
                || !self.hub.await_room(self.id, accepted, reader.as_deref_mut(), time_left)
            {
                return Err(error);
            }
            message = error.into_message();
        }
    }
}

impl<T> Clone for Broadcaster<T> {
    fn clone(&self) -> Self {
        Self { id: self.id, hub: Arc::clone(&self.hub) }
    }
}

impl<T> fmt::Debug for Broadcaster<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Broadcaster").field(&self.id).finish()
    }
}

//! A broadcast protocol as a service.

mod error;
mod hub;
mod member;
mod options;
mod worker;

use std::fmt;

pub use error::{BroadcastError, RecvError};
pub use member::{Broadcaster, Member};
pub use options::GroupOptions;

use self::hub::{Hub, Signal};
use crate::node::event::Broadcast;
use crate::node::{Cluster, NodeId};
use crate::run::{Health, RunError, Verdict};
use crate::sync::Arc;
use crate::sync::thread::JoinHandle;

/// Members that broadcast messages of type `T` to each other, each served by a thread of its own.
///
/// Memory stays flat however long it runs: a member may be only so many messages ahead of the
/// slowest reader, and then [`broadcast`](Member::broadcast) waits. So keep receiving on every
/// [`Member`], or drop the ones that you do not read.
///
/// A member suspects exactly those whose threads have ended. For a detector that knows less, wrap
/// the node in a [`Heartbeat`](crate::protocol::event::Heartbeat). A node that panics has crashed.
/// Dropping the group stops it at once and joins its threads.
///
/// ```
/// use univalent::protocol::broadcast::Atomic;
/// use univalent::run::event::Group;
///
/// let (mut group, mut members) = Group::start(Atomic::new(), 3, 1)?;
/// group.crash(0)?;
/// members[1].broadcast("tea")?;
/// members[2].broadcast("coffee")?;
///
/// let first = members[1].recv()?;
/// assert_eq!(members[2].recv()?, first);
/// assert!(group.shutdown().termination().held());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Group<T> {
    hub: Arc<Hub<T>>,
    cluster: Cluster,
    /// Each returns how many messages it sent, unless its node panicked.
    threads: Vec<Option<JoinHandle<Result<u64, Health>>>>,
    health: Vec<Health>,
    is_uniform: bool,
    options: GroupOptions,
}

impl<T: Send + 'static> Group<T> {
    /// Starts `n` clones of `node`, of which `f` may crash, and returns the members in order.
    /// [`GroupOptions`] has the settings.
    ///
    /// # Errors
    ///
    /// If n and f are outside the protocol's bound, or the system will not start a thread.
    pub fn start<N>(node: N, n: usize, f: usize) -> Result<(Self, Vec<Member<T>>), RunError>
    where
        N: Broadcast<Input = T, Message: Send> + Clone + Send + 'static,
    {
        GroupOptions::new().start(node, n, f)
    }
}

impl<T> Group<T> {
    /// Stops a member for good, and waits for its thread to end. Its latest broadcasts may be lost.
    /// Its handle can still receive what it had delivered. Crashing it again does nothing.
    ///
    /// # Errors
    ///
    /// If there is no such member, or f others have stopped and the group is not
    /// [`unchecked`](GroupOptions::unchecked).
    pub fn crash(&mut self, member: impl Into<NodeId>) -> Result<(), RunError> {
        let (member, mut stopped) = (member.into(), self.hub.stopped());
        if !self.cluster.contains(member) {
            return Err(RunError::no_such_node(member, self.cluster));
        }
        if stopped.insert(member) && stopped.len() > self.cluster.f() && self.options.is_checked {
            let f = self.cluster.f();
            let reason = format!("more members would have crashed ({stopped}) than f = {f}");
            return Err(RunError::outside_bound(reason));
        }
        self.hub.signal(member, Signal::Stop);
        if let Some(at) = self.join(member) {
            self.health[member.index()] = Health::Crashed { at };
        }
        Ok(())
    }

    /// Refuses further broadcasts, waits until the live members have delivered those that they
    /// accepted, and joins the threads. Each handle can still receive what its member delivered.
    ///
    /// If the group cannot finish, this gives up at the [time limit](GroupOptions::time_limit).
    pub fn shutdown(mut self) -> GroupReport {
        let waiting = self.hub.drain(self.is_uniform, self.options.time_limit);
        self.stop();
        let termination = Verdict::blaming(waiting, |who| {
            format!("did not terminate: {who} never delivered some message")
        });
        GroupReport { health: std::mem::take(&mut self.health), termination }
    }

    fn stop(&mut self) {
        let running = self.threads.iter().zip(self.cluster.nodes()).filter(|(it, _)| it.is_some());
        let running: Vec<_> = running.map(|(_, member)| member).collect();
        running.iter().for_each(|&member| self.hub.signal(member, Signal::Stop));
        for member in running {
            self.join(member);
        }
    }

    /// How many messages the member sent, if it was still running and had not panicked.
    fn join(&mut self, member: NodeId) -> Option<u64> {
        let ending = self.threads[member.index()].take()?.join();
        let ending = ending.unwrap_or_else(|panic| Err(Health::panicked(&*panic)));
        ending.map_err(|health| self.health[member.index()] = health).ok()
    }
}

impl<T> Drop for Group<T> {
    fn drop(&mut self) {
        self.stop();
    }
}

impl<T> fmt::Debug for Group<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Group").field("cluster", &self.cluster).finish_non_exhaustive()
    }
}

/// How a [`Group`] ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GroupReport {
    health: Vec<Health>,
    termination: Verdict,
}

impl GroupReport {
    /// How each member fared.
    #[must_use]
    pub fn health(&self) -> &[Health] {
        &self.health
    }

    /// Every live member delivered all that a live member broadcast or delivered.
    #[must_use]
    pub const fn termination(&self) -> &Verdict {
        &self.termination
    }
}

//! A broadcast protocol as a service.

mod error;
mod hub;
mod member;
mod worker;

use std::fmt;
use std::time::Duration;

pub use error::{BroadcastError, ReceiveError};
pub use member::{Broadcaster, Member};

use self::hub::{Hub, Signal};
use self::worker::Worker;
use super::inbox::Post;
use super::process::{Process, Role};
use crate::node::event::{Broadcast, Guarantee};
use crate::node::{Cluster, NodeId, NodeSet};
use crate::run::{Faults, Health, RunError, Verdict};
use crate::sync::Arc;
use crate::sync::channel::unbounded;
use crate::sync::thread::{JoinHandle, spawn};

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
    options: Options,
}

#[derive(Clone, Copy, Debug)]
struct Options {
    window: usize,
    seed: u64,
    time_limit: Duration,
    is_checked: bool,
}

/// A [`Group`] that has not started.
///
/// ```
/// use univalent::protocol::broadcast::Causal;
/// use univalent::run::event::Group;
///
/// let (_group, mut members) = Group::builder(Causal::new(), 2, 1).window(1).start()?;
/// members[0].try_broadcast(1)?;
/// assert!(members[0].try_broadcast(2).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a group does nothing until `start`"]
pub struct GroupBuilder<N> {
    node: N,
    n: usize,
    f: usize,
    options: Options,
}

impl<N> GroupBuilder<N> {
    /// How many of a member's messages may be on their way to the slowest reader. The default is
    /// 4,096.
    pub fn window(mut self, messages: usize) -> Self {
        self.options.window = messages;
        self
    }

    /// Seeds the nodes' coins. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.seed = seed;
        self
    }

    /// How long [`shutdown`](Group::shutdown) waits for the last deliveries. The default is 10 s.
    pub fn time_limit(mut self, time_limit: Duration) -> Self {
        self.options.time_limit = time_limit;
        self
    }

    /// Allows an n, f or number of crashes for which the protocol promises nothing.
    pub fn unchecked(mut self) -> Self {
        self.options.is_checked = false;
        self
    }
}

impl<T: Send + 'static, N> GroupBuilder<N>
where
    N: Broadcast<Input = T, Message: Send> + Clone + Send + 'static,
{
    /// Starts the group, and returns it with its members in order.
    ///
    /// # Errors
    ///
    /// If n and f are outside the protocol's bound and the group is not
    /// [`unchecked`](Self::unchecked), if the window is 0, or if the system will not start a thread.
    pub fn start(self) -> Result<(Group<T>, Vec<Member<T>>), RunError> {
        let Self { node, n, f, options } = self;
        let cluster = Cluster::new(n, f)?;
        node.supports(cluster)?;
        if options.is_checked {
            Faults::new().check_bound(cluster, &NodeSet::new(), node.bound())?;
        }
        if options.window == 0 {
            return Err(RunError::unsupported("a window must have room for at least 1 message"));
        }

        let (senders, receivers): (Vec<_>, Vec<_>) = cluster.nodes().map(|_| unbounded()).unzip();
        let senders = Arc::new(senders);
        let inboxes = Arc::clone(&senders);
        let signal = move |to: NodeId, signal| {
            let post = match signal {
                Signal::Input => Post::Input,
                Signal::Exited(node) => Post::Exited(node),
                Signal::Stop => Post::Stop,
            };
            // A thread that has ended needs no signal.
            let _ = inboxes[to.index()].send(post);
        };
        let mut group = Group {
            hub: Arc::new(Hub::new(cluster, options.window as u64, Box::new(signal))),
            cluster,
            threads: Vec::new(),
            health: vec![Health::Correct; n],
            is_uniform: node.promises(Guarantee::Uniformity),
            options,
        };
        for (id, receiver) in cluster.nodes().zip(receivers) {
            let process = Process::new(cluster, id, Role::Honest(node.clone()), options.seed);
            let worker =
                Worker::new(process, receiver, Arc::clone(&senders), Arc::clone(&group.hub));
            let thread = spawn(format!("member {id}"), move || worker.serve());
            group.threads.push(Some(thread.map_err(|cause| RunError::spawn(id, &cause))?));
        }
        let members = cluster.nodes().map(|id| Member::new(id, Arc::clone(&group.hub))).collect();
        Ok((group, members))
    }
}

impl<T: Send + 'static> Group<T> {
    /// Starts `n` clones of `node`, of which `f` may crash, and returns the members in order.
    ///
    /// # Errors
    ///
    /// If n and f are outside the protocol's bound, or the system will not start a thread.
    pub fn start<N>(node: N, n: usize, f: usize) -> Result<(Self, Vec<Member<T>>), RunError>
    where
        N: Broadcast<Input = T, Message: Send> + Clone + Send + 'static,
    {
        Self::builder(node, n, f).start()
    }

    /// Like [`start`](Self::start), with options.
    pub fn builder<N: Broadcast<Input = T>>(node: N, n: usize, f: usize) -> GroupBuilder<N> {
        let time_limit = Duration::from_secs(10);
        let options = Options { window: 4096, seed: 0, time_limit, is_checked: true };
        GroupBuilder { node, n, f, options }
    }
}

impl<T> Group<T> {
    /// Its n and f.
    #[must_use]
    pub const fn cluster(&self) -> Cluster {
        self.cluster
    }

    /// Stops a member for good, and waits for its thread to end. Its latest broadcasts may be lost.
    /// Its handle can still receive what it had delivered. Crashing it again does nothing.
    ///
    /// # Errors
    ///
    /// If there is no such member, or f others have stopped and the group is not
    /// [`unchecked`](GroupBuilder::unchecked).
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
    /// If the group cannot finish, this gives up at the [time limit](GroupBuilder::time_limit).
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

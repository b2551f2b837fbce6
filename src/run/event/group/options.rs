//! Setting up and starting a group.

use std::time::Duration;

use super::hub::{Hub, Signal};
use super::worker::Worker;
use super::{Group, Member};
use crate::node::event::{Broadcast, Guarantee};
use crate::node::{Cluster, NodeId, NodeSet};
use crate::run::event::inbox::Post;
use crate::run::event::process::{Process, Role};
use crate::run::{Faults, Health, RunError};
use crate::sync::Arc;
use crate::sync::channel::unbounded;
use crate::sync::thread::spawn;

/// The settings of a [`Group`].
///
/// ```
/// use univalent::protocol::broadcast::Causal;
/// use univalent::run::event::GroupOptions;
///
/// let (_group, mut members) = GroupOptions::new().window(1).start(Causal::new(), 2, 1)?;
/// members[0].try_broadcast(1)?;
/// assert!(members[0].try_broadcast(2).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "options do nothing until `start`"]
pub struct GroupOptions {
    window: usize,
    seed: u64,
    pub(super) time_limit: Duration,
    pub(super) is_checked: bool,
}

impl Default for GroupOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl GroupOptions {
    /// The defaults.
    pub const fn new() -> Self {
        Self { window: 4096, seed: 0, time_limit: Duration::from_secs(10), is_checked: true }
    }

    /// How many of a member's messages may be on their way to the slowest reader. The default is
    /// 4,096.
    pub fn window(mut self, messages: usize) -> Self {
        self.window = messages;
        self
    }

    /// Seeds the nodes' coins. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// How long [`shutdown`](Group::shutdown) waits for the last deliveries. The default is 10 s.
    pub fn time_limit(mut self, time_limit: Duration) -> Self {
        self.time_limit = time_limit;
        self
    }

    /// Allows an n, f or number of crashes for which the protocol promises nothing.
    pub fn unchecked(mut self) -> Self {
        self.is_checked = false;
        self
    }

    /// Starts `n` clones of `node`, of which `f` may crash, and returns the members in order.
    ///
    /// # Errors
    ///
    /// If n and f are outside the protocol's bound and the group is not
    /// [`unchecked`](Self::unchecked), if the window is 0, or if the system will not start a
    /// thread.
    pub fn start<T, N>(
        &self,
        node: N,
        n: usize,
        f: usize,
    ) -> Result<(Group<T>, Vec<Member<T>>), RunError>
    where
        T: Send + 'static,
        N: Broadcast<Input = T, Message: Send> + Clone + Send + 'static,
    {
        let cluster = Cluster::new(n, f)?;
        node.supports(cluster)?;
        if self.is_checked {
            Faults::new().check_bound(cluster, &NodeSet::new(), node.bound())?;
        }
        if self.window == 0 {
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
            hub: Arc::new(Hub::new(cluster, self.window as u64, Box::new(signal))),
            cluster,
            threads: Vec::new(),
            health: vec![Health::Correct; n],
            is_uniform: node.promises(Guarantee::Uniformity),
            options: self.clone(),
        };
        for (id, receiver) in cluster.nodes().zip(receivers) {
            let process = Process::new(cluster, id, Role::Honest(node.clone()), self.seed);
            let worker =
                Worker::new(process, receiver, Arc::clone(&senders), Arc::clone(&group.hub));
            let thread = spawn(format!("member {id}"), move || worker.serve());
            group.threads.push(Some(thread.map_err(|cause| RunError::spawn(id, &cause))?));
        }
        let members = cluster.nodes().map(|id| Member::new(id, Arc::clone(&group.hub))).collect();
        Ok((group, members))
    }
}

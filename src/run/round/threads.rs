//! A thread for each node.
//!
//! Each node leaves its messages at the exchange and waits on its own channel. The last to come
//! closes the round and sends everybody the same board. So a round costs n channel messages
//! rather than n², and a thread is woken once in it.
//!
//! Byzantine nodes move last. If there are any, the last node cues the referee's thread, which
//! plays them and closes the round.

use std::panic::resume_unwind;
use std::sync::Arc;
use std::{fmt, mem};

use super::byzantine::Adversary;
use super::network::{Board, Network, Post, Presence};
use super::player::Player;
use super::{Game, Problem, Run};
use crate::node::round::{Node, Outbox};
use crate::node::{NodeId, NodeSet};
use crate::run::{Health, Report, RunError};
use crate::sync::channel::{self, Receiver, Sender};
use crate::sync::thread::{self, Mutex, MutexGuard};

/// A round to receive, or `None` to stop.
type Delivery<M> = Option<Arc<Board<M>>>;

enum Cue {
    Play,
    Over,
}

/// Every channel here answers one request at a time, so no send ever waits.
struct Exchange<M, O> {
    table: Mutex<Table<M, O>>,
    deliveries: Vec<Sender<Delivery<M>>>,
    cues: Sender<Cue>,
}

struct Table<M, O> {
    /// Until the referee takes it, after the run.
    network: Option<Network<M, O>>,
    /// How many nodes have yet to post for the coming round.
    due: usize,
    /// The nodes that have posted and wait for a delivery.
    waiting: NodeSet,
    referee: Role,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Watches,
    MovesLast,
    HasTheTurn,
}

impl<M, O> Table<M, O> {
    fn network(&mut self) -> &mut Network<M, O> {
        self.network.as_mut().expect("nobody posts after the run")
    }
}

impl<M, O> Exchange<M, O> {
    fn post(&self, post: Post<M, O>) {
        let mut table = self.table.lock();
        if matches!(post.presence, Presence::Running) {
            table.waiting.insert(post.node);
        }
        table.network().post(post);
        table.due -= 1;
        if table.due > 0 {
            return;
        }
        if table.referee == Role::MovesLast && table.network().is_needed() {
            table.referee = Role::HasTheTurn;
            drop(table);
            self.cue(Cue::Play);
        } else {
            self.close_round(table);
        }
    }

    fn close_round(&self, mut table: MutexGuard<'_, Table<M, O>>) {
        let network = table.network();
        let board = network.is_needed().then(|| Arc::new(network.close_round()));
        let due = if board.is_some() { network.running().len() } else { 0 };
        table.due = due;
        let waiting = mem::take(&mut table.waiting);
        // The first node to wake would otherwise run into the lock.
        drop(table);
        for node in waiting.iter() {
            let delivery = board.as_ref().filter(|board| board.is_for(node)).cloned();
            // A participant keeps its channel until it has had its answer.
            let _ = self.deliveries[node.index()].send(delivery);
        }
        if due == 0 {
            self.cue(Cue::Over);
        }
    }

    fn cue(&self, cue: Cue) {
        // The run goes on without a referee that was dropped.
        let _ = self.cues.send(cue);
    }
}

/// One node of a [split](Run::split) run, to be run on a thread of your own.
///
/// The others wait for it in every round. Dropping it is a crash.
#[must_use = "dropping a participant crashes it"]
pub struct Participant<N: Node> {
    player: Player<N>,
    seat: Seat<N::Message, N::Output>,
}

/// A node's place at the exchange. Dropped in mid-run, it reports a crash, so that nobody hangs.
struct Seat<M, O> {
    node: NodeId,
    exchange: Arc<Exchange<M, O>>,
    deliveries: Receiver<Delivery<M>>,
    rounds: u64,
    owes_post: bool,
}

impl<M, O> Seat<M, O> {
    fn exchange(&mut self, post: Post<M, O>) -> Delivery<M> {
        let listens = matches!(post.presence, Presence::Running);
        self.owes_post = false;
        self.exchange.post(post);
        let board =
            listens.then(|| channel::recv_soon(&self.deliveries).ok()).flatten().flatten()?;
        self.rounds += 1;
        self.owes_post = true;
        Some(board)
    }
}

impl<M, O> Drop for Seat<M, O> {
    fn drop(&mut self) {
        if self.owes_post {
            let presence = Presence::Failed(Health::Crashed { at: self.rounds });
            self.exchange(Post {
                node: self.node,
                outbox: Outbox::new(),
                outputs: Vec::new(),
                presence,
            });
        }
    }
}

impl<N: Node> Participant<N> {
    /// Which node this is.
    #[must_use]
    pub const fn id(&self) -> NodeId {
        self.player.id()
    }

    /// Runs the node on the calling thread, and returns its decision. It blocks in each round
    /// until every live participant has sent.
    pub fn run(self) -> Option<N::Output>
    where
        N::Output: Clone,
    {
        let mut decision = None;
        self.play(|outputs| decision = decision.take().or_else(|| outputs.first().cloned()));
        decision
    }

    fn play(mut self, mut observe: impl FnMut(&[N::Output])) {
        let mut post = self.player.start();
        loop {
            observe(&post.outputs);
            let Some(board) = self.seat.exchange(post) else { return };
            post = self.player.step(&mut board.view());
        }
    }
}

impl<N: Node> fmt::Debug for Participant<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Participant").field("id", &self.id()).finish_non_exhaustive()
    }
}

/// Plays the Byzantine nodes of a [split](Run::split) run, and reports on it.
///
/// If it is dropped, those nodes fall silent and the participants go on.
pub struct Referee<'a, N: Node> {
    exchange: Arc<Exchange<N::Message, N::Output>>,
    cues: Receiver<Cue>,
    adversary: Adversary<'a, N>,
    problem: Problem<N>,
}

impl<N: Node<Output: PartialEq>> Referee<'_, N> {
    /// Blocks until the run is over, which needs every participant to be run or dropped.
    pub fn wait(mut self) -> Report<N::Output> {
        let network = self.play();
        self.problem.judge(network)
    }

    fn play(&mut self) -> Network<N::Message, N::Output> {
        while let Ok(Cue::Play) = self.cues.recv() {
            let mut table = self.exchange.table.lock();
            self.adversary.play(table.network());
            table.referee = Role::MovesLast;
            self.exchange.close_round(table);
        }
        self.exchange.table.lock().network.take().expect("the referee plays once")
    }
}

impl<N: Node> Drop for Referee<'_, N> {
    fn drop(&mut self) {
        let mut table = self.exchange.table.lock();
        if mem::replace(&mut table.referee, Role::Watches) == Role::HasTheTurn {
            self.exchange.close_round(table);
        }
    }
}

impl<N: Node> fmt::Debug for Referee<'_, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Referee").finish_non_exhaustive()
    }
}

impl<'a, N: Node<Input: Clone, Output: PartialEq>> Run<'a, N> {
    /// Plays the run with a thread for each node, and joins them all before it returns. The
    /// calling thread plays the Byzantine nodes.
    ///
    /// A round ends when every live node has sent, so a node that never returns blocks the run.
    ///
    /// # Errors
    ///
    /// As for [`simulate`](Self::simulate), or if the system will not start a thread.
    pub fn on_threads(self) -> Result<Report<N::Output>, RunError>
    where
        N: Node<Message: Send + Sync, Output: Send> + Send + 'static,
    {
        let (participants, mut referee) = self.split()?;
        let mut threads = Vec::with_capacity(participants.len());
        // After a failure the remaining participants are dropped, so those that started still end.
        let started = participants.into_iter().try_for_each(|participant| {
            let node = participant.id();
            let thread = thread::spawn(format!("node {node}"), || participant.play(|_| {}));
            thread.map(|it| threads.push(it)).map_err(|cause| RunError::spawn(node, &cause))
        });
        let network = referee.play();
        let ends: Vec<_> = threads.into_iter().map(thread::JoinHandle::join).collect();
        // A panic in a node's methods is a crash. What arrives here came from a `Drop`.
        ends.into_iter().for_each(|end| end.unwrap_or_else(|panic| resume_unwind(panic)));
        started.map(|()| referee.problem.judge(network))
    }

    /// Takes the run apart, for threads of your own: a participant for each node that is neither
    /// Byzantine nor dead from the start, and the referee.
    ///
    /// The referee plays the Byzantine nodes. If there are any, call [`Referee::wait`] while the
    /// participants run, since each round waits for it.
    ///
    /// ```
    /// use univalent::protocol::round::FloodMin;
    /// use univalent::run::round::Run;
    ///
    /// let (participants, referee) = Run::new(FloodMin::new, [3, 1, 2], 1).split()?;
    /// std::thread::scope(|scope| {
    ///     for participant in participants {
    ///         scope.spawn(|| assert_eq!(participant.run(), Some(1)));
    ///     }
    ///     assert!(referee.wait().held());
    /// });
    /// # Ok::<(), univalent::run::RunError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`simulate`](Self::simulate).
    pub fn split(self) -> Result<(Vec<Participant<N>>, Referee<'a, N>), RunError> {
        let Game { players, network, adversary, problem } = self.admit()?;
        let cluster = network.cluster();
        let (deliveries, inlets): (_, Vec<_>) =
            cluster.nodes().map(|_| channel::bounded(1)).unzip();
        // Room for a turn that a dropped referee never takes, and for the end.
        let (cues, cued) = channel::bounded(2);
        let table = Mutex::new(Table {
            due: players.len(),
            waiting: NodeSet::new(),
            referee: if network.byzantine().is_empty() { Role::Watches } else { Role::MovesLast },
            network: Some(network),
        });
        let exchange = Arc::new(Exchange { table, deliveries, cues });
        if players.is_empty() {
            exchange.cue(Cue::Over);
        }

        let mut inlets = cluster.nodes().zip(inlets);
        let seated = |player: Player<N>| {
            let (node, deliveries) = inlets.find(|(node, _)| *node == player.id())?;
            let exchange = Arc::clone(&exchange);
            let seat = Seat { node, exchange, deliveries, rounds: 0, owes_post: true };
            Some(Participant { player, seat })
        };
        let participants = players.into_iter().filter_map(seated).collect();
        Ok((participants, Referee { exchange, cues: cued, adversary, problem }))
    }
}

//! Where the members' handles meet their threads.
//!
//! A broadcast takes only its own member's lock. Deliveries and flow control share one lock, which
//! is taken once for a whole batch. Whoever needs both takes the member's first.

use std::collections::VecDeque;
use std::mem;
use std::time::Duration;

use super::{BroadcastError, RecvError};
use crate::node::event::Delivery;
use crate::node::{Cluster, NodeId, NodeSet};
use crate::sync::CachePadded;
use crate::sync::thread::{Condvar, Mutex, yield_now};

/// How often a reader gives way before it sleeps, since waking it costs more than a round trip
/// between members. The models go straight to sleep, where a wake-up could be lost.
const YIELDS: usize = if cfg!(all(loom, feature = "loom")) { 0 } else { 8 };

/// What a handle or another thread has to tell a member's thread.
pub(super) enum Signal {
    Input,
    Exited(NodeId),
    Stop,
}

/// Hides the protocol's message type, so that handles need not name it.
type Signaller = Box<dyn Fn(NodeId, Signal) + Send + Sync>;

pub(super) struct Hub<T> {
    cluster: Cluster,
    window: u64,
    intakes: Vec<CachePadded<Mutex<Intake<T>>>>,
    ledger: Mutex<Ledger<T>>,
    /// One for each member: it has deliveries or room, or has stopped.
    bells: Vec<Condvar>,
    /// While draining: a member has delivered or stopped.
    progress: Condvar,
    signaller: Signaller,
}

/// One member's broadcasts, until its thread fetches them.
struct Intake<T> {
    messages: Vec<T>,
    accepted: u64,
    /// What [`Hub::limit`] said when last asked. It only grows.
    limit: u64,
    is_open: bool,
}

struct Ledger<T> {
    accounts: Vec<Account<T>>,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Open,
    Draining,
    /// No further delivery counts, so the members stay as the drain found them.
    Halted,
}

struct Account<T> {
    unread: VecDeque<Delivery<T>>,
    /// By sender, how many messages the member has delivered.
    delivered: Vec<u64>,
    /// By sender, how many of those its handle has taken.
    taken: Vec<u64>,
    is_running: bool,
    has_reader: bool,
    /// Who sleeps on the bell. Ringing it for nobody would cost a system call.
    is_awaited: bool,
    blocked_senders: usize,
}

impl<T> Hub<T> {
    pub(super) fn new(cluster: Cluster, window: u64, signaller: Signaller) -> Self {
        let intake = |_| Intake { messages: Vec::new(), accepted: 0, limit: window, is_open: true };
        let account = |_| Account {
            unread: VecDeque::new(),
            delivered: vec![0; cluster.n()],
            taken: vec![0; cluster.n()],
            is_running: true,
            has_reader: true,
            is_awaited: false,
            blocked_senders: 0,
        };
        let accounts = cluster.nodes().map(account).collect();
        Self {
            cluster,
            window,
            intakes: cluster.nodes().map(intake).map(Mutex::new).map(CachePadded::new).collect(),
            ledger: Mutex::new(Ledger { accounts, phase: Phase::Open }),
            bells: cluster.nodes().map(|_| Condvar::new()).collect(),
            progress: Condvar::new(),
            signaller,
        }
    }

    pub(super) fn signal(&self, to: NodeId, signal: Signal) {
        (self.signaller)(to, signal);
    }

    /// How many messages `sender` may have broadcast in all.
    fn limit(&self, ledger: &Ledger<T>, sender: NodeId) -> u64 {
        let running = ledger.accounts.iter().filter(|account| account.is_running);
        let slowest = running.map(|account| account.taken[sender.index()]).min();
        slowest.unwrap_or(0).saturating_add(self.window)
    }

    /// Accepts a broadcast. A refusal comes with the number accepted so far.
    #[inline]
    pub(super) fn offer(&self, sender: NodeId, message: T) -> Result<(), (BroadcastError<T>, u64)> {
        let mut intake = self.intakes[sender.index()].lock();
        if !intake.is_open {
            return Err((BroadcastError::Stopped(message), intake.accepted));
        }
        if intake.accepted >= intake.limit {
            intake.limit = self.limit(&self.ledger.lock(), sender);
            if intake.accepted >= intake.limit {
                return Err((BroadcastError::Full(message), intake.accepted));
            }
        }
        intake.accepted += 1;
        intake.messages.push(message);
        let is_first = intake.messages.len() == 1;
        drop(intake);
        if is_first {
            self.signal(sender, Signal::Input);
        }
        Ok(())
    }

    /// Waits until another offer is worth making, and says so, or until the time is up. If the
    /// caller is the member's reader, it takes the deliveries meanwhile, or it would wait for
    /// itself.
    pub(super) fn await_room(
        &self,
        sender: NodeId,
        accepted: u64,
        mut reader: Option<&mut VecDeque<Delivery<T>>>,
        time_limit: Option<Duration>,
    ) -> bool {
        let (me, is_reader) = (sender.index(), reader.is_some());
        let mut is_ready = |ledger: &mut Ledger<T>| {
            if let Some(buffer) = &mut reader {
                self.hand_over(ledger, sender, buffer);
            }
            ledger.phase != Phase::Open
                || !ledger.accounts[me].is_running
                || self.limit(ledger, sender) > accepted
        };
        let mut ledger = self.ledger.lock();
        ledger.accounts[me].blocked_senders += 1;
        ledger.accounts[me].is_awaited |= is_reader;
        ledger = self.bells[me].wait_until(ledger, time_limit, &mut is_ready);
        ledger.accounts[me].blocked_senders -= 1;
        ledger.accounts[me].is_awaited &= !is_reader;
        is_ready(&mut ledger)
    }

    /// Swaps the member's accepted broadcasts with the empty `buffer`.
    pub(super) fn fetch(&self, member: NodeId, buffer: &mut Vec<T>) {
        mem::swap(&mut self.intakes[member.index()].lock().messages, buffer);
    }

    pub(super) fn publish(
        &self,
        member: NodeId,
        deliveries: impl ExactSizeIterator<Item = Delivery<T>>,
    ) {
        let mut ledger = self.ledger.lock();
        let (phase, account) = (ledger.phase, &mut ledger.accounts[member.index()]);
        let counted = deliveries.inspect(|delivery| {
            if let Some(count) = account.delivered.get_mut(delivery.sender().index()) {
                *count += 1;
            }
        });
        match phase {
            Phase::Halted => return,
            _ if account.has_reader => {
                // In powers of two, so that the buffers reach their final size early.
                let held = account.unread.len();
                account.unread.reserve_exact((held + counted.len()).next_power_of_two() - held);
                account.unread.extend(counted);
            }
            _ => {
                counted.for_each(drop);
                self.release(&mut ledger, member);
            }
        }
        let is_awaited = ledger.accounts[member.index()].is_awaited;
        drop(ledger);
        if is_awaited {
            self.bells[member.index()].notify_all();
        }
        if phase == Phase::Draining {
            self.progress.notify_all();
        }
    }

    /// Fills the empty `buffer` with the member's deliveries.
    pub(super) fn take(
        &self,
        member: NodeId,
        buffer: &mut VecDeque<Delivery<T>>,
        time_limit: Option<Duration>,
    ) -> Result<Delivery<T>, RecvError> {
        let me = member.index();
        let mut ledger = self.ledger.lock();
        let is_ready = |ledger: &mut Ledger<T>| {
            !ledger.accounts[me].unread.is_empty() || !ledger.accounts[me].is_running
        };
        if time_limit != Some(Duration::ZERO) {
            for _ in 0..time_limit.map_or(YIELDS, |_| 0) {
                if is_ready(&mut ledger) {
                    break;
                }
                drop(ledger);
                yield_now();
                ledger = self.ledger.lock();
            }
            ledger.accounts[me].is_awaited = true;
            ledger = self.bells[me].wait_until(ledger, time_limit, is_ready);
            ledger.accounts[me].is_awaited = false;
        }
        self.hand_over(&mut ledger, member, buffer);
        buffer.pop_front().ok_or(match ledger.accounts[me].is_running {
            true => RecvError::Empty,
            false => RecvError::Stopped,
        })
    }

    fn hand_over(
        &self,
        ledger: &mut Ledger<T>,
        member: NodeId,
        buffer: &mut VecDeque<Delivery<T>>,
    ) {
        let unread = &mut ledger.accounts[member.index()].unread;
        if !unread.is_empty() {
            if buffer.is_empty() {
                mem::swap(unread, buffer)
            } else {
                buffer.append(unread)
            }
            self.release(ledger, member);
        }
    }

    /// Counts all that the member has delivered as taken, and wakes the senders that this may help.
    fn release(&self, ledger: &mut Ledger<T>, member: NodeId) {
        for sender in self.cluster.nodes() {
            let (before, account) =
                (self.limit_if_blocked(ledger, sender), &mut ledger.accounts[member.index()]);
            account.taken[sender.index()] = account.delivered[sender.index()];
            if self.limit_if_blocked(ledger, sender) > before {
                self.bells[sender.index()].notify_all();
            }
        }
    }

    fn limit_if_blocked(&self, ledger: &Ledger<T>, sender: NodeId) -> Option<u64> {
        (ledger.accounts[sender.index()].blocked_senders > 0).then(|| self.limit(ledger, sender))
    }

    /// The member's handle is gone, so its deliveries are of use to nobody.
    pub(super) fn stop_reading(&self, member: NodeId) {
        let mut ledger = self.ledger.lock();
        let account = &mut ledger.accounts[member.index()];
        account.has_reader = false;
        let unread = mem::take(&mut account.unread);
        self.release(&mut ledger, member);
        drop(ledger);
        drop(unread);
    }

    /// The member's thread is ending.
    pub(super) fn retire(&self, member: NodeId) {
        self.close(member);
        let mut ledger = self.ledger.lock();
        ledger.accounts[member.index()].is_running = false;
        let is_halted = ledger.phase == Phase::Halted;
        self.wake_all(&ledger);
        drop(ledger);
        if !is_halted {
            let others = self.cluster.nodes().filter(|&other| other != member);
            others.for_each(|other| self.signal(other, Signal::Exited(member)));
        }
    }

    /// Refuses the member's further broadcasts, and says how many it accepted.
    fn close(&self, member: NodeId) -> u64 {
        let mut intake = self.intakes[member.index()].lock();
        intake.is_open = false;
        intake.accepted
    }

    fn wake_all(&self, ledger: &Ledger<T>) {
        let sleepers = ledger.accounts.iter().zip(&self.bells);
        let sleepers =
            sleepers.filter(|(account, _)| account.is_awaited || account.blocked_senders > 0);
        sleepers.for_each(|(_, bell)| bell.notify_all());
        if ledger.phase == Phase::Draining {
            self.progress.notify_all();
        }
    }

    pub(super) fn stopped(&self) -> NodeSet {
        let ledger = self.ledger.lock();
        self.cluster.nodes().filter(|member| !ledger.accounts[member.index()].is_running).collect()
    }

    /// Closes the group, and waits for the deliveries that are owed. Returns who still lacks some.
    pub(super) fn drain(&self, is_uniform: bool, time_limit: Duration) -> NodeSet {
        let accepted: Vec<_> = self.cluster.nodes().map(|member| self.close(member)).collect();
        let lagging = |ledger: &Ledger<T>| -> NodeSet {
            let owed = |sender: usize| {
                let witnesses = ledger.accounts.iter().filter(|it| it.is_running || is_uniform);
                let promised = ledger.accounts[sender].is_running.then_some(accepted[sender]);
                witnesses
                    .map(|account| account.delivered[sender])
                    .chain(promised)
                    .max()
                    .unwrap_or(0)
            };
            let owed: Vec<_> = (0..self.cluster.n()).map(owed).collect();
            let accounts = self.cluster.nodes().zip(&ledger.accounts);
            accounts
                .filter(|(_, it)| it.is_running && it.delivered != owed)
                .map(|(id, _)| id)
                .collect()
        };

        let mut ledger = self.ledger.lock();
        ledger.phase = Phase::Draining;
        self.wake_all(&ledger);
        ledger = self.progress.wait_until(ledger, Some(time_limit), |it| lagging(it).is_empty());
        ledger.phase = Phase::Halted;
        lagging(&ledger)
    }
}

//! omnipaxos with in-memory storage, over the same unbounded crossbeam channels.
//!
//! It gets every advantage: the leader is elected beforehand, no timer ticks, each server's user
//! runs on the server's own thread, and all that a server has for a peer travels as one message.

use std::mem;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, unbounded};
use omnipaxos::messages::Message;
use omnipaxos::storage::{Entry, NoSnapshot};
use omnipaxos::util::LogEntry;
use omnipaxos::{ClusterConfig, OmniPaxos, ServerConfig};
use omnipaxos_storage::memory_storage::MemoryStorage;

use crate::{Load, support};

#[derive(Clone, Debug)]
struct Word(u64);

impl Entry for Word {
    type Snapshot = NoSnapshot;
}

struct Server {
    paxos: OmniPaxos<Word, MemoryStorage<Word>>,
    inbox: Receiver<Vec<Message<Word>>>,
    peers: Vec<Sender<Vec<Message<Word>>>>,
    outgoing: Vec<Message<Word>>,
}

impl Server {
    fn transmit(&mut self) {
        self.paxos.take_outgoing_messages(&mut self.outgoing);
        let mut bundles = vec![Vec::new(); self.peers.len()];
        for message in self.outgoing.drain(..) {
            bundles[message.get_receiver() as usize - 1].push(message);
        }
        for (peer, bundle) in self.peers.iter().zip(&mut bundles).filter(|it| !it.1.is_empty()) {
            peer.send(mem::take(bundle)).unwrap();
        }
    }

    fn handle_waiting(&mut self) {
        self.inbox.try_iter().flatten().for_each(|message| self.paxos.handle_incoming(message));
    }

    fn work(&mut self, load: Load) {
        let me = self.paxos.get_pid();
        let (mut sent, mut returned, mut read) = (0, 0, 0);
        loop {
            while sent < load.allowance(returned) {
                self.paxos.append(Word(me)).unwrap();
                sent += 1;
            }
            self.transmit();
            if read == load.total() {
                return assert_eq!(returned, load.each);
            }
            for message in self.inbox.recv().unwrap() {
                self.paxos.handle_incoming(message);
            }
            self.handle_waiting();
            for entry in self.paxos.read_decided_suffix(read as usize).unwrap_or_default() {
                let LogEntry::Decided(Word(sender)) = entry else { panic!("{entry:?}") };
                read += 1;
                returned += u64::from(sender == me);
            }
        }
    }
}

pub(crate) fn time(load: Load) -> Duration {
    let nodes: Vec<u64> = (1..=load.members as u64).collect();
    let (peers, inboxes): (Vec<_>, Vec<_>) = nodes.iter().map(|_| unbounded()).unzip();
    let server = |(&pid, inbox)| {
        let nodes = nodes.clone();
        let cluster = ClusterConfig { configuration_id: 1, nodes, flexible_quorum: None };
        let config = ServerConfig { pid, ..ServerConfig::default() };
        let paxos = cluster.build_for_server(config, MemoryStorage::default()).unwrap();
        Server { paxos, inbox, peers: peers.clone(), outgoing: Vec::new() }
    };
    let mut servers: Vec<_> = nodes.iter().zip(inboxes).map(server).collect();

    servers[0].paxos.try_become_leader();
    for _ in 0..4 {
        servers.iter_mut().for_each(Server::transmit);
        servers.iter_mut().for_each(Server::handle_waiting);
    }
    assert!(servers.iter().all(|server| server.paxos.get_current_leader() == Some((1, true))));
    support::time_threads(&mut servers, |server| server.work(load))
}

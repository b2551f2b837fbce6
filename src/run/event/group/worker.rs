//! The thread that serves one member.

use super::hub::Hub;
use crate::node::NodeId;
use crate::node::event::{Broadcast, Notice};
use crate::run::Health;
use crate::run::event::inbox::{Arrival, Inbox, Post};
use crate::run::event::process::{Event, Process};
use crate::sync::Arc;
use crate::sync::channel::{Receiver, Sender};

/// A busy node hands over its deliveries after this many events, and an idle one at once.
const EVENTS_PER_BATCH: usize = 64;

type Letter<M> = (NodeId, M);
type Peers<M> = Arc<Vec<Sender<Post<Letter<M>>>>>;

pub(super) struct Worker<N: Broadcast> {
    process: Process<N>,
    inbox: Inbox<Letter<N::Message>, N::Message>,
    peers: Peers<N::Message>,
    hub: Arc<Hub<N::Input>>,
    inputs: Vec<N::Input>,
    sent: u64,
}

impl<N: Broadcast> Worker<N> {
    pub(super) fn new(
        process: Process<N>,
        receiver: Receiver<Post<Letter<N::Message>>>,
        peers: Peers<N::Message>,
        hub: Arc<Hub<N::Input>>,
    ) -> Self {
        Self { process, inbox: Inbox::new(receiver), peers, hub, inputs: Vec::new(), sent: 0 }
    }

    /// Runs until told to stop, and returns how many messages it sent.
    pub(super) fn serve(mut self) -> Result<u64, Health> {
        self.process.handle([Event::Notice(Notice::Started)])?;
        self.transmit();
        loop {
            self.publish();
            let mut next = Some(self.inbox.wait());
            let mut events = 0;
            while let Some(arrival) = next {
                let outcome = self.handle(arrival);
                self.transmit();
                if outcome != Ok(true) {
                    self.publish();
                    return outcome.map(|_| self.sent);
                }
                events += 1;
                next = if events < EVENTS_PER_BATCH { self.inbox.poll() } else { None };
            }
        }
    }

    /// Says whether to go on.
    fn handle(&mut self, arrival: Arrival<Letter<N::Message>, N::Message>) -> Result<bool, Health> {
        let process = &mut self.process;
        match arrival {
            Arrival::Post(Post::Letter((from, it))) => {
                process.handle([Event::Message(from, it)])?
            }
            Arrival::Timer(message) => process.handle([Event::Message(process.id, message)])?,
            Arrival::Post(Post::Input) => {
                self.hub.fetch(process.id, &mut self.inputs);
                process.handle(self.inputs.drain(..).map(Event::Input))?;
            }
            Arrival::Post(Post::Exited(node)) => {
                process.suspects.insert(node);
                process.handle([Event::Notice(Notice::SuspectsChanged)])?;
            }
            Arrival::Post(Post::Stop) => return Ok(false),
        }
        Ok(true)
    }

    fn transmit(&mut self) {
        let (me, effects) = (self.process.id, &mut self.process.effects);
        for (to, message) in effects.drain_messages() {
            self.sent += u64::from(to != me);
            // It fails if the receiver has crashed.
            let _ = self.peers[to.index()].send(Post::Letter((me, message)));
        }
        effects.drain_timers().for_each(|(delay, message)| self.inbox.set_timer(delay, message));
    }

    fn publish(&mut self) {
        if !self.process.effects.outputs().is_empty() {
            self.hub.publish(self.process.id, self.process.effects.drain_outputs());
        }
    }
}

/// However the thread ends, nobody goes on waiting for it.
impl<N: Broadcast> Drop for Worker<N> {
    fn drop(&mut self) {
        self.hub.retire(self.process.id);
    }
}

//! A thread for each node, over channels.
//!
//! Nodes take their steps in parallel, and then commit them under one lock. That lock also guards a
//! count of what each node has yet to handle, so a run that is stuck ends the moment it is.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Duration;

use super::inbox::{Arrival, Inbox, Post};
use super::journal::{JournalOf, Letter};
use super::process::{Event, Process};
use crate::node::NodeId;
use crate::node::event::{Node, Notice};
use crate::run::{Fate, Limit, RunError};
use crate::sync::Arc;
use crate::sync::channel::{Sender, unbounded};
use crate::sync::thread::{Condvar, Mutex, spawn};

struct Shared<N: Node> {
    /// `None` once the caller has taken the journal.
    exchange: Mutex<Option<Exchange<N>>>,
    over: Condvar,
}

impl<N: Node> Shared<N> {
    /// Ends the run for a thread that will never work off its backlog.
    fn abandon(&self) {
        if let Some(exchange) = self.exchange.lock().as_mut() {
            exchange.lines.unhandled = 0;
        }
        self.over.notify_all();
    }
}

struct Exchange<N: Node> {
    journal: JournalOf<N>,
    lines: Lines<N::Message>,
}

impl<N: Node<Input: Clone>> Exchange<N> {
    fn is_over(&self) -> bool {
        self.lines.unhandled == 0 || self.journal.is_over()
    }
}

struct Lines<M> {
    /// `None` for a node that has stopped.
    inboxes: Vec<Option<Line<M>>>,
    /// The sum of the backlogs.
    unhandled: usize,
}

struct Line<M> {
    sender: Sender<Post<Letter<M>>>,
    /// Post and timers that the node has not finished with.
    backlog: usize,
}

impl<M> Lines<M> {
    fn expect(&mut self, node: NodeId) -> Option<&Line<M>> {
        let line = self.inboxes[node.index()].as_mut()?;
        line.backlog += 1;
        self.unhandled += 1;
        Some(line)
    }

    fn post(&mut self, to: NodeId, post: Post<Letter<M>>) {
        if let Some(line) = self.expect(to) {
            // A thread drops its receiver only after its line has gone.
            let _ = line.sender.send(post);
        }
    }

    fn handled(&mut self, node: NodeId) {
        if let Some(line) = &mut self.inboxes[node.index()] {
            line.backlog -= 1;
            self.unhandled -= 1;
        }
    }

    fn disconnect(&mut self, node: NodeId) {
        self.unhandled -= self.inboxes[node.index()].take().map_or(0, |line| line.backlog);
        (0..self.inboxes.len()).for_each(|to| self.post(NodeId::at(to), Post::Exited(node)));
    }
}

pub(super) fn run<N>(
    processes: Vec<Process<N>>,
    journal: JournalOf<N>,
    time_limit: Duration,
) -> Result<JournalOf<N>, RunError>
where
    N: Node<Input: Clone + Send, Message: Send, Output: Send> + Send + 'static,
{
    let (senders, receivers): (Vec<_>, Vec<_>) = processes.iter().map(|_| unbounded()).unzip();
    // Each node has its start to handle.
    let inboxes = senders.into_iter().map(|sender| Some(Line { sender, backlog: 1 })).collect();
    let mut lines = Lines { inboxes, unhandled: processes.len() };
    let stillborn = journal.stopped().clone();
    for process in processes.iter().filter(|process| journal.has_input(process.id)) {
        lines.post(process.id, Post::Input);
    }
    stillborn.iter().for_each(|node| lines.disconnect(node));

    let exchange = Mutex::new(Some(Exchange { journal, lines }));
    let shared = Arc::new(Shared { exchange, over: Condvar::new() });
    let mut threads = Vec::new();
    let mut nodes =
        processes.into_iter().zip(receivers).filter(|(it, _)| !stillborn.contains(it.id));
    let started = nodes.try_for_each(|(process, receiver)| {
        let (id, shared) = (process.id, Arc::clone(&shared));
        let thread = spawn(format!("node {id}"), move || {
            let serving = AssertUnwindSafe(|| serve(process, Inbox::new(receiver), &shared));
            catch_unwind(serving).inspect_err(|_| shared.abandon())
        });
        thread.map(|thread| threads.push(thread)).map_err(|cause| RunError::spawn(id, &cause))
    });

    let is_over = |exchange: &mut Option<Exchange<N>>| {
        started.is_err() || exchange.as_ref().is_none_or(Exchange::is_over)
    };
    let exchange = shared.over.wait_until(shared.exchange.lock(), Some(time_limit), is_over).take();
    let mut exchange = exchange.expect("only this thread takes it");
    if !exchange.is_over() {
        exchange.journal.give_up(Limit::Time);
    }
    let Exchange { journal, lines } = exchange;
    // This wakes every thread, and each then finds the run over.
    drop(lines);
    let endings: Vec<_> = threads.into_iter().map(|thread| thread.join()?).collect();
    // A node's own panic is caught at its step. This one came from a `Clone` or `Drop`.
    if let Some(panic) = endings.into_iter().find_map(Result::err) {
        resume_unwind(panic);
    }
    started.map(|()| journal)
}

/// Returns when the node has stopped or the run is over.
fn serve<N: Node<Input: Clone>>(
    mut process: Process<N>,
    mut inbox: Inbox<Letter<N::Message>, N::Message>,
    shared: &Shared<N>,
) -> Option<()> {
    let id = process.id;
    let (mut event, mut line, mut was_timer) = (Event::Notice(Notice::Started), None, false);
    loop {
        let was_input = matches!(event, Event::Input(_));
        let outcome = process.handle([event]);
        {
            let mut guard = shared.exchange.lock();
            let exchange = guard.as_mut().filter(|exchange| !exchange.is_over())?;
            let Exchange { journal, lines } = exchange;
            journal.settle(line.take(), Fate::Delivered);
            journal.commit(&mut process, outcome, |letter| {
                lines.post(letter.to, Post::Letter(letter))
            });
            for (delay, message) in process.effects.drain_timers() {
                lines.expect(id);
                inbox.set_timer(delay, message);
            }
            if was_input && journal.has_input(id) {
                lines.post(id, Post::Input);
            }
            if std::mem::take(&mut was_timer) {
                journal.tick();
            }
            let has_stopped = journal.stopped().contains(id);
            if has_stopped {
                lines.disconnect(id)
            } else {
                lines.handled(id)
            }

            if exchange.is_over() {
                shared.over.notify_all();
            }
            if has_stopped {
                return None;
            }
        }

        event = match inbox.wait() {
            Arrival::Post(Post::Letter(letter)) => {
                line = letter.line;
                Event::Message(letter.from, letter.message)
            }
            Arrival::Post(Post::Input) => {
                Event::Input(shared.exchange.lock().as_mut()?.journal.take_input(id)?)
            }
            Arrival::Post(Post::Exited(node)) => {
                process.suspects.insert(node);
                Event::Notice(Notice::SuspectsChanged)
            }
            Arrival::Post(Post::Stop) => return None,
            Arrival::Timer(message) => {
                was_timer = true;
                Event::Message(id, message)
            }
        };
    }
}

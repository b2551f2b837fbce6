//! All nodes on one thread, in simulated time.

use std::time::Duration;

use super::agenda::Agenda;
use super::journal::{JournalOf, Letter};
use super::oracle::Oracle;
use super::process::{Event, Process};
use super::scheduler::{Scheduler, Timing, Transit};
use crate::node::NodeId;
use crate::node::event::{Node, Notice};
use crate::run::Fate;
use crate::run::rng::{Rng, Stream};

enum Due<M> {
    Start,
    Input,
    Letter(Letter<M>),
    Timer(M),
    /// The node's detector looks around. If `true`, it goes on doing so until the run is stable.
    Look(bool),
}

pub(super) struct Simulator<N: Node> {
    processes: Vec<Process<N>>,
    journal: JournalOf<N>,
    scheduler: Box<dyn Scheduler<N::Message>>,
    oracle: Option<Oracle>,
    timing: Timing,
    agenda: Agenda<(NodeId, Due<N::Message>)>,
    now: Duration,
    /// Draws the pauses between a node's inputs.
    pacing: Rng,
}

impl<N: Node<Input: Clone>> Simulator<N> {
    pub(super) fn new(
        processes: Vec<Process<N>>,
        journal: JournalOf<N>,
        scheduler: Box<dyn Scheduler<N::Message>>,
        oracle: Option<Oracle>,
        timing: Timing,
        seed: u64,
    ) -> Self {
        let (mut agenda, now) = (Agenda::new(), Duration::ZERO);
        // All start before anything else happens, and the first look comes before the inputs.
        for due in [|| Due::Start, || Due::Look(true), || Due::Input] {
            processes.iter().for_each(|process| agenda.add(now, (process.id, due())));
        }
        let pacing = Rng::new(seed, Stream::Inputs, []);
        Self { processes, journal, scheduler, oracle, timing, agenda, now, pacing }
    }

    pub(super) fn run(mut self) -> JournalOf<N> {
        while !self.journal.is_over() {
            let Some((now, (node, due))) = self.agenda.pop() else { break };
            self.now = now;
            if !self.journal.stopped().contains(node) {
                if let Some(event) = self.event(node, due) {
                    self.step(node, event);
                }
            }
        }
        self.journal
    }

    fn after(&mut self, delay: Duration, node: NodeId, due: Due<N::Message>) {
        self.agenda.add(self.now.saturating_add(delay), (node, due));
    }

    fn event(&mut self, node: NodeId, due: Due<N::Message>) -> Option<Event<N>> {
        match due {
            Due::Start => Some(Event::Notice(Notice::Started)),
            Due::Input => {
                let input = self.journal.take_input(node)?;
                // Some come in a burst, and some late enough to have causes.
                let bounds = [0, 1, 4][self.pacing.below(3) as usize];
                let pause = self.timing.draw(bounds, &mut self.pacing);
                self.after(pause, node, Due::Input);
                Some(Event::Input(input))
            }
            Due::Letter(letter) => self.arrive(letter),
            Due::Timer(message) => {
                self.journal.tick();
                Some(Event::Message(node, message))
            }
            Due::Look(again) => self.look(node, again),
        }
    }

    fn arrive(&mut self, letter: Letter<N::Message>) -> Option<Event<N>> {
        let Letter { from, to, message, line } = letter;
        let is_lost = self.journal.stopped().contains(from)
            && !self.journal.spares(from, to)
            && self.scheduler.loses(&Transit { from, to, message: &message, now: self.now });
        self.journal.settle(line, if is_lost { Fate::Lost } else { Fate::Delivered });
        (!is_lost).then_some(Event::Message(from, message))
    }

    fn look(&mut self, node: NodeId, again: bool) -> Option<Event<N>> {
        let oracle = self.oracle.as_mut()?;
        let suspects = oracle.suspects(node, self.now, self.journal.stopped());
        if again && !oracle.is_stable(self.now) {
            let pause = oracle.pause();
            self.after(pause, node, Due::Look(true));
        }
        let known = &mut self.processes[node.index()].suspects;
        let has_changed = *known != suspects;
        *known = suspects;
        if !has_changed {
            // Or else a run that is never stable would never reach its limit.
            self.journal.count_step();
        }
        has_changed.then_some(Event::Notice(Notice::SuspectsChanged))
    }

    fn step(&mut self, node: NodeId, event: Event<N>) {
        let (process, now) = (&mut self.processes[node.index()], self.now);
        let outcome = process.handle([event]);
        self.journal.commit(process, outcome, |letter| {
            let Letter { from, to, ref message, .. } = letter;
            let delay = self.scheduler.delay(&Transit { from, to, message, now });
            self.agenda.add(now.saturating_add(delay), (to, Due::Letter(letter)));
        });
        for (delay, message) in process.effects.drain_timers() {
            self.agenda.add(now.saturating_add(delay), (node, Due::Timer(message)));
        }

        if let Some(oracle) = self.oracle.as_mut().filter(|_| self.journal.stopped().contains(node))
        {
            for other in &self.processes {
                self.agenda.add(now.saturating_add(oracle.pause()), (other.id, Due::Look(false)));
            }
        }
    }
}

//! What both runners do with a step: apply the faults, write it down, and see if the run is over.

use std::sync::Arc;

use super::process::{Process, Text};
use crate::node::event::Node;
use crate::node::{NodeId, NodeSet};
use crate::run::report::Record;
use crate::run::rng::{Rng, Stream};
use crate::run::{Crash, Fate, Faults, Health, Limit, Trace, TraceEvent};

pub(super) type JournalOf<N> = Journal<<N as Node>::Input, <N as Node>::Output>;

/// A message on its way.
#[derive(Clone)]
pub(super) struct Letter<M> {
    pub(super) from: NodeId,
    pub(super) to: NodeId,
    pub(super) message: M,
    /// Its place in the trace, if it has one.
    pub(super) line: Option<usize>,
}

/// All that a judge needs to know of a run.
pub(super) struct Facts<I, O> {
    pub(super) record: Record<O>,
    /// Each node's inputs, whether or not it got to them.
    pub(super) scripts: Vec<Vec<I>>,
    /// For each input that a node was given, how many outputs it had made by then.
    pub(super) given: Vec<Vec<usize>>,
}

/// When nobody needs an answer any more.
pub(super) enum Goal<I, O> {
    /// Every correct node has decided.
    Decisions,
    /// Nothing is left to happen. Timers may tick for ever, so at a tick this test may end the run.
    Deliveries(fn(&Facts<I, O>) -> bool),
}

#[derive(Clone, Debug)]
pub(super) struct Rules {
    pub(super) faults: Faults,
    pub(super) seed: u64,
    pub(super) duplicates: Option<f64>,
    pub(super) max_steps: u64,
    pub(super) max_rounds: u64,
}

/// It is not generic in the node, so that protocols with the same values share its code.
pub(super) struct Journal<I, O> {
    facts: Facts<I, O>,
    goal: Goal<I, O>,
    rules: Rules,
    output_text: Option<Text<O>>,
    lines: Vec<TraceEvent>,
    rng: Rng,
    steps: u64,
    /// How many messages each node has tried to send to others.
    sent: Vec<u64>,
    rounds: Vec<u64>,
    stopped: NodeSet,
    undecided: NodeSet,
    /// Whether the goal may have been reached since it was last tested.
    has_news: bool,
    /// Whether a tick found every delivery made.
    has_delivered: bool,
}

impl<I: Clone, O> Journal<I, O> {
    pub(super) fn new(
        record: Record<O>,
        scripts: Vec<Vec<I>>,
        goal: Goal<I, O>,
        rules: Rules,
        output_text: Option<Text<O>>,
    ) -> Self {
        let (cluster, faulty) = (record.cluster, record.faulty());
        let mut journal = Self {
            facts: Facts { record, scripts, given: vec![Vec::new(); cluster.n()] },
            goal,
            rng: Rng::new(rules.seed, Stream::Duplicates, []),
            rules,
            output_text,
            lines: Vec::new(),
            steps: 0,
            sent: vec![0; cluster.n()],
            rounds: vec![0; cluster.n()],
            stopped: NodeSet::new(),
            undecided: cluster.nodes().filter(|&node| !faulty.contains(node)).collect(),
            has_news: true,
            has_delivered: false,
        };
        for node in cluster.nodes() {
            if journal.rules.faults.crash_of(node) == Some(&Crash::at_start()) {
                journal.stop(node, Health::Crashed { at: 0 });
            }
        }
        journal
    }

    pub(super) const fn stopped(&self) -> &NodeSet {
        &self.stopped
    }

    /// The nodes that are faulty already, or are planned to crash.
    pub(super) fn doomed(&self) -> NodeSet {
        let nodes = self.facts.record.cluster.nodes();
        let mut doomed = self.facts.record.faulty();
        doomed.extend(nodes.filter(|&node| self.rules.faults.crash_of(node).is_some()));
        doomed
    }

    /// Whether the plan promises that the last messages of `from` reach `to`.
    pub(super) fn spares(&self, from: NodeId, to: NodeId) -> bool {
        self.rules.faults.crash_of(from).is_some_and(|crash| crash.heard_by.contains(to))
    }

    pub(super) fn is_over(&self) -> bool {
        self.facts.record.limit_reached.is_some() || self.is_at_goal()
    }

    fn is_at_goal(&self) -> bool {
        match self.goal {
            Goal::Decisions => self.undecided.is_empty(),
            Goal::Deliveries(_) => self.has_delivered,
        }
    }

    pub(super) fn give_up(&mut self, limit: Limit) {
        self.facts.record.limit_reached.get_or_insert(limit);
    }

    pub(super) fn has_input(&self, node: NodeId) -> bool {
        self.facts.given[node.index()].len() < self.facts.scripts[node.index()].len()
    }

    /// The node's next input, which the caller must hand to it.
    pub(super) fn take_input(&mut self, node: NodeId) -> Option<I> {
        let given = &mut self.facts.given[node.index()];
        let input = self.facts.scripts[node.index()].get(given.len())?.clone();
        given.push(self.facts.record.outputs[node.index()].len());
        Some(input)
    }

    pub(super) fn count_step(&mut self) {
        self.steps += 1;
        if self.steps >= self.rules.max_steps {
            self.give_up(Limit::Steps);
        }
    }

    /// A timer has gone off.
    pub(super) fn tick(&mut self) {
        if let Goal::Deliveries(is_reached) = self.goal {
            self.has_delivered |= std::mem::take(&mut self.has_news) && is_reached(&self.facts);
        }
    }

    /// What became of a letter. Of two copies, the first to arrive counts.
    pub(super) fn settle(&mut self, line: Option<usize>, outcome: Fate) {
        if let Some(TraceEvent::Message { at, fate, .. }) = line.map(|line| &mut self.lines[line]) {
            if *fate != Fate::Delivered {
                (*at, *fate) = (self.steps + 1, outcome);
            }
        }
    }

    /// Takes the messages and outputs of one step, and posts the letters that get through. The node
    /// may have [stopped](Self::stopped) afterwards. Its timers are left to the caller.
    pub(super) fn commit<N: Node<Output = O>>(
        &mut self,
        process: &mut Process<N>,
        outcome: Result<(), Health>,
        mut post: impl FnMut(Letter<N::Message>),
    ) {
        let node = process.id;
        self.count_step();
        let to_others = process.effects.messages().iter().filter(|(to, _)| *to != node).count();
        let sent_by_the_end = self.sent[node.index()] + to_others as u64;
        let crash = self.rules.faults.crash_of(node);
        let crash = crash.filter(|crash| sent_by_the_end >= crash.when.max(1)).cloned();

        for (to, message) in process.effects.drain_messages() {
            let text = process.message_text.filter(|_| to != node).map(|text| text(&message));
            let line = text.is_some().then_some(self.lines.len());
            if to == node || self.dispatch((node, to), text, crash.as_ref()) {
                let letter = Letter { from: node, to, message, line };
                if self.rules.duplicates.is_some_and(|probability| self.rng.chance(probability)) {
                    post(letter.clone());
                }
                post(letter);
            }
        }
        process.effects.drain_outputs().for_each(|output| self.output(node, output));

        match (outcome, crash) {
            (Err(health), _) => self.stop(node, health),
            (Ok(()), Some(crash)) => self.stop(node, Health::Crashed { at: crash.when }),
            (Ok(()), None) => self.rounds[node.index()] = process.round,
        }
        if self.rounds[node.index()] > self.rules.max_rounds {
            self.give_up(Limit::Rounds);
        }
    }

    /// Counts and traces a letter to another node, and says whether it is to travel.
    fn dispatch(
        &mut self,
        (from, to): (NodeId, NodeId),
        text: Option<Arc<str>>,
        crash: Option<&Crash>,
    ) -> bool {
        let earlier = self.sent[from.index()];
        self.sent[from.index()] += 1;
        let leaves = crash.is_none_or(|crash| match crash.heard_by.is_empty() {
            true => earlier < crash.when,
            false => crash.heard_by.contains(to),
        });
        let fate = match leaves {
            true => self.rules.faults.fate(from, to, earlier, self.rules.seed),
            false => Fate::Unsent,
        };
        self.facts.record.messages += u64::from(fate != Fate::Unsent);
        self.facts.record.lost += u64::from(fate == Fate::Lost);

        if let Some(text) = text {
            // Unheard until it is settled, since the run may end first.
            let (sent, at, fate) = (self.steps, self.steps + 1, fate.min(Fate::Unheard));
            self.lines.push(TraceEvent::Message { from, to, sent, at, fate, text });
        }
        fate == Fate::Delivered
    }

    fn output(&mut self, node: NodeId, output: O) {
        if self.facts.record.health[node.index()] == Health::Byzantine {
            return;
        }
        if let Some(text) = self.output_text.map(|text| text(&output)) {
            self.lines.push(TraceEvent::Output { node, at: self.steps, text });
        }
        self.facts.record.outputs[node.index()].push(output);
        self.undecided.remove(node);
        self.has_news = true;
    }

    fn stop(&mut self, node: NodeId, health: Health) {
        if self.output_text.is_some() {
            self.lines.push(TraceEvent::Crash { node, at: self.steps });
        }
        self.facts.record.health[node.index()] = health;
        self.stopped.insert(node);
        self.undecided.remove(node);
        self.has_news = true;
    }

    pub(super) fn close(mut self) -> Facts<I, O> {
        // The last step may have reached the goal as well.
        if self.is_at_goal() {
            self.facts.record.limit_reached = None;
        }
        let record = &mut self.facts.record;
        let correct = self.rounds.iter().zip(&record.health).filter(|(_, it)| it.is_correct());
        let reached = correct.map(|(&round, _)| round).max().unwrap_or(0);
        record.rounds = reached.min(self.rules.max_rounds);
        record.trace = self.output_text.map(|_| in_order(self.lines));
        self.facts
    }
}

fn in_order(mut lines: Vec<TraceEvent>) -> Trace {
    lines.sort_by_key(|line| match line {
        TraceEvent::Message { at, .. } => (*at, 0),
        TraceEvent::Output { at, .. } | TraceEvent::Crash { at, .. } => (*at, 1),
    });
    let mut trace = Trace::default();
    lines.into_iter().for_each(|line| trace.push(line));
    trace
}

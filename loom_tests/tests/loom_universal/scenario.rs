//! Threads that follow short scripts, and the searches over them.

use std::collections::BTreeSet;

use harness::{Halt, Search, count_steps, race};
use univalent_model::universal::probe::{self, Event};

use crate::history::{Client, Subject};

/// In a script, `a` applies, `r` reads, `-` drops the handle and `+` takes one.
#[derive(Clone, Copy)]
pub(crate) struct Scenario {
    capacity: usize,
    impatient: bool,
    /// What each thread's client does before the race, one client after another.
    before: &'static [&'static str],
    race: &'static [&'static str],
}

#[derive(Clone, Copy)]
pub(crate) enum Checker {
    Loom { preemptions: usize },
    Shuttle(Search),
}

/// The threads whose racing operations made up the order.
type Order = Vec<usize>;

/// Thread `t` numbers its racing operations from `t + 1` times this, and its earlier ones below it.
const PER_THREAD: usize = 100;

fn follow(script: &str, client: &mut Client, first_op: usize) {
    for (op, command) in (first_op..).zip(script.chars()) {
        match command {
            'a' => _ = client.apply(op),
            'r' => _ = client.read(),
            '+' => _ = client.join(),
            '-' => client.leave(),
            _ => panic!("no such command: {command}"),
        }
    }
}

impl Scenario {
    /// With a log of four operations.
    pub(crate) const fn new(before: &'static [&str], race: &'static [&str]) -> Self {
        Self { capacity: 4, impatient: false, before, race }
    }

    /// Up to 16, segments have one operation; at 32 they have two. A snapshot is due after each
    /// quarter of the log.
    pub(crate) const fn with_log(self, capacity: usize) -> Self {
        Self { capacity, ..self }
    }

    /// Makes operations announce at the first seal.
    pub(crate) const fn impatient(self) -> Self {
        Self { impatient: true, ..self }
    }

    fn set_up(self, real_time: bool) -> (Subject, Vec<Client>) {
        let subject = Subject::new(self.race.len(), self.capacity, real_time);
        let mut clients = Vec::from_iter(self.race.iter().map(|_| subject.client()));
        probe::set_impatient(false);
        for (thread, script) in self.before.iter().enumerate() {
            follow(script, &mut clients[thread], thread * PER_THREAD / 4);
        }
        probe::set_impatient(self.impatient);
        (subject, clients)
    }

    /// The steps that thread 0 takes if no other runs.
    fn steps_alone(self) -> usize {
        let (_subject, mut clients) = self.set_up(true);
        count_steps(|| follow(self.race[0], &mut clients[0], PER_THREAD)).1.total()
    }

    pub(crate) fn run(self, checker: Checker, halt: Option<Halt>) -> (Order, BTreeSet<Event>) {
        let (subject, clients) = self.set_up(matches!(checker, Checker::Shuttle(_)));
        probe::take_events();
        // The clients outlive the threads, so that no dropped handle lends them its ordering.
        let clients = race(clients.into_iter().enumerate(), halt, move |(thread, mut client)| {
            follow(self.race[thread], &mut client, (thread + 1) * PER_THREAD);
            client
        });
        let events = probe::take_events();
        drop(clients);
        let order = subject.judge().into_iter().filter_map(|op| (op / PER_THREAD).checked_sub(1));
        (order.collect(), events)
    }

    /// Every order and every event that the checker reaches.
    pub(crate) fn explore(
        self,
        checker: Checker,
        halt: Option<Halt>,
    ) -> (BTreeSet<Order>, BTreeSet<Event>) {
        let search = match checker {
            Checker::Loom { preemptions } => Search::loom().preemptions(preemptions),
            Checker::Shuttle(search) => search,
        };
        let outcomes = search.run(move || self.run(checker, halt)).outcomes;
        let (orders, events): (_, Vec<_>) = outcomes.into_iter().unzip();
        (orders, events.into_iter().flatten().collect())
    }

    /// Halts thread 0 after each of its steps in turn, until the others have finished.
    pub(crate) fn halt_at_each_step(self, checker: Checker) -> BTreeSet<Event> {
        let halts = (0..=self.steps_alone()).map(|after| Some(Halt { thread: 0, after }));
        halts.flat_map(|halt| self.explore(checker, halt).1).collect()
    }

    /// Under loom, for the orderings. It must reach `events`.
    pub(crate) fn check_orderings(self, preemptions: usize, events: &[Event]) {
        let (_, reached) = self.explore(Checker::Loom { preemptions }, None);
        assert_reached(events, &reached);
    }

    /// Under shuttle, for the schedules. It must reach `events`, and every order.
    pub(crate) fn check_schedules(self, search: Search, events: &[Event]) {
        let (orders, reached) = self.explore(Checker::Shuttle(search), None);
        assert_eq!(orders, self.every_order());
        assert_reached(events, &reached);
    }

    /// Under both, each within its own preemption bound.
    pub(crate) fn check(self, [loom, shuttle]: [usize; 2], events: &[Event]) {
        self.check_orderings(loom, events);
        self.check_schedules(Search::every_schedule().preemptions(shuttle), events);
    }

    /// Every way to merge the threads' operations.
    fn every_order(self) -> BTreeSet<Order> {
        let counts = Vec::from_iter(self.race.iter().map(|script| script.matches('a').count()));
        let mut orders = vec![Order::new()];
        for _ in 0..counts.iter().sum() {
            let longer = |order: Order| {
                let has_more = |&thread: &usize| {
                    order.iter().filter(|&&t| t == thread).count() < counts[thread]
                };
                Vec::from_iter(
                    (0..counts.len()).filter(has_more).map(|t| [&order[..], &[t]].concat()),
                )
            };
            orders = orders.into_iter().flat_map(longer).collect();
        }
        orders.into_iter().collect()
    }
}

#[track_caller]
pub(crate) fn assert_reached(expected: &[Event], reached: &BTreeSet<Event>) {
    let missed = Vec::from_iter(expected.iter().filter(|event| !reached.contains(event)));
    assert!(missed.is_empty(), "never reached {missed:?}");
}

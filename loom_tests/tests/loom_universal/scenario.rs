//! Threads that follow short scripts, and the searches over them.

use std::collections::BTreeSet;

use harness::{Halt, Search, race};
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
    /// With segments of one operation.
    pub(crate) const fn new(before: &'static [&str], race: &'static [&str]) -> Self {
        Self { capacity: 4, impatient: false, before, race }
    }

    pub(crate) const fn with_longer_segments(self) -> Self {
        Self { capacity: 8, ..self }
    }

    /// Makes operations announce at the first seal.
    pub(crate) const fn impatient(self) -> Self {
        Self { impatient: true, ..self }
    }

    pub(crate) fn run(self, real_time: bool, halt: Option<Halt>) -> (Order, BTreeSet<Event>) {
        let subject = Subject::new(self.race.len(), self.capacity, real_time);
        let mut clients = Vec::from_iter(self.race.iter().map(|_| subject.client()));
        for (thread, script) in self.before.iter().enumerate() {
            follow(script, &mut clients[thread], thread * 10);
        }

        probe::set_impatient(self.impatient);
        probe::take_events();
        // The clients outlive the threads, so that no dropped handle lends them its ordering.
        let clients = race(clients.into_iter().enumerate(), halt, move |(thread, mut client)| {
            follow(self.race[thread], &mut client, (thread + 1) * PER_THREAD);
            client
        });
        let events = probe::take_events();
        probe::set_impatient(false);
        drop(clients);
        let order = subject.judge().into_iter().filter_map(|op| (op / PER_THREAD).checked_sub(1));
        (order.collect(), events)
    }

    /// Runs `search`, and returns every order and every event that it reached.
    pub(crate) fn explore(
        self,
        search: Search,
        real_time: bool,
        halt: Option<Halt>,
    ) -> (BTreeSet<Order>, BTreeSet<Event>) {
        let explored = search.run(move || self.run(real_time, halt));
        let (orders, events): (_, Vec<_>) = explored.outcomes.into_iter().unzip();
        (orders, events.into_iter().flatten().collect())
    }

    /// Under loom, for the orderings. It must reach `events`.
    fn check_orderings(self, preemptions: usize, events: &[Event]) {
        let (_, reached) = self.explore(Search::loom().preemptions(preemptions), false, None);
        assert_reached(events, &reached);
    }

    /// Under shuttle, for the schedules. It must reach `events`, and every order.
    pub(crate) fn check_schedules(self, search: Search, events: &[Event]) {
        let (orders, reached) = self.explore(search, true, None);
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

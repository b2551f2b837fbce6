//! Atomic broadcast beside omnipaxos, and the time that each consensus protocol takes to decide.

mod paxos;
#[path = "../support/mod.rs"]
mod support;

use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, BenchmarkId, Criterion, SamplingMode, Throughput};
use univalent::node::event::Agreement;
use univalent::protocol::broadcast::{Atomic, FromAtomic, FromTerminating, Terminating};
use univalent::protocol::event::{BenOr, BenOrCrash, Commit, Leader, Rotating, SharedCoin};
use univalent::run::event::{Group, Member, Run};

/// Each member broadcasts `each` 8-byte messages and receives everyone's. It keeps `outstanding` of
/// its own under way: broadcast, and not yet delivered back to it.
#[derive(Clone, Copy)]
struct Load {
    members: usize,
    outstanding: u64,
    each: u64,
}

impl Load {
    const fn total(self) -> u64 {
        self.each * self.members as u64
    }

    /// How many messages a member may have sent once `returned` of them have come back.
    fn allowance(self, returned: u64) -> u64 {
        self.each.min(returned + self.outstanding)
    }
}

fn time_group(load: Load) -> Duration {
    let (_group, mut members) =
        Group::start(Atomic::new(), load.members, load.members / 2).unwrap();
    support::time_threads(&mut members, |member: &mut Member<u64>| {
        let me = member.id().index() as u64;
        let (mut sent, mut returned) = (0, 0);
        for _ in 0..load.total() {
            while sent < load.allowance(returned) {
                member.broadcast(me).unwrap();
                sent += 1;
            }
            returned += u64::from(member.recv().unwrap().into_message() == me);
        }
        assert_eq!(returned, load.each);
    })
}

/// An element is one message, delivered by every member.
fn atomic_broadcast(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("atomic_broadcast");
    group.sampling_mode(SamplingMode::Flat).measurement_time(Duration::from_secs(2));
    for (members, outstanding) in [(3, 1_000), (3, 1), (5, 1_000), (5, 1)] {
        group.throughput(Throughput::Elements(members as u64));
        let case = format!("{members} members, {outstanding} outstanding");
        for (name, time) in [("univalent", time_group as fn(_) -> _), ("omnipaxos", paxos::time)] {
            group.bench_function(BenchmarkId::new(name, &case), |bencher| {
                bencher.iter_custom(|each| time(Load { members, outstanding, each }));
            });
        }
    }
    group.finish();
}

/// An iteration is a whole run without faults, with the start and end of its threads.
fn decide<N>(group: &mut BenchmarkGroup<'_, WallTime>, name: &str, node: &N, n: usize, f: usize)
where
    N: Agreement<Input = bool, Message: Send, Output: PartialEq + Send> + Clone + Send + 'static,
{
    let mut seeds = 0..;
    let mut run = || {
        let inputs = (0..n).map(|node| node % 2 == 0);
        Run::new(node.clone(), inputs, f).seed(seeds.next().unwrap())
    };
    let case = format!("{name}, n = {n}");
    group.bench_function(BenchmarkId::new("univalent on threads", &case), |bencher| {
        bencher.iter(|| assert!(run().on_threads().unwrap().held()));
    });
    group.bench_function(BenchmarkId::new("univalent simulated", &case), |bencher| {
        bencher.iter(|| assert!(run().simulate().unwrap().held()));
    });
}

fn time_to_decide(criterion: &mut Criterion) {
    let group = &mut criterion.benchmark_group("time_to_decide");
    group.sampling_mode(SamplingMode::Flat);
    decide(group, "leader", &Leader::new(), 4, 0);
    decide(group, "rotating", &Rotating::new(), 4, 1);
    decide(group, "rotating with a strong detector", &Rotating::strong(), 4, 3);
    decide(group, "commit", &Commit::new(), 4, 3);
    decide(group, "terminating", &Terminating::new(0), 4, 3);
    decide(group, "from-atomic", &FromAtomic::over(Atomic::new()), 4, 1);
    decide(group, "from-terminating", &FromTerminating::new(), 4, 1);
    decide(group, "ben-or-crash", &BenOrCrash::new(), 4, 1);
    decide(group, "ben-or-crash with the shared coin", &BenOrCrash::over(SharedCoin::new()), 4, 1);
    decide(group, "ben-or", &BenOr::new(), 10, 1);
    decide(group, "ben-or with the shared coin", &BenOr::over(SharedCoin::new()), 10, 1);
}

fn main() {
    let mut criterion = support::criterion().configure_from_args();
    atomic_broadcast(&mut criterion);
    time_to_decide(&mut criterion);
    criterion.final_summary();
}

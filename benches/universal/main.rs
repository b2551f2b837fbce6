//! `Universal` beside its peers, sharing a `HashMap<u64, u64>`.
//!
//! An iteration is one operation on a random key, and the threads split the iterations evenly. So
//! a time is the inverse of all the threads' throughput together.
//!
//! The map hashes with foldhash, so that hashing hides little of the cost of sharing. One group
//! has the standard hasher, which is several times slower.

mod contenders;
#[path = "../support/mod.rs"]
mod support;

use std::hash::RandomState as SipHash;
use std::hint::black_box;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use arc_swap::ArcSwap;
use criterion::measurement::WallTime;
use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput, criterion_main};
use crossbeam_utils::CachePadded;
use foldhash::fast::FixedState as Foldhash;
use parking_lot::{Mutex, RwLock};
use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};
use univalent::universal::Handle;

use crate::contenders::{Contender, Hashing, LeftRight, Map, Put, STALL, STALLING_KEY};

type Group<'a> = criterion::BenchmarkGroup<'a, WallTime>;

const STALL_TIME: Duration = Duration::from_millis(10);
/// What the other threads have to get through during one stall.
const OPS_PER_STALL: u64 = 10_000;

#[derive(Clone, Copy)]
struct Workload {
    keys: u64,
    update_percent: u64,
    threads: usize,
}

impl Workload {
    fn id<C: Contender>(self) -> BenchmarkId {
        let Self { update_percent, threads, .. } = self;
        let plural = if threads == 1 { "" } else { "s" };
        BenchmarkId::new(C::NAME, format!("{update_percent}% updates, {threads} thread{plural}"))
    }

    fn workers<C: Contender>(self, count: usize) -> Vec<CachePadded<(C, Pcg64Mcg)>> {
        let seeded = |(access, seed)| CachePadded::new((access, Pcg64Mcg::seed_from_u64(seed)));
        C::share(Map::new(self.keys), count).into_iter().zip(0..).map(seeded).collect()
    }

    fn time<C: Contender>(self, workers: &mut [CachePadded<(C, Pcg64Mcg)>], ops: u64) -> Duration {
        let each = ops.div_ceil(workers.len() as u64);
        support::time_threads(workers, |worker| {
            let (access, rng) = &mut **worker;
            for _ in 0..each {
                // Each half of the word is scaled to its range, since a division would dominate.
                let random = rng.next_u64();
                let key = ((random >> 32) * self.keys) >> 32;
                if (u64::from(random as u32) * 100) >> 32 < self.update_percent {
                    access.put(Put { key, value: random });
                } else {
                    black_box(access.get(key));
                }
            }
        })
    }
}

/// Calls `$bench::<Contender>(group, workload)` for each contender that updates in place.
macro_rules! in_place {
    ($bench:ident::<$hashing:ty>($group:expr, $workload:expr)) => {
        $bench::<Handle<Map<$hashing>>>($group, $workload);
        $bench::<Arc<Mutex<Map<$hashing>>>>($group, $workload);
        $bench::<Arc<RwLock<Map<$hashing>>>>($group, $workload);
        $bench::<LeftRight<$hashing>>($group, $workload);
    };
}

fn running_free<C: Contender>(group: &mut Group<'_>, workload: Workload) {
    let mut workers = None;
    group.bench_function(workload.id::<C>(), |bencher| {
        let workers = workers.get_or_insert_with(|| workload.workers::<C>(workload.threads));
        bencher.iter_custom(|ops| workload.time(workers, ops));
    });
}

/// One more thread sleeps in the middle of an update. The clock starts once it is there.
fn beside_a_stall<C: Contender>(group: &mut Group<'_>, workload: Workload) {
    let mut workers = workload.workers::<C>(workload.threads + 1);
    let (sleeper, others) = workers.split_first_mut().unwrap();
    let mut one_stall = || {
        let (stalled, has_stalled) = mpsc::channel();
        thread::scope(|scope| {
            scope.spawn(|| {
                // Catch up first, so that the stall comes in this update and not in a replay.
                sleeper.0.get(0);
                STALL.set(Some(Box::new(move || {
                    stalled.send(()).unwrap();
                    thread::sleep(STALL_TIME);
                })));
                sleeper.0.put(Put { key: STALLING_KEY, value: 0 });
            });
            has_stalled.recv().unwrap();
            workload.time(others, OPS_PER_STALL)
        })
    };
    group.bench_function(workload.id::<C>(), |bencher| {
        bencher.iter_custom(|stalls| (0..stalls).map(|_| one_stall()).sum());
    });
}

fn group<'a>(criterion: &'a mut Criterion, name: &str) -> Group<'a> {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    group
}

fn small_map<H: Hashing>(mut group: Group<'_>, thread_counts: &[usize]) {
    for update_percent in [0, 1, 10, 100] {
        for &threads in thread_counts {
            let workload = Workload { keys: 1024, update_percent, threads };
            in_place!(running_free::<H>(&mut group, workload));
            running_free::<Arc<ArcSwap<Map<H>>>>(&mut group, workload);
        }
    }
}

/// Without arc-swap, which would copy a million keys for each update.
fn large_map(criterion: &mut Criterion) {
    let mut group = group(criterion, "universal_million_keys");
    let workload = Workload { keys: 1_000_000, update_percent: 10, threads: 2 };
    in_place!(running_free::<Foldhash>(&mut group, workload));
}

fn stalled(criterion: &mut Criterion) {
    let mut group = group(criterion, "universal_stalled");
    // Criterion plans by timed work alone, and would otherwise ask for thousands of stalls.
    group.warm_up_time(Duration::from_millis(2)).measurement_time(Duration::from_millis(10));
    group.throughput(Throughput::Elements(OPS_PER_STALL));
    let workload = Workload { keys: 1024, update_percent: 10, threads: 2 };
    in_place!(beside_a_stall::<Foldhash>(&mut group, workload));
    beside_a_stall::<Arc<ArcSwap<Map<Foldhash>>>>(&mut group, workload);
}

fn benches() {
    let mut criterion = support::criterion().configure_from_args();
    small_map::<Foldhash>(group(&mut criterion, "universal_map"), &support::thread_counts(1, 4));
    small_map::<SipHash>(group(&mut criterion, "universal_map_siphash"), &[2]);
    large_map(&mut criterion);
    stalled(&mut criterion);
}

criterion_main!(benches);

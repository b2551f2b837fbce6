//! Four workers elect a leader, though the first to stand stalls while it prepares.
//!
//! With a `OnceLock` the other three would wait for it.

use std::sync::mpsc;
use std::thread;

use univalent::Consensus;

#[derive(Debug)]
struct Leader {
    worker: usize,
    address: String,
}

impl Leader {
    fn new(worker: usize) -> Self {
        Self { worker, address: format!("worker-{worker}.local:7000") }
    }
}

static LEADER: Consensus<Leader> = Consensus::new();

fn main() {
    let (standing, has_stood) = mpsc::channel();
    let (wake, asleep) = mpsc::channel::<()>();
    let slow = thread::spawn(move || {
        LEADER.propose_with(|| {
            standing.send(()).unwrap();
            asleep.recv().unwrap();
            Leader::new(0)
        })
    });
    has_stood.recv().unwrap();
    println!("worker 0 stood first, and has stalled");

    thread::scope(|scope| {
        for worker in 1..4 {
            scope.spawn(move || match LEADER.try_propose(Leader::new(worker)) {
                Ok(_) => println!("worker {worker} leads"),
                Err((leader, _)) => println!("worker {worker} follows {}", leader.address),
            });
        }
    });

    wake.send(()).unwrap();
    println!("worker 0 wakes to find that worker {} leads", slow.join().unwrap().worker);
}

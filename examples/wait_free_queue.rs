//! A queue with any number of enqueuers and dequeuers, none of which ever waits for another.
//!
//! The queue itself is a plain `VecDeque`.

use std::collections::VecDeque;
use std::error::Error;
use std::thread;

use univalent::universal::Handle;
use univalent::{Sequential, Universal};

const PRODUCERS: u32 = 2;
const CONSUMERS: u32 = 4;
const JOBS_EACH: u32 = 50_000;

#[derive(Clone, Default)]
struct Queue {
    jobs: VecDeque<u32>,
    finished_producers: u32,
}

#[derive(Clone)]
enum Op {
    Push(u32),
    Finish,
    Pop,
}

#[derive(Clone)]
enum Reply {
    Done,
    Job(u32),
    Empty,
    /// Empty for good. One operation checks both, so there is no race between them.
    Closed,
}

impl Sequential for Queue {
    type Op = Op;
    type Output = Reply;

    fn apply(&mut self, op: &Op) -> Reply {
        match *op {
            Op::Push(job) => self.jobs.push_back(job),
            Op::Finish => self.finished_producers += 1,
            Op::Pop => {
                let closed = self.finished_producers == PRODUCERS;
                let nothing = if closed { Reply::Closed } else { Reply::Empty };
                return self.jobs.pop_front().map_or(nothing, Reply::Job);
            }
        }
        Reply::Done
    }
}

fn produce(mut queue: Handle<Queue>, producer: u32) {
    for job in producer * JOBS_EACH..(producer + 1) * JOBS_EACH {
        queue.apply(Op::Push(job));
    }
    queue.apply(Op::Finish);
}

fn consume(mut queue: Handle<Queue>) -> Vec<u32> {
    let mut jobs = Vec::new();
    loop {
        match queue.apply(Op::Pop) {
            Reply::Job(job) => jobs.push(job),
            Reply::Closed => return jobs,
            Reply::Empty | Reply::Done => thread::yield_now(),
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let queue = Universal::new(Queue::default(), (PRODUCERS + CONSUMERS) as usize);
    let mut consumers = Vec::new();
    for _ in 0..CONSUMERS {
        let handle = queue.handle()?;
        consumers.push(thread::spawn(move || consume(handle)));
    }
    for producer in 0..PRODUCERS {
        let handle = queue.handle()?;
        thread::spawn(move || produce(handle, producer));
    }

    let mut all = Vec::new();
    for (consumer, thread) in consumers.into_iter().enumerate() {
        let jobs = thread.join().expect("a consumer panicked");
        println!("consumer {consumer} took {} jobs", jobs.len());
        all.extend(jobs);
    }
    all.sort_unstable();
    assert!(all.into_iter().eq(0..PRODUCERS * JOBS_EACH));
    println!("each of the {} jobs was taken exactly once", PRODUCERS * JOBS_EACH);
    Ok(())
}

//! A state that remembers its operations, and the judge of what handles saw of it.

use std::sync::{Arc, Mutex};

use harness::{Ledger, Payload, count_steps};
use univalent_model::universal::{Handle, Options};
use univalent_model::{Sequential, Universal};

/// The operations applied so far. Operations and outputs are payloads, and each copy has one that
/// every `apply` replaces, so a checker sees any race on them and the ledger sees any leak.
#[derive(Clone)]
pub(crate) struct History {
    order: Vec<usize>,
    memory: Payload,
    ledger: Ledger,
}

impl Sequential for History {
    type Op = Payload;
    /// The operation's place in the order.
    type Output = Payload;

    fn apply(&mut self, op: &Payload) -> Payload {
        self.order.push(op.read());
        self.memory = self.ledger.issue(0);
        self.ledger.issue(self.order.len() - 1)
    }
}

/// The documented step bounds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub(crate) read: usize,
    pub(crate) apply: usize,
    handle: usize,
}

impl Bounds {
    pub(crate) fn of(n: usize, capacity: usize) -> Self {
        let k = (capacity / 16).clamp(1, 1024);
        let w = capacity / k;
        Self {
            read: (w + 4) * (k + 8 * n),
            apply: (3 * w + 12) * (4 * k + 64 * n),
            handle: 8 * n + 4,
        }
    }
}

enum Seen {
    Applied { op: usize, place: usize },
    Read(Vec<usize>),
}

struct Call {
    seen: Seen,
    /// How long an order the calls that preceded this one had seen.
    at_least: usize,
}

#[derive(Default)]
struct Record {
    calls: Vec<Call>,
    longest_seen: usize,
}

/// An object under test. Its record adds no ordering that a checker can see.
#[derive(Clone)]
pub(crate) struct Subject {
    object: Arc<Universal<History>>,
    ledger: Ledger,
    record: Arc<Mutex<Record>>,
    bounds: Bounds,
    /// Whether a call must see all that returned before it in the schedule, and not only on its
    /// own handle. loom takes `SeqCst` accesses for `AcqRel`, so it cannot promise that.
    real_time: bool,
}

impl Subject {
    pub(crate) fn new(handles: usize, capacity: usize, real_time: bool) -> Self {
        let ledger = Ledger::default();
        let state = History { order: Vec::new(), memory: ledger.issue(0), ledger: ledger.clone() };
        let object = Universal::with_options(state, Options::new(handles).log_capacity(capacity));
        let bounds = Bounds::of(handles, capacity);
        Self { object: Arc::new(object), ledger, record: Arc::default(), bounds, real_time }
    }

    pub(crate) fn client(&self) -> Client {
        Client { subject: self.clone(), handle: None, longest_seen: 0 }
    }

    /// Checks that one order explains every call, drops the object, and checks that nothing is
    /// left. Returns the order.
    pub(crate) fn judge(self) -> Vec<usize> {
        let order = self.object.handle().unwrap().read(|history| history.order.clone());
        let calls = std::mem::take(&mut self.record.lock().unwrap().calls);
        let updates = calls.iter().filter(|call| matches!(call.seen, Seen::Applied { .. })).count();
        assert_eq!(order.len(), updates, "each operation is applied once: {order:?}");
        for Call { seen, at_least } in calls {
            match seen {
                Seen::Applied { op, place } => {
                    assert_eq!(order[place], op, "an output is of its own operation: {order:?}");
                    assert!(place >= at_least, "an update went before a finished call");
                }
                Seen::Read(seen) => {
                    assert!(order.starts_with(&seen), "{seen:?} is no prefix of {order:?}");
                    assert!(seen.len() >= at_least, "a read missed a finished call");
                }
            }
        }
        drop(Arc::into_inner(self.object).expect("every client has gone"));
        assert_eq!(self.ledger.alive(), 0, "a state, operation or output leaked");
        order
    }

    /// How many states, operations and outputs exist.
    pub(crate) fn alive(&self) -> usize {
        self.ledger.alive()
    }
}

/// One thread's calls, each recorded and held to its step bound.
pub(crate) struct Client {
    subject: Subject,
    handle: Option<Handle<History>>,
    longest_seen: usize,
}

impl Client {
    /// Takes a handle, unless it has one.
    pub(crate) fn join(&mut self) -> &mut Handle<History> {
        self.handle.get_or_insert_with(|| {
            let (handle, steps) = count_steps(|| self.subject.object.handle().unwrap());
            assert!(steps.total() <= self.subject.bounds.handle, "step bound of handle: {steps:?}");
            handle
        })
    }

    pub(crate) fn leave(&mut self) {
        self.handle = None;
    }

    pub(crate) fn leak(self) {
        std::mem::forget(self.handle);
    }

    /// Returns the steps taken.
    pub(crate) fn apply(&mut self, op: usize) -> usize {
        let payload = self.subject.ledger.issue(op);
        self.call(self.subject.bounds.apply, |handle| Seen::Applied {
            op,
            place: handle.apply(payload).read(),
        })
    }

    /// Returns the steps taken.
    pub(crate) fn read(&mut self) -> usize {
        self.call(self.subject.bounds.read, |handle| {
            handle.read(|history| {
                history.memory.read();
                Seen::Read(history.order.clone())
            })
        })
    }

    fn call(&mut self, bound: usize, call: impl FnOnce(&mut Handle<History>) -> Seen) -> usize {
        let by_anyone = self.subject.record.lock().unwrap().longest_seen;
        let at_least = if self.subject.real_time { by_anyone } else { self.longest_seen };
        let handle = self.join();
        let (seen, steps) = count_steps(|| call(handle));
        assert!(steps.total() <= bound, "step bound of {bound}: {steps:?}");

        self.longest_seen = match &seen {
            Seen::Applied { place, .. } => place + 1,
            Seen::Read(order) => order.len(),
        };
        let mut record = self.subject.record.lock().unwrap();
        record.longest_seen = record.longest_seen.max(self.longest_seen);
        record.calls.push(Call { seen, at_least });
        steps.total()
    }
}

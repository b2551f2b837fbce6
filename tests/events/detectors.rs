//! What the detectors say, as a node that only takes notes sees it.

use std::sync::{Arc, Mutex};

use univalent::node::event::{Accuracy, Agreement, Completeness, Detector, Notice};
use univalent::node::{NodeId, NodeSet};
use univalent::protocol::event::{Commit, Gossip, Heartbeat, Rotating};
use univalent::run::event::{Run, Transit};
use univalent::run::{Crash, Faults, RunErrorKind};

use crate::support::{ContextOf, dead, id, ms, solves, test_node};

const N: u16 = 4;
/// Node 0 panics when its timer goes off.
const SURVIVORS: [u16; 3] = [1, 2, 3];

#[derive(Default)]
struct Notes {
    has_crashed: bool,
    /// Who was suspected at some time while alive.
    wronged: NodeSet,
    latest: [NodeSet; N as usize],
    changes: usize,
}

#[derive(Clone, Default)]
struct Probe(Arc<Mutex<Notes>>);

test_node! {
    Probe: () => () => ();

    fn input(&mut self, (): (), context: &mut ContextOf<'_, Self>) {
        if context.id() == id(0) {
            context.set_timer(ms(20), ());
        }
    }

    fn receive(&mut self, _: NodeId, (): (), _: &mut ContextOf<'_, Self>) {
        self.0.lock().unwrap().has_crashed = true;
        // Unlike `panic!`, this prints nothing.
        std::panic::resume_unwind(Box::new("planned"));
    }

    fn notice(&mut self, _: Notice, context: &mut ContextOf<'_, Self>) {
        let notes = &mut *self.0.lock().unwrap();
        let is_alive = |&node: &NodeId| node != id(0) || !notes.has_crashed;
        notes.wronged.extend(context.suspects().iter().filter(is_alive));
        notes.changes += usize::from(notes.latest[context.id().index()] != *context.suspects());
        notes.latest[context.id().index()].clone_from(context.suspects());
    }
}
solves!(Probe: any);

impl Notes {
    fn is_of(&self, class: Detector) -> bool {
        let suspected_by = |node| {
            SURVIVORS.iter().filter(|&&by| self.latest[by as usize].contains(id(node))).count()
        };
        let is_complete = match class.completeness() {
            Completeness::Strong => suspected_by(0) == SURVIVORS.len(),
            _ => suspected_by(0) > 0,
        };
        is_complete
            && match class.accuracy() {
                Accuracy::Strong => self.wronged.is_empty(),
                Accuracy::Weak => SURVIVORS.iter().any(|&node| !self.wronged.contains(id(node))),
                Accuracy::EventuallyStrong => SURVIVORS.iter().all(|&node| suspected_by(node) == 0),
                _ => SURVIVORS.iter().any(|&node| suspected_by(node) == 0),
            }
    }
}

/// The planned crash is never reached, but tells the simulator not to count on node 0.
fn watch<W>(wrap: impl Fn(Probe) -> W, setup: impl FnOnce(Run<W>) -> Run<W>) -> Notes
where
    W: Agreement<Input = (), Output = ()> + Clone,
{
    let probe = Probe::default();
    let run = Run::new(wrap(probe.clone()), [(); N as usize], 1).max_steps(5_000);
    let report = setup(run.faults(Faults::new().crash(0, Crash::at(u64::MAX)))).simulate().unwrap();
    assert_eq!(*report.termination().nodes(), SURVIVORS.into());
    std::mem::take(&mut probe.0.lock().unwrap())
}

/// Asserts that the histories are of the classes that `class` implies, and of no other.
fn assert_exactly(class: Detector, history: impl Fn(u64) -> Notes) {
    let histories: Vec<_> = (0..20).map(history).collect();
    for &other in Detector::ALL {
        let is_of_other = histories.iter().all(|notes| notes.is_of(other));
        assert_eq!(is_of_other, class.implies(other), "{class} as {other}");
    }
}

#[test]
fn the_simulator_plays_each_class_and_none_that_is_better() {
    for &class in Detector::ALL {
        assert_exactly(class, |seed| watch(|probe| probe, |run| run.detector(class).seed(seed)));
    }
}

#[test]
fn gossip_makes_completeness_strong_and_keeps_accuracy() {
    for &class in Detector::ALL {
        let history =
            |seed| watch(|it| Gossip::over(it, ms(2)), |run| run.detector(class).seed(seed));
        let strengthened = Detector::new(Completeness::Strong, class.accuracy());
        assert!((0..20).map(history).all(|notes| notes.is_of(strengthened)), "{class}");
    }
}

#[test]
fn heartbeats_are_eventually_perfect() {
    let node = |probe| Heartbeat::over(probe, ms(1));
    let history = |seed| watch(node, |run| run.stabilisation(ms(50), ms(4)).seed(seed));
    assert!((0..20).map(history).all(|notes| notes.is_of(Detector::EVENTUALLY_PERFECT)));
    assert!((0..20).map(history).any(|notes| !notes.is_of(Detector::PERFECT)));
}

#[test]
fn a_heartbeat_timeout_outgrows_any_bound() {
    // Messages arrive in bursts, with thirty periods of silence between them.
    fn bursts<M>(transit: &Transit<'_, M>) -> std::time::Duration {
        ms(30 - transit.now().as_millis() as u64 % 30)
    }
    let node = |probe| Heartbeat::over(probe, ms(1));
    let after = |steps| watch(node, |run| run.scheduler(bursts).max_steps(steps));
    let (early, late) = (after(5_000), after(50_000));
    assert_eq!(early.wronged.len(), 4);
    assert_eq!(early.changes, late.changes);
    assert!(late.is_of(Detector::EVENTUALLY_PERFECT));
}

#[test]
fn on_threads_the_detector_is_perfect() {
    let probe = Probe::default();
    let report = Run::new(probe.clone(), [(); N as usize], 1).on_threads().unwrap();
    assert_eq!(report.health()[0].to_string(), "panicked: planned");
    assert!(probe.0.lock().unwrap().is_of(Detector::PERFECT));
}

#[test]
fn a_detector_that_is_too_weak_is_refused_and_does_harm() {
    let commit = || Run::new(Commit::new(), [true; 3], 1).detector(Detector::EVENTUALLY_PERFECT);
    assert_eq!(commit().simulate().unwrap_err().kind(), RunErrorKind::OutsideBound);
    assert!(
        (0..50).any(|seed| !commit().unchecked().seed(seed).simulate().unwrap().validity().held())
    );

    let strong = || Run::new(Rotating::strong(), 0..3, 2).detector(Detector::EVENTUALLY_STRONG);
    assert!(
        (0..50).any(|seed| !strong().unchecked().seed(seed).simulate().unwrap().agreement().held())
    );

    let weak = || {
        Run::new(Rotating::new(), 0..3, 1)
            .detector(Detector::new(Completeness::Weak, Accuracy::Strong))
            .faults(dead(0))
    };
    let stable =
        |seed| weak().unchecked().stabilisation(ms(0), ms(1)).seed(seed).simulate().unwrap();
    assert!((0..50).any(|seed| !stable(seed).termination().held()));

    let error = Run::new(Heartbeat::over(Commit::new(), ms(1)), [true], 0).unchecked().simulate();
    assert!(error.unwrap_err().to_string().contains("only eventually perfect"));
}

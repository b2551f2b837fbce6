//! One handle's private side: its replica, its place in the log, and the algorithm that moves both.

use super::log::{Log, Publication, Segment, Spare};
use super::probe::{self, Event, Fault};
use super::raw::counted::{Counted, Unique};
use super::raw::registers::Hazard;
use super::replica::{Replica, Stop, UNANNOUNCED, announced_by};
use crate::Sequential;

const HAS_REPLICA: &str = "a seat in use has a replica";

/// Outlasts its handles, so that the next one carries on where the last left off.
///
/// Aligned so that two threads' seats never share a cache line.
#[repr(align(128))]
pub(super) struct Seat<S: Sequential> {
    /// `None` until the seat's first use, and while it is being exchanged.
    replica: Option<Unique<Replica<S>>>,
    /// The segment before `next`, or `None` if the replica has all of it.
    segment: Option<Counted<Segment<S::Op>>>,
    /// The first cell of `segment` that the replica has not applied.
    offset: usize,
    /// The number of the segment to enter next.
    next: u64,
    spare: Spare<S::Op>,
    hazard: Hazard,
}

impl<S: Sequential> Seat<S> {
    pub(super) fn new(hazard: Hazard) -> Self {
        Self { replica: None, segment: None, offset: 0, next: 0, spare: None, hazard }
    }

    pub(super) fn index(&self) -> usize {
        self.hazard.index()
    }
}

impl<S: Sequential<Op: Clone, Output: Clone>> Seat<S> {
    /// Gets the seat ready for a handle.
    pub(super) fn occupy(&mut self, log: &Log<S>) {
        if self.replica.is_none() {
            self.restore(log);
        }
    }

    pub(super) fn state(&self) -> &S {
        &self.replica.as_ref().expect(HAS_REPLICA).state
    }

    fn replica(&mut self) -> &mut Replica<S> {
        self.replica.as_mut().expect(HAS_REPLICA)
    }

    /// The state, if it has every update there is.
    #[inline]
    pub(super) fn state_if_current(&self) -> Option<&S> {
        let (segment, replica) = (self.segment.as_ref()?, self.replica.as_ref()?);
        segment.cells.is_undecided(self.offset).then_some(&replica.state)
    }

    /// Brings the replica up to every update that finished before the call.
    pub(super) fn catch_up(&mut self, log: &Log<S>) {
        if self.replay_segment() == Stop::Seal && !probe::injected(Fault::ReadOneSegment) {
            // Fixed here, so that a moving tail cannot lead us on.
            self.replay_through(log.newest(), log);
            while probe::injected(Fault::ChaseTheTail) && self.next <= log.newest() {
                self.replay_through(self.next, log);
            }
        }
    }

    /// Puts `op` in the log, and returns its output.
    #[inline]
    pub(super) fn apply(&mut self, op: S::Op, log: &Log<S>) -> S::Output {
        self.append(op, UNANNOUNCED).unwrap_or_else(|op| self.apply_in_later_segment(op, log))
    }

    #[cold]
    fn apply_in_later_segment(&mut self, mut op: S::Op, log: &Log<S>) -> S::Output {
        // Ask for help only after losing a whole segment, which makes announcements too rare for
        // their allocation to matter.
        let last_unaided = log.newest() + 1;
        while self.next <= last_unaided && !probe::is_impatient() {
            self.advance(log);
            match self.append(op, UNANNOUNCED) {
                Ok(output) => return output,
                Err(back) => op = back,
            }
        }

        let ticket = log.announce(op.clone(), &mut self.hazard);
        let (seat, deadline) = (self.index(), log.newest() + 2);
        // Keep proposing, since there may be nobody else to fill the segments.
        while self.next <= deadline {
            self.advance(log);
            if self.replica().has_applied(seat, ticket) {
                return self.replica().take_output(seat);
            }
            match self.append(op, announced_by(seat)) {
                Ok(output) => {
                    probe::note(Event::WonAfterAnnouncing);
                    return output;
                }
                Err(back) => op = back,
            }
        }
        unreachable!("an announced operation is placed within two segments");
    }

    /// Wins a cell of the current segment, or else replays to its seal and gives `op` back.
    #[inline]
    fn append(&mut self, op: S::Op, label: u32) -> Result<S::Output, S::Op> {
        let Some(segment) = &self.segment else { return Err(op) };
        let (cells, offset) = (&segment.cells, &mut self.offset);
        let replica = &mut **self.replica.as_mut().expect(HAS_REPLICA);
        if replica.replay(cells, offset) == Stop::Seal {
            return Err(op);
        }
        let mut draft = match cells.draft(*offset, op) {
            Ok(draft) => draft,
            // Out of rooms. Those who hold the last ones may have stalled, so end the segment.
            Err(op) => loop {
                cells.seal(*offset);
                if replica.replay(cells, offset) == Stop::Seal {
                    return Err(op);
                }
            },
        };
        loop {
            match draft.propose(*offset, label) {
                Ok(op) => {
                    *offset += 1;
                    return Ok(replica.apply(op, label));
                }
                Err(lost) => draft = lost,
            }
            probe::note(Event::LostCell);
            if replica.replay(cells, offset) == Stop::Seal {
                probe::note(Event::Withdrew);
                return Err(draft.withdraw());
            }
        }
    }

    #[inline]
    fn replay_segment(&mut self) -> Stop {
        let Some(segment) = &self.segment else { return Stop::Seal };
        self.replica.as_mut().expect(HAS_REPLICA).replay(&segment.cells, &mut self.offset)
    }

    /// From a seal, replays to the tail or past segment `last`, which has been opened.
    fn replay_through(&mut self, last: u64, log: &Log<S>) {
        while self.next <= last {
            self.enter(log);
            if self.replay_segment() == Stop::Tail {
                return;
            }
        }
    }

    /// From a seal, moves on by at least one segment, opening it if nobody has.
    fn advance(&mut self, log: &Log<S>) {
        let number = self.next;
        if log.newest() < number {
            self.publish_if_due(log);
            if self.next > number {
                // Cut loose meanwhile, and restored further on.
                return;
            }
            let replica = self.replica.as_ref().expect(HAS_REPLICA);
            log.open(number, replica, &mut self.spare, &mut self.hazard);
        }
        self.enter(log);
    }

    /// From a seal, enters the next segment, which has been opened. If it has left the ring, skips
    /// ahead to the snapshot instead.
    fn enter(&mut self, log: &Log<S>) {
        self.segment = None;
        let Some(segment) = log.segment(self.next, &mut self.hazard) else {
            probe::note(Event::CutLoose);
            return self.restore(log);
        };
        for (seat, op) in &segment.helped {
            self.replica().apply_for(*seat, op);
        }
        (self.segment, self.offset) = (Some(segment), 0);
        self.next += 1;
    }

    fn restore(&mut self, log: &Log<S>) {
        // First, so that the seat never holds two copies.
        self.replica = None;
        let snapshot = log.snapshot(&mut self.hazard);
        self.replica = Some(Unique::new(snapshot.clone()));
        self.next = snapshot.version();
        probe::note(Event::Restored);
    }

    /// From a seal, may trade the replica for the old snapshot, and replay that to the same place.
    fn publish_if_due(&mut self, log: &Log<S>) {
        let number = self.next;
        self.segment = None;
        let replica = self.replica.take().expect(HAS_REPLICA);
        match log.publish_if_due(number, replica, &mut self.hazard) {
            Publication::Kept(replica) => self.replica = Some(replica),
            Publication::Traded(old) => {
                self.next = old.version();
                // Cloning the new snapshot would save the replay, but holding it would make the
                // next publisher clone too, and so on for ever.
                self.replica = Some(old.try_unique().unwrap_or_else(|held| {
                    probe::note(Event::ClonedHeldSnapshot);
                    Unique::new(held.clone())
                }));
                self.replay_through(number - 1, log);
                if self.next > number {
                    probe::note(Event::PublisherCutLoose);
                }
            }
        }
    }
}

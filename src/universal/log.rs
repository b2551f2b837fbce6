//! What the handles share: a ring of segments, the snapshot, and the announcements.
//!
//! Segments are numbered from 1. A snapshot of version `v` is the state just before segment `v`.
//! Three invariants hold:
//!
//! 1. Segment `k` is put in the ring only by a handle that has replayed `k - 1` to its seal, and
//!    nobody enters it until `newest` has reached `k`.
//! 2. By then the snapshot has reached [`Shape::oldest_snapshot`] of `k`. So the snapshot and the
//!    ring always rebuild the state.
//! 3. An operation announced while `newest` is `k` is in the log by the start of segment `k + 2`.

use super::options::Shape;
use super::probe::{self, Event, Fault};
use super::raw::cells::Cells;
use super::raw::counted::{Counted, Unique};
use super::raw::registers::{Hazard, Hazards, Registers};
use super::replica::Replica;
use crate::Sequential;
use crate::sync::{AtomicU64, Ordering, fence};

/// A stretch of the log.
pub(super) struct Segment<Op> {
    /// The announced operations that its opener found pending, by seat. They come first.
    pub(super) helped: Vec<(usize, Counted<Op>)>,
    pub(super) cells: Cells<Op>,
}

/// An empty segment, kept for the next opening.
pub(super) type Spare<Op> = Option<Unique<Segment<Op>>>;

/// What a handle has in hand after offering its replica as the snapshot.
pub(super) enum Publication<S: Sequential> {
    /// Its own replica still.
    Kept(Unique<Replica<S>>),
    /// The previous snapshot.
    Traded(Counted<Replica<S>>),
}

pub(super) struct Log<S: Sequential> {
    pub(super) shape: Shape,
    /// The latest segments, each with its number as its version.
    ring: Registers<Segment<S::Op>>,
    /// The number of the last segment opened.
    newest: AtomicU64,
    /// One register.
    snapshot: Registers<Replica<S>>,
    /// Zero, or the last segment up to which one handle has the job of publishing ahead of need.
    /// Nobody waits for it: it only keeps two handles from holding the old snapshot at once, which
    /// would cost the winner a clone.
    volunteer_lease: AtomicU64,
    /// Each seat's last announced operation, with its ticket as its version.
    announcements: Registers<S::Op>,
}

impl<S: Sequential> Log<S> {
    /// A log with its first segment open, and a hazard for each seat.
    pub(super) fn new(state: S, shape: Shape) -> (Self, Vec<Hazard>) {
        let (family, hazards) = Hazards::new(shape.handles);
        let log = Self {
            shape,
            ring: Registers::new(shape.segments, &family),
            newest: AtomicU64::new(1),
            snapshot: Registers::new(1, &family),
            volunteer_lease: AtomicU64::new(0),
            announcements: Registers::new(shape.handles, &family),
        };
        let replica = Unique::new(Replica::new(state, shape.handles));
        log.snapshot.replace(0, None, &mut replica.share(1));
        log.ring.replace(shape.ring_index(1), None, &mut log.empty_segment().share(1));
        (log, hazards)
    }

    fn empty_segment(&self) -> Unique<Segment<S::Op>> {
        Unique::new(Segment { helped: Vec::new(), cells: Cells::new(self.shape.segment_len) })
    }

    /// The number of the last segment opened. Every finished update is in it or before it.
    pub(super) fn newest(&self) -> u64 {
        // SeqCst: pairs with itself, for invariant 3. An announcer comes here after announcing,
        // and the opener of `k + 2` after it has seen `k + 1` open and before it looks for
        // announcements. So the announcer sees `k + 1`, or the opener sees the announcement.
        fence(Ordering::SeqCst);
        // Relaxed: the fence in the caller's next load of a register acquires it.
        self.newest.load(Ordering::Relaxed)
    }

    /// Segment `number`, which has been opened, unless it has left the ring.
    pub(super) fn segment(
        &self,
        number: u64,
        hazard: &mut Hazard,
    ) -> Option<Counted<Segment<S::Op>>> {
        let found = self.ring.load(self.shape.ring_index(number), number, hazard);
        found.filter(|segment| segment.version() == number)
    }

    /// A snapshot from which the ring led to the tail at some time during the call.
    pub(super) fn snapshot(&self, hazard: &mut Hazard) -> Counted<Replica<S>> {
        self.snapshot_for(self.newest(), hazard)
    }

    fn snapshot_for(&self, opened: u64, hazard: &mut Hazard) -> Counted<Replica<S>> {
        let at_least = self.shape.oldest_snapshot(opened);
        self.snapshot.load(0, at_least, hazard).expect("there is always a snapshot")
    }

    /// Asks the openers of segments to place `op`, and returns its ticket.
    pub(super) fn announce(&self, op: S::Op, hazard: &mut Hazard) -> u64 {
        let seat = hazard.index();
        let last_ticket = self.announcements.version_hint(seat);
        let mut last = self.announcements.load(seat, last_ticket, hazard);
        let mut next = Unique::new(op).share(last_ticket + 1);
        let replaced = self.announcements.replace(seat, last.as_mut(), &mut next);
        assert!(replaced, "only its owner writes a seat's announcement");
        probe::note(Event::Announced);
        next.version()
    }

    /// Makes sure that segment `number` has been opened. `replica` is the state just before it,
    /// and has been through [`publish_if_due`](Self::publish_if_due).
    pub(super) fn open(
        &self,
        number: u64,
        replica: &Replica<S>,
        spare: &mut Spare<S::Op>,
        hazard: &mut Hazard,
    ) {
        let index = self.shape.ring_index(number);
        let lap_before = number.saturating_sub(self.shape.segments as u64);
        let mut old = self.ring.load(index, lap_before, hazard);
        let mut unused = None;
        if old.as_ref().is_none_or(|old| old.version() < number) {
            let mut new = spare.take().unwrap_or_else(|| self.empty_segment());
            new.helped.extend(self.pending(replica, hazard));
            let mut new = new.share(number);
            // If this fails, another handle has put the same number there.
            let replaced = self.ring.replace(index, old.as_mut(), &mut new);
            if replaced && new.helped.iter().any(|&(seat, _)| seat != hazard.index()) {
                probe::note(Event::HelpedAnother);
            }
            unused = if replaced { old } else { Some(new) };
        }
        // Release: pairs with the fence in a load of the ring, which must find the segment.
        _ = self.newest.compare_exchange(number - 1, number, Ordering::Release, Ordering::Relaxed);
        if let Some(unused) = unused {
            *spare = recycle(unused, number);
        }
    }

    /// The announced operations that `replica` has not applied. The opener whose segment is chosen
    /// has replayed the whole log, so none is placed twice.
    fn pending(
        &self,
        replica: &Replica<S>,
        hazard: &mut Hazard,
    ) -> impl Iterator<Item = (usize, Counted<S::Op>)> {
        (0..self.shape.handles).filter_map(move |seat| {
            let ticket = self.announcements.version_hint(seat);
            let is_done = replica.has_applied(seat, ticket) && !probe::injected(Fault::HelpTwice);
            if is_done || probe::injected(Fault::NeverHelp) {
                return None;
            }
            Some((seat, self.announcements.load(seat, ticket, hazard)?))
        })
    }

    /// Offers `replica`, the state just before segment `number`, as the snapshot if one is due.
    /// Afterwards the snapshot is recent enough for that segment to be opened.
    pub(super) fn publish_if_due(
        &self,
        number: u64,
        replica: Unique<Replica<S>>,
        hazard: &mut Hazard,
    ) -> Publication<S> {
        let known = self.snapshot.version_hint(0);
        if known < self.shape.oldest_snapshot(number) {
            return self.publish(number, replica, hazard);
        }
        let is_due = known + self.shape.snapshot_interval() <= number;
        let lease = number + self.shape.slack();
        let holder = self.volunteer_lease.load(Ordering::Relaxed);
        if !(is_due && holder < number && self.move_lease(holder, lease)) {
            return Publication::Kept(replica);
        }
        let publication = self.publish(number, replica, hazard);
        self.move_lease(lease, 0);
        publication
    }

    fn move_lease(&self, from: u64, to: u64) -> bool {
        // Relaxed: the lease guards no data.
        self.volunteer_lease
            .compare_exchange(from, to, Ordering::Relaxed, Ordering::Relaxed)
            .is_ok()
    }

    fn publish(
        &self,
        number: u64,
        replica: Unique<Replica<S>>,
        hazard: &mut Hazard,
    ) -> Publication<S> {
        let mut old = self.snapshot_for(number - 1, hazard);
        let is_needed = old.version() < self.shape.oldest_snapshot(number);
        let is_due = old.version() + self.shape.snapshot_interval() <= number;
        // The register has one unit. Any more is a handle cloning it, which we leave in peace.
        if !(is_needed || is_due && old.weight_elsewhere() <= 1) {
            return Publication::Kept(replica);
        }
        let mut new = replica.share(number);
        if self.snapshot.replace(0, Some(&mut old), &mut new) {
            probe::note(Event::Published);
            return Publication::Traded(old);
        }
        // `old` was good enough for the segment before, so anything newer is for this one.
        probe::note(Event::LostPublication);
        Publication::Kept(new.try_unique().ok().expect("nobody else has seen it"))
    }
}

/// Empties a segment that the opener of `opened` has no use for, unless a handle is still in it.
fn recycle<Op>(segment: Counted<Segment<Op>>, opened: u64) -> Spare<Op> {
    let was_in_ring = segment.version() < opened;
    let Ok(mut segment) = segment.try_unique() else {
        probe::note(Event::LeftToHolder);
        return None;
    };
    segment.helped.clear();
    if was_in_ring {
        probe::note(Event::Recycled);
        segment.cells.clear();
    }
    Some(segment)
}

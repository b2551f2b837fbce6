//! Who decides when a simulated message arrives.

use std::time::Duration;

use crate::node::NodeId;
use crate::run::rng::{Rng, Stream};

/// Decides when each message of a [simulated](super::Run::simulate) run arrives.
///
/// Any order of arrival is a choice of delays, and messages due at the same time arrive in the
/// order in which they were sent. A closure that returns the delay is a scheduler:
///
/// ```
/// use std::time::Duration;
/// use univalent::protocol::event::Majority;
/// use univalent::run::event::{Run, Transit};
///
/// // Node 0 hears the zeros last, and the others hear the ones last.
/// let divide = |transit: &Transit<'_, bool>| {
///     let is_slow = *transit.message() == (transit.to().index() > 0);
///     Duration::from_millis(is_slow.into())
/// };
/// let inputs = [false, false, false, true, true, true];
/// let report = Run::new(Majority::new(), inputs, 0).scheduler(divide).simulate()?;
/// assert!(!report.agreement().held());
/// # Ok::<(), univalent::run::RunError>(())
/// ```
pub trait Scheduler<M> {
    /// How long the message takes. It is asked as the message is sent, also from a node to itself.
    fn delay(&mut self, transit: &Transit<'_, M>) -> Duration;

    /// Whether a message is lost, given that its sender crashed while it was under way. By default
    /// it arrives.
    fn loses(&mut self, transit: &Transit<'_, M>) -> bool {
        let _ = transit;
        false
    }
}

impl<M, F: FnMut(&Transit<'_, M>) -> Duration> Scheduler<M> for F {
    fn delay(&mut self, transit: &Transit<'_, M>) -> Duration {
        self(transit)
    }
}

/// A message that is under way, as a [`Scheduler`] sees it.
#[derive(Debug)]
pub struct Transit<'a, M> {
    pub(super) from: NodeId,
    pub(super) to: NodeId,
    pub(super) message: &'a M,
    pub(super) now: Duration,
}

impl<'a, M> Transit<'a, M> {
    /// Its sender.
    #[must_use]
    pub const fn from(&self) -> NodeId {
        self.from
    }

    /// Its receiver.
    #[must_use]
    pub const fn to(&self) -> NodeId {
        self.to
    }

    /// The message.
    #[must_use]
    pub const fn message(&self) -> &'a M {
        self.message
    }

    /// The simulated time since the run began.
    #[must_use]
    pub const fn now(&self) -> Duration {
        self.now
    }
}

/// When the network and the failure detector settle, and the longest delay from then on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    pub(super) stable_from: Duration,
    pub(super) bound: Duration,
}

impl Default for Timing {
    fn default() -> Self {
        Self { stable_from: Duration::from_millis(50), bound: Duration::from_millis(1) }
    }
}

impl Timing {
    /// A positive time of at most `bounds` times the bound.
    pub(super) fn draw(self, bounds: u32, rng: &mut Rng) -> Duration {
        let longest = self.bound.saturating_mul(bounds).as_nanos();
        Duration::from_nanos(1 + rng.below(longest.try_into().unwrap_or(u64::MAX)))
    }
}

/// The default: random delays with a long tail until the network is stable.
pub(super) struct Network {
    timing: Timing,
    rng: Rng,
}

impl Network {
    pub(super) fn new(timing: Timing, seed: u64) -> Self {
        Self { timing, rng: Rng::new(seed, Stream::Timing, []) }
    }
}

impl<M> Scheduler<M> for Network {
    fn delay(&mut self, transit: &Transit<'_, M>) -> Duration {
        let unstable_for = self.timing.stable_from.saturating_sub(transit.now);
        let usual = self.timing.draw(1, &mut self.rng);
        if unstable_for.is_zero() || self.rng.below(4) > 0 {
            return usual;
        }
        usual.saturating_add(self.timing.draw(20, &mut self.rng).min(unstable_for))
    }

    fn loses(&mut self, _: &Transit<'_, M>) -> bool {
        self.rng.below(2) == 0
    }
}

//! Asynchronous consensus, and failure detectors as layers.
//!
//! No deterministic protocol reaches consensus without a bound on delays if one node may crash.
//! Each of these gives up something else.
//!
//! | protocol | bound | gives up |
//! |---|---|---|
//! | [`Leader`] | f = 0 | surviving a crash |
//! | [`Majority`] | none | agreement |
//! | [`BenOr`] | n > 9f, Byzantine | determinism: it flips a [`LocalCoin`] or a [`SharedCoin`] |
//! | [`BenOrCrash`] | n > 2f | determinism |
//! | [`Rotating`] | n > 2f, or f < n | pure asynchrony: it reads a failure detector |
//! | [`Commit`] | f < n | pure asynchrony: it needs a perfect detector |
//!
//! [`Heartbeat`] and [`Gossip`] wrap any node and give it a failure detector.

mod ben_or;
mod ben_or_crash;
mod coin;
mod commit;
mod gossip;
mod heartbeat;
pub(super) mod instances;
mod leader;
mod majority;
mod rotating;
mod shared_coin;
mod tally;
mod watched;
pub(super) mod watermark;

pub use ben_or::BenOr;
pub use ben_or_crash::{BenOrCrash, BenOrCrashMessage};
pub use coin::{LocalCoin, NoMessage};
pub use commit::Commit;
pub use gossip::{Gossip, GossipMessage};
pub use heartbeat::{Heartbeat, HeartbeatMessage};
pub use leader::{Leader, LeaderMessage};
pub use majority::Majority;
pub use rotating::{Rotating, RotatingMessage};
pub use shared_coin::{CoinMessage, SharedCoin};

use crate::node::event::{Context, Node};

/// The context of the node `N`.
pub(super) type ContextOf<'a, N> = Context<'a, <N as Node>::Message, <N as Node>::Output>;

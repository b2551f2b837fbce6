//! Channels, real or model-checked. They block, so none belongs on a wait-free path.

#[cfg(all(loom, feature = "loom"))]
mod modelled;

#[cfg(not(all(loom, feature = "loom")))]
pub(crate) use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
pub(crate) use crossbeam_channel::{
    RecvError, RecvTimeoutError, SendError, TryRecvError, TrySendError,
};
#[cfg(all(loom, feature = "loom"))]
pub(crate) use modelled::{Receiver, Sender, bounded, unbounded};

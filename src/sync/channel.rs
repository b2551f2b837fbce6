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

/// `recv`, for a message that is due as soon as some other threads have had a turn.
///
/// crossbeam spins first, which with more threads than cores only keeps those threads waiting. So
/// this yields first. That changes no outcome, and a model leaves it out.
pub(crate) fn recv_soon<T>(receiver: &Receiver<T>) -> Result<T, RecvError> {
    let yields = if cfg!(all(loom, feature = "loom")) { 0 } else { 8 };
    for _ in 0..yields {
        match receiver.try_recv() {
            Ok(message) => return Ok(message),
            Err(_) => super::thread::yield_now(),
        }
    }
    receiver.recv()
}

use std::marker::PhantomData;

use univalent::Consensus;
use univalent::primitive::Swap;
use univalent::seat::{Decided, OwnedSeat, Seat};

struct NotSend(PhantomData<*const ()>);
unsafe impl Sync for NotSend {}
struct NotSync(PhantomData<*const ()>);
unsafe impl Send for NotSync {}
unsafe impl Send for NotSend {}
unsafe impl Sync for NotSync {}

fn send<T: Send>() {}
fn sync<T: Sync>() {}

fn main() {
    // One thread would drop what another proposed.
    send::<Consensus<NotSend>>();
    sync::<Consensus<NotSend>>();
    send::<Seat<'_, NotSend, Swap, 2>>();
    send::<OwnedSeat<NotSend, Swap, 2>>();
    send::<Decided<NotSend, Swap, 2>>();
    // Two threads would read the winner at once.
    sync::<Consensus<NotSync>>();
    send::<Seat<'_, NotSync, Swap, 2>>();
    send::<OwnedSeat<NotSync, Swap, 2>>();
    send::<Decided<NotSync, Swap, 2>>();
}

//! Stops compiling if the library pulls in `std`, which has a panic handler of its own.

#![no_std]

use univalent::primitive::TestAndSet;
use univalent::{Seats, WordConsensus};

static BOOT_CORE: WordConsensus<u8> = WordConsensus::new();

pub fn boot(core: u8) -> u8 {
    let mut seats = Seats::<u8, TestAndSet, 2>::new();
    let [first, _] = seats.split();
    *first.propose(BOOT_CORE.propose(core))
}

#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {}
}

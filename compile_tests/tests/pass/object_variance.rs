// Were these covariant, a short-lived value could be proposed where a `'static` one is read.
use univalent::Consensus;
use univalent::primitive::Swap;
use univalent::seat::{OwnedSeat, Seat};

fn consensus<'a>(object: &'a Consensus<&'static str>) -> &'a Consensus<&'static str> {
    object
}

fn seat<'a>(seat: Seat<'a, &'static str, Swap, 2>) -> Seat<'a, &'static str, Swap, 2> {
    seat
}

fn owned<'a>(
    seat: OwnedSeat<&'static str, Swap, 2>,
    _: &'a (),
) -> OwnedSeat<&'static str, Swap, 2> {
    seat
}

fn main() {
    let _ = (consensus, seat, owned);
}

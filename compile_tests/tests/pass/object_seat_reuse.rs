use univalent::Seats;
use univalent::primitive::Swap;

fn main() {
    let mut seats = Seats::<u8, Swap, 2>::new();
    let [a, b] = seats.split();
    // A seat proposes once.
    a.propose(1);
    let decided = b.propose(2);
    // A decision does not outlive its instance.
    assert_eq!(*decided, 1);
    let _ = seats.split();
}

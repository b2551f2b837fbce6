use univalent::Seats;
use univalent::primitive::Swap;

fn main() {
    let mut seats = Seats::<u8, Swap, 2>::new();
    let [a, _] = seats.split();
    // A seat proposes once.
    a.propose(1);
    let decided = a.propose(2);
    // A decision does not outlive its instance.
    let _ = seats.split();
    assert_eq!(*decided, 1);
}

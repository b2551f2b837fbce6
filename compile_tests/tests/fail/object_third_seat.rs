use univalent::Seats;
use univalent::primitive::{FetchAdd, Queue, Swap, TestAndSet};

fn main() {
    let _ = Seats::<String, TestAndSet, 3>::new();
    let _ = Seats::<String, Swap, 3>::new();
    let _ = Seats::<String, FetchAdd, 3>::new();
    let _ = Seats::<String, Queue, 3>::new();
}

use univalent::Seats;
use univalent::primitive::{FetchAdd, Queue, Swap, TestAndSet};

fn main() {
    let _ = Seats::<String, TestAndSet, 2>::new();
    let _ = Seats::<String, Swap, 2>::new();
    let _ = Seats::<String, FetchAdd, 2>::new();
    let _ = Seats::<String, Queue, 2>::new();
}

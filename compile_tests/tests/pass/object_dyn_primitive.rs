use univalent::primitive::{CompareAndSwap, Solves};

fn generic<P: Solves<3>>() {}

fn main() {
    generic::<CompareAndSwap>();
}

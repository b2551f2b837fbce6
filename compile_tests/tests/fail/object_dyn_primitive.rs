// A trait object would implement `Solves<3>` with whatever arbiter it is given.
use univalent::primitive::Solves;

fn forged(_: &dyn Solves<3>) {}

fn main() {}

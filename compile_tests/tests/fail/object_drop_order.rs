// The decided value's drop must not outlive what it borrows.
use univalent::primitive::Swap;
use univalent::{Consensus, Seats};

struct ReadsOnDrop<'a>(&'a str);

impl Drop for ReadsOnDrop<'_> {
    fn drop(&mut self) {
        assert_eq!(self.0, "gone");
    }
}

fn consensus() {
    let object = Consensus::new();
    let name = String::from("gone");
    object.propose(ReadsOnDrop(&name));
}

fn seats() {
    let mut seats = Seats::<_, Swap, 2>::new();
    let name = String::from("gone");
    let [seat, _] = seats.split();
    seat.propose(ReadsOnDrop(&name));
}

fn main() {
    consensus();
    seats();
}

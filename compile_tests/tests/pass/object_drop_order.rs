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
    let name = String::from("gone");
    let object = Consensus::new();
    object.propose(ReadsOnDrop(&name));
}

fn seats() {
    let name = String::from("gone");
    let mut seats = Seats::<_, Swap, 2>::new();
    let [seat, _] = seats.split();
    seat.propose(ReadsOnDrop(&name));
}

fn main() {
    consensus();
    seats();
}

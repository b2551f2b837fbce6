use univalent::{Sequential, Universal};

#[derive(Clone)]
struct Name(String);

impl Sequential for Name {
    type Op = char;
    type Output = ();

    fn apply(&mut self, letter: &char) {
        self.0.push(*letter);
    }
}

fn main() {
    let mut handle = Universal::new(Name(String::new()), 1).handle().unwrap();
    // The next call may hand this copy to another thread.
    let name = handle.read(|name| &name.0);
    handle.apply('a');
    assert!(name.is_empty());
}

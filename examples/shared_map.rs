//! A map of accounts, with transfers that change two keys at once and audits that read them all.
//!
//! One auditor stops in the middle of a read. Under a `RwLock` that would stop every transfer.

use std::collections::BTreeMap;
use std::error::Error;
use std::sync::mpsc;
use std::thread;

use univalent::universal::Handle;
use univalent::{Sequential, Universal};

const NAMES: [&str; 4] = ["ada", "grace", "leslie", "nancy"];
const OPENING_BALANCE: u64 = 100;
const TELLERS: usize = 3;

#[derive(Clone, Debug)]
struct Accounts(BTreeMap<&'static str, u64>);

impl Accounts {
    fn total(&self) -> u64 {
        self.0.values().sum()
    }
}

#[derive(Clone)]
struct Transfer {
    from: &'static str,
    to: &'static str,
    amount: u64,
}

/// A refusal is an output. A panic in `apply` would poison the object.
#[derive(Clone)]
struct Overdrawn;

impl Sequential for Accounts {
    type Op = Transfer;
    type Output = Result<(), Overdrawn>;

    fn apply(&mut self, transfer: &Transfer) -> Self::Output {
        let from = self.0.entry(transfer.from).or_default();
        *from = from.checked_sub(transfer.amount).ok_or(Overdrawn)?;
        *self.0.entry(transfer.to).or_default() += transfer.amount;
        Ok(())
    }
}

/// Returns how many transfers went through.
fn work(mut accounts: Handle<Accounts>, teller: usize) -> usize {
    let name = |index: usize| NAMES[index % NAMES.len()];
    let transfer = |turn: &usize| {
        let (from, to) = (name(*turn), name(turn + teller + 1));
        let outcome = accounts.apply(Transfer { from, to, amount: *turn as u64 % 37 });
        // No read ever sees half a transfer.
        assert_eq!(accounts.read(Accounts::total), OPENING_BALANCE * NAMES.len() as u64);
        outcome.is_ok()
    };
    (0..50_000).filter(transfer).count()
}

fn main() -> Result<(), Box<dyn Error>> {
    let opening = Accounts(NAMES.map(|name| (name, OPENING_BALANCE)).into());
    let accounts = Universal::new(opening, TELLERS + 1);

    let (reading, is_reading) = mpsc::channel();
    let (wake, asleep) = mpsc::channel::<()>();
    let mut handle = accounts.handle()?;
    let auditor = thread::spawn(move || {
        handle.read(|accounts| {
            reading.send(()).unwrap();
            _ = asleep.recv();
            println!("the auditor's view held still:  {:?}", accounts.0);
        });
        handle.read(|accounts| println!("and its next read is current:   {:?}", accounts.0));
    });
    is_reading.recv()?;

    let mut tellers = Vec::new();
    for teller in 0..TELLERS {
        let handle = accounts.handle()?;
        tellers.push(thread::spawn(move || work(handle, teller)));
    }
    let transfers: usize = tellers.into_iter().map(|teller| teller.join().unwrap()).sum();
    println!("{transfers} transfers went through while the auditor was stopped in a read");

    drop(wake);
    auditor.join().expect("the auditor panicked");
    Ok(())
}

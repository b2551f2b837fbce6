//! A key-value store on three replicas, which survives the crash of one.
//!
//! Every command goes through atomic broadcast, reads too. All replicas apply the same commands in
//! the same order, so they stay equal, and the store is linearizable.

use std::collections::BTreeMap;
use std::error::Error;
use std::thread;

use univalent::protocol::broadcast::Atomic;
use univalent::run::event::{Group, Member};

type Failure = Box<dyn Error + Send + Sync>;

#[derive(Clone, Debug)]
enum Command {
    Get(&'static str),
    Put(&'static str, u64),
    Add(&'static str, u64),
}

struct Replica {
    member: Member<Command>,
    store: BTreeMap<&'static str, u64>,
}

impl Replica {
    /// Returns the key's value after the command.
    fn execute(&mut self, command: Command) -> Result<Option<u64>, Failure> {
        self.member.broadcast(command)?;
        loop {
            let delivery = self.member.recv()?;
            let is_mine = delivery.sender() == self.member.id();
            let value = self.apply(&delivery.into_message());
            if is_mine {
                return Ok(value);
            }
        }
    }

    fn apply(&mut self, command: &Command) -> Option<u64> {
        let (Command::Get(key) | Command::Put(key, _) | Command::Add(key, _)) = *command;
        match *command {
            Command::Get(_) => {}
            Command::Put(_, value) => _ = self.store.insert(key, value),
            Command::Add(_, amount) => *self.store.entry(key).or_default() += amount,
        }
        self.store.get(key).copied()
    }

    /// Applies what is left once the group has shut down.
    fn catch_up(&mut self) {
        while let Ok(delivery) = self.member.recv() {
            self.apply(delivery.message());
        }
    }
}

/// Counts visits until it has made 500 or its replica has crashed, and says how many it made.
fn visit(replica: &mut Replica) -> usize {
    (0..500).take_while(|_| replica.execute(Command::Add("visits", 1)).is_ok()).count()
}

fn main() -> Result<(), Failure> {
    let (mut group, members) = Group::start(Atomic::new(), 3, 1)?;
    let mut replicas: Vec<_> =
        members.into_iter().map(|member| Replica { member, store: BTreeMap::new() }).collect();
    let (doomed, survivors) = replicas.split_first_mut().expect("three replicas");

    let visits = thread::scope(|scope| -> Result<usize, Failure> {
        let clients: Vec<_> = survivors.iter_mut().map(|it| scope.spawn(|| visit(it))).collect();
        doomed.execute(Command::Put("answer", 42))?;
        group.crash(0)?;
        println!("replica 0 stored the answer and crashed");
        Ok(clients.into_iter().map(|client| client.join().expect("no client panics")).sum())
    })?;

    assert!(doomed.execute(Command::Get("answer")).is_err());
    assert_eq!(survivors[0].execute(Command::Get("answer"))?, Some(42));
    assert_eq!(survivors[1].execute(Command::Get("visits"))?, Some(visits as u64));

    assert!(group.shutdown().termination().held());
    for replica in &mut *survivors {
        replica.catch_up();
        println!("replica {}: {:?}", replica.member.id(), replica.store);
    }
    assert_eq!(survivors[0].store, survivors[1].store);
    Ok(())
}

//! Broadcasts as a service.

use std::sync::Arc;
use std::{iter, thread};

use univalent::node::event::{Broadcast, Delivery};
use univalent::protocol::broadcast::{Atomic, Causal, Fifo, Reliable, Uniform};
use univalent::protocol::event::Heartbeat;
use univalent::run::event::{BroadcastError, Group, GroupOptions, Member, RecvError};
use univalent::run::{Health, RunErrorKind};

use crate::support::{id, ms};

fn until_stopped<T>(member: &mut Member<T>) -> Vec<Delivery<T>> {
    iter::from_fn(|| member.recv().ok()).collect()
}

/// Three members broadcast as fast as they can, and member 0 crashes in the middle of it. Returns
/// what each delivered.
fn crash_under_load<N>(node: N) -> Vec<Vec<Delivery<u32>>>
where
    N: Broadcast<Input = u32, Message: Send> + Clone + Send + 'static,
{
    let (mut group, members) = GroupOptions::new().window(16).start(node, 3, 1).unwrap();
    let (halfway, is_halfway) = crossbeam_channel::unbounded();
    let senders = members.iter().map(Member::broadcaster).collect::<Vec<_>>();
    let logs: Vec<_> = thread::scope(|scope| {
        let read = |mut member| scope.spawn(move || until_stopped(&mut member));
        let readers: Vec<_> = members.into_iter().map(read).collect();
        thread::scope(|scope| {
            scope.spawn(|| {
                let accepted = (0..).take_while(|&number| senders[0].broadcast(number).is_ok());
                accepted.filter(|&number| number == 100).for_each(|_| halfway.send(()).unwrap());
            });
            for sender in &senders[1..] {
                scope.spawn(|| (0..500).for_each(|number| sender.broadcast(number).unwrap()));
            }
            is_halfway.recv().unwrap();
            group.crash(0).unwrap();
        });
        let report = group.shutdown();
        assert!(report.termination().held(), "{report:?}");
        assert!(matches!(
            report.health(),
            [Health::Crashed { .. }, Health::Correct, Health::Correct]
        ));
        readers.into_iter().map(|reader| reader.join().unwrap()).collect()
    });

    let sorted = |member: usize| {
        let mut log = logs[member].clone();
        log.sort();
        log
    };
    assert_eq!(sorted(1), sorted(2));
    let of_survivors =
        [1, 2].into_iter().flat_map(|it| (0..500).map(move |n| Delivery::new(id(it), n)));
    assert!(sorted(1).into_iter().filter(|it| it.sender() != id(0)).eq(of_survivors));
    logs
}

#[test]
fn every_broadcast_survives_a_crash_under_load() {
    crash_under_load(Reliable::new());
    crash_under_load(Uniform::new());
    crash_under_load(Fifo::new());
    crash_under_load(Causal::new());
}

#[test]
fn atomic_keeps_one_order_through_a_crash_of_its_coordinator() {
    for _ in 0..10 {
        let with_heartbeats = crash_under_load(Heartbeat::over(Atomic::new(), ms(1)));
        for logs in [crash_under_load(Atomic::new()), with_heartbeats] {
            assert!(logs[1] == logs[2] && logs[1].starts_with(&logs[0]));
        }
    }
}

#[test]
fn a_sender_is_held_to_its_window_until_the_slowest_member_reads() {
    let (_group, mut members) = GroupOptions::new().window(2).start(Atomic::new(), 3, 1).unwrap();
    let sender = members[0].broadcaster();
    [1, 2].into_iter().for_each(|number| sender.try_broadcast(number).unwrap());
    for member in &mut members {
        assert_eq!(sender.try_broadcast(3), Err(BroadcastError::Full(3)));
        assert_eq!(sender.broadcast_timeout(3, ms(1)), Err(BroadcastError::Full(3)));
        assert_eq!([(); 2].map(|()| member.recv().unwrap().into_message()), [1, 2]);
        assert_eq!(member.try_recv(), Err(RecvError::Empty));
        assert_eq!(member.recv_timeout(ms(1)), Err(RecvError::Empty));
    }
    assert_eq!(sender.try_broadcast(3), Ok(()));
}

#[test]
fn nobody_waits_for_itself_or_for_a_dropped_or_crashed_member() {
    let (mut group, mut members) =
        GroupOptions::new().window(4).start(Atomic::new(), 3, 1).unwrap();
    group.crash(1).unwrap();
    members.pop();
    (0..100).for_each(|number| members[0].broadcast(number).unwrap());
    assert!((0..100).all(|number| members[0].recv().unwrap().into_message() == number));
}

#[test]
fn stopping_wakes_whoever_waits() {
    let (group, mut members) = GroupOptions::new().window(1).start(Reliable::new(), 2, 1).unwrap();
    let sender = members[0].broadcaster();
    sender.broadcast(1).unwrap();
    thread::scope(|scope| {
        let blocked = scope.spawn(|| sender.broadcast(2));
        let reader = scope.spawn(|| until_stopped(&mut members[0]));
        assert!(group.shutdown().termination().held());
        assert_eq!(blocked.join().unwrap().unwrap_err().into_message(), 2);
        assert_eq!(reader.join().unwrap(), [Delivery::new(id(0), 1)]);
    });
    assert_eq!(until_stopped(&mut members[1]), [Delivery::new(id(0), 1)]);
    assert_eq!(members[1].try_recv(), Err(RecvError::Stopped));
}

#[test]
fn a_group_that_cannot_finish_says_who_is_waiting() {
    let options = GroupOptions::new().unchecked().time_limit(ms(10));
    let (mut group, mut members) = options.start(Atomic::new(), 3, 1).unwrap();
    [0, 1].into_iter().for_each(|member| group.crash(member).unwrap());
    members[2].broadcast(7).unwrap();
    assert!(group.shutdown().termination().to_string().starts_with("did not terminate: node 2"));
}

/// Panics when it is cloned on the thread of member 0.
#[derive(Debug, PartialEq)]
struct Brittle;

impl Clone for Brittle {
    fn clone(&self) -> Self {
        assert!(thread::current().name() != Some("member 0"), "brittle");
        Self
    }
}

#[test]
fn a_member_that_panics_has_crashed_and_the_others_go_on() {
    let (group, mut members) = Group::start(Atomic::new(), 3, 1).unwrap();
    members[1].broadcast(Brittle).unwrap();
    assert!(members[2].recv().is_ok() && members[0].recv().is_err());
    let report = group.shutdown();
    assert_eq!(report.health()[0].to_string(), "panicked: brittle");
    assert!(report.termination().held());
}

#[test]
fn dropping_everything_frees_every_message() {
    let token = Arc::new(());
    let (group, mut members) = Group::start(Atomic::new(), 3, 1).unwrap();
    (0..1_000).for_each(|at| members[at % 3].broadcast(Arc::clone(&token)).unwrap());
    drop((group, members));
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn bad_requests_are_refused_with_the_reason() {
    let start = |n, window| GroupOptions::new().window(window).start(Atomic::<u8>::new(), n, 1);
    assert!(start(2, 1).unwrap_err().to_string().contains("n > 2f"));
    assert!(start(3, 0).unwrap_err().to_string().contains("window"));

    let (mut group, mut members) = start(3, 1).unwrap();
    assert_eq!(group.crash(3).unwrap_err().kind(), RunErrorKind::NoSuchNode);
    assert_eq!([group.crash(0), group.crash(0)], [Ok(()), Ok(())]);
    assert!(group.crash(1).unwrap_err().to_string().contains("f = 1"));
    assert_eq!(members[0].broadcast(1), Err(BroadcastError::Stopped(1)));
}

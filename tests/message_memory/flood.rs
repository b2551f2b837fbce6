//! A Byzantine node floods Ben-Or with future rounds, while a correct node lags far behind.

use univalent::node::NodeId;
use univalent::node::event::{Layered, Node, Numbered};
use univalent::protocol::event::message::BenOrCrashMessage;
use univalent::protocol::event::{BenOr, BenOrCrash};

use crate::allocator::{live_bytes, measure_alone};
use crate::driver::Driver;

const LAGGARD: NodeId = NodeId::new(8);
const LIAR: NodeId = NodeId::new(9);
const LAG: u64 = 200;

fn bid(round: u64, bit: bool) -> <BenOr as Node>::Message {
    Layered::Own(Numbered::new(round, bit))
}

/// How many bytes it costs `victim` to hear of every round up to `last`.
fn cost_of_flood<N: Node + Clone>(
    driver: &mut Driver<N>,
    victim: NodeId,
    last: u64,
    message: impl Fn(u64) -> N::Message,
) -> usize {
    let before = live_bytes();
    (1..=last).for_each(|round| driver.deliver((LIAR, victim, message(round))));
    live_bytes().saturating_sub(before)
}

/// Nodes 0 to 7 and the liar play `LAG` rounds and decide, while the laggard hears only the flood.
/// Then the liar falls silent, and the laggard's mail arrives, newest first. Returns its outputs.
fn catch_up(others_hold_back: bool) -> Vec<bool> {
    let _alone = measure_alone();
    let mut driver = Driver::start(&BenOr::new(), 10, 1);
    // The coins keep nodes 0 to 7 split, until they all show 1.
    let mut flips = [0; 10];
    driver.coins = Box::new(move |node, _| {
        flips[node.index()] += 1;
        u32::from(node.index() % 2 == 0 || flips[node.index()] >= LAG)
    });
    driver.crash(LIAR);
    let ahead = || (0..8).map(NodeId::new);
    if !others_hold_back {
        // They take the laggard to be as far on as they are, and so send it everything at once.
        ahead().for_each(|node| driver.deliver((LAGGARD, node, bid(u64::MAX, false))));
    }
    driver.cluster.nodes().for_each(|node| driver.input(node, node.index() % 2 == 0));

    let mut mail = Vec::new();
    for round in 1..=LAG + 1 {
        driver.queue.extend(ahead().map(|node| (LIAR, node, bid(round, false))));
        while let Some(letter) = driver.queue.pop_front() {
            let is_cut_off = letter.0 == LAGGARD || letter.1 == LAGGARD;
            if is_cut_off { mail.push(letter) } else { driver.deliver(letter) }
        }
        if round == LAG / 2 {
            for victim in [NodeId::new(0), LAGGARD] {
                let cost = cost_of_flood(&mut driver, victim, 1_000_000, |it| bid(it, false));
                println!("a million future rounds cost node {victim} {cost} bytes");
                assert!(cost < 20_000, "{cost} bytes");
            }
        }
    }
    assert!(ahead().all(|node| driver.outputs[node.index()] == [true]));
    assert_eq!([0, 8].map(|node| driver.nodes[node].round()), [LAG + 1, 1]);

    while let Some(letter) = mail.pop() {
        driver.deliver(letter);
        mail.extend(driver.queue.drain(..));
    }
    driver.outputs.swap_remove(LAGGARD.index())
}

#[test]
fn a_flood_costs_nothing_and_the_laggard_still_decides() {
    assert_eq!(catch_up(true), [true]);
}

#[test]
fn dropping_future_rounds_alone_strands_the_laggard() {
    assert!(catch_up(false).is_empty());
}

#[test]
fn keeping_future_rounds_lets_a_flood_fill_the_memory() {
    let _alone = measure_alone();
    // This protocol trusts its peers, as it may: they only crash.
    let mut driver = Driver::start(&BenOrCrash::new(), 10, 1);
    let report = |round| Layered::Own(BenOrCrashMessage::Report(round, false));
    assert!(cost_of_flood(&mut driver, LAGGARD, 100_000, report) > 1_000_000);
}

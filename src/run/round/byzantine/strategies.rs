//! Strategies for any protocol.

use std::fmt;

use super::world::{Hearing, World};
use super::{Strategy, Turn};
use crate::node::round::Node;
use crate::node::{NodeId, NodeSet};

/// Sends nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Silent;

impl<N: Node> Strategy<N> for Silent {
    fn play(&mut self, _: &mut Turn<'_, N>) {}
}

/// Insists on one value to the even nodes, and on another to the odd ones.
pub struct Equivocate<N: Node>([World<N>; 2]);

impl<N: Node<Input: Clone>> Equivocate<N> {
    /// Shows each node one of these two inputs.
    #[must_use]
    pub const fn new(to_even: N::Input, to_odd: N::Input) -> Self {
        Self([World::new(to_even), World::new(to_odd)])
    }
}

impl<N: Node<Input: Clone, Message: Clone>> Strategy<N> for Equivocate<N> {
    fn play(&mut self, turn: &mut Turn<'_, N>) {
        self.0.iter_mut().for_each(|world| world.play(turn, Hearing::Echo));
        tell(turn, |_, from, to| self.0[to.index() % 2].message(from, to));
    }
}

/// Splits the other nodes into a lower and an upper half. To each half, all the strategy's nodes
/// act as honest ones that cannot hear the other half.
///
/// This is the attack that shows why n > 3f is needed without signatures.
pub struct Collude<N: Node>([World<N>; 2]);

impl<N: Node<Input: Clone>> Collude<N> {
    /// Shows each half one of these two inputs.
    #[must_use]
    pub const fn new(to_lower: N::Input, to_upper: N::Input) -> Self {
        Self([World::new(to_lower), World::new(to_upper)])
    }
}

impl<N: Node<Input: Clone, Message: Clone>> Strategy<N> for Collude<N> {
    fn play(&mut self, turn: &mut Turn<'_, N>) {
        let others = honest_nodes(turn);
        let middle = others.len().div_ceil(2);
        let halves: [NodeSet; 2] =
            [others.iter().take(middle).collect(), others.iter().skip(middle).collect()];
        for (world, half) in self.0.iter_mut().zip(&halves) {
            world.play(turn, Hearing::Nodes(half));
        }
        tell(turn, |_, from, to| self.0[usize::from(halves[1].contains(to))].message(from, to));
    }
}

/// Picks each message at random: what a node with one of the given inputs might send, a copy of
/// another node's message from this round or the last, or nothing.
pub struct Random<N: Node> {
    worlds: Vec<World<N>>,
    stale: Option<N::Message>,
}

impl<N: Node<Input: Clone>> Random<N> {
    /// Lies with any of these inputs.
    #[must_use]
    pub fn new(inputs: impl IntoIterator<Item = N::Input>) -> Self {
        Self { worlds: inputs.into_iter().map(World::new).collect(), stale: None }
    }
}

impl<N: Node<Input: Clone, Message: Clone>> Strategy<N> for Random<N> {
    fn play(&mut self, turn: &mut Turn<'_, N>) {
        let others = honest_nodes(turn);
        for world in &mut self.worlds {
            let hearing = if turn.roll(2) == 0 { Hearing::Echo } else { Hearing::Nodes(&others) };
            world.play(turn, hearing);
        }
        let anyone = NodeId::at(pick(turn, turn.cluster().n()));
        let fresh = turn.overhear(anyone, anyone);
        let copies = [fresh, self.stale.as_ref(), None];
        tell(turn, |turn, from, to| {
            let choice = pick(turn, self.worlds.len() + copies.len());
            match self.worlds.get(choice) {
                Some(world) => world.message(from, to),
                None => copies[choice - self.worlds.len()],
            }
        });
        self.stale = fresh.cloned();
    }
}

fn pick<N: Node>(turn: &mut Turn<'_, N>, choices: usize) -> usize {
    turn.rng.below(choices as u64) as usize
}

fn honest_nodes<N: Node>(turn: &Turn<'_, N>) -> NodeSet {
    turn.cluster().nodes().filter(|&node| !turn.is_byzantine(node)).collect()
}

/// Sends what `choose` gives, from each of the strategy's nodes to each honest one.
fn tell<'m, N: Node<Message: Clone + 'm>>(
    turn: &mut Turn<'_, N>,
    mut choose: impl FnMut(&mut Turn<'_, N>, NodeId, NodeId) -> Option<&'m N::Message>,
) {
    let audience = honest_nodes(turn);
    for from in turn.nodes().iter() {
        for to in audience.iter() {
            if let Some(message) = choose(turn, from, to) {
                turn.send(from, to, message.clone());
            }
        }
    }
}

macro_rules! opaque_debug {
    ($($strategy:ident),*) => {$(
        impl<N: Node> fmt::Debug for $strategy<N> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($strategy)).finish_non_exhaustive()
            }
        }
    )*};
}

opaque_debug!(Equivocate, Collude, Random);

//! Protocols written on the spot, and seeded property tests.

use std::hash::Hash;
use std::marker::PhantomData;

use proptest::test_runner::{Config, RngSeed};
use univalent::theory::shared::{Cell, Memory, Next, Protocol, StateGraph, Thread, explore};
use univalent::theory::{Error, Value};

pub(crate) struct Inline<S, F>(Vec<Cell>, F, PhantomData<fn(S)>);

pub(crate) fn inline<S, F>(cells: impl Into<Vec<Cell>>, step: F) -> Inline<S, F>
where
    F: Fn(Thread, S, Memory<'_>) -> Result<Next<S>, Error>,
{
    Inline(cells.into(), step, PhantomData)
}

impl<S, F> Protocol for Inline<S, F>
where
    S: Clone + Default + Eq + Hash,
    F: Fn(Thread, S, Memory<'_>) -> Result<Next<S>, Error>,
{
    type State = S;

    fn cells(&self, _: usize) -> Vec<Cell> {
        self.0.clone()
    }

    fn step(&self, me: Thread, state: S, memory: Memory<'_>) -> Result<Next<S>, Error> {
        self.1(me, state, memory)
    }
}

pub(crate) fn graph(protocol: &impl Protocol, inputs: &[Value]) -> StateGraph {
    explore(protocol, inputs).unwrap().graph().expect("within the limit").clone()
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1985), failure_persistence: None, ..Config::default() }
}

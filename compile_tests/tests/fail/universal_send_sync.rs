use std::marker::PhantomData;

use univalent::universal::Handle;
use univalent::{Sequential, Universal};

#[derive(Clone)]
struct NotSend(PhantomData<*const ()>);
unsafe impl Sync for NotSend {}
#[derive(Clone)]
struct NotSync(PhantomData<*const ()>);
unsafe impl Send for NotSync {}

#[derive(Clone)]
struct Machine<State, Op, Output>(State, PhantomData<fn(Op) -> Output>);

impl<State: Clone, Op: Clone, Output: Clone> Sequential for Machine<State, Op, Output> {
    type Op = Op;
    type Output = Output;

    fn apply(&mut self, _: &Op) -> Output {
        unreachable!()
    }
}

fn send<T: Send>() {}

fn main() {
    // Any thread may drop a state, an operation or an output, and several may read one at once.
    send::<Handle<Machine<NotSend, (), ()>>>();
    send::<Handle<Machine<(), NotSync, ()>>>();
    send::<Handle<Machine<(), (), NotSync>>>();
    send::<Universal<Machine<NotSync, (), ()>>>();
    send::<Universal<Machine<(), NotSend, ()>>>();
    send::<Universal<Machine<(), (), NotSend>>>();
}

//! The same protocol written for stateright, as tightly as it can be: a state is a few bytes.

use stateright::{Model, Property};

/// Thread `i` proposes `i`.
pub(crate) struct CompareAndSwap<const N: usize>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Line {
    Announce,
    Install,
    Copy(u8),
    Decided(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State<const N: usize> {
    lines: [Line; N],
    announce: [Option<u8>; N],
    winner: Option<u8>,
}

impl<const N: usize> State<N> {
    fn decisions(&self) -> impl Iterator<Item = u8> {
        self.lines.into_iter().filter_map(|line| match line {
            Line::Decided(value) => Some(value),
            _ => None,
        })
    }
}

impl<const N: usize> Model for CompareAndSwap<N> {
    type State = State<N>;
    type Action = usize;

    fn init_states(&self) -> Vec<State<N>> {
        vec![State { lines: [Line::Announce; N], announce: [None; N], winner: None }]
    }

    fn actions(&self, state: &State<N>, actions: &mut Vec<usize>) {
        actions.extend((0..N).filter(|&thread| !matches!(state.lines[thread], Line::Decided(_))));
    }

    fn next_state(&self, state: &State<N>, thread: usize) -> Option<State<N>> {
        let (mut next, me) = (*state, thread as u8);
        next.lines[thread] = match state.lines[thread] {
            Line::Announce => {
                next.announce[thread] = Some(me);
                Line::Install
            }
            Line::Install => {
                next.winner.get_or_insert(me);
                state.winner.map_or(Line::Decided(me), Line::Copy)
            }
            Line::Copy(winner) => Line::Decided(state.announce[usize::from(winner)]?),
            Line::Decided(_) => return None,
        };
        Some(next)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![
            Property::always("agreement", |_, state: &State<N>| {
                let mut decisions = state.decisions();
                decisions.next().is_none_or(|first| decisions.all(|other| other == first))
            }),
            Property::always("validity", |_, state: &State<N>| {
                state.decisions().all(|value| usize::from(value) < N)
            }),
        ]
    }
}

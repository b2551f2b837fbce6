//! Strongly connected components, by Tarjan's algorithm.
//!
//! It keeps its own stack, since a path can be millions of states long.

use super::{Graph, Id, Valency};

const NONE: Id = Id::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Components {
    /// By state, the state that names its component.
    root: Vec<Id>,
    /// The states, a component at a time, each component after all that it leads to.
    order: Vec<Id>,
    on_cycle: Vec<bool>,
}

/// A state on the depth-first path.
struct Frame {
    state: Id,
    next_edge: usize,
    /// The lowest position among the open states that it is known to reach.
    low: Id,
}

impl Components {
    pub(crate) fn of(graph: &Graph) -> Self {
        let count = graph.states().len();
        let (mut root, mut on_cycle) = (vec![NONE; count], vec![false; count]);
        let mut order = Vec::with_capacity(count);
        // The states that were entered and have no component yet, and where each is among them.
        let (mut open, mut position) = (Vec::new(), vec![NONE; count]);
        let mut path = Vec::new();
        for start in graph.states() {
            if root[start as usize] == NONE {
                path.push(Frame { state: start, next_edge: 0, low: NONE });
            }
            while let Some(frame) = path.last_mut() {
                let state = frame.state;
                if position[state as usize] == NONE {
                    position[state as usize] = open.len() as Id;
                    open.push(state);
                }
                if let Some(edge) = graph.edges(state).get(frame.next_edge) {
                    frame.next_edge += 1;
                    match (root[edge.to as usize], position[edge.to as usize]) {
                        (NONE, NONE) => {
                            path.push(Frame { state: edge.to, next_edge: 0, low: NONE })
                        }
                        (NONE, reached) => frame.low = frame.low.min(reached),
                        _ => {}
                    }
                    continue;
                }
                let (low, own) = (frame.low, position[state as usize]);
                path.pop();
                match path.last_mut() {
                    Some(parent) if low < own => parent.low = parent.low.min(low),
                    _ => {
                        for member in open.drain(own as usize..) {
                            root[member as usize] = state;
                            on_cycle[member as usize] = low == own;
                            order.push(member);
                        }
                    }
                }
            }
        }
        Self { root, order, on_cycle }
    }

    pub(crate) fn together(&self, a: Id, b: Id) -> bool {
        self.root[a as usize] == self.root[b as usize]
    }

    pub(crate) fn on_cycle(&self, state: Id) -> bool {
        self.on_cycle[state as usize]
    }

    /// The states of each component, which comes after all the components that it leads to.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &[Id]> {
        self.order.chunk_by(|&a, &b| self.together(a, b))
    }

    /// Labels every state from the last backwards. `label` gets a component and the labels so far,
    /// in which its own states are still `blank`.
    pub(crate) fn label<T: Copy>(&self, blank: T, label: impl Fn(&[Id], &[T]) -> T) -> Vec<T> {
        let mut labels = vec![blank; self.order.len()];
        for component in self.iter() {
            let shared = label(component, &labels);
            component.iter().for_each(|&state| labels[state as usize] = shared);
        }
        labels
    }

    /// The valency of each state of `graph`, given what has been `decided` in each.
    pub(crate) fn valencies(&self, graph: &Graph, decided: impl Fn(Id) -> Valency) -> Vec<Valency> {
        self.label(Valency::Nullvalent, |states, known| {
            let leaving = states.iter().flat_map(|&state| graph.edges(state));
            // No step undoes a decision, so what is decided here shows in every later valency.
            match leaving.map(|edge| known[edge.to as usize]).fold(Valency::Nullvalent, Valency::or)
            {
                Valency::Nullvalent => decided(states[0]),
                onward => onward,
            }
        })
    }
}

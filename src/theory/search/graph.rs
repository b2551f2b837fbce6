//! A directed graph over numbered states, with all its edges in one array.

use std::collections::VecDeque;
use std::ops::Range;

use foldhash::HashMap;

use super::Id;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Edge {
    pub(crate) to: Id,
    pub(crate) label: Id,
}

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    /// The edges of state `i` are `bounds[i]..bounds[i + 1]`.
    bounds: Vec<usize>,
    edges: Vec<Edge>,
}

impl Graph {
    pub(crate) fn new() -> Self {
        Self { bounds: vec![0], edges: Vec::new() }
    }

    /// Adds an edge that leaves the state after the last one ended.
    #[inline]
    pub(crate) fn add_edge(&mut self, edge: Edge) {
        self.edges.push(edge);
    }

    #[inline]
    pub(crate) fn end_state(&mut self) {
        self.bounds.push(self.edges.len());
    }

    pub(crate) fn states(&self) -> Range<Id> {
        0..(self.bounds.len() - 1) as Id
    }

    #[inline]
    pub(crate) fn edges(&self, state: Id) -> &[Edge] {
        &self.edges[self.bounds[state as usize]..self.bounds[state as usize + 1]]
    }

    /// The same states, with the edges that `keep` accepts.
    pub(crate) fn filtered(&self, keep: impl Fn(Id, Edge) -> bool) -> Self {
        let mut kept = Self::new();
        for from in self.states() {
            kept.edges.extend(self.edges(from).iter().copied().filter(|&edge| keep(from, edge)));
            kept.end_state();
        }
        kept
    }

    pub(crate) fn reversed(&self) -> Self {
        let mut bounds = vec![0; self.bounds.len()];
        for edge in &self.edges {
            bounds[edge.to as usize] += 1;
        }
        for state in 1..bounds.len() {
            bounds[state] += bounds[state - 1];
        }
        // Each bound starts at its state's end, and is at its beginning once the edges are in.
        let mut edges = vec![Edge::default(); self.edges.len()];
        for from in self.states() {
            for &Edge { to, label } in self.edges(from) {
                bounds[to as usize] -= 1;
                edges[bounds[to as usize]] = Edge { to: from, label };
            }
        }
        Self { bounds, edges }
    }

    /// A shortest path from `start`, through states that are `allowed`, whose last edge `is_goal`.
    pub(crate) fn path(
        &self,
        start: Id,
        allowed: impl Fn(Id) -> bool,
        is_goal: impl Fn(Edge) -> bool,
    ) -> Option<Vec<Edge>> {
        let mut reached_by: HashMap<Id, (Id, Edge)> = HashMap::default();
        let mut frontier = VecDeque::from([start]);
        while let Some(mut from) = frontier.pop_front() {
            for &edge in self.edges(from).iter().filter(|edge| allowed(edge.to)) {
                if is_goal(edge) {
                    let mut path = vec![edge];
                    while from != start {
                        let (parent, edge) = reached_by[&from];
                        path.push(edge);
                        from = parent;
                    }
                    path.reverse();
                    return Some(path);
                }
                reached_by.entry(edge.to).or_insert_with(|| {
                    frontier.push_back(edge.to);
                    (from, edge)
                });
            }
        }
        None
    }
}

//! Runs that never end.

use super::schedule::Walk;
use super::simulated::Threads;
use super::{Schedule, StateGraph};
use crate::theory::Valency;
use crate::theory::search::{Components, Edge, Graph, Id};

pub(super) enum Progress {
    WaitFree,
    AlmostSure,
    Endless(Walk),
}

impl StateGraph {
    /// An endless run through bivalent states in which nobody decides and nobody crashes: every
    /// thread takes a step in its loop. This is the run that the impossibility proof builds.
    ///
    /// ```
    /// use univalent::theory::attempt::AdoptAndRetry;
    /// use univalent::theory::shared::explore;
    ///
    /// let found = explore(&AdoptAndRetry, &[0, 1])?;
    /// let run = found.graph().unwrap().endless_bivalent_run().unwrap();
    /// assert_eq!(run.replay(&AdoptAndRetry)?, [None, None]);
    /// # Ok::<(), univalent::theory::Error>(())
    /// ```
    #[must_use]
    pub fn endless_bivalent_run(&self) -> Option<Schedule> {
        let everyone = (1 << self.legend.inputs.len()) - 1;
        let is_fair = |states: &&[Id]| {
            let leaving = states.iter().flat_map(|&state| self.edges.edges(state));
            let inner = leaving.filter(|edge| self.components.together(edge.to, states[0]));
            self.state(states[0]).valency() == Valency::Bivalent && self.movers(inner) == everyone
        };
        let entry = *self.components.iter().filter(is_fair).flatten().min()?;
        Some(self.lasso(&self.edges, &self.components, entry, everyone)?.schedule(&self.legend))
    }

    pub(super) fn progress(&self) -> Progress {
        let nearest_loop = |edges: &Graph, components: &Components| {
            let entry = edges.states().find(|&state| components.on_cycle(state))?;
            self.lasso(edges, components, entry, 0)
        };
        match nearest_loop(&self.edges, &self.components) {
            None => Progress::WaitFree,
            Some(walk) if self.legend.steps.iter().all(|step| step.coins.is_empty()) => {
                Progress::Endless(walk)
            }
            Some(_) => {
                let trap = self.trap();
                nearest_loop(&trap, &Components::of(&trap))
                    .map_or(Progress::AlmostSure, Progress::Endless)
            }
        }
    }

    /// The steps after which, however their coins fall, the scheduler has another such step.
    ///
    /// If there are none, then from any state and under any scheduler the run ends within some
    /// number of steps with a probability that is bounded away from 0, and so in the end with 1.
    fn trap(&self) -> Graph {
        let states = self.edges.states();
        let mut choices = Vec::from_iter(states.clone().map(|s| self.movers(self.edges.edges(s))));
        let mut lost = Vec::from_iter(states.filter(|&state| choices[state as usize] == 0));
        let backwards = self.edges.reversed();
        while let Some(state) = lost.pop() {
            for edge in backwards.edges(state) {
                let (left, mover) = (&mut choices[edge.to as usize], self.movers([edge]));
                if *left == mover {
                    lost.push(edge.to);
                }
                *left &= !mover;
            }
        }
        self.edges.filtered(|from, edge| choices[from as usize] & self.movers([&edge]) != 0)
    }

    /// A way to `entry`, and a loop from it along `edges` in which each of `movers` takes a step.
    fn lasso(
        &self,
        edges: &Graph,
        components: &Components,
        entry: Id,
        movers: Threads,
    ) -> Option<Walk> {
        let inside = |state| components.together(state, entry);
        let mut cycle: Vec<Edge> = Vec::new();
        loop {
            let here = cycle.last().map(|edge| edge.to);
            let idle = movers & !self.movers(&cycle);
            if idle == 0 && here == Some(entry) {
                return Some(Walk { prefix: self.tree.path(entry), cycle });
            }
            let is_goal = |edge: Edge| match idle {
                0 => edge.to == entry,
                _ => self.movers([&edge]) & idle != 0,
            };
            cycle.extend(edges.path(here.unwrap_or(entry), inside, is_goal)?);
        }
    }

    fn movers<'a>(&self, edges: impl IntoIterator<Item = &'a Edge>) -> Threads {
        edges.into_iter().fold(0, |movers, &edge| movers | 1 << self.step(edge).thread)
    }
}

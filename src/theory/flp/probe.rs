//! The futures of one state, searched breadth first and a piece at a time.
//!
//! They may have no end, so a part of the graph proves that a state is bivalent, and only the whole
//! that it is not.

use super::system::{Config, System, Turn};
use super::{Adversary, Binary};
use crate::node::NodeId;
use crate::theory::search::{Components, Edge, Graph, Id, Interner, Tree};
use crate::theory::{Error, Valency};

/// A path, as the numbers of its moves.
type Moves = Vec<Id>;

pub(super) struct Probe {
    /// A row is each node's local state, and then the messages in transit.
    tree: Tree,
    transits: Interner<Vec<Id>>,
    /// The edges of the states that have been expanded.
    graph: Graph,
    /// By state, what has been decided in it.
    decided: Vec<Valency>,
    scope: Scope,
}

/// Which futures to search. All but the first stop where somebody decides.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    Everything,
    FirstDecision,
    /// For a stage that must end with this turn.
    Stage(Turn),
    /// This node has crashed.
    Without(NodeId),
}

impl Probe {
    pub(super) fn new<N: Binary>(
        adversary: &mut Adversary<'_, N>,
        start: &Config,
        scope: Scope,
    ) -> Result<Self, Error> {
        let mut transits = Interner::new();
        let tree = Tree::new(&row(start.clone(), &mut transits), &mut adversary.search)?;
        let decided = vec![adversary.system.decided(&start.locals)];
        Ok(Self { tree, transits, graph: Graph::new(), decided, scope })
    }

    pub(super) fn states(&self) -> Id {
        self.tree.len()
    }

    pub(super) fn is_complete(&self) -> bool {
        self.graph.states().end == self.tree.len()
    }

    /// Grows by half, so that examining the graph after each call costs no more than building it.
    pub(super) fn grow<N: Binary>(
        &mut self,
        adversary: &mut Adversary<'_, N>,
    ) -> Result<(), Error> {
        self.grow_to(adversary, self.tree.len() + self.tree.len() / 2 + 1)
    }

    pub(super) fn grow_to<N: Binary>(
        &mut self,
        adversary: &mut Adversary<'_, N>,
        states: Id,
    ) -> Result<(), Error> {
        while self.tree.len() < states && !self.is_complete() {
            let state = self.graph.states().end;
            if self.scope == Scope::Everything || self.is_undecided(state) {
                self.expand(adversary, state)?;
            }
            self.graph.end_state();
        }
        Ok(())
    }

    fn expand<N: Binary>(
        &mut self,
        Adversary { system, search }: &mut Adversary<'_, N>,
        state: Id,
    ) -> Result<(), Error> {
        let (locals, transit) = self.tree.row(state).split_at(system.cluster.n());
        let config = Config { locals: locals.to_vec(), transit: self.transits[transit[0]].clone() };
        let due = match self.scope {
            Scope::Stage(turn) => Some(turn),
            _ => None,
        };
        for label in system.enabled(&config, due)? {
            if self.scope == Scope::Without(system.turn(label).0) {
                continue;
            }
            let mut next = config.clone();
            system.apply(&mut next, label);
            let decided = system.decided(&next.locals);
            let row = row(next, &mut self.transits);
            let to = self.tree.reach(&row, Edge { to: state, label }, search)?;
            self.decided.resize(self.tree.len() as usize, decided);
            self.graph.add_edge(Edge { to, label });
        }
        Ok(())
    }

    fn is_undecided(&self, state: Id) -> bool {
        self.decided[state as usize] == Valency::Nullvalent
    }

    /// Of the start, as far as is known.
    pub(super) fn valency(&self) -> Valency {
        self.decided.iter().copied().fold(Valency::Nullvalent, Valency::or)
    }

    pub(super) fn disagreement(&self) -> Option<Moves> {
        let state = self.decided.iter().position(|&decided| decided == Valency::Bivalent)?;
        Some(moves(self.tree.path(state as Id)))
    }

    /// A shortest way from `state` to the decision `value`.
    pub(super) fn deciding(&self, state: Id, value: bool) -> Option<Moves> {
        let wanted = [Valency::Univalent(value.into()), Valency::Bivalent];
        let decides = |edge: Edge| wanted.contains(&self.decided[edge.to as usize]);
        self.known_graph().path(state, |_| true, decides).map(moves)
    }

    /// A way that ends with the due turn in an undecided, bivalent state, and a way on from there to
    /// each decision.
    pub(super) fn bivalent_after_due<N: Binary>(
        &self,
        system: &System<N>,
    ) -> Option<(Moves, [Moves; 2])> {
        let graph = self.known_graph();
        let valencies = self.valencies(&graph);
        let is_due = |edge: Edge| self.scope == Scope::Stage(system.turn(edge.label));
        let is_bivalent =
            |state| self.is_undecided(state) && valencies[state as usize] == Valency::Bivalent;
        let path = graph.path(Tree::ROOT, is_bivalent, is_due)?;
        let end = path.last()?.to;
        Some((moves(path), [self.deciding(end, false)?, self.deciding(end, true)?]))
    }

    /// The nearest state from which nobody can decide once one node has crashed, and that node.
    pub(super) fn fatal_crash<N: Binary>(&self, system: &System<N>) -> Option<(NodeId, Moves)> {
        let blocked_without = |crashed| {
            let is_alive = |_, edge: Edge| system.turn(edge.label).0 != crashed;
            let valencies = self.valencies(&self.graph.filtered(is_alive));
            Some((valencies.iter().position(|&valency| valency == Valency::Nullvalent)?, crashed))
        };
        let (state, crashed) = system.cluster.nodes().filter_map(blocked_without).min()?;
        Some((crashed, moves(self.tree.path(state as Id))))
    }

    /// The graph, with the states that are yet to be expanded as dead ends.
    fn known_graph(&self) -> Graph {
        let mut graph = self.graph.clone();
        (graph.states().end..self.tree.len()).for_each(|_| graph.end_state());
        graph
    }

    fn valencies(&self, graph: &Graph) -> Vec<Valency> {
        Components::of(graph).valencies(graph, |state| self.decided[state as usize])
    }
}

/// The age of a message does not bear on what can happen, so a row forgets it.
fn row(Config { mut locals, mut transit }: Config, transits: &mut Interner<Vec<Id>>) -> Vec<Id> {
    transit.sort_unstable();
    locals.push(transits.intern(transit));
    locals
}

fn moves(path: Vec<Edge>) -> Moves {
    path.into_iter().map(|edge| edge.label).collect()
}

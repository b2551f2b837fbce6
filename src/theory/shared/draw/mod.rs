//! Pictures of a state graph.

mod dot;
mod layers;
mod svg;

use std::collections::BTreeSet;

use super::simulated::Content;
use super::{State, StateGraph, Step};
use crate::theory::error::ensure;
use crate::theory::search::{Edge, Id, Tree};
use crate::theory::{Error, Valency};

/// Fills for the univalent states, by the rank of their value. They repeat.
const UNIVALENT: [&str; 6] = ["#bfdcf7", "#fdd9a8", "#c3e8c0", "#f9cde2", "#b9ece8", "#efeba6"];
const BIVALENT: &str = "#e4dcf3";
const NULLVALENT: &str = "#e5e5e5";
const INK: &str = "#1f2430";
const FAINT: &str = "#7b8291";
const ALARM: &str = "#d1242f";

impl StateGraph {
    /// The most states that [`to_svg`](Self::to_svg) draws.
    pub const MAX_SVG_STATES: usize = 500;

    /// The most states that [`to_dot`](Self::to_dot) writes.
    pub const MAX_DOT_STATES: usize = 10_000;

    /// Draws the graph, coloured by valency, with its critical states and the counterexample
    /// marked. Each box shows the memory and what each thread does next.
    ///
    /// ```
    /// use univalent::theory::attempt::Swap;
    /// use univalent::theory::shared::explore;
    ///
    /// let picture = explore(&Swap, &[0, 1])?.graph().unwrap().to_svg()?;
    /// assert!(picture.starts_with("<svg"));
    /// # Ok::<(), univalent::theory::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there are more than [`MAX_SVG_STATES`](Self::MAX_SVG_STATES).
    pub fn to_svg(&self) -> Result<String, Error> {
        Ok(svg::Svg(&Picture::new(self, "SVG", Self::MAX_SVG_STATES)?).to_string())
    }

    /// The same picture in Graphviz's DOT.
    ///
    /// # Errors
    ///
    /// If there are more than [`MAX_DOT_STATES`](Self::MAX_DOT_STATES).
    pub fn to_dot(&self) -> Result<String, Error> {
        Ok(dot::Dot(&Picture::new(self, "DOT", Self::MAX_DOT_STATES)?).to_string())
    }
}

/// What both formats show.
struct Picture<'a> {
    graph: &'a StateGraph,
    /// By state.
    cards: Vec<Card>,
    arrows: Vec<Arrow<'a>>,
    /// The valencies that occur, with their fills.
    key: Vec<(Valency, &'static str)>,
}

struct Card {
    valency: Valency,
    mark: Option<Mark>,
    memory: Vec<String>,
    threads: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Critical,
    Disagreement,
    Invalid,
}

struct Arrow<'a> {
    from: Id,
    to: Id,
    step: &'a Step,
    in_counterexample: bool,
}

impl<'a> Picture<'a> {
    fn new(graph: &'a StateGraph, format: &str, most: usize) -> Result<Self, Error> {
        let states = graph.states().len();
        ensure!(
            states <= most,
            TooLargeToDraw,
            "the graph is too large to draw: it has {states} states, and the limit for {format} is \
             {most}; try fewer threads"
        );
        let walk =
            graph.counterexample.iter().flat_map(|walk| walk.prefix.iter().chain(&walk.cycle));
        let sources = [Tree::ROOT].into_iter().chain(walk.clone().map(|edge| edge.to));
        let marked = BTreeSet::from_iter(sources.zip(walk.map(|edge| edge.label)));
        let arrows_from = |from| {
            let marked = &marked;
            graph.edges.edges(from).iter().map(move |&edge @ Edge { to, label }| Arrow {
                from,
                to,
                step: graph.step(edge),
                in_counterexample: marked.contains(&(from, label)),
            })
        };
        let mut fills = UNIVALENT.iter().cycle();
        let with_fill = |valency| match valency {
            Valency::Nullvalent => (valency, NULLVALENT),
            Valency::Univalent(_) => (valency, *fills.next().unwrap_or(&NULLVALENT)),
            Valency::Bivalent => (valency, BIVALENT),
        };
        let valencies = BTreeSet::from_iter(graph.states().map(State::valency));
        Ok(Self {
            graph,
            cards: graph.states().map(Card::new).collect(),
            arrows: graph.edges.states().flat_map(arrows_from).collect(),
            key: valencies.into_iter().map(with_fill).collect(),
        })
    }

    fn fill(&self, card: &Card) -> &'static str {
        self.key.iter().find(|entry| entry.0 == card.valency).map_or(NULLVALENT, |entry| entry.1)
    }
}

impl Card {
    fn new(state: State<'_>) -> Self {
        let legend = &state.graph.legend;
        let mark = if state.disagrees() {
            Some(Mark::Disagreement)
        } else if state.decisions().flatten().any(|value| !legend.inputs.contains(&value)) {
            Some(Mark::Invalid)
        } else {
            state.is_critical().then_some(Mark::Critical)
        };

        let memory = state.graph.tree.row(state.id)[legend.inputs.len()];
        let mut contents = legend.memories[memory as usize].iter().map(content);
        let declarations = legend.layout.declarations().iter().map(|cell| {
            let held = Vec::from_iter(contents.by_ref().take(cell.len())).join(", ");
            match cell.array {
                Some(_) => format!("{} = [{held}]", cell.name),
                None => format!("{} = {held}", cell.name),
            }
        });

        let threads = state.decisions().enumerate().map(|(thread, decision)| {
            let own = state.successors().filter(|(step, _)| step.thread == thread);
            let pending = BTreeSet::from_iter(own.map(|(step, _)| request(step)));
            match decision {
                Some(value) => format!("T{thread} decided {value}"),
                None if pending.len() > 1 => format!("T{thread} flips a coin"),
                None => format!("T{thread} {}", String::from_iter(pending)),
            }
        });
        let (memory, threads) = (declarations.collect(), threads.collect());
        Self { valency: state.valency(), mark, memory, threads }
    }

    fn heading(&self) -> String {
        match self.mark {
            None => self.valency.to_string(),
            Some(Mark::Critical) => "critical".to_owned(),
            Some(Mark::Disagreement) => "disagreement".to_owned(),
            Some(Mark::Invalid) => "invalid".to_owned(),
        }
    }

    /// The colour and width of its border.
    const fn border(&self) -> (&'static str, u8) {
        match self.mark {
            None => (FAINT, 1),
            Some(Mark::Critical) => (INK, 4),
            Some(Mark::Disagreement | Mark::Invalid) => (ALARM, 3),
        }
    }
}

impl Arrow<'_> {
    /// The thread, and how its coins fell.
    fn caption(&self) -> String {
        let coins = self.step.coins.iter().map(|&heads| if heads { " heads" } else { " tails" });
        format!("T{}{}", self.step.thread, String::from_iter(coins))
    }

    const fn stroke(&self) -> (&'static str, u8) {
        if self.in_counterexample { (ALARM, 3) } else { (FAINT, 1) }
    }
}

fn request(step: &Step) -> String {
    match (step.access, step.decision) {
        (Some(access), _) => access.to_string(),
        (None, Some(value)) => format!("will decide {value}"),
        (None, None) => "computes".to_owned(),
    }
}

fn content(content: &Content) -> String {
    match content {
        Content::Queue { values, .. } => format!("{values:?}"),
        Content::Word { value, linked } => {
            let links = (0..u32::BITS).filter(|thread| linked >> thread & 1 == 1);
            let links = String::from_iter(links.map(|thread| format!(" T{thread}")));
            let value = value.map_or("_".to_owned(), |value| value.to_string());
            if links.is_empty() { value } else { format!("{value} (linked:{links})") }
        }
    }
}

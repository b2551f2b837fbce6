//! The builder of a run.

use std::fmt;
use std::time::Duration;

use super::journal::{Facts, Goal, Journal, JournalOf, Rules};
use super::oracle::Oracle;
use super::process::{Impostor, Process, Role};
use super::scheduler::{Network, Scheduler, Timing};
use super::simulator::Simulator;
use super::{BroadcastReport, checker, threads};
use crate::node::event::{Agreement, Broadcast, Detector, Guarantee, Node};
use crate::node::{Cluster, NodeId, NodeSet};
use crate::run::report::Record;
use crate::run::trace::Tracer;
use crate::run::{Faults, Report, RunError};

/// How often the default network delivers a message twice.
const DUPLICATES: f64 = 1.0 / 16.0;

/// One run of an event-driven protocol, which ends in the report `R`.
///
/// Set it up, then call [`simulate`](Self::simulate) or [`on_threads`](Self::on_threads). Either
/// returns when nobody needs an answer any more, when nothing is left to happen, or at a limit. A
/// run that could not finish is a report that says who is waiting.
///
/// ```
/// use univalent::node::event::Detector;
/// use univalent::protocol::event::Rotating;
/// use univalent::run::event::Run;
/// use univalent::run::{Crash, Faults};
///
/// let report = Run::new(Rotating::new(), [3, 1, 4, 1, 5], 2)
///     .faults(Faults::new().crash(0, Crash::at(1).heard_by([3])))
///     .detector(Detector::EVENTUALLY_STRONG)
///     .seed(7)
///     .simulate()?;
/// assert!(report.held());
/// # Ok::<(), univalent::run::RunError>(())
/// ```
#[must_use = "a run does nothing until `simulate` or `on_threads`"]
pub struct Run<N: Node, R = Report<<N as Node>::Output>> {
    node: N,
    scripts: Vec<Vec<N::Input>>,
    f: usize,
    goal: Goal<N::Input, N::Output>,
    judge: Judge<N, R>,
    rules: Rules,
    impostors: Vec<(NodeId, Impostor<N>)>,
    detector: Option<Detector>,
    timing: Option<Timing>,
    scheduler: Option<Box<dyn Scheduler<N::Message>>>,
    tracer: Option<Tracer<N::Message, N::Output>>,
    time_limit: Duration,
    is_checked: bool,
}

type Ending<N> = Result<JournalOf<N>, RunError>;
type Judge<N, R> = fn(&N, Facts<<N as Node>::Input, <N as Node>::Output>) -> R;

impl<N: Agreement<Output: PartialEq>> Run<N> {
    /// Consensus among clones of `node`, one for each input, of which `f` may fail.
    pub fn new(node: N, inputs: impl IntoIterator<Item = N::Input>, f: usize) -> Self {
        let scripts = inputs.into_iter().map(|input| vec![input]).collect();
        Self::with(node, scripts, f, Goal::Decisions, |node, facts| {
            let inputs: Vec<_> = facts.scripts.into_iter().flatten().collect();
            facts.record.judge(node.validity(), &inputs)
        })
    }
}

impl<N: Broadcast<Input: Ord>> Run<N, BroadcastReport<N::Input>> {
    /// Broadcasts among clones of `node`, one for each script, of which `f` may fail.
    ///
    /// Each node broadcasts the messages of its script in order, and handles others in between.
    pub fn broadcasts(
        node: N,
        scripts: impl IntoIterator<Item: IntoIterator<Item = N::Input>>,
        f: usize,
    ) -> Self {
        let scripts = scripts.into_iter().map(Vec::from_iter).collect();
        let goal = Goal::Deliveries(match node.promises(Guarantee::Uniformity) {
            true => |facts| checker::is_complete(facts, Guarantee::Uniformity),
            false => |facts| checker::is_complete(facts, Guarantee::Agreement),
        });
        Self::with(node, scripts, f, goal, |node, facts| BroadcastReport::new(node, facts))
    }
}

impl<N: Node, R> Run<N, R> {
    fn with(
        node: N,
        scripts: Vec<Vec<N::Input>>,
        f: usize,
        goal: Goal<N::Input, N::Output>,
        judge: Judge<N, R>,
    ) -> Self {
        let rules = Rules {
            faults: Faults::new(),
            seed: 0,
            duplicates: None,
            max_steps: 20_000_000,
            max_rounds: u64::MAX,
        };
        Self {
            node,
            scripts,
            f,
            goal,
            judge,
            rules,
            impostors: Vec::new(),
            detector: None,
            timing: None,
            scheduler: None,
            tracer: None,
            time_limit: Duration::from_secs(10),
            is_checked: true,
        }
    }

    /// Seeds the coins, and in the simulator everything else. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.rules.seed = seed;
        self
    }

    /// What goes wrong. Times count the messages that a node has sent to others.
    ///
    /// A node that crashes [`at(k)`](crate::run::Crash::at) stops after the step in which it sends
    /// its k-th message. Its outputs from that step stand, and its further messages never leave. If
    /// the crash is [`heard_by`](crate::run::Crash::heard_by) some nodes, that step's messages
    /// reach exactly those. The simulator may also lose whatever else the node has under way.
    pub fn faults(mut self, faults: Faults) -> Self {
        self.rules.faults = faults;
        self
    }

    /// Has a clone of `strategy` play each of `nodes`. It may be a [`Liar`](super::Liar), or any
    /// node of your own with the same types. Its outputs are ignored.
    pub fn byzantine<S>(mut self, nodes: impl Into<NodeSet>, strategy: S) -> Self
    where
        S: Node<Input = N::Input, Message = N::Message, Output = N::Output>
            + Clone
            + Send
            + 'static,
    {
        for node in nodes.into().iter() {
            self.impostors.push((node, Box::new(strategy.clone())));
        }
        self
    }

    /// The class of failure detector that the simulator plays, as unhelpfully as the class allows.
    /// The default is the weakest that the protocol admits. On threads the detector is perfect,
    /// and so of every class.
    pub fn detector(self, class: Detector) -> Self {
        Self { detector: Some(class), ..self }
    }

    /// From `time` on, the simulator's detector has settled and no message takes longer than
    /// `bound`. Until then some take many times as long. The defaults are 50 ms and 1 ms.
    pub fn stabilisation(self, time: Duration, bound: Duration) -> Self {
        Self { timing: Some(Timing { stable_from: time, bound }), ..self }
    }

    /// Has `scheduler` choose the simulator's delays, which are then bounded only if it bounds
    /// them.
    pub fn scheduler(self, scheduler: impl Scheduler<N::Message> + 'static) -> Self {
        Self { scheduler: Some(Box::new(scheduler)), ..self }
    }

    /// Each message arrives twice with this probability. The default is 1/16 under the simulator's
    /// own scheduler, and otherwise 0.
    pub fn duplicates(mut self, probability: f64) -> Self {
        self.rules.duplicates = Some(probability);
        self
    }

    /// Ends the run after this many events, at all nodes together. The default is 20 million.
    pub fn max_steps(mut self, steps: u64) -> Self {
        self.rules.max_steps = steps;
        self
    }

    /// Ends the run when a node goes beyond this [round](Node::round). By default there is no
    /// limit.
    pub fn max_rounds(mut self, rounds: u64) -> Self {
        self.rules.max_rounds = rounds;
        self
    }

    /// Ends a run on threads after this long. The default is 10 s. Only a run that stays busy, or
    /// has a timer set, gets that far.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Keeps a [`Trace`](crate::run::Trace) for the report. Its times count the events of the run.
    pub fn trace(self) -> Self
    where
        N::Message: fmt::Debug,
        N::Output: fmt::Debug,
    {
        Self { tracer: Some(Tracer::new()), ..self }
    }

    /// Allows an n, f, faults or detector for which the protocol promises nothing.
    pub fn unchecked(self) -> Self {
        Self { is_checked: false, ..self }
    }
}

impl<N: Node<Input: Clone> + Clone, R> Run<N, R> {
    /// Runs on this thread, in simulated time. The same seed gives the same run, anywhere.
    ///
    /// # Errors
    ///
    /// If the plan makes no sense, or lies outside the protocol's bound and is not
    /// [`unchecked`](Self::unchecked).
    pub fn simulate(mut self) -> Result<R, RunError> {
        let (seed, timing) = (self.rules.seed, self.timing.unwrap_or_default());
        if timing.bound.is_zero() {
            return Err(RunError::unsupported("the bound on delays cannot be 0"));
        }
        let scheduler = self.scheduler.take().unwrap_or_else(|| {
            self.rules.duplicates.get_or_insert(DUPLICATES);
            Box::new(Network::new(timing, seed))
        });
        let class = self.detector.or(self.node.detector());
        self.execute(|cluster, processes, journal| {
            let oracle = class.map(|it| Oracle::new(it, cluster, &journal.doomed(), timing, seed));
            Ok(Simulator::new(processes, journal, scheduler, oracle, timing, seed).run())
        })
    }

    /// Runs each node on a thread of its own, over channels. No thread outlives the call.
    ///
    /// A node suspects exactly the nodes whose threads have ended. For a detector that makes
    /// mistakes, wrap it in a [`Heartbeat`](crate::protocol::event::Heartbeat).
    ///
    /// # Errors
    ///
    /// As for [`simulate`](Self::simulate); if the run has a scheduler or a stabilisation time,
    /// which only the simulator can follow; or if the system will not start a thread.
    pub fn on_threads(mut self) -> Result<R, RunError>
    where
        N: Node<Input: Send, Message: Send, Output: Send> + Send + 'static,
    {
        if self.scheduler.is_some() || self.timing.is_some() {
            let reason = "only the simulator can follow a scheduler or a stabilisation time";
            return Err(RunError::unsupported(reason));
        }
        self.detector = Some(Detector::PERFECT);
        let time_limit = self.time_limit;
        self.execute(|_, processes, journal| threads::run(processes, journal, time_limit))
    }

    fn execute(
        mut self,
        runner: impl FnOnce(Cluster, Vec<Process<N>>, JournalOf<N>) -> Ending<N>,
    ) -> Result<R, RunError> {
        let cluster = Cluster::new(self.scripts.len(), self.f)?;
        let byzantine = self.impostors.iter().map(|(node, _)| *node).collect();
        self.admit(cluster, &byzantine)?;

        let process = |id| {
            let latest = self.impostors.iter().rposition(|(node, _)| *node == id);
            let impostor = latest.map(|position| self.impostors.remove(position).1);
            let role = impostor.map_or_else(|| Role::Honest(self.node.clone()), Role::Byzantine);
            let mut process = Process::new(cluster, id, role, self.rules.seed);
            process.message_text = self.tracer.as_ref().map(|tracer| tracer.message_text);
            process
        };
        let processes = cluster.nodes().map(process).collect();
        let record = Record::new(cluster, self.rules.faults.initial_health(cluster, &byzantine));
        let output_text = self.tracer.map(|tracer| tracer.output_text);
        let journal = Journal::new(record, self.scripts, self.goal, self.rules, output_text);
        Ok((self.judge)(&self.node, runner(cluster, processes, journal)?.close()))
    }

    fn admit(&self, cluster: Cluster, byzantine: &NodeSet) -> Result<(), RunError> {
        self.rules.faults.validate(cluster, byzantine)?;
        self.node.supports(cluster)?;
        if let Some(wrong) = self.rules.duplicates.filter(|it| !(0.0..=1.0).contains(it)) {
            return Err(RunError::unsupported(format!(
                "a probability of duplicates lies between 0 and 1, and {wrong} does not"
            )));
        }
        if !self.is_checked {
            return Ok(());
        }
        self.rules.faults.check_bound(cluster, byzantine, self.node.bound())?;
        match self.detector.zip(self.node.detector()) {
            Some((given, needed)) if !given.implies(needed) => {
                Err(RunError::outside_bound(format!(
                    "the protocol needs a failure detector that is {needed}, \
                     but this one is only {given}"
                )))
            }
            _ => Ok(()),
        }
    }
}

impl<N: Node, R> fmt::Debug for Run<N, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("n", &self.scripts.len())
            .field("f", &self.f)
            .field("seed", &self.rules.seed)
            .field("faults", &self.rules.faults)
            .finish_non_exhaustive()
    }
}

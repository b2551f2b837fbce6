//! Which operations commute or overwrite, and what follows for the consensus number.
//!
//! In a critical state two threads are about to apply `f` and `g` to one cell that holds `v`. If
//! the two *commute* there, a third thread cannot tell which went first. If one *overwrites* the
//! other, it cannot tell whether the other went at all. Either way it would have to decide the same
//! in a 0-valent and in a 1-valent state. So a family in which every pair does one or the other, at
//! every value, cannot solve wait-free consensus for three threads.
//!
//! ```
//! use univalent::theory::family::{ConsensusNumber, Family, Relation};
//!
//! let table = Family::new()
//!     .update("test-and-set", |_| 1)
//!     .update("fetch-add(1)", |value| value + 1)
//!     .tabulate(0..=3)?;
//! assert_eq!(table.relation(0, 1), Relation::FirstOverwrites);
//! assert_eq!(table.consensus_number(), ConsensusNumber::Two);
//! # Ok::<(), univalent::theory::Error>(())
//! ```

use std::fmt;
use std::ops::RangeInclusive;

use super::error::ensure;
use super::{Error, Value};

/// The most pairs of operations, times values, that a table examines.
const MAX_CASES: u128 = 1 << 28;

/// Operations on one kind of cell, each a function of its value.
///
/// ```
/// use univalent::theory::family::{ConsensusNumber, Family};
///
/// let registers = Family::new().update("read", |value| value).write(0).write(1);
/// assert_eq!(registers.tabulate(0..=1)?.consensus_number(), ConsensusNumber::One);
/// # Ok::<(), univalent::theory::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Family<'a> {
    members: Vec<Member<'a>>,
}

struct Member<'a> {
    name: String,
    apply: Box<dyn Fn(Value) -> Value + 'a>,
    returns_old: bool,
}

impl<'a> Family<'a> {
    /// A family with no operations.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a read-modify-write, which replaces the value by `function` of it and returns the old
    /// one. A read is the identity.
    pub fn update(
        mut self,
        name: impl Into<String>,
        function: impl Fn(Value) -> Value + 'a,
    ) -> Self {
        self.members.push(Member {
            name: name.into(),
            apply: Box::new(function),
            returns_old: true,
        });
        self
    }

    /// Adds a plain write of `value`, which returns nothing.
    pub fn write(mut self, value: Value) -> Self {
        let (name, apply) = (format!("write({value})"), Box::new(move |_| value));
        self.members.push(Member { name, apply, returns_old: false });
        self
    }

    /// Compares each pair of operations at each of `values`.
    ///
    /// # Errors
    ///
    /// If there is no operation or no value, or the pairs times the values exceed 2<sup>28</sup>.
    pub fn tabulate(&self, values: RangeInclusive<Value>) -> Result<Table, Error> {
        ensure!(!self.members.is_empty(), Parameter, "the family has no operations");
        ensure!(!values.is_empty(), Parameter, "the range {values:?} has no values");
        let count = u128::from(values.end() - values.start()) + 1;
        let cases = (self.members.len() as u128).pow(2) * count;
        ensure!(
            cases <= MAX_CASES,
            Parameter,
            "the table has {cases} cases (pairs times values), and the limit is {MAX_CASES}"
        );

        let pairs = || self.members.iter().flat_map(|f| self.members.iter().map(move |g| (f, g)));
        let relations = Vec::from_iter(pairs().map(|(f, g)| f.relation(g, values.clone())));
        let changes = |f: &Member<'_>| f.returns_old && values.clone().any(|v| (f.apply)(v) != v);
        let consensus_number = if !self.members.iter().any(changes) {
            ConsensusNumber::One
        } else if !relations.iter().any(|relation| matches!(relation, Relation::Neither(_))) {
            ConsensusNumber::Two
        } else if pairs().any(|(f, g)| values.clone().any(|v| f.sticks_against(g, v))) {
            ConsensusNumber::Unbounded
        } else {
            ConsensusNumber::AtLeastTwo
        };
        let names = self.members.iter().map(|member| member.name.clone()).collect();
        Ok(Table { names, relations, consensus_number })
    }
}

impl fmt::Debug for Family<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.members.iter().map(|member| &member.name)).finish()
    }
}

impl Member<'_> {
    fn relation(&self, other: &Self, values: RangeInclusive<Value>) -> Relation {
        const KINDS: [Relation; 3] =
            [Relation::Commute, Relation::FirstOverwrites, Relation::SecondOverwrites];
        let (f, g) = (&self.apply, &other.apply);
        let mut always = [true; 3];
        for v in values {
            let here = [f(g(v)) == g(f(v)), f(g(v)) == f(v), g(f(v)) == g(v)];
            if here == [false; 3] {
                return Relation::Neither(v);
            }
            always = std::array::from_fn(|kind| always[kind] && here[kind]);
        }
        match always {
            [false, true, true] => Relation::BothOverwrite,
            _ => always.iter().position(|&holds| holds).map_or(Relation::Mixed, |kind| KINDS[kind]),
        }
    }

    /// Whether the two take `v` to different new values, which neither then changes.
    fn sticks_against(&self, other: &Self, v: Value) -> bool {
        let (f, g) = (&self.apply, &other.apply);
        let is_stuck = |new| new != v && f(new) == new && g(new) == new;
        f(v) != g(v) && is_stuck(f(v)) && is_stuck(g(v))
    }
}

/// How two operations `f` and `g` bear on each other. Where several apply, it is the first listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Relation {
    /// `f(g(v)) = g(f(v))` at every value.
    Commute,
    /// Each overwrites the other at every value.
    BothOverwrite,
    /// `f(g(v)) = f(v)` at every value.
    FirstOverwrites,
    /// `g(f(v)) = g(v)` at every value.
    SecondOverwrites,
    /// At every value they commute or one overwrites, but not always in the same way.
    Mixed,
    /// At this value, the least such, they neither commute nor overwrite.
    Neither(Value),
}

/// How many threads can reach wait-free consensus with a family and registers, as far as its table
/// shows. An upper bound holds for cells that stay within the table's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ConsensusNumber {
    /// No operation both changes a value and returns the old one, so these are registers.
    One,
    /// One does, which is enough for two threads; and every pair commutes or overwrites, which
    /// rules out three.
    Two,
    /// Enough for two threads. Some pair neither commutes nor overwrites, so the table sets no limit.
    AtLeastTwo,
    /// Two operations take some value to different ones that neither then changes, so the cell
    /// remembers for any number of threads which came first.
    Unbounded,
}

/// `1`, `2`, `at least 2` or `unbounded`.
impl fmt::Display for ConsensusNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::One => "1",
            Self::Two => "2",
            Self::AtLeastTwo => "at least 2",
            Self::Unbounded => "unbounded",
        })
    }
}

/// The relation of each pair in a [`Family`]. It prints a pair a line, and then the conclusion.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    names: Vec<String>,
    relations: Vec<Relation>,
    consensus_number: ConsensusNumber,
}

impl Table {
    /// The operations, in the order in which they were added.
    #[must_use]
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// How the operations at these two positions bear on each other.
    ///
    /// # Panics
    ///
    /// If the family has no operation at one of them.
    #[must_use]
    pub fn relation(&self, first: usize, second: usize) -> Relation {
        let count = self.names.len();
        assert!(first.max(second) < count, "the family has only {count} operations");
        self.relations[first * count + second]
    }

    /// What follows.
    #[must_use]
    pub const fn consensus_number(&self) -> ConsensusNumber {
        self.consensus_number
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.names.iter().map(|name| name.chars().count()).fold(0, Ord::max);
        for (first, f) in self.names.iter().enumerate() {
            for (second, g) in self.names.iter().enumerate().skip(first + 1) {
                write!(out, "  {f:width$}  {g:width$}  ")?;
                match self.relation(first, second) {
                    Relation::Commute => writeln!(out, "commute"),
                    Relation::BothOverwrite => writeln!(out, "each overwrites the other"),
                    Relation::FirstOverwrites => writeln!(out, "{f} overwrites"),
                    Relation::SecondOverwrites => writeln!(out, "{g} overwrites"),
                    Relation::Mixed => {
                        writeln!(out, "commute or overwrite, depending on the value")
                    }
                    Relation::Neither(v) => writeln!(out, "neither, when the cell holds {v}"),
                }?;
            }
        }
        let reason = match self.consensus_number {
            ConsensusNumber::One => "no operation both changes a value and returns the old one",
            ConsensusNumber::Two => {
                "a thread can tell whether it came first, but every pair commutes or overwrites"
            }
            ConsensusNumber::AtLeastTwo => {
                "a thread can tell whether it came first, and the table sets no upper limit"
            }
            ConsensusNumber::Unbounded => {
                "the cell can remember for good which operation came first"
            }
        };
        write!(out, "Consensus number {}: {reason}.", self.consensus_number)
    }
}

//! Why a run was refused.

use std::{fmt, io};

use crate::node::{Cluster, ClusterError, NodeId};

/// A run that did not start. Its message states the bound or limit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RunError {
    kind: RunErrorKind,
    message: String,
}

/// The kinds of [`RunError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RunErrorKind {
    /// The protocol promises nothing for this n, f or these faults. An `unchecked` run goes ahead.
    OutsideBound,
    /// A fault names a node that is not in the cluster.
    NoSuchNode,
    /// The run makes no sense, or is too large for the protocol.
    Unsupported,
    /// The system would not start a thread.
    Spawn,
}

impl RunError {
    /// What kind of refusal this is.
    #[must_use]
    pub const fn kind(&self) -> RunErrorKind {
        self.kind
    }

    pub(crate) fn outside_bound(message: impl Into<String>) -> Self {
        Self { kind: RunErrorKind::OutsideBound, message: message.into() }
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self { kind: RunErrorKind::Unsupported, message: message.into() }
    }

    pub(crate) fn no_such_node(node: NodeId, cluster: Cluster) -> Self {
        let message = format!("there is no node {node}: the nodes are 0 to {}", cluster.n() - 1);
        Self { kind: RunErrorKind::NoSuchNode, message }
    }

    pub(crate) fn spawn(node: NodeId, cause: &io::Error) -> Self {
        let message = format!("cannot start a thread for node {node}: {cause}");
        Self { kind: RunErrorKind::Spawn, message }
    }
}

impl From<ClusterError> for RunError {
    fn from(error: ClusterError) -> Self {
        Self::unsupported(error.to_string())
    }
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for RunError {}

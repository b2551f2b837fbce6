//! How a command ends.

use std::error::Error;
use std::fmt::Display;
use std::io::Write;
use std::process::ExitCode;

use crate::output::bad;

/// The end of a command that ran.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Held,
    Violated,
}

impl Status {
    pub(crate) fn held_if(held: bool) -> Self {
        if held { Self::Held } else { Self::Violated }
    }
}

/// Why a command gave no answer.
#[derive(Debug)]
pub(crate) struct Refusal(String);

impl Refusal {
    pub(crate) fn new(reason: impl Display) -> Self {
        Self(reason.to_string())
    }
}

impl<E: Error> From<E> for Refusal {
    fn from(error: E) -> Self {
        let causes = std::iter::successors(Some(&error as &dyn Error), |&error| error.source());
        Self(causes.map(ToString::to_string).collect::<Vec<_>>().join(": "))
    }
}

/// Reports a refusal on standard error, and picks the exit status.
pub(crate) fn exit_code(result: Result<Status, Refusal>) -> ExitCode {
    ExitCode::from(match result {
        Ok(Status::Held) => 0,
        Ok(Status::Violated) => 1,
        Err(Refusal(reason)) => {
            // With standard error closed there is nobody left to tell.
            let _ = writeln!(anstream::stderr(), "{} {reason}", bad("error:"));
            2
        }
    })
}

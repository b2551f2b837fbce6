//! `univalent demo`.

use crate::output::Out;
use crate::status::{Refusal, Status};

#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn execute(_: &Args, _: &mut Out) -> Result<Status, Refusal> {
    Err(Refusal::new("this command is not built yet"))
}

pub(crate) fn tour(_: &mut Out) -> Result<Status, Refusal> {
    Ok(Status::Held)
}

//! The tour's stop at `Universal`.

use crate::output::Out;
use crate::status::{Refusal, Status};

pub(crate) fn tour(_: &mut Out) -> Result<Status, Refusal> {
    Ok(Status::Held)
}

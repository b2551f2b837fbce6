//! `univalent list`.

use serde::Serialize;

use crate::output::{Out, strong};
use crate::status::{Refusal, Status};
use crate::{explore, race, run};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

/// One object or protocol.
#[derive(Serialize)]
pub(crate) struct Entry {
    pub(crate) name: &'static str,
    /// The command that takes this name.
    pub(crate) command: &'static str,
    /// What it assumes, such as "rounds, crashes".
    pub(crate) model: String,
    /// How many threads or faults it takes, such as "n > 3f".
    pub(crate) bound: String,
}

pub(crate) fn execute(args: &Args, out: &mut Out) -> Result<Status, Refusal> {
    let sections = [
        ("Consensus objects: univalent race NAME", race::entries()),
        ("Shared-memory protocols: univalent explore NAME --inputs 0,1", explore::entries()),
        ("Message protocols: univalent run NAME --inputs 0,1,1,0 -f 1", run::entries()),
    ];
    if args.json {
        let entries: Vec<_> = sections.into_iter().flat_map(|(_, entries)| entries).collect();
        out.json(&serde_json::json!({ "entries": entries }));
        return Ok(Status::Held);
    }
    for (title, entries) in sections {
        say!(out, "{}", strong(title));
        let row = |entry: Entry| [entry.name.to_owned(), entry.model, entry.bound];
        out.table(["name", "model", "bound"], entries.into_iter().map(row));
        say!(out);
    }
    Ok(Status::Held)
}

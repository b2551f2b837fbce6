//! `univalent run`: a message protocol, with faults.

mod erased;
mod event;
mod faults;
mod outcome;
mod request;
mod round;
mod svg;
mod value;

use std::time::Duration;

use self::outcome::Outcome;
use self::request::Request;
use crate::input::choose;
use crate::list::Entry;
use crate::output::{Out, progress, write_file};
use crate::status::{Refusal, Status};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The protocol to run, as named by `univalent list`
    protocol: String,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    request: Request,
}

/// Something that `run` can run.
struct Protocol {
    name: &'static str,
    /// What it assumes, such as "rounds, crash".
    model: &'static str,
    bound: &'static str,
    run: fn(&Request) -> Result<Outcome, Refusal>,
}

impl Protocol {
    /// Refuses a flag that the protocol would ignore.
    fn check_flags(&self, request: &Request) -> Result<(), Refusal> {
        if request.coin.is_some() && !self.name.starts_with("ben-or") {
            Err(Refusal::new("only ben-or and ben-or-crash take --coin"))
        } else if request.detector.is_some() && !self.model.ends_with("detector") {
            Err(Refusal::new(format!("{} reads no failure detector", self.name)))
        } else {
            Ok(())
        }
    }
}

fn protocols() -> impl Iterator<Item = Protocol> {
    round::protocols().into_iter().chain(event::protocols())
}

fn find(name: &str) -> Result<Protocol, Refusal> {
    choose("protocol", name, protocols().map(|protocol| (protocol.name, protocol)))
}

pub(crate) fn entries() -> Vec<Entry> {
    let entry = |Protocol { name, model, bound, .. }| Entry {
        name,
        command: "run",
        model: model.to_owned(),
        bound: bound.to_owned(),
    };
    protocols().map(entry).collect()
}

pub(crate) fn execute(args: &Args, out: &mut Out) -> Result<Status, Refusal> {
    let Args { protocol, request, json } = args;
    let protocol = find(protocol)?;
    request.check_limits()?;
    protocol.check_flags(request)?;
    let spinner = progress(None);
    spinner.enable_steady_tick(Duration::from_millis(100));
    let outcome = (protocol.run)(request)?;
    drop(spinner);

    if let Some(path) = &request.svg {
        write_file(path, &svg::draw(protocol.name, request, &outcome)?)?;
    }
    if *json {
        out.json(&outcome.json(protocol.name, request));
    } else {
        outcome.describe(&protocol, request, out);
    }
    Ok(Status::held_if(outcome.held()))
}

pub(crate) fn tour(out: &mut Out) -> Result<Status, Refusal> {
    let mut status = Status::Held;
    let mut rows = Vec::new();
    for &(line, should_hold) in round::TOUR.iter().chain(event::TOUR) {
        let (name, flags) = line.split_once(' ').expect("a protocol and its flags");
        let outcome = (find(name)?.run)(&Request::on_threads(flags)?)?;
        status = status.max(Status::held_if(outcome.held() == should_hold));
        rows.push([line.to_owned(), outcome.summary()]);
    }
    out.table(["univalent run", "outcome"], rows);
    Ok(status)
}

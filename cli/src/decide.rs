//! `univalent decide`.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{self, Command, Stdio};
use std::time::UNIX_EPOCH;

use clap::builder::RangedU64ValueParser;
use univalent::ipc::{ConsensusFile, Options};

use crate::output::Out;
use crate::status::{Refusal, Status};

#[derive(clap::Args)]
#[command(after_help = "Prints the decided value byte for byte, with no newline, once it is on \
    disk.\nExit status: 0 decided, whoever won; 1 undecided; 2 refused.")]
pub(crate) struct Args {
    /// The consensus file; a proposal creates it if it is missing or empty
    file: PathBuf,
    /// The value to propose, after `--` if it may start with a dash; without one, only read
    #[arg(allow_negative_numbers = true)]
    value: Option<OsString>,
    /// The slot to decide, counting from 0
    #[arg(long, value_name = "K", default_value_t = 0, allow_negative_numbers = true)]
    slot: usize,
    /// The number of slots, if this proposal creates the file
    #[arg(long, value_name = "N", default_value_t = 4096, requires = "value")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=1 << 30))]
    create_slots: usize,
    /// The room for values, if this proposal creates the file
    #[arg(long, value_name = "BYTES", default_value_t = 1 << 20, requires = "value")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(0..=u64::from(u32::MAX)))]
    create_capacity: usize,
}

pub(crate) fn execute(args: &Args, out: &mut Out) -> Result<Status, Refusal> {
    let (file, decided) = if let Some(value) = &args.value {
        // On Unix these are the argument's own bytes.
        let value = value.as_encoded_bytes();
        let file = open_to_propose(args, value)?;
        let decided = file.propose(args.slot, value)?;
        (file, decided)
    } else {
        let Some(file) = ConsensusFile::open_read_only(&args.file)? else {
            // A mistyped path should not pass in silence. With standard error closed it must.
            let _ = writeln!(io::stderr(), "{} has not been created yet", args.file.display());
            return Ok(Status::Violated);
        };
        let Some(decided) = file.get(args.slot)? else {
            return Ok(Status::Violated);
        };
        (file, decided)
    };
    // Losers and readers sync too, since the winner may have died before it did.
    file.sync()?;
    out.bytes(&decided);
    Ok(Status::Held)
}

/// A file keeps its sizes for life, so this creates none that the proposal would not fit in.
fn open_to_propose(args: &Args, value: &[u8]) -> Result<ConsensusFile, Refusal> {
    let &Args { ref file, slot, create_slots: slots, create_capacity: capacity, .. } = args;
    if (slot >= slots || value.len() > capacity) && ConsensusFile::open_read_only(file)?.is_none() {
        let reason = if slot >= slots {
            format!("slot {slot} is out of range: the last would be {}", slots - 1)
                + "; raise --create-slots"
        } else {
            format!("no room for a value of {} bytes in {capacity}", value.len())
                + "; raise --create-capacity"
        };
        return Err(Refusal::new(format!("{}: {reason}", file.display())));
    }
    Ok(Options::new().slots(slots).capacity(capacity).open(file)?)
}

pub(crate) fn tour(out: &mut Out) -> Result<Status, Refusal> {
    const NAMES: [&str; 4] = ["ada", "barbara", "edsger", "leslie"];
    let now = UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let path = std::env::temp_dir().join(format!("univalent-tour-{}-{now}", process::id()));
    File::create_new(&path)
        .map_err(|error| Refusal::new(format!("cannot create {}: {error}", path.display())))?;
    let answers = elect(&path, &NAMES);
    fs::remove_file(&path)?;
    let answers = answers?;

    say!(out, "  {} processes race to set up one file and propose their names.", NAMES.len());
    say!(out, "  With no lock and no server, they answer: {}", answers.join(", "));
    let agreed = answers.iter().all(|answer| *answer == answers[0]);
    Ok(Status::held_if(agreed && NAMES.contains(&answers[0].as_str())))
}

/// Runs `univalent decide` once for each name, all at once, and returns what each printed.
fn elect(path: &Path, names: &[&str]) -> io::Result<Vec<String>> {
    let program = std::env::current_exe()?;
    let start = |name| {
        Command::new(&program).arg("decide").arg(path).arg(name).stdout(Stdio::piped()).spawn()
    };
    let children: Vec<_> = names.iter().map(start).collect();
    // Wait for them all before reporting that one failed.
    let outputs: Vec<_> = children.into_iter().map(|child| child?.wait_with_output()).collect();
    outputs.into_iter().map(|output| Ok(String::from_utf8_lossy(&output?.stdout).into())).collect()
}

//! Project chores, run as `cargo xtask`.

mod cargo;
mod weaken;

use anyhow::{Result, bail};

const USAGE: &str = "usage:
  cargo xtask weaken [src/AREA]   weaken each ordering in turn, and expect a model to fail";

fn main() -> Result<()> {
    std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))?;
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["weaken"] => weaken::run("src".as_ref()),
        ["weaken", area] => weaken::run(area.as_ref()),
        _ => bail!(USAGE),
    }
}

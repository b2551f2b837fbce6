//! What the benchmarks ran on.

use std::env::consts::{ARCH, OS};
use std::process::Command;
use std::{fs, thread};

use anyhow::{Context, Result};

pub(super) fn describe() -> Result<String> {
    let processor = processor().unwrap_or_else(|| "an unknown processor".to_owned());
    let threads = thread::available_parallelism()?;
    let compiler = output("rustc", &["--version"]).context("cannot run rustc")?;
    Ok(format!("{processor}, {threads} hardware threads, {ARCH} {OS}, {compiler}.\n"))
}

fn processor() -> Option<String> {
    let Ok(info) = fs::read_to_string("/proc/cpuinfo") else {
        return output("sysctl", &["-n", "machdep.cpu.brand_string"]);
    };
    let (_, name) = info.lines().find(|line| line.starts_with("model name"))?.split_once(':')?;
    let is_virtual = info.split_whitespace().any(|flag| flag == "hypervisor");
    Some(format!("{}{}", name.trim(), if is_virtual { " (a virtual machine)" } else { "" }))
}

fn output(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

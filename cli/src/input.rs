//! Lists and names as people type them.

use std::ffi::OsString;
use std::fmt::Display;
use std::str::FromStr;

use crate::status::Refusal;

/// The flags whose values hold comma-separated lists.
const LIST_FLAGS: [&str; 2] = ["--inputs", "--crash"];

/// Undoes the shell's splitting of an unquoted `--inputs 0, 1`.
pub(crate) fn rejoin_lists(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut rejoined: Vec<OsString> = Vec::new();
    for argument in arguments {
        let text = argument.to_string_lossy();
        let is_flag = text.starts_with('-') && text.trim_end_matches(',').parse::<i128>().is_err();
        let continues = |list: &OsString| {
            !is_flag && (list.to_string_lossy().ends_with(',') || text.starts_with(','))
        };
        let is_list_flag = |flag: &str| LIST_FLAGS.contains(&flag);
        let holds_list = |joined: &OsString| {
            joined.to_string_lossy().split_once('=').is_some_and(|(flag, _)| is_list_flag(flag))
        };
        match rejoined.as_mut_slice() {
            [.., flag, list] if is_list_flag(&flag.to_string_lossy()) && continues(list) => {
                list.push(&argument);
            }
            [.., list] if holds_list(list) && continues(list) => list.push(&argument),
            _ => rejoined.push(argument),
        }
    }
    rejoined
}

/// Values separated by commas, spaces or both.
#[derive(Clone, Debug)]
pub(crate) struct List<T>(pub(crate) Vec<T>);

impl<T: FromStr<Err: Display>> FromStr for List<T> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut values = Vec::new();
        let text = text.trim();
        for field in text.strip_suffix(',').unwrap_or(text).split(',') {
            if field.trim().is_empty() {
                return Err(format!("value {} of the list is missing", values.len() + 1));
            }
            for word in field.split_whitespace() {
                values.push(word.parse().map_err(|error| format!("`{word}`: {error}"))?);
            }
        }
        Ok(Self(values))
    }
}

/// Finds the choice called `name`, or refuses with the nearest name. `kind` is such as "protocol".
pub(crate) fn choose<'a, T>(
    kind: &str,
    name: &str,
    choices: impl IntoIterator<Item = (&'a str, T)>,
) -> Result<T, Refusal> {
    let mut names = Vec::new();
    for (candidate, choice) in choices {
        if candidate == name {
            return Ok(choice);
        }
        names.push(candidate);
    }
    let typed = name.to_lowercase();
    let likeness = |candidate: &&str| strsim::jaro_winkler(&typed, candidate);
    let nearest = names.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    Err(Refusal::new(format!(
        "there is no {kind} `{name}`; did you mean `{}`?\nThe choices are: {}",
        nearest.expect("there is a choice"),
        names.join(", "),
    )))
}

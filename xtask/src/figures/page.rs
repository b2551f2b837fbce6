//! Replaces what stands between `<!-- NAME -->` and `<!-- end -->`.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};

const CLOSING: &str = "<!-- end -->";

pub(super) fn opening(name: &str) -> String {
    format!("<!-- {name} -->\n")
}

/// Fails unless blocks and markers match one to one, so that no figure goes stale or unreported.
pub(super) fn fill(page: &str, mut blocks: BTreeMap<&str, String>) -> Result<String> {
    let mut filled = String::new();
    let mut rest = page;
    while let Some((prose, marked)) = rest.split_once("<!-- ") {
        let (name, stale) = marked.split_once(" -->").context("a marker is not closed")?;
        let block = blocks.remove(name).with_context(|| format!("nothing measured `{name}`"))?;
        filled.extend([prose, &opening(name), "\n", &block, "\n", CLOSING]);
        rest = stale.split_once(CLOSING).with_context(|| format!("`{name}` has no {CLOSING}"))?.1;
    }
    ensure!(blocks.is_empty(), "there is no marker for {:?}", blocks.keys());
    Ok(filled + rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAGE: &str = "Prose.\n<!-- map -->\nold\n<!-- end -->\nMore.\n";

    fn filled<const N: usize>(names: [&str; N]) -> Result<String, String> {
        let blocks = names.map(|name| (name, "new\n".to_owned()));
        fill(PAGE, blocks.into()).map_err(|error| error.to_string())
    }

    #[test]
    fn only_the_block_changes() {
        assert_eq!(filled(["map"]).unwrap(), PAGE.replace("old", "\nnew\n"));
    }

    #[test]
    fn blocks_and_markers_must_match() {
        assert_eq!(filled([]).unwrap_err(), "nothing measured `map`");
        assert_eq!(filled(["map", "set"]).unwrap_err(), r#"there is no marker for ["set"]"#);
    }
}

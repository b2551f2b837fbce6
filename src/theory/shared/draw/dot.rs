//! The picture in Graphviz's language.

use std::fmt;

use super::Picture;

pub(super) struct Dot<'a>(pub(super) &'a Picture<'a>);

impl fmt::Display for Dot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "digraph states {{")?;
        writeln!(f, r#"  node [shape=box, style="rounded,filled", fontname=monospace];"#)?;
        for (state, card) in self.0.cards.iter().enumerate() {
            let heading = card.heading();
            let lines = [&heading].into_iter().chain(&card.memory).chain(&card.threads);
            let label = String::from_iter(lines.map(|line| escape(line) + r"\l"));
            let (fill, (colour, width)) = (self.0.fill(card), card.border());
            writeln!(
                f,
                r#"  s{state} [label="{label}", fillcolor="{fill}", color="{colour}", penwidth={width}];"#
            )?;
        }
        for arrow in &self.0.arrows {
            let (from, to, label) = (arrow.from, arrow.to, arrow.caption());
            let (tip, (colour, width)) = (escape(&arrow.step.to_string()), arrow.stroke());
            writeln!(
                f,
                r#"  s{from} -> s{to} [label="{label}", tooltip="{tip}", color="{colour}", penwidth={width}];"#
            )?;
        }
        writeln!(f, "}}")
    }
}

fn escape(text: &str) -> String {
    text.replace('\\', r"\\").replace('"', r#"\""#)
}

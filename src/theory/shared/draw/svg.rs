//! The picture as SVG.

use std::fmt::{self, Write};

use super::layers::Layers;
use super::{ALARM, Arrow, Card, FAINT, INK, Mark, Picture};

/// The advance of a monospaced character at the font size below, rounded up.
const CHARACTER: f64 = 6.7;
const FONT: &str = r#"font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="11""#;
const LINE: f64 = 14.0;
const PADDING: f64 = 8.0;
const MARGIN: f64 = 20.0;
const KEY_HEIGHT: f64 = 76.0;
const LAYER_GAP: f64 = 64.0;
/// The room beside a box for an arrow that returns to it.
const LOOP: f64 = 34.0;

pub(super) struct Svg<'a>(pub(super) &'a Picture<'a>);

impl fmt::Display for Svg<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let canvas = Canvas::new(self.0);
        let mut key = String::new();
        let width = canvas.key(&mut key)?.max(canvas.layers.width()) + 2.0 * MARGIN;
        let height = canvas.top(canvas.layers.depth()) - LAYER_GAP + MARGIN;
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}" {FONT} fill="{INK}">"#
        )?;
        writeln!(f, "<title>The state graph, coloured by valency</title>")?;
        writeln!(f, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
        writeln!(f, r#"<g transform="translate({MARGIN} 0)">{key}</g>"#)?;
        writeln!(
            f,
            r#"<g transform="translate({:.0} 0)">"#,
            (width - canvas.layers.width()) / 2.0
        )?;
        for (state, card) in self.0.cards.iter().enumerate() {
            canvas.card(f, state, card)?;
        }
        // Captions come last, so that no line crosses one.
        let mut captions = String::new();
        for (index, arrow) in self.0.arrows.iter().enumerate() {
            canvas.arrow(f, &mut captions, index, arrow)?;
        }
        writeln!(f, "{captions}</g>\n</svg>")
    }
}

struct Canvas<'a> {
    picture: &'a Picture<'a>,
    layers: Layers,
    card_width: f64,
    card_height: f64,
}

impl<'a> Canvas<'a> {
    fn new(picture: &'a Picture<'a>) -> Self {
        let Picture { graph, cards, arrows, .. } = picture;
        let lines = cards.iter().flat_map(|card| card.memory.iter().chain(&card.threads));
        let widest = lines.map(|line| text_width(line)).fold(text_width("disagreement"), f64::max);
        let card_width = widest + 2.0 * PADDING;
        let card_height = (1 + cards[0].memory.len() + cards[0].threads.len()) as f64 * LINE + 18.0;

        let mut widths = vec![card_width; cards.len()];
        for arrow in arrows.iter().filter(|arrow| arrow.from == arrow.to) {
            widths[arrow.from as usize] = card_width + 2.0 * LOOP;
        }
        // Within a cycle, the states that the search reached first go on top.
        let mut order = Vec::new();
        for component in graph.components.iter() {
            let first = order.len();
            order.extend(component.iter().map(|&state| state as usize));
            order[first..].sort_by(|a, b| b.cmp(a));
        }
        order.reverse();
        let edges = Vec::from_iter(arrows.iter().map(|a| (a.from as usize, a.to as usize)));
        Self { picture, layers: Layers::new(&widths, &order, &edges), card_width, card_height }
    }

    fn top(&self, layer: usize) -> f64 {
        KEY_HEIGHT + layer as f64 * (self.card_height + LAYER_GAP)
    }

    /// Writes the key, and returns its width.
    fn key(&self, out: &mut String) -> Result<f64, fmt::Error> {
        let Picture { graph, cards, arrows, key } = self.picture;
        let note = format!(
            "Inputs {:?}. A box is a state: its memory (_ is empty), then each thread's next step.",
            graph.legend.inputs
        );
        writeln!(out, r#"<text y="24">{note}</text>"#)?;
        let swatch = |style| format!(r#"<rect y="36" width="22" height="14" rx="3" {style}/>"#);
        let line = |style| format!(r#"<path d="M0 43h22" {style}/>"#);
        let mut entries = Vec::from_iter(key.iter().map(|(valency, fill)| {
            (swatch(format!(r#"fill="{fill}" stroke="{FAINT}""#)), valency.to_string())
        }));
        if cards.iter().any(|card| card.mark == Some(Mark::Critical)) {
            let style = format!(r#"fill="none" stroke="{INK}" stroke-width="3""#);
            entries.push((swatch(style), "critical: the next step fixes the outcome".to_owned()));
        }
        if arrows.iter().any(|arrow| arrow.in_counterexample) {
            let style = format!(r#"stroke="{ALARM}" stroke-width="3""#);
            entries.push((line(style), "counterexample".to_owned()));
        }
        if arrows.iter().any(|arrow| self.climbs(arrow)) {
            let style = format!(r#"stroke="{FAINT}" stroke-dasharray="5 3""#);
            entries.push((line(style), "back to an earlier state".to_owned()));
        }
        let mut x = 0.0;
        for (sample, text) in entries {
            let label = format!(r#"<text x="28" y="47">{text}</text>"#);
            writeln!(out, r#"<g transform="translate({x:.0} 0)">{sample}{label}</g>"#)?;
            x += 48.0 + text_width(&text);
        }
        Ok(x.max(text_width(&note)))
    }

    fn card(&self, out: &mut impl Write, state: usize, card: &Card) -> fmt::Result {
        let (spot, width, height) = (&self.layers.spots[state], self.card_width, self.card_height);
        let (left, top) = (spot.x - width / 2.0, self.top(spot.layer));
        let (fill, (colour, stroke)) = (self.picture.fill(card), card.border());
        let class = if card.mark == Some(Mark::Critical) { "state critical" } else { "state" };
        writeln!(out, r#"<g class="{class}" transform="translate({left:.0} {top:.0})">"#)?;
        writeln!(
            out,
            r#"<rect width="{width:.0}" height="{height:.0}" rx="6" fill="{fill}" stroke="{colour}" stroke-width="{stroke}"/>"#
        )?;
        let ink = if card.mark.is_some() { colour } else { INK };
        let mut y = LINE + 3.0;
        let heading = card.heading();
        writeln!(
            out,
            r#"<text x="{PADDING}" y="{y}" font-weight="bold" fill="{ink}">{heading}</text>"#
        )?;
        for (index, line) in card.memory.iter().chain(&card.threads).enumerate() {
            if index == card.memory.len() {
                y += 6.0;
                writeln!(out, r#"<path d="M0 {y}h{width:.0}" stroke="{FAINT}" opacity=".4"/>"#)?;
            }
            y += LINE;
            writeln!(out, r#"<text x="{PADDING}" y="{y}">{}</text>"#, escape(line))?;
        }
        writeln!(out, "</g>")
    }

    fn climbs(&self, arrow: &Arrow<'_>) -> bool {
        self.layers.spots[arrow.from as usize].layer > self.layers.spots[arrow.to as usize].layer
    }

    /// Where a route meets the box at one of its ends. The routes on one side of a box spread out
    /// in the order of where they go, so that they do not cross there.
    fn port(&self, route: usize, at_top_end: bool) -> f64 {
        let Layers { spots, routes, .. } = &self.layers;
        let ends = |route: &[usize]| match (route, at_top_end) {
            (&[end, next, ..], true) | (&[.., next, end], false) => Some((end, spots[next].x)),
            _ => None,
        };
        let (end, heading) = ends(&routes[route]).unwrap_or_default();
        let rivals = routes.iter().enumerate().filter_map(|(index, other)| {
            ends(other).filter(|&(spot, _)| spot == end).map(|(_, x)| (x, index))
        });
        let before = rivals.clone().filter(|&rival| rival < (heading, route)).count();
        let share = (before as f64 + 0.5) / rivals.count() as f64;
        spots[end].x + (share - 0.5) * self.card_width * 0.9
    }

    fn arrow(
        &self,
        out: &mut impl Write,
        captions: &mut String,
        index: usize,
        arrow: &Arrow<'_>,
    ) -> fmt::Result {
        let Shape { path, caption: (x, y), tip } = match arrow.from == arrow.to {
            true => self.self_loop(arrow),
            false => self.curve(index, arrow),
        };
        let (colour, width) = arrow.stroke();
        let dashes = if self.climbs(arrow) { r#" stroke-dasharray="5 3""# } else { "" };
        writeln!(
            out,
            r#"<g class="step"><title>{}</title><path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/><path d="{tip}" fill="{colour}"/></g>"#,
            escape(&arrow.step.to_string())
        )?;
        let caption = arrow.caption();
        let width = text_width(&caption) * 0.9 + 6.0;
        writeln!(
            captions,
            r#"<rect x="{:.0}" y="{:.0}" width="{width:.0}" height="13" rx="6" fill="white" stroke="{colour}"/><text x="{x:.0}" y="{:.0}" font-size="9" text-anchor="middle">{caption}</text>"#,
            x - width / 2.0,
            y - 7.0,
            y + 3.0
        )
    }

    /// Beside the thread's own line in the box.
    fn self_loop(&self, arrow: &Arrow<'_>) -> Shape {
        let spot = &self.layers.spots[arrow.from as usize];
        let lines_below = self.picture.cards[0].threads.len() - arrow.step.thread;
        let x = spot.x + self.card_width / 2.0;
        let y = self.top(spot.layer) + self.card_height - lines_below as f64 * LINE;
        Shape {
            path: format!("M{x:.0} {:.0}h22a5 5 0 0 1 0 10h-16", y - 5.0),
            caption: (x + LOOP - 6.0, y),
            tip: format!("M{x:.0} {:.0}l8 -4v8z", y + 5.0),
        }
    }

    fn curve(&self, index: usize, arrow: &Arrow<'_>) -> Shape {
        // Down the route: out of the upper box, straight through each lane, into the lower box.
        let route = &self.layers.routes[index];
        let mut points = Vec::new();
        for &spot in route {
            let (x, top) = (self.layers.spots[spot].x, self.top(self.layers.spots[spot].layer));
            points.extend([(x, top), (x, top + self.card_height)]);
        }
        let last = points.len() - 2;
        (points[1].0, points[last].0) = (self.port(index, true), self.port(index, false));
        let points = &mut points[1..=last];
        let forwards = if self.climbs(arrow) { -1.0 } else { 1.0 };
        if self.climbs(arrow) {
            points.reverse();
        }

        let (start, end) = (points[0], points[last - 1]);
        points[0].1 += 10.0 * forwards;
        points[last - 1].1 -= 7.0 * forwards;
        let mut path = format!("M{:.0} {:.0}V{:.0}", start.0, start.1, points[0].1);
        for pair in points.windows(2) {
            let ((x0, y0), (x1, y1)) = (pair[0], pair[1]);
            let middle = (y0 + y1) / 2.0;
            path += &format!("C{x0:.0} {middle:.0} {x1:.0} {middle:.0} {x1:.0} {y1:.0}");
        }
        let tip = format!("M{:.0} {:.0}l-4 {}h8z", end.0, end.1, -8.0 * forwards);
        Shape { path, caption: (start.0, start.1 + 7.0 * forwards), tip }
    }
}

/// An arrow's line, where its caption goes, and its head.
struct Shape {
    path: String,
    caption: (f64, f64),
    tip: String,
}

fn text_width(text: &str) -> f64 {
    text.chars().count() as f64 * CHARACTER
}

fn escape(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

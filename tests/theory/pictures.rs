//! What the pictures hold. The command's tests also parse them.

use univalent::theory::ErrorKind;
use univalent::theory::attempt::{CompareAndSwap, ReadThenWrite};
use univalent::theory::shared::Cell;
use univalent::theory::shared::Next::Decide;

use crate::support::{graph, inline};

#[test]
fn dot_has_every_state_and_step_and_marks_the_counterexample() {
    let dot = graph(&ReadThenWrite, &[0, 1]).to_dot().unwrap();
    assert_eq!(dot.matches("fillcolor").count(), 12);
    let edges = Vec::from_iter(dot.lines().filter(|line| line.contains("->")));
    assert_eq!(edges.len(), 12);
    assert_eq!(edges.iter().filter(|edge| edge.contains("penwidth=3")).count(), 4);
}

#[test]
fn a_name_cannot_break_either_format() {
    const NAME: &str = r#"<a & "b">"#;
    let protocol =
        inline([Cell::register(NAME)], |_, (), memory| memory.read(NAME).map(|_| Decide(0)));
    let graph = graph(&protocol, &[0]);
    assert!(graph.to_svg().unwrap().contains(r#"&lt;a &amp; "b"&gt; = _"#));
    assert!(graph.to_dot().unwrap().contains(r#"<a & \"b\"> = _"#));
}

#[test]
fn a_graph_too_large_to_draw_is_refused() {
    let five = graph(&CompareAndSwap, &[0, 1, 2, 3, 4]);
    let error = five.to_svg().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooLargeToDraw);
    assert!(error.to_string().contains("it has 1312 states, and the limit for SVG is 500"));
    assert!(five.to_dot().is_ok());
    let seven = graph(&CompareAndSwap, &[0, 1, 2, 3, 4, 5, 6]);
    assert_eq!(seven.to_dot().unwrap_err().kind(), ErrorKind::TooLargeToDraw);
}

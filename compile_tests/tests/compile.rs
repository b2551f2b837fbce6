//! Each program in `fail` must be rejected for the reason in its `.stderr`, and its twin in `pass`
//! must compile and run.

#[test]
#[rustversion::attr(not(stable(1.95)), ignore = "the expected messages are those of Rust 1.95")]
fn misuse_does_not_compile() {
    trybuild::TestCases::new().compile_fail("tests/fail/*.rs");
}

#[test]
fn the_twins_compile() {
    trybuild::TestCases::new().pass("tests/pass/*.rs");
}

//! Files that are foreign, damaged, or left by a power cut.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use univalent::ipc::{ConsensusFile, ErrorKind};

use crate::support::{
    FIXTURE, FIXTURE_CAPACITY, FIXTURE_SLOTS, Field, HEADER_BYTES, Scratch, with_field,
};

/// Asserts that both ways of opening refuse `image` by name and leave it untouched.
#[track_caller]
fn assert_refused(image: &[u8], reason: &str) {
    let scratch = Scratch::holding(image);
    let reading = ConsensusFile::open_read_only(&scratch).unwrap_err();
    for error in [reading, ConsensusFile::open(&scratch).unwrap_err()] {
        assert_eq!(error.path(), scratch.as_ref());
        let expected = format!("{}: {reason}", error.path().display());
        assert!(error.to_string().starts_with(&expected), "{error}");
    }
    assert!(scratch.contents() == image);
}

#[test]
fn a_foreign_file_is_refused() {
    let no_magic = with_field(FIXTURE, Field::Magic, 0);
    let text = b"notes\n".repeat(100);
    for image in [&b"\n"[..], b"\x89PNG\r\n", &text, &[0], &[0; 64], &[0; 1 << 16], &no_magic] {
        assert_refused(image, "not a univalent consensus file");
    }
}

#[test]
fn a_file_cut_at_any_byte_is_refused() {
    for length in 1..FIXTURE.len() {
        assert_refused(
            &FIXTURE[..length],
            &format!("the file is cut short: it has {length} bytes"),
        );
    }
}

#[test]
fn a_newer_version_is_refused_finished_or_not() {
    let newer = with_field(FIXTURE, Field::Version, 2);
    for image in [with_field(&newer, Field::State, 0), with_field(&newer, Field::Mark, 5), newer] {
        assert_refused(&image, "the file has the newer format version 2");
    }
}

#[test]
fn a_damaged_header_is_refused() {
    use Field::{Layout, Mark, State, Version};
    for (field, word) in [(Version, 0), (Layout, 0), (Layout, u64::MAX), (State, 2), (Mark, 0)] {
        assert_refused(&with_field(FIXTURE, field, word), "the file's header is damaged");
    }
}

#[test]
fn a_smaller_layout_is_not_believed() {
    let one_slot_fewer = (FIXTURE_CAPACITY << 32) + FIXTURE_SLOTS.len() - 1;
    let image = with_field(FIXTURE, Field::Layout, one_slot_fewer as u64);
    for image in [with_field(FIXTURE, Field::Check, 0), image] {
        assert_refused(&image, "the file's header is damaged");
    }
}

#[test]
fn an_unfinished_file_with_a_wrong_layout_is_left_untouched() {
    let mut marked = vec![0; HEADER_BYTES - 8];
    marked.extend(&FIXTURE[..8]);
    for layout in [1 << 32, 4096] {
        let image = with_field(&marked, Field::Layout, layout);
        let scratch = Scratch::holding(&image);
        let kind = ConsensusFile::open(&scratch).unwrap_err().kind();
        assert!(matches!(kind, ErrorKind::DamagedHeader | ErrorKind::CutShort { .. }));
        assert_eq!(scratch.contents(), image);
    }
}

#[test]
fn a_count_at_its_limit_does_not_wrap() {
    let image = with_field(FIXTURE, Field::Used, u64::MAX);
    let scratch = Scratch::holding(&image);
    let error = ConsensusFile::open(&scratch).unwrap().propose(1, b"x").unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::NoRoom { left: 0, .. }));
    assert_eq!(scratch.contents(), image);
}

#[test]
fn no_flipped_bit_passes_for_another_value() {
    for bit in 8 * HEADER_BYTES..8 * FIXTURE.len() {
        let mut image = FIXTURE.to_vec();
        image[bit / 8] ^= 1 << (bit % 8);
        let file = ConsensusFile::open(Scratch::holding(&image)).unwrap();
        let intact = FIXTURE_SLOTS.into_iter().enumerate().filter(|&(slot, value)| {
            file.get(slot).map(|read| assert_eq!(read.as_deref(), value, "bit {bit}")).is_ok()
        });
        assert!(intact.count() >= FIXTURE_SLOTS.len() - 1, "bit {bit} damaged two slots");
    }
}

#[test]
fn a_slot_that_reached_the_disk_without_its_value_takes_no_other() {
    let mut image = FIXTURE.to_vec();
    image[HEADER_BYTES + 8 * FIXTURE_SLOTS.len()..].fill(0);
    let file = ConsensusFile::open(Scratch::holding(&image)).unwrap();
    for error in [file.get(4).unwrap_err(), file.propose(4, b"other").unwrap_err()] {
        assert!(matches!(error.kind(), ErrorKind::DamagedSlot { slot: 4, .. }));
    }
    assert_eq!(file.propose(1, b"fresh").unwrap(), b"fresh");
}

/// Words that are likelier than random ones to pass one check and fail the next.
fn awkward_word() -> impl Strategy<Value = u64> {
    let half = || prop_oneof![0..40_u32, any::<u32>(), u32::MAX - 2..];
    prop_oneof![
        Just(0),
        (half(), half()).prop_map(|(high, low)| (u64::from(high) << 32) | u64::from(low)),
        (0..10_u64).prop_map(|tag| tag << 56),
    ]
}

/// The fixture with some words replaced, and perhaps a different length.
fn damaged_image() -> impl Strategy<Value = Vec<u8>> {
    let length = prop_oneof![3 => Just(FIXTURE.len()), 1 => 0..2 * FIXTURE.len()];
    let edits = vec((0..FIXTURE.len() / 8, awkward_word()), 0..12);
    (edits, length, any::<u8>()).prop_map(|(edits, length, filler)| {
        let mut image = FIXTURE.to_vec();
        for (index, word) in edits {
            image[8 * index..][..8].copy_from_slice(&word.to_le_bytes());
        }
        image.resize(length, filler);
        image
    })
}

fn config(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(7);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(config(4000))]

    #[test]
    fn a_damaged_file_gives_an_error_or_a_value_that_was_proposed(
        image in damaged_image(),
        mine in vec(any::<u8>(), 0..60),
    ) {
        let scratch = Scratch::holding(&image);
        let reader = ConsensusFile::open_read_only(&scratch);
        prop_assert_eq!(&scratch.contents(), &image);
        let Ok(file) = ConsensusFile::open(&scratch) else {
            // Only a file that passes for an unfinished one may have been written to.
            prop_assert!(matches!(reader, Ok(None)) || scratch.contents() == image);
            return Ok(());
        };
        prop_assert!(reader.is_ok());
        for slot in 0..=file.slots().min(50) {
            let original = FIXTURE_SLOTS.get(slot).copied().flatten();
            if let Ok(decided) = file.propose(slot, &mine) {
                prop_assert!(decided == mine || Some(&decided[..]) == original);
                prop_assert_eq!(file.get(slot).unwrap(), Some(decided));
            }
        }
    }
}

proptest! {
    #![proptest_config(config(500))]

    /// The file is synced after `synced` decisions. Each word then reaches the disk as it was at a
    /// moment of its own, which is harsher than any disk.
    #[test]
    fn a_power_cut_keeps_what_was_synced_and_invents_nothing(
        values in vec(vec(any::<u8>(), 0..30), 8),
        synced in 0..8_usize,
        moments in vec(prop_oneof![0..=8_usize, Just(8)], 128),
    ) {
        let scratch = Scratch::holding(b"");
        let file = scratch.create(12, 600);
        let mut history = vec![scratch.contents()];
        for (slot, value) in values.iter().enumerate() {
            file.propose(slot, value).unwrap();
            history.push(scratch.contents());
        }
        let byte_on_disk = |index: usize| history[moments[index / 8].max(synced)][index];
        let image = Vec::from_iter((0..history[0].len()).map(byte_on_disk));

        let file = ConsensusFile::open(Scratch::holding(&image)).unwrap();
        let mut standing = Vec::new();
        for slot in 0..12 {
            match file.get(slot).map_err(|error| error.kind()) {
                Ok(Some(value)) => {
                    prop_assert_eq!(&value, &values[slot]);
                    standing.push((slot, value));
                }
                _ if slot < synced => prop_assert!(false, "synced slot {slot} is lost"),
                Ok(None) => standing.push((slot, file.propose(slot, b"after the cut").unwrap())),
                Err(kind) => {
                    let damaged = matches!(kind, ErrorKind::DamagedSlot { .. });
                    prop_assert!(damaged && slot < values.len());
                }
            }
        }
        for (slot, value) in standing {
            prop_assert_eq!(file.get(slot).unwrap(), Some(value));
        }
    }
}

//! The version 1 format, which every release must read.

use univalent::ipc::ConsensusFile;

use crate::support::{FIXTURE, FIXTURE_CAPACITY, FIXTURE_SLOTS, Scratch, assert_holds_the_fixture};

#[test]
fn the_fixture_opens_and_is_not_changed_by_reading() {
    let scratch = Scratch::holding(FIXTURE);
    assert_holds_the_fixture(&ConsensusFile::open_read_only(&scratch).unwrap().unwrap());
    assert_holds_the_fixture(&ConsensusFile::open(&scratch).unwrap());
    assert_eq!(scratch.contents(), FIXTURE);
}

#[test]
fn the_fixture_takes_new_decisions_and_keeps_its_own() {
    let scratch = Scratch::holding(FIXTURE);
    let file = ConsensusFile::open(&scratch).unwrap();
    for (slot, value) in FIXTURE_SLOTS.into_iter().enumerate() {
        assert_eq!(file.propose(slot, b"new").unwrap(), value.unwrap_or(b"new"));
    }
}

#[test]
fn the_same_decisions_give_the_same_bytes() {
    let scratch = Scratch::missing();
    let file = scratch.create(FIXTURE_SLOTS.len(), FIXTURE_CAPACITY);
    for (slot, value) in FIXTURE_SLOTS.into_iter().enumerate() {
        if let Some(value) = value {
            file.propose(slot, value).unwrap();
        }
    }
    assert_eq!(scratch.contents(), FIXTURE);
}

#[test]
fn the_documented_format_gives_the_fixture() {
    let mix = |sum: u64, word: u64| {
        let x = sum ^ word;
        (x ^ (x >> 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    };
    let (mut table, mut room) = (Vec::new(), Vec::<u64>::new());
    for (slot, value) in (0..).zip(FIXTURE_SLOTS) {
        let Some(value) = value else {
            table.push(0);
            continue;
        };
        let (position, words) = (room.len(), value.len().div_ceil(7).max(1));
        for index in 0..words {
            let bytes = &value[7 * index..value.len().min(7 * index + 7)];
            let mut word = [0; 8];
            word[..bytes.len()].copy_from_slice(bytes);
            word[7] = if index + 1 < words { 0xFF } else { bytes.len() as u8 + 1 };
            room.push(u64::from_le_bytes(word));
        }
        let sum = room[position..].iter().copied().fold(mix(0, slot), mix);
        table.push((sum >> 32 << 32) + position as u64 + 1);
    }
    let magic = u64::from_le_bytes([0x89, 0x55, 0x4E, 0x49, 0x56, 0x41, 0x4C, 0x0A]);
    let layout = ((FIXTURE_CAPACITY << 32) + table.len()) as u64;
    let header = [magic, 1, layout, 1, room.len() as u64, !layout, 0, magic];
    room.resize(FIXTURE_CAPACITY.div_ceil(7) + table.len(), 0);
    let words = header.into_iter().chain(table).chain(room);
    assert_eq!(Vec::from_iter(words.flat_map(u64::to_le_bytes)), FIXTURE);
}

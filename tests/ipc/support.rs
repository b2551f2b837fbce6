//! Scratch files, and the format as `docs/ipc.md` gives it.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use univalent::ipc::{ConsensusFile, Options};

/// Written by the first release. Never regenerate it.
pub(crate) const FIXTURE: &[u8] = include_bytes!("version-1.bin");
pub(crate) const FIXTURE_CAPACITY: usize = 128;
pub(crate) const FIXTURE_SLOTS: [Option<&[u8]>; 8] = [
    Some(b"node-a"),
    None,
    Some(b""),
    Some(b"\0\xFF\xFE\n\0\0\0"),
    Some(b"a value that takes five words"),
    None,
    None,
    Some(b"the last slot"),
];

pub(crate) const HEADER_BYTES: usize = 64;

/// The words of the header.
#[derive(Clone, Copy)]
pub(crate) enum Field {
    Magic = 0,
    Version = 1,
    Layout = 2,
    State = 3,
    Used = 4,
    Check = 5,
    Mark = 7,
}

/// `image` with one word of its header replaced.
pub(crate) fn with_field(image: &[u8], field: Field, word: u64) -> Vec<u8> {
    let mut image = image.to_vec();
    image[8 * field as usize..][..8].copy_from_slice(&word.to_le_bytes());
    image
}

/// A directory in memory where there is one, for tests that would otherwise wait on many syncs.
pub(crate) fn fast_directory() -> TempDir {
    tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap()
}

/// A path in a directory of its own.
pub(crate) struct Scratch {
    path: PathBuf,
    _directory: TempDir,
}

impl Scratch {
    pub(crate) fn missing() -> Self {
        Self::inside(tempfile::tempdir().unwrap())
    }

    pub(crate) fn holding(contents: &[u8]) -> Self {
        let scratch = Self::inside(fast_directory());
        fs::write(&scratch, contents).unwrap();
        scratch
    }

    pub(crate) fn create(&self, slots: usize, capacity: usize) -> ConsensusFile {
        Options::new().slots(slots).capacity(capacity).open(self).unwrap()
    }

    pub(crate) fn contents(&self) -> Vec<u8> {
        fs::read(self).unwrap()
    }

    fn inside(directory: TempDir) -> Self {
        Self { path: directory.path().join("votes.bin"), _directory: directory }
    }
}

impl AsRef<Path> for Scratch {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}

#[track_caller]
pub(crate) fn assert_holds_the_fixture(file: &ConsensusFile) {
    assert_eq!((file.slots(), file.capacity()), (FIXTURE_SLOTS.len(), FIXTURE_CAPACITY));
    for (slot, value) in FIXTURE_SLOTS.into_iter().enumerate() {
        assert_eq!(file.get(slot).unwrap().as_deref(), value, "slot {slot}");
    }
}

//! An allocator that holds freed blocks back for a while.
//!
//! A node that is used after its release then still has its count of zero and its checker's
//! cells, so the use fails an assertion and does not pass by luck.

#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// More than any execution frees between a release and a stray use.
const BLOCKS: usize = 4096;

struct Quarantine;

#[global_allocator]
static ALLOCATOR: Quarantine = Quarantine;

thread_local! {
    static HELD: [Cell<Option<(*mut u8, Layout)>>; BLOCKS] =
        const { [const { Cell::new(None) }; BLOCKS] };
    static NEXT: Cell<usize> = const { Cell::new(0) };
}

// SAFETY: every block comes from `System` and goes back to it once, only later.
unsafe impl GlobalAlloc for Quarantine {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the same as `System`'s.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let index = NEXT.replace((NEXT.get() + 1) % BLOCKS);
        if let Some((block, layout)) = HELD.with(|held| held[index].replace(Some((block, layout))))
        {
            // SAFETY: the block was given up earlier, with this layout.
            unsafe { System.dealloc(block, layout) }
        }
    }
}

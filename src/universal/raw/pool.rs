//! A fixed set of boxes that threads take out and put back.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ptr;

#[allow(unused_imports, reason = "a checker's atomics do without it")]
use crate::sync::WithMut;
use crate::sync::{AtomicPtr, Ordering};

/// Null, or the owner of a box.
struct Shelf<T>(AtomicPtr<T>, PhantomData<Box<T>>);

// SAFETY: as for a mutex, values move between threads but are never shared.
unsafe impl<T: Send> Sync for Shelf<T> {}

impl<T> Shelf<T> {
    fn swap(&self, item: Option<Box<T>>) -> Option<Box<T>> {
        // AcqRel: pairs with itself, to hand the box over.
        let old = self.0.swap(item.map_or(ptr::null_mut(), Box::into_raw), Ordering::AcqRel);
        // SAFETY: the shelf owned the box, and the swap made it ours.
        (!old.is_null()).then(|| unsafe { Box::from_raw(old) })
    }
}

impl<T> Drop for Shelf<T> {
    fn drop(&mut self) {
        let item = self.0.with_mut(|item| *item);
        // SAFETY: the shelf owns the box, and nothing reads the pointer again.
        drop((!item.is_null()).then(|| unsafe { Box::from_raw(item) }));
    }
}

pub(in crate::universal) struct Pool<T>(Box<[Shelf<T>]>);

impl<T> Pool<T> {
    pub(in crate::universal) fn new(items: impl Iterator<Item = T>) -> Self {
        let shelve = |item| Shelf(AtomicPtr::new(Box::into_raw(Box::new(item))), PhantomData);
        Self(items.map(shelve).collect())
    }

    /// Takes the first item that is in, in one pass.
    ///
    /// Whoever passes a shelf leaves its holder behind. So the pass cannot fail unless holders and
    /// takers outnumber the shelves, however they come and go.
    pub(in crate::universal) fn take(&self) -> Option<Box<T>> {
        self.0.iter().find_map(|shelf| shelf.swap(None))
    }

    /// Returns the item that came from shelf `index`.
    pub(in crate::universal) fn put_back(&self, index: usize, item: Box<T>) {
        let displaced = self.0[index].swap(Some(item));
        debug_assert!(displaced.is_none(), "each item has its own shelf");
    }
}

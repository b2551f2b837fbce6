//! Shared pointers that can be loaded and replaced in a bounded number of steps.
//!
//! Between reading a pointer and raising its count, a loader could see the node freed. A classic
//! hazard pointer closes that gap by trying again, perhaps for ever. Here the thread that replaces
//! a node finishes the loader's job instead. Each loader has a slot:
//!
//! ```text
//! IDLE ──▶ ASKING(register) ──▶ BORROWING(node) ──raises the count──▶ IDLE
//!                │ a replacer        │ the node's replacer
//!                ▼                   ▼
//!           GIVEN(new node)     GIVEN(node) ──────takes the unit────▶ IDLE
//! ```
//!
//! A register owns one unit of its node's count, and a replacer keeps that unit until it has
//! visited every slot. A loader asks, fences and reads the register; a replacer writes the
//! register, fences and reads the slot. So a loader that read the old node is found by the visit:
//!
//! - still asking: it is given the new node, and its attempt to borrow the old one fails;
//! - borrowing: it is given a unit of the old node, which outlasts its own increment;
//! - further on: it has its own unit already.
//!
//! A slow replacer may give a node that has long been replaced in turn. That is safe, and the
//! loader tells by the version and asks again. Only a replacer that was already under way when the
//! load began can do so, and only once, so a load makes at most one attempt for each slot.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ptr::{self, NonNull};

use super::counted::{Counted, Node};
#[allow(unused_imports, reason = "a checker's atomics do without it")]
use crate::sync::WithMut;
use crate::sync::{Arc, AtomicPtr, AtomicU64, Ordering, fence};
use crate::universal::probe::{self, Event, Fault};

/// A slot is null when idle, a node's address when borrowing, or an address with one of these.
const ASKING: usize = 1;
const GIVEN: usize = 2;

type Slot = AtomicPtr<()>;

fn tagged<T>(pointer: *mut T, tag: usize) -> *mut () {
    const { assert!(align_of::<T>() > (ASKING | GIVEN)) };
    pointer.map_addr(|address| address | tag).cast()
}

/// The slots of all the threads that use a family of [`Registers`].
#[derive(Clone)]
pub(in crate::universal) struct Hazards(Arc<Box<[Slot]>>);

/// The sole right to load through one slot.
pub(in crate::universal) struct Hazard {
    all: Hazards,
    index: usize,
}

impl Hazard {
    pub(in crate::universal) fn index(&self) -> usize {
        self.index
    }
}

impl Hazards {
    pub(in crate::universal) fn new(count: usize) -> (Self, Vec<Hazard>) {
        let all = Self(Arc::new((0..count).map(|_| Slot::new(ptr::null_mut())).collect()));
        let each = (0..count).map(|index| Hazard { all: all.clone(), index }).collect();
        (all, each)
    }
}

struct Register<T> {
    node: AtomicPtr<Node<T>>,
    version_hint: AtomicU64,
}

impl<T> Register<T> {
    /// What the slot of a thread that is loading this register holds.
    fn asking(&self) -> *mut () {
        tagged(ptr::from_ref(self).cast_mut(), ASKING)
    }
}

/// An array of registers, each holding nodes of rising versions. An empty one has version 0.
pub(in crate::universal) struct Registers<T> {
    registers: Box<[Register<T>]>,
    hazards: Hazards,
    _owns: PhantomData<Counted<T>>,
}

impl<T> Registers<T> {
    pub(in crate::universal) fn new(count: usize, hazards: &Hazards) -> Self {
        let empty =
            |_| Register { node: AtomicPtr::new(ptr::null_mut()), version_hint: AtomicU64::new(0) };
        let registers = (0..count).map(empty).collect();
        Self { registers, hazards: hazards.clone(), _owns: PhantomData }
    }

    /// A version that the register has reached, read in one step and without holding its node.
    pub(in crate::universal) fn version_hint(&self, index: usize) -> u64 {
        // Relaxed: the fence in `replace` pairs with the one in the caller's next `load`.
        self.registers[index].version_hint.load(Ordering::Relaxed)
    }

    /// A node of version `at_least` or later, which the caller knows the register to have reached.
    /// At most 6 steps for each slot.
    pub(in crate::universal) fn load(
        &self,
        index: usize,
        at_least: u64,
        hazard: &mut Hazard,
    ) -> Option<Counted<T>> {
        assert!(ptr::eq(&*hazard.all.0, &*self.hazards.0), "the hazard is of another family");
        for attempt in 0..self.hazards.0.len() {
            let node = Self::load_any(&self.registers[index], hazard);
            if node.as_ref().map_or(0, Counted::version) >= at_least {
                return node;
            }
            probe::note(if attempt == 0 { Event::StaleGift } else { Event::SecondStaleGift });
        }
        unreachable!("each other thread gives a stale node at most once");
    }

    /// No user code runs in here, so the slot is idle again on the way out.
    fn load_any(register: &Register<T>, hazard: &mut Hazard) -> Option<Counted<T>> {
        let slot = &hazard.all.0[hazard.index];
        // A swap and not a store, to continue the release sequence of the previous load.
        slot.swap(register.asking(), Ordering::Relaxed);
        // SeqCst: pairs with the fence in `replace`. It sees us ask, or we see its node.
        fence(Ordering::SeqCst);
        // Acquire: pairs with the release in `replace`.
        let node = register.node.load(Ordering::Acquire);
        let borrow = slot.compare_exchange(
            register.asking(),
            node.cast(),
            Ordering::Relaxed,
            Ordering::Relaxed,
        );
        let borrowed = NonNull::new(node).filter(|_| borrow.is_ok());
        // SAFETY: no replacer has visited since we asked. So the one that removes this node will
        // find us borrowing and give us a unit, or find us gone and acquire our increment.
        let own = borrowed.map(|node| unsafe { Counted::acquire(node) });

        // Release: pairs with the last fence in `replace`. Acquire: pairs with its first.
        let left = slot.swap(ptr::null_mut(), Ordering::AcqRel);
        if left.addr() & GIVEN == 0 {
            return own;
        }
        probe::note(if own.is_some() { Event::BorrowCovered } else { Event::Gift });
        let given = NonNull::new(left.map_addr(|address| address & !GIVEN).cast());
        // SAFETY: the giver left us a unit. It saw us ask for this very register, or borrow this
        // very node, so the type is right.
        let given = given.map(|node| unsafe { Counted::from_raw(node) });
        own.or(given)
    }

    /// Puts `new` in the register if it still holds `old`, which then takes over the register's
    /// unit. Otherwise nobody else has seen `new`. At most 4 steps, and 3 for each slot.
    pub(in crate::universal) fn replace(
        &self,
        index: usize,
        mut old: Option<&mut Counted<T>>,
        new: &mut Counted<T>,
    ) -> bool {
        let (register, slots) = (&self.registers[index], &**self.hazards.0);
        // Ahead of the fence, which so orders each unit before its receiver drops it.
        new.reserve(slots.len() + 1);
        if let Some(old) = &mut old {
            old.reserve(slots.len());
        }
        // We hold `old`, so no other node can have its address.
        let expected = old.as_ref().map_or(ptr::null_mut(), |old| old.as_ptr());
        // Release: pairs with the acquire in `load_any`.
        let swapped = register.node.compare_exchange(
            expected,
            new.as_ptr(),
            Ordering::Release,
            Ordering::Relaxed,
        );
        if swapped.is_err() {
            return false;
        }
        new.give_unit();

        // SeqCst: pairs with the fence in `load_any`. It also releases `new` to those given it.
        fence(Ordering::SeqCst);
        register.version_hint.store(new.version(), Ordering::Relaxed);
        for slot in slots.iter().filter(|_| !probe::injected(Fault::IgnoreHazards)) {
            let mut state = slot.load(Ordering::Relaxed);
            if state == register.asking() {
                state = Self::give(slot, state, new);
            }
            if let Some(old) = old.as_mut().filter(|old| state == old.as_ptr().cast()) {
                Self::give(slot, state, old);
            }
        }
        // Acquire: pairs with the release in `load_any`, for loaders that have moved on.
        fence(Ordering::Acquire);
        if let Some(old) = old {
            // SAFETY: we removed the node, so the register's unit is ours, and no loader still
            // relies on it.
            unsafe { old.take_unit() };
        }
        true
    }

    /// Gives a unit of `node` to a slot that is still in `state`. Returns the slot's state.
    fn give(slot: &Slot, state: *mut (), node: &mut Counted<T>) -> *mut () {
        let given = tagged(node.as_ptr(), GIVEN);
        // Relaxed: between the two fences in `replace`.
        match slot.compare_exchange(state, given, Ordering::Relaxed, Ordering::Relaxed) {
            Ok(_) => {
                node.give_unit();
                given
            }
            Err(moved_on) => moved_on,
        }
    }
}

impl<T> Drop for Register<T> {
    fn drop(&mut self) {
        let node = NonNull::new(self.node.with_mut(|node| *node));
        // SAFETY: the register owns a unit, and nobody is loading it.
        drop(node.map(|node| unsafe { Counted::from_raw(node) }));
    }
}

//! Atomics that count their steps and run under either checker.
//!
//! There is no `compare_exchange_weak` and no `fetch_update`: neither has a step bound.

use std::sync::atomic::Ordering;
use std::time::Duration;

use crate::search::Checker;
use crate::steps::{step, switching};
use crate::weaken::{self, Role};

#[derive(Debug)]
enum Backend<L, P> {
    Loom { atomic: L, companion: Option<loom::sync::atomic::AtomicUsize> },
    Plain(P),
}

/// Gives shuttle the chance to run another thread.
fn scheduling_point() {
    if Checker::current() == Checker::Shuttle {
        shuttle::thread::sleep(Duration::ZERO);
    }
}

/// Evaluates `$access` on the atomic inside, as one step counted under `$kind`.
macro_rules! access {
    ($self:ident, $kind:ident, |$atomic:ident| $access:expr) => {
        step(
            |steps| &mut steps.$kind,
            || match &$self.0 {
                Backend::Loom { atomic: $atomic, companion } => {
                    if let Some(companion) = companion {
                        companion.fetch_add(1, Ordering::Relaxed);
                    }
                    $access
                }
                Backend::Plain($atomic) => {
                    scheduling_point();
                    $access
                }
            },
        )
    };
}

macro_rules! read_modify_write {
    ($value:ty: $($method:ident counted as $kind:ident),*) => {$(
        #[doc = concat!("`", stringify!($method), "`, as one step.")]
        #[track_caller]
        pub fn $method(&self, value: $value, order: Ordering) -> $value {
            let order = weaken::ordering(Role::Access, order);
            access!(self, $kind, |atomic| atomic.$method(value, order))
        }
    )*};
}

macro_rules! atomic {
    ($name:ident $(<$t:ident>)?, $value:ty $(, $method:ident counted as $kind:ident)*) => {
        #[doc = concat!("Stands in for `", stringify!($name), "`.")]
        #[derive(Debug)]
        pub struct $name$(<$t>)?(
            Backend<loom::sync::atomic::$name$(<$t>)?, std::sync::atomic::$name$(<$t>)?>,
        );

        impl$(<$t>)? $name$(<$t>)? {
            /// Creates the atomic for whichever checker is running.
            #[track_caller]
            pub fn new(value: $value) -> Self {
                Self(match Checker::current() {
                    Checker::Loom { companions } => Backend::Loom {
                        atomic: loom::sync::atomic::$name::new(value),
                        companion: companions.then(Default::default),
                    },
                    _ => Backend::Plain(std::sync::atomic::$name::new(value)),
                })
            }

            /// `load`, as one step.
            #[track_caller]
            pub fn load(&self, order: Ordering) -> $value {
                let order = weaken::ordering(Role::Access, order);
                access!(self, loads, |atomic| atomic.load(order))
            }

            /// `store`, as one step.
            #[track_caller]
            pub fn store(&self, value: $value, order: Ordering) {
                let order = weaken::ordering(Role::Access, order);
                access!(self, stores, |atomic| atomic.store(value, order))
            }

            /// `compare_exchange`, as one step.
            #[track_caller]
            pub fn compare_exchange(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                let success = weaken::ordering(Role::Access, success);
                let failure = weaken::ordering(Role::Failure, failure);
                access!(self, compare_exchanges, |atomic| {
                    atomic.compare_exchange(current, new, success, failure)
                })
            }

            read_modify_write!($value: swap counted as swaps $(, $method counted as $kind)*);
        }

        impl$(<$t>)? Default for $name$(<$t>)? {
            fn default() -> Self {
                Self::new(std::sync::atomic::$name::default().into_inner())
            }
        }
    };
}

macro_rules! with_mut {
    ($name:ident $(<$t:ident>)?, $value:ty) => {
        impl$(<$t>)? $name$(<$t>)? {
            /// Exclusive access, which is no step. loom fails it if it races with a shared one.
            #[track_caller]
            pub fn with_mut<R>(&mut self, f: impl FnOnce(&mut $value) -> R) -> R {
                match &mut self.0 {
                    Backend::Loom { atomic, .. } => atomic.with_mut(f),
                    Backend::Plain(atomic) => f(atomic.get_mut()),
                }
            }
        }
    };
}

macro_rules! integers {
    ($($name:ident: $value:ty),*) => {$(
        atomic!(
            $name,
            $value,
            fetch_add counted as fetch_adds,
            fetch_sub counted as fetch_adds,
            fetch_or counted as fetch_bits,
            fetch_and counted as fetch_bits
        );
        with_mut!($name, $value);
    )*};
}

integers!(AtomicU8: u8, AtomicU32: u32, AtomicU64: u64, AtomicUsize: usize);
atomic!(AtomicBool, bool, fetch_or counted as fetch_bits, fetch_and counted as fetch_bits);
atomic!(AtomicPtr<T>, *mut T);
with_mut!(AtomicPtr<T>, *mut T);

/// Stands in for `fence`.
#[track_caller]
pub fn fence(order: Ordering) {
    match weaken::ordering(Role::Fence, order) {
        Ordering::Relaxed => {}
        order if Checker::is_loom() => switching(|| loom::sync::atomic::fence(order)),
        order => std::sync::atomic::fence(order),
    }
}

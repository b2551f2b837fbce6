//! Values as the bytes that are signed.

use crate::node::NodeId;

/// A value with one encoding, the same on every platform.
///
/// Equal values must give equal bytes, and no value's bytes may begin with another's. Otherwise a
/// signature on one value would pass for another. Encoding each field in turn meets both.
///
/// ```
/// use univalent::protocol::signature::Signable;
///
/// struct Order {
///     place: String,
///     hour: u8,
/// }
///
/// impl Signable for Order {
///     fn encode(&self, bytes: &mut Vec<u8>) {
///         self.place.encode(bytes);
///         self.hour.encode(bytes);
///     }
/// }
/// ```
pub trait Signable {
    /// Appends the value's bytes.
    fn encode(&self, bytes: &mut Vec<u8>);
}

macro_rules! signable {
    ($($({$($generics:tt)*})? $type:ty: |$value:ident, $bytes:ident| $encode:expr;)*) => {$(
        impl$(<$($generics)*>)? Signable for $type {
            fn encode(&self, $bytes: &mut Vec<u8>) {
                let $value = self;
                $encode;
            }
        }
    )*};
    ($($integer:ty),*) => {
        signable!($($integer: |value, bytes| bytes.extend(value.to_le_bytes());)*);
    };
}

signable!(u8, u16, u32, u64, u128, i8, i16, i32, i64, i128);

signable! {
    usize: |value, bytes| (*value as u64).encode(bytes);
    isize: |value, bytes| (*value as i64).encode(bytes);
    bool: |value, bytes| u8::from(*value).encode(bytes);
    char: |value, bytes| u32::from(*value).encode(bytes);
    NodeId: |value, bytes| value.index().encode(bytes);
    str: |value, bytes| value.as_bytes().encode(bytes);
    String: |value, bytes| value.as_str().encode(bytes);
    {T: Signable + ?Sized} &T: |value, bytes| T::encode(value, bytes);
    {T: Signable} Vec<T>: |value, bytes| value.as_slice().encode(bytes);
    {T: Signable} Option<T>: |value, bytes| value.as_slice().encode(bytes);
    {T: Signable, const N: usize} [T; N]: |value, bytes| value.as_slice().encode(bytes);
}

impl<T: Signable> Signable for [T] {
    fn encode(&self, bytes: &mut Vec<u8>) {
        self.len().encode(bytes);
        self.iter().for_each(|item| item.encode(bytes));
    }
}

impl<A: Signable, B: Signable> Signable for (A, B) {
    fn encode(&self, bytes: &mut Vec<u8>) {
        self.0.encode(bytes);
        self.1.encode(bytes);
    }
}

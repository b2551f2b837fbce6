fn main() {
    let _ = univalent::WordConsensus::<std::num::NonZeroU64>::new();
}

fn main() {
    let _ = univalent::WordConsensus::<u64>::new();
}

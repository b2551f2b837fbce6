//! Counting votes.

/// The value held by more than half of `total` voters, with its count. Some may not have voted.
pub(super) fn majority<'a, V: Eq>(
    votes: impl Iterator<Item = &'a V> + Clone,
    total: usize,
) -> Option<(&'a V, usize)> {
    // Boyer and Moore: cancelling pairs of different votes leaves a majority standing.
    let (candidate, _) = votes.clone().fold((None, 0), |(candidate, lead), vote| match lead {
        0 => (Some(vote), 1),
        _ if candidate == Some(vote) => (candidate, lead + 1),
        _ => (candidate, lead - 1_usize),
    });
    let candidate = candidate?;
    let count = votes.filter(|&vote| vote == candidate).count();
    (2 * count > total).then_some((candidate, count))
}

/// The most frequent value, or the least of several, with its count.
pub(super) fn most_frequent<'a, V: Ord>(
    votes: impl Iterator<Item = &'a V> + Clone,
) -> Option<(&'a V, usize)> {
    majority(votes.clone(), votes.clone().count()).or_else(|| {
        let mut sorted: Vec<_> = votes.collect();
        sorted.sort_unstable();
        // Of equal runs `max_by_key` returns the last, hence the reversal.
        let longest = sorted.chunk_by(|a, b| a == b).rev().max_by_key(|run| run.len())?;
        Some((longest[0], longest.len()))
    })
}

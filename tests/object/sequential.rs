//! Each object against its specification: an `Option` that keeps its first value.

use std::num::NonZero;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use univalent::primitive::CompareAndSwap;
use univalent::{Consensus, Seats, WordConsensus};

#[derive(Clone, Debug)]
enum Call {
    Propose(String),
    TryPropose(String),
    ProposeWith(String),
    TryProposeWith(Result<String, u8>),
    Append(char),
    Take,
    CloneOver,
}

fn call() -> impl Strategy<Value = Call> {
    let text = || any::<u16>().prop_map(|number| number.to_string());
    prop_oneof![
        text().prop_map(Call::Propose),
        text().prop_map(Call::TryPropose),
        text().prop_map(Call::ProposeWith),
        prop::result::maybe_ok(text(), any::<u8>()).prop_map(Call::TryProposeWith),
        any::<char>().prop_map(Call::Append),
        Just(Call::Take),
        Just(Call::CloneOver),
    ]
}

fn perform(call: Call, object: &mut Consensus<String>, model: &mut Option<String>) {
    let was_decided = model.is_some();
    match call {
        Call::Propose(value) => {
            assert_eq!(object.propose(value.clone()), model.get_or_insert(value));
        }
        Call::TryPropose(value) => {
            let winner = &*model.get_or_insert(value.clone());
            let expected = if was_decided { Err((winner, value.clone())) } else { Ok(winner) };
            assert_eq!(object.try_propose(value), expected);
        }
        Call::ProposeWith(value) => {
            let mut unused = Some(value.clone());
            assert_eq!(object.propose_with(|| unused.take().unwrap()), model.get_or_insert(value));
            assert_eq!(unused.is_some(), was_decided);
        }
        Call::TryProposeWith(made) => {
            let expected = model.clone().map_or(made.clone(), Ok);
            *model = expected.clone().ok();
            assert_eq!(object.try_propose_with(|| made).cloned(), expected);
        }
        Call::Append(letter) => {
            object.get_mut().into_iter().chain(model).for_each(|value| value.push(letter));
        }
        Call::Take => assert_eq!(object.take(), model.take()),
        Call::CloneOver => *object = object.clone(),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn consensus_is_an_option(calls in prop::collection::vec(call(), 0..24)) {
        let (mut object, mut model) = (Consensus::new(), None);
        for call in calls {
            perform(call, &mut object, &mut model);
            prop_assert_eq!(object.get(), model.as_ref());
        }
        prop_assert_eq!(object.into_inner(), model);
    }

    #[test]
    fn a_word_keeps_its_first_value(proposals: [(i32, NonZero<u64>); 4]) {
        let (narrow, wide) = (WordConsensus::new(), WordConsensus::new());
        for (a, b) in proposals {
            prop_assert_eq!((narrow.propose(a), wide.propose(b)), proposals[0]);
        }
    }

    #[test]
    fn each_instance_of_seats_keeps_its_first_value(
        instances: [[(u8, Option<u64>); 5]; 3],
    ) {
        let mut seats = Seats::<u64, CompareAndSwap, 5>::new();
        for plan in instances {
            let mut turns: Vec<_> = plan.into_iter().zip(seats.split()).collect();
            turns.sort_by_key(|&((turn, _), _)| turn);
            let mut model = None;
            for ((_, value), seat) in turns {
                if let Some(value) = value {
                    prop_assert_eq!(seat.propose(value), &*model.get_or_insert(value));
                }
            }
        }
    }
}

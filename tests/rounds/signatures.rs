//! Signatures, and the traps of Dolev-Strong.

use serde_json::json;
use univalent::protocol::round::DolevStrong;
use univalent::protocol::signature::{Keys, Signable, Signed};
use univalent::run::round::{Run, Turn};

use crate::support::{id, on_both, with_keys};

/// What correct nodes 3 and 4 decide when nodes 0 to 2 are faulty, and all that they send is one
/// claim to node 3 in `round`. It is signed with the keys that the run hands them.
fn outcome(round: u64, signers: &'static [u16]) -> Option<u8> {
    let strategy = move |turn: &mut Turn<'_, DolevStrong<u8>>| {
        if turn.round() == round {
            let sign = |claim: Signed<_>, &by| claim.sign(turn.impersonate(id(by), 0).keys());
            let claim = signers.iter().fold(Signed::new(id(0), 7), sign);
            turn.send(id(1), id(3), vec![claim]);
        }
    };
    let node = with_keys(5, DolevStrong::new);
    let report = on_both(|| Run::new(&node, [0; 5], 3).byzantine([0, 1, 2], strategy));
    assert!(report.held());
    *report.decision().unwrap()
}

#[test]
fn one_signer_twice_is_one_signer() {
    assert_eq!(outcome(3, &[0, 1, 2]), Some(7));
    assert_eq!(outcome(3, &[0, 1, 1]), None);
    assert_eq!(outcome(3, &[0, 1, 0]), None);
    assert_eq!(outcome(4, &[0, 1, 2, 2]), None);
}

#[test]
fn more_than_r_signatures_are_fine_in_any_order() {
    assert_eq!(outcome(1, &[2, 1, 0]), Some(7));
    assert_eq!(outcome(2, &[1, 1, 2, 0]), Some(7));
}

#[test]
fn the_sender_must_be_among_the_signers() {
    assert_eq!(outcome(2, &[1, 2]), None);
}

#[test]
fn a_strategy_cannot_get_a_correct_nodes_key() {
    let thief = |turn: &mut Turn<'_, DolevStrong<u8>>| {
        let forged = Signed::new(id(0), 9).sign(turn.impersonate(id(0), 9).keys());
        turn.broadcast(id(2), vec![forged]);
    };
    let node = with_keys(3, DolevStrong::new);
    let report = on_both(|| Run::new(&node, [7, 0, 0], 1).byzantine([2], thief));
    assert_eq!(report.decision(), Some(&Some(7)));
    assert!(report.health()[2].to_string().contains("node 0 is not Byzantine"));
}

/// Whether a claim signed by nodes 0 and 1 still has both signatures after `edit` on the wire.
fn survives(edit: impl FnOnce(&mut serde_json::Value)) -> bool {
    let keys = Keys::deal(3, 0);
    let mut wire = json!(Signed::new(id(0), 7_u8).sign(&keys[0]).sign(&keys[1]));
    edit(&mut wire);
    serde_json::from_value::<Signed<u8>>(wire).unwrap().verify(&keys[2], 2).is_some()
}

#[test]
fn a_signature_covers_the_instance_the_sender_and_the_value() {
    assert!(survives(|_| {}));
    assert!(!survives(|wire| wire["value"] = json!(8)));
    assert!(!survives(|wire| wire["sender"] = json!(1)));
    assert!(!survives(|wire| wire["signatures"][1][0] = json!(2)));
    assert!(!survives(|wire| wire["signatures"][1][0] = json!(999)));

    let keys = Keys::deal(1, 0).remove(0);
    let claim = Signed::new(id(0), 7).sign(&keys.for_instance(1));
    assert!(claim.verify(&keys.for_instance(1), 1).is_some());
    assert!(claim.verify(&keys.for_instance(2), 1).is_none());
    assert!(claim.verify(&Keys::deal(1, 1)[0].for_instance(1), 1).is_none());
}

#[test]
fn a_signature_with_an_unreduced_scalar_is_rejected() {
    const GROUP_ORDER: [u128; 2] = [0x14de_f9de_a2f7_9cd6_5812_631a_5cf5_d3ed, 1 << 124];
    assert!(!survives(|wire| {
        let scalar = &mut wire["signatures"][0][1][1];
        let mut carry = 0;
        for (place, byte) in GROUP_ORDER.iter().flat_map(|half| half.to_le_bytes()).enumerate() {
            let sum = scalar[place].as_u64().unwrap() + u64::from(byte) + carry;
            (scalar[place], carry) = (json!(sum % 256), sum / 256);
        }
    }));
}

#[test]
fn keys_are_checked_and_keep_their_secret() {
    let (secret, mut identity) = ([77; 32], [0; 32]);
    identity[0] = 1;
    let public = Keys::public_key(&secret);
    let reason = |owner, all: &[_]| Keys::new(id(owner), &secret, all).unwrap_err().to_string();
    assert!(reason(0, &[public, identity]).contains("node 1's public key is invalid or weak"));
    assert!(reason(0, &[Keys::public_key(&[1; 32]), public]).contains("fits the secret"));
    assert!(reason(1, &[public]).contains("fits the secret"));

    let keys = Keys::new(id(0), &secret, &[public]).unwrap();
    assert!(Signed::new(id(0), 1).sign(&keys).verify(&keys, 1).is_some());
    assert_eq!(format!("{keys:?}"), "Keys { owner: n0, instance: 0, .. }");
}

#[test]
fn encodings_are_fixed_and_unambiguous() {
    fn bytes(value: impl Signable) -> Vec<u8> {
        let mut bytes = Vec::new();
        value.encode(&mut bytes);
        bytes
    }
    assert_eq!(bytes((258_u16, "a")), [2, 1, 1, 0, 0, 0, 0, 0, 0, 0, b'a']);
    assert_ne!(bytes(("ab", "c")), bytes(("a", "bc")));
    assert_ne!(bytes(vec![None, Some(0_u8)]), bytes(vec![Some(0_u8), None]));
    assert_eq!(bytes(7_usize), bytes(7_u64));
}

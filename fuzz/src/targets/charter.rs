//! Any bytes that the phrase has signed as a charter, alone or with trustees' approvals.

use std::collections::BTreeSet;

use covey_core::{
    encoding::encode,
    identity::{Identity, SignedCharter},
    limits::MAX_TRUSTEES,
};

use crate::{
    cast::{self, FOUNDED, RECOVERY},
    checks,
};

/// The rank that is asked for, and who approves. The charter follows it.
type Takeover = Option<(u64, Vec<u8>)>;

pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |takeover: Takeover, devices: &[u8]| {
        encode(&(takeover, cast::charter(1, devices).by_phrase.unverified().unwrap()))
    };
    vec![seed(None, &[0]), seed(None, &[2, 0, 1]), seed(Some((1, vec![0, 1])), &[0])]
}

pub fn check(input: &[u8]) -> Option<()> {
    let (takeover, body): (Takeover, _) = postcard::take_from_bytes(input).ok()?;
    let mut charter = SignedCharter { by_phrase: cast::signed(body, &RECOVERY.signing), by_trustees: None };
    let approvers = takeover.map(|(rank, mut approvers)| {
        approvers.truncate(MAX_TRUSTEES + 1);
        charter = cast::takeover(charter.clone(), 3, rank, &approvers);
        BTreeSet::from_iter(approvers)
    });
    let mut identity = Identity::new(charter.clone().into()).ok()?;
    assert_eq!(identity.did(), cast::did());
    assert!(identity.devices().all(|listed| listed.keys.verify().is_ok()));
    if let Some(approvers) = approvers {
        let named = charter.by_phrase.unverified().unwrap().terms.trustees;
        assert!(approvers.iter().all(|number| named.keys.contains(&cast::key("trustee", *number).public())));
        assert!(approvers.len() >= named.threshold.max(1) as usize);
        assert!(identity.devices().map(|listed| listed.device()).eq([cast::device(3).id()]));
    }
    checks::identity_is_sound(&identity);

    let mut other_way_round = FOUNDED.clone();
    other_way_round.merge(charter.into()).unwrap();
    identity.merge(FOUNDED.current().record(true)).unwrap();
    assert_eq!(identity.records(true), other_way_round.records(true));
    Some(())
}

//! A phrase that trustees gave, against the first phrase and against forgeries.

use rand::{SeedableRng, rngs::StdRng};

use super::*;
use crate::{ExchangeKey, Secret, phrase::Phrase};

struct Cast {
    first: RecoveryKeys,
    given: RecoveryKeys,
    trustees: [SigningKey; 2],
    primary: SigningKey,
    identity: Identity,
}

impl Cast {
    fn new() -> Self {
        let rng = &mut StdRng::seed_from_u64(1);
        let (first, given) = (Phrase::random(rng).keys(), Phrase::successor(&Secret::random(rng)).keys());
        let (trustees, primary, seal) =
            ([(); 2].map(|()| SigningKey::random(rng)), SigningKey::random(rng), ExchangeKey([9; 32]));
        let keys = DeviceKeys::new(
            &primary,
            PublicKeys { signing: primary.public(), encryption: seal, fallback: seal, seal },
        );
        let terms = Terms {
            occasion: Occasion::Trustees,
            primary: keys.device,
            devices: vec![Certificate::full(keys, 0)],
            trustees: Trustees { keys: trustees.iter().map(SigningKey::public).collect(), threshold: 2 },
        };
        let identity = Identity::new(SignedCharter::by_phrase(&first, 5, terms, 0).into()).unwrap();
        Self { first, given, trustees, primary, identity }
    }

    fn succession(&self, to: &RecoveryKeys, rank: u64, by: &[usize]) -> Succession {
        let naming = self.identity.current().signed_charter().by_phrase.clone();
        let key = NewKey { signing: to.signing.public(), exchange: to.exchange.exchange_key(), rank };
        let approvals = by.iter().map(|at| Approval::of_key(&self.trustees[*at], &naming, &key)).collect();
        Succession { naming, key, approvals }
    }

    fn announce(&mut self, succession: Succession) -> bool {
        let key = succession.key.exchange;
        self.identity.append(&self.primary, &Change::NewPhrase(Box::new(succession)), 0).unwrap();
        self.identity.current().recovery_exchange_key() == key
    }

    fn charter_by(&self, recovery: &RecoveryKeys, now: u64) -> SignedCharter {
        SignedCharter::above(
            recovery,
            &self.identity,
            self.identity.current().start().charter.terms.clone(),
            now,
        )
    }
}

#[test]
fn only_a_given_phrase_is_marked_and_it_stays_so_on_paper() {
    let cast = Cast::new();
    let words = Phrase::successor(&Secret::from_bytes([1; 32])).words();
    assert!(!cast.first.is_successor && Phrase::parse(&words).unwrap().keys().is_successor);
}

#[test]
fn it_takes_a_quorum_that_signed_this_very_key() {
    let mut cast = Cast::new();
    let mut swapped = cast.succession(&cast.first, 7, &[0, 1]);
    swapped.key = cast.succession(&cast.given, 7, &[]).key;
    for forged in
        [cast.succession(&cast.given, 7, &[0, 0]), cast.succession(&cast.given, 0, &[0, 1]), swapped]
    {
        assert!(!cast.announce(forged) && !cast.identity.has_phrase(&cast.given));
    }
    assert!(cast.announce(cast.succession(&cast.given, 7, &[0, 1])));
}

#[test]
fn an_earlier_one_cannot_be_put_back() {
    let mut cast = Cast::new();
    let (earlier, later) =
        (cast.succession(&cast.given, 7, &[0, 1]), Phrase::successor(&Secret::from_bytes([2; 32])).keys());
    assert!(cast.announce(earlier.clone()) && cast.announce(cast.succession(&later, 8, &[0, 1])));
    assert!(!cast.announce(earlier));
}

#[test]
fn its_charters_stand_alone_and_give_way_to_the_first_phrase_whatever_their_clock() {
    let mut cast = Cast::new();
    cast.announce(cast.succession(&cast.given, 7, &[0, 1]));
    let (by_given, by_first) = (cast.charter_by(&cast.given, u64::MAX), cast.charter_by(&cast.first, 0));
    assert_eq!(Identity::new(by_given.clone().into()).unwrap().did(), cast.first.did());
    for charter in [&by_given, &by_first] {
        cast.identity.merge(charter.clone().into()).unwrap();
        assert_eq!(cast.identity.current().start().hash, charter.hash());
    }
    assert!(cast.identity.current().successor().is_none());
    cast.identity.merge(cast.charter_by(&cast.given, u64::MAX).into()).unwrap();
    assert_eq!(cast.identity.current().start().hash, by_first.hash());
}

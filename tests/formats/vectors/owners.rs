//! Undoing, keepers, moving, and a phrase that trustees gave.

use covey_core::{
    Did, Hash, ItemId,
    code::{Code, TrusteeAnswer, Wishes},
    encoding::Trailing,
    entry::StoreId,
    identity::*,
    payload::{Payload, Post},
    phrase::Phrase,
    signing::Signed,
};
use covey_store::wraps::Wrap;

use super::{Vectors, cast::*};

pub fn add(vectors: &mut Vectors, cast: &Cast) {
    let keeper = cast.desk.endpoint.keeper_secret();
    vectors.encoded("Secret: desk keeper key", &keeper);
    vectors
        .encoded("Wrap: of the phone", &Wrap { did: cast.did, device: cast.phone.id(), key: secret(0xdb) });

    let mut identity = Identity::new(cast.takeover().into()).unwrap();
    let formers = vec![Former { did: Did([0xf1; 32]), head: Hash([0xf2; 32]) }];
    for change in [
        Change::Keeper(keeper.exchange_key()),
        Change::MovedFrom(Lineage::signed(&cast.recovery, formers)),
        Change::Undo(cast.phone.signing.public(), StoreId::PRIVATE, true),
        Change::Awaited(cast.phone.id(), true),
        Change::Couriers(vec![(HOST, addresses())]),
        Change::NewPhrase(Box::new(succession(vectors, cast))),
        Change::MovedTo(BOB, secret(0xf3).exchange_key()),
    ] {
        identity.append(&cast.desk.signing, &change, NOW).unwrap();
    }
    vectors.encoded("Epoch: with a new phrase", &identity.current().record(true));
    let recovery =
        SignedCharter::of_recovery(&given().keys(), Some(&identity), cast.phone.keys, &[], NOW + 5);
    identity.merge(recovery.into()).unwrap();
    vectors.encoded("Epoch: by the new phrase", &identity.current().record(true));

    let post = Payload::Post(Post { text: "Moved along".into(), created_at: NOW, attachments: Vec::new() });
    let original: ItemId = cast.posts.entries[1].entry.id();
    vectors.encoded("Entry: the post, moved to the other did", &post.entry_for(original, BOB));
}

fn given() -> Phrase {
    Phrase::successor(&secret(0xf4))
}

/// Also adds the two codes by which it comes about.
fn succession(vectors: &mut Vectors, cast: &Cast) -> Succession {
    let SignedCharter { by_phrase: naming, by_trustees } = cast.takeover();
    let ((request, mut of_request), keys) = (by_trustees.unwrap(), given().keys());
    let new_key =
        NewKey { signing: keys.signing.public(), exchange: keys.exchange.exchange_key(), rank: request.rank };
    let approvals = Vec::from([0x41, 0x42].map(|it| Approval::of_key(&key(it), &naming, &new_key)));

    vectors.text("phrase that trustees gave", given().words());
    vectors.encoded("Secret: entropy of that phrase", &given());
    let wishes = Wishes { new_key: Signed::new(&new_key, &cast.desk.endpoint), naming: Some(naming.clone()) };
    vectors.text("code: recover with wishes", Code::RecoveryRequest(request, Trailing(Some(wishes))));
    let answer = TrusteeAnswer {
        naming: naming.clone(),
        approval: of_request.remove(0),
        card: cast.card(),
        for_new_key: Trailing(Some(approvals[0].clone())),
    };
    vectors.text("code: approve with a new key", Code::Approval(answer));
    Succession { naming, key: new_key, approvals }
}

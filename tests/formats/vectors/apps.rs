//! Apps' keys, certificates, stores and invitations.

use covey_core::{
    DeviceId,
    app::*,
    code::Code,
    encoding::encode,
    entry::{Carried, Content, Entry, Head, VerifiedBatch},
    identity::PrivateHeads,
    signing::{Signed, SigningKey},
};
use covey_sync::Listing;

use super::{Vectors, cast::*};

pub fn add(vectors: &mut Vectors, cast: &Cast) {
    let (eph, app_key) = (secret(0x72), app_key(&cast.phone.endpoint, cast.did, &app()));
    vectors.encoded("Secret: app key on the phone", &app_key);
    vectors.encoded("Secret: eph", &eph);
    let callback = Some("org.example.notes:/access".into());
    let request = AccessRequest { app: app(), name: "My notes".into(), eph: eph.exchange_key(), callback };
    let provision = Provision {
        app_key,
        signing_key: signing_key(),
        installations: vec![installation(cast)],
        epoch: cast.epoch(),
        addresses: vec![cast.phone.whereabouts()],
        network: NetworkChoice::Local,
    };
    vectors.text("access request", &request);
    vectors.text("access answer", request.answer(Some(&provision), &mut Counting(0xb0)).unwrap());
    vectors.each("Network", [NetworkChoice::Loopback, NetworkChoice::Local]);

    let (store, batch) = (genesis(cast).id(), operations(cast));
    let mut revoked = installation(cast);
    let heads = vec![(Installation::verify(revoked.clone()).unwrap().veiled(store), batch.head)];
    let revocation = AppRevocation { signing: signing_key().public(), heads: heads.clone() };
    revoked.revocation = Some(Signed::new(&revocation, &cast.phone.endpoint));
    revoked.cut = Some(PrivateHeads::salted(heads, &mut Counting(0xc0)));
    vectors.encoded("Installation: revoked", &revoked);
    vectors.encoded("Batch: app", &as_sent(batch));
    vectors.encoded("StoreId: catalogue", &Genesis::catalogue(app(), cast.did).id());

    let invitation = Invitation { genesis: genesis(cast), card: cast.card(), ticket: Some(ticket(cast)) };
    vectors.text("code: store", Code::Invitation(invitation.clone()));
    vectors.each("Listing", [Listing { genesis: genesis(cast), invitation: Some(invitation) }]);
}

pub fn app() -> AppId {
    "org.example.notes".parse().unwrap()
}

fn signing_key() -> SigningKey {
    key(0x70)
}

pub fn installation(cast: &Cast) -> InstallationRecord {
    let app_key = app_key(&cast.phone.endpoint, cast.did, &app());
    let certificate = AppCertificate {
        did: cast.did,
        device: cast.phone.id(),
        seal: cast.phone.keys.public.seal,
        app: app(),
        name: "My notes".into(),
        endpoint: DeviceId(app_key.public().0),
        signing: signing_key().public(),
        issued_at: NOW,
    };
    InstallationRecord::new(&certificate, &cast.phone.endpoint, &app_key, &signing_key())
}

pub fn genesis(cast: &Cast) -> Genesis {
    let mut genesis = Genesis::personal(app(), cast.did, "Shopping");
    genesis.users.push((User::Key(key(0x73).public()), Role::Admin));
    Genesis { salt: [0x5a; 16], open_to: Some(Role::Reader), ..genesis }
}

pub fn ticket(cast: &Cast) -> Signed<Ticket> {
    let ticket = Ticket {
        store: genesis(cast).id(),
        role: Role::Writer,
        nonce: [0x5b; 16],
        expires_at: NOW + 604_800_000,
        made_at: time(0),
        issuer: signing_key().public(),
    };
    Signed::new(&ticket, &signing_key())
}

/// An operation that is carried for another key, and a change of role.
fn operations(cast: &Cast) -> VerifiedBatch {
    let (store, rng) = (genesis(cast).id(), &mut Counting(0xd0));
    let mut entry = |counter, kind, payload: &[u8]| Entry {
        time: time(counter),
        kind,
        content: Content::salted(payload, rng),
        carried: None,
    };
    let change = RoleChange {
        user: User::Person(BOB),
        role: Some(Role::Writer),
        seen: [(key(0x74).public(), 12)].into(),
        invitation: Some([0x5b; 16]),
    };
    let set = serde_json::to_vec(&covey_sdk::Change::Set("milk".into(), "2 litres")).unwrap();
    let mut entries = vec![entry(0, KIND_OPERATION, &set), entry(1, KIND_ROLE_CHANGE, &encode(&change))];
    entries[0].carried = Some(Box::new(Carried::sign(&key(0x73), store, &entries[0])));
    VerifiedBatch::write(&signing_key(), cast.did, store, Head::default(), entries).unwrap()
}

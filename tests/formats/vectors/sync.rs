//! The frames of sessions, mail and gossip.

use covey_core::{
    DeviceId, Hash, ItemId,
    app::NetworkChoice,
    encoding::encode,
    entry::StoreId,
    identity::DeviceRequest,
    signing::{Domain, Signed},
    wire::{gossip::*, mail::*, sync::*},
};
use iroh_gossip::proto::{
    Command, Config, PeerData, Scope,
    topic::{self, InEvent, OutEvent, State},
};
use rand::{SeedableRng, rngs::StdRng};

use super::{Vectors, apps, cast::*};

pub fn add(vectors: &mut Vectors, cast: &Cast) {
    let hello = |app| Hello { did: cast.did, run: Hash([0xe1; 32]), app };
    vectors.each("Hello", [hello(None), hello(Some(apps::app()))]);
    vectors.each("Frame", frames(cast));
    let letter = Letter {
        written_at: Default::default(),
        from: (cast.did, cast.phone.id()),
        to: BOB,
        messages: vec![(time(0), b"salt and message".to_vec().into())],
        delivered: vec![ItemId([1; 24])],
        read: vec![ItemId([2; 24])],
        receipts_taken: vec![ItemId([3; 24])],
        reset: true,
    };
    vectors.each("Letter", [letter]);

    vectors.each("Claim", [Claim { name: Hash([0xe2; 32]), proof: Hash([0xe3; 32]), is_current: true }]);
    let announcement = Announcement {
        did: cast.did,
        version: Version::of(&cast.identity),
        digest: cast.identity.current().digest(false),
        signer: cast.phone.signing.public(),
    };
    let announcement = Signed::new(&announcement, &cast.phone.signing);
    vectors.encoded("Signed<Announcement>: of the first epoch", &announcement);
    vectors.each("SwarmMessage", swarm_messages(cast, encode(&announcement)));
}

fn frames(cast: &Cast) -> Vec<Frame> {
    let (did, log, signing) = (cast.did, cast.posts.log, &cast.phone.signing);
    let challenge = Hash([0xe4; 32]);
    let request = DeviceRequest {
        connection: challenge,
        new_keys: Some(cast.phone.keys),
        final_heads: vec![(StoreId::SOCIAL, cast.posts.head)],
    };
    let envelope =
        Envelope { from: cast.phone.id(), to: DeviceId([0xde; 32]), kind: 1, ciphertext: vec![3, 4].into() };
    let following = Following { follows: true, since: time(0) };
    vec![
        Frame::Proof(vec![(signing.public(), signing.sign(Domain::Connection, &challenge.0))]),
        Frame::Trust(true),
        Frame::Have(Have {
            did,
            identity: Some(cast.identity.digest(false)),
            private_identity: Some(cast.identity.digest(true)),
            logs: [((log.store, log.key), Held { head: cast.posts.head, until: u64::MAX })].into(),
        }),
        Frame::Epoch(did, Box::new(cast.takeover().into())),
        Frame::Request(Signed::new(&request, signing)),
        Frame::Ping(300),
        Frame::Pong(300),
        Frame::Addresses(did, vec![cast.phone.whereabouts()]),
        Frame::Batch(as_sent(cast.posts.clone())),
        Frame::Missing(vec![(log, 3)]),
        Frame::Payload(log, 3, b"salt and payload".into()),
        Frame::Introduction(Introduction { name: "Ada".into(), following, lets_you_read: false }),
        Frame::Audience(Audience { as_of: (10, time(0)), contacts: [BOB].into(), readers: [].into() }),
        Frame::Mail(Mail { sender: did, held_as: Some(7), envelope }),
        Frame::Released(7),
        Frame::Installation(Box::new(apps::installation(cast)), Some(cast.phone.whereabouts())),
        Frame::Stores([(apps::genesis(cast).id(), Some(apps::ticket(cast)))].into()),
        Frame::Network(NetworkChoice::Anywhere(addresses().relay.into_iter().collect())),
    ]
}

/// iroh-gossip's own types are on the wire, so a new version of it may not change them.
fn swarm_messages(cast: &Cast, announcement: Vec<u8>) -> Vec<topic::Message<DeviceId>> {
    let member = |device: &Device| {
        let data = PeerData::new(encode(&device.whereabouts()));
        State::with_rng(device.id(), Some(data), Config::default(), StdRng::seed_from_u64(0))
    };
    let said = |state: &mut State<DeviceId, StdRng>, event| {
        let sent = |event| if let OutEvent::SendMessage(_, message) = event { Some(message) } else { None };
        state.handle(event, tokio::time::Instant::now()).find_map(sent).unwrap()
    };
    let (mut desk, mut phone) = (member(&cast.desk), member(&cast.phone));
    let join = said(&mut phone, InEvent::Command(Command::Join(vec![cast.desk.id()])));
    let neighbour = said(&mut desk, InEvent::RecvMessage(cast.phone.id(), join.clone()));
    let broadcast =
        said(&mut desk, InEvent::Command(Command::Broadcast(announcement.into(), Scope::Neighbors)));
    vec![join, neighbour, broadcast]
}

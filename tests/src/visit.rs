//! A puppet at a hosted courier, in the room of the person whose card it has.

use covey_core::{
    Did, Secret,
    code::Code,
    encoding::{Trailing, decode, encode},
    identity::{Certificate, Identity},
    wire::{
        courier::{Answer, Ask, Label},
        parcel::{Lane, Parcel, SealedParcel},
    },
};
use iroh::endpoint::{Connection, RecvStream, SendStream};
use vodozemac::{Curve25519PublicKey, olm};

use crate::{
    framing,
    puppet::{Frame, Puppet},
};

pub struct Visit<'a> {
    puppet: &'a Puppet,
    room: Did,
    line: Line,
    /// The primary of the room's person.
    recipient: Certificate,
    parcels_left: u64,
}

struct Line {
    _connection: Connection,
    send: SendStream,
    receive: RecvStream,
}

impl Line {
    /// `None` if the host has hung up.
    async fn ask(&mut self, ask: Ask) -> Option<Answer> {
        framing::write(&mut self.send, &encode(&ask)).await;
        loop {
            match decode(&framing::read(&mut self.receive).await?).unwrap() {
                Answer::News(_) => {}
                answer => return Some(answer),
            }
        }
    }
}

impl<'a> Visit<'a> {
    /// By the card's first host and its pass.
    pub async fn enter(puppet: &'a Puppet, card: &str) -> Self {
        let Ok(Code::Contact(card, Trailing(Some(couriers)))) = Code::find(card) else {
            panic!("no card with a courier")
        };
        let (host, addresses) = &couriers.hosts[0];
        let connection = puppet.dial(*host, addresses, b"covey/courier/1").await;
        let (send, receive) = connection.open_bi().await.unwrap();
        let mut line = Line { _connection: connection, send, receive };
        line.ask(Ask::Show(puppet.identity.records(false).pop().unwrap().into())).await;
        let entered = line.ask(Ask::Enter { room: card.did, known: None, pass: couriers.pass }).await;
        let Some(Answer::Entered { epoch: Some(epoch), is_admitted: true, .. }) = entered else {
            panic!("not let in")
        };
        let recipient = *Identity::new(*epoch).unwrap().current().primary();
        Self { puppet, room: card.did, line, recipient, parcels_left: 0 }
    }

    pub async fn is_open(&mut self) -> bool {
        self.line.ask(Ask::Waiting).await.is_some()
    }

    /// A parcel waits until its recipient has taken or refused it.
    pub async fn has_parcels_waiting(&mut self) -> bool {
        let Some(Answer::Waiting(series)) = self.line.ask(Ask::Waiting).await else { panic!("no answer") };
        !series.is_empty()
    }

    /// Leaves one parcel for the primary, with the puppet's identity log before `frames`.
    pub async fn leave(&mut self, frames: impl IntoIterator<Item = Frame>) {
        let (puppet, room, to) = (self.puppet, self.room, self.recipient.device());
        let epochs = puppet.identity.records(false).into_iter();
        let frames = epochs.map(|it| Frame::Epoch(puppet.did(), it.into())).chain(frames);
        let parcel = Parcel {
            from: (puppet.did(), puppet.device),
            to: (room, to),
            lane: Lane::People,
            number: self.parcels_left + 1,
            previous: self.parcels_left,
            seen: 0,
            missed: 0,
            asks_answer: false,
            restates: false,
            wanted: Vec::new(),
            frames: frames.map(|it| encode(&it).into()).collect(),
        };
        let label = Label { room, to, series: Default::default(), replaces: false };
        let sealed = encode(&self.seal(&parcel));
        assert!(matches!(self.line.ask(Ask::Leave(label, sealed.into())).await, Some(Answer::Done)));
        self.parcels_left += 1;
    }

    fn seal(&self, parcel: &Parcel) -> SealedParcel {
        let (key, theirs) = (Secret::random(&mut rand::rng()), self.recipient.keys.public);
        let [encryption, fallback] =
            [theirs.encryption, theirs.fallback].map(|it| Curve25519PublicKey::from_bytes(it.0));
        let session = olm::Account::new().create_outbound_session(
            olm::SessionConfig::version_1(),
            encryption,
            fallback,
        );
        SealedParcel {
            wrapped_key: session.unwrap().encrypt(key.expose()).unwrap().to_parts().1.into(),
            ciphertext: parcel.seal(&self.puppet.signing, &key).unwrap().into(),
        }
    }
}

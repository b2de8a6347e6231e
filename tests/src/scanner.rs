//! A puppet's end of a link. It scans a real device's code, and then says what a test tells it to.

use covey_core::{
    code::Code,
    encoding::{decode, encode},
    noise::{Channel, Ends, Initiator},
    wire::link::{Knock, Message, Reply},
};
use iroh::endpoint::{RecvStream, SendStream};

use crate::{framing, puppet::Puppet};

pub struct Scanner {
    send: SendStream,
    receive: RecvStream,
    noise: Channel,
}

impl Scanner {
    pub async fn scan(puppet: &Puppet, code: &str) -> Self {
        let Ok(Code::Link(code)) = Code::find(code) else { panic!("no link code") };
        let connection = puppet.dial(code.device, &code.addresses, b"covey/link/1").await;
        let (mut send, mut receive) = connection.open_bi().await.unwrap();
        let ends = Ends { scanner: puppet.device, shower: code.device };
        let (initiator, handshake) =
            Initiator::start(ends, &code.secret, code.noise_key, &mut rand::rng()).unwrap();
        framing::write(&mut send, &encode(&Knock { code: code.noise_key, handshake })).await;
        let reply: Reply = decode(&framing::read(&mut receive).await.unwrap()).unwrap();
        let (noise, proof) = initiator.finish(&reply.ok().expect("a dead code")).unwrap();
        framing::write(&mut send, &proof).await;
        Self { send, receive, noise }
    }

    pub fn check_code(&self) -> String {
        self.noise.check_code().to_owned()
    }

    pub async fn say(&mut self, message: Message) {
        for chunk in self.noise.seal(&encode(&message)).unwrap() {
            framing::write(&mut self.send, &chunk).await;
        }
    }

    /// `None` once the device has ended the link.
    pub async fn hear(&mut self) -> Option<Message> {
        let mut whole = Vec::new();
        while !self.noise.open(&framing::read(&mut self.receive).await?, &mut whole).unwrap() {}
        Some(decode(&whole).unwrap())
    }
}

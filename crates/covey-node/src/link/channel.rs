//! The connection of a link, once the Noise handshake is done.

use covey_core::{
    DeviceId, Error, ErrorKind, Result,
    encoding::encode,
    failures::protocol,
    limits::{MAX_BUNDLE_BYTES, MAX_GREETING_BYTES},
    noise,
    wire::link::{Farewell, Fate, Message},
};
use covey_net::{frames, remote};
use iroh::endpoint::Connection;
use tokio::sync::watch;

use super::Linking;

pub struct Channel {
    connection: Connection,
    sender: frames::Sender,
    receiver: frames::Receiver,
    noise: noise::Channel,
    partial: Vec<u8>,
    limit: usize,
    /// The other side has given the link up, as opposed to having gone silent.
    pub heard_farewell: bool,
    _is_open: watch::Receiver<()>,
}

impl Channel {
    pub fn new(
        linking: &Linking,
        connection: Connection,
        (sender, mut receiver): (frames::Sender, frames::Receiver),
        noise: noise::Channel,
    ) -> Self {
        receiver.allow(noise::MAX_MESSAGE_BYTES);
        Self {
            connection,
            sender,
            receiver,
            noise,
            partial: Vec::new(),
            limit: MAX_GREETING_BYTES,
            heard_farewell: false,
            _is_open: linking.open_channels.subscribe(),
        }
    }

    pub fn device(&self) -> DeviceId {
        remote(&self.connection)
    }

    pub fn check_code(&self) -> String {
        self.noise.check_code().to_owned()
    }

    pub fn expect_bundle(&mut self) {
        self.limit = MAX_BUNDLE_BYTES;
    }

    pub async fn send(&mut self, message: &Message) -> Result<()> {
        for chunk in self.noise.seal(&encode(message))? {
            frames::step(self.sender.send_bytes(&chunk)).await?;
        }
        Ok(())
    }

    /// A farewell comes out as its error. Loses nothing when cancelled.
    pub async fn receive(&mut self) -> Result<Message> {
        loop {
            let is_whole = self.noise.open(&self.receiver.receive_bytes().await?, &mut self.partial)?;
            if self.partial.len() > self.limit {
                return Err(protocol("an oversized message"));
            }
            if is_whole {
                let Some(message) = Message::read(&std::mem::take(&mut self.partial))? else { continue };
                let Message::Farewell(farewell) = message else { return Ok(message) };
                self.heard_farewell = true;
                return Err(farewell.into());
            }
        }
    }

    /// Tells the other side why, if it failed, and waits for it to have heard everything.
    pub async fn close(mut self, error: Option<ErrorKind>) {
        let farewell = error.filter(|_| !self.heard_farewell).map(|kind| match kind {
            ErrorKind::CodeUsed => Farewell::Code(Fate::Used),
            ErrorKind::CodeExpired => Farewell::Code(Fate::Expired),
            ErrorKind::CodeCancelled => Farewell::Code(Fate::Cancelled),
            ErrorKind::LinkCancelled => Farewell::Cancelled,
            ErrorKind::TimedOut => Farewell::TimedOut,
            ErrorKind::TooManyTries => Farewell::TooManyTries,
            _ => Farewell::Failed,
        });
        if let Some(farewell) = farewell {
            let _ = self.send(&Message::Farewell(farewell)).await;
        }
        self.sender.finish().await;
    }
}

pub fn out_of_turn() -> Error {
    protocol("a message out of turn")
}

//! Frames on a QUIC stream: a four-byte big-endian length, then that many bytes.

use bytes::BytesMut;
use covey_core::encoding::{decode, encode};
use futures_util::StreamExt;
use iroh::endpoint::{Connection, RecvStream, SendStream};
use serde::{Serialize, de::DeserializeOwned};
use tokio::time::timeout;
use tokio_util::codec::{FramedRead, LengthDelimitedCodec};

use crate::{
    api::Result,
    failures::{connection_lost, protocol, timed_out},
    limits::{MAX_GREETING_BYTES, STEP_TIMEOUT},
};

pub struct Sender(SendStream);

/// Takes only small frames until told otherwise.
pub struct Receiver(FramedRead<RecvStream, LengthDelimitedCodec>);

/// The other side sees the stream only once something is sent on it.
pub async fn open(connection: &Connection) -> Result<(Sender, Receiver)> {
    step(async { connection.open_bi().await.map(wrap).map_err(|_| connection_lost()) }).await
}

pub async fn accept(connection: &Connection) -> Result<(Sender, Receiver)> {
    step(async { connection.accept_bi().await.map(wrap).map_err(|_| connection_lost()) }).await
}

/// Something that the other side must do without waiting for a person.
pub async fn step<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    timeout(STEP_TIMEOUT, work).await.unwrap_or_else(|_| Err(timed_out()))
}

pub fn wrap((send, receive): (SendStream, RecvStream)) -> (Sender, Receiver) {
    (
        Sender(send),
        Receiver(LengthDelimitedCodec::builder().max_frame_length(MAX_GREETING_BYTES).new_read(receive)),
    )
}

impl Sender {
    pub async fn send_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        let frame = [&(bytes.len() as u32).to_be_bytes(), bytes].concat();
        self.0.write_chunk(frame.into()).await.map_err(|_| connection_lost())
    }

    pub async fn send(&mut self, value: &(impl Serialize + Sync)) -> Result<()> {
        self.send_bytes(&encode(value)).await
    }

    /// Waits a moment for the other side to get everything: dropping a connection discards the rest.
    pub async fn finish(&mut self) {
        if self.0.finish().is_ok() {
            let _ = timeout(STEP_TIMEOUT / 5, self.0.stopped()).await;
        }
    }
}

impl Receiver {
    pub fn allow(&mut self, frame_bytes: usize) {
        self.0.decoder_mut().set_max_frame_length(frame_bytes);
    }

    /// Loses nothing when cancelled.
    pub async fn receive_bytes(&mut self) -> Result<BytesMut> {
        match self.0.next().await {
            Some(Ok(frame)) => Ok(frame),
            Some(Err(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                Err(protocol("a frame is too large"))
            }
            _ => Err(connection_lost()),
        }
    }

    pub async fn receive<T: DeserializeOwned>(&mut self) -> Result<T> {
        Ok(decode(&self.receive_bytes().await?)?)
    }
}

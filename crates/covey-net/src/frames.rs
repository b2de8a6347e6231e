//! Frames on a QUIC stream: a four-byte big-endian length, then that many bytes.

use bytes::BytesMut;
use covey_core::{
    Result,
    encoding::{decode, encode_onto},
    failures::{connection_lost, protocol, timed_out},
    limits::{MAX_GREETING_BYTES, STEP_TIMEOUT},
};
use futures_util::{FutureExt, StreamExt};
use iroh::endpoint::{Connection, RecvStream, SendStream};
use serde::{Serialize, de::DeserializeOwned};
use tokio::time::timeout;
use tokio_util::codec::{FramedRead, LengthDelimitedCodec};

/// It grows with the frames, and most connections carry few.
const IDLE_BUFFER_BYTES: usize = 1024;

pub struct Sender(SendStream);

/// Takes only small frames until told otherwise.
pub struct Receiver {
    frames: FramedRead<RecvStream, LengthDelimitedCodec>,
    /// It was looked at and left.
    next: Option<Result<BytesMut>>,
}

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
    let codec = LengthDelimitedCodec::builder().max_frame_length(MAX_GREETING_BYTES).new_codec();
    (
        Sender(send),
        Receiver { frames: FramedRead::with_capacity(receive, codec, IDLE_BUFFER_BYTES), next: None },
    )
}

impl Sender {
    pub async fn send_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.send_frame([&[0; 4], bytes].concat()).await
    }

    pub async fn send(&mut self, value: &(impl Serialize + Sync)) -> Result<()> {
        let mut frame = vec![0; 4];
        encode_onto(value, &mut frame);
        self.send_frame(frame).await
    }

    /// Its first four bytes are left for the length.
    async fn send_frame(&mut self, mut frame: Vec<u8>) -> Result<()> {
        let length = frame.len() as u32 - 4;
        frame[..4].copy_from_slice(&length.to_be_bytes());
        self.0.write_chunk(frame.into()).await.map_err(|_| connection_lost())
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
        self.frames.decoder_mut().set_max_frame_length(frame_bytes);
    }

    /// Loses nothing when cancelled.
    pub async fn receive_bytes(&mut self) -> Result<BytesMut> {
        if let Some(next) = self.next.take() {
            return next;
        }
        match self.frames.next().await {
            Some(Ok(frame)) => Ok(frame),
            Some(Err(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                Err(protocol("a frame is too large"))
            }
            _ => Err(connection_lost()),
        }
    }

    /// The next frame, if it has come already and `pick` takes it.
    pub fn take_ready<T>(&mut self, pick: impl FnOnce(&[u8]) -> Option<T>) -> Option<T> {
        let next = tokio::task::unconstrained(self.receive_bytes()).now_or_never()?;
        let picked = next.as_ref().ok().and_then(|bytes| pick(bytes));
        self.next = picked.is_none().then_some(next);
        picked
    }

    pub async fn receive<T: DeserializeOwned>(&mut self) -> Result<T> {
        Ok(decode(&self.receive_bytes().await?)?)
    }
}

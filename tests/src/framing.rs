//! Frames on a QUIC stream, each behind its length.

use iroh::endpoint::{RecvStream, SendStream};

use crate::PATIENCE;

/// Whether the other side has hung up shows at the next read.
pub async fn write(stream: &mut SendStream, bytes: &[u8]) {
    let _ = stream.write_all(&[&(bytes.len() as u32).to_be_bytes(), bytes].concat()).await;
}

/// `None` if the other side has hung up.
pub async fn read(stream: &mut RecvStream) -> Option<Vec<u8>> {
    let mut length = [0; 4];
    tokio::time::timeout(PATIENCE, stream.read_exact(&mut length)).await.unwrap().ok()?;
    let mut bytes = vec![0; u32::from_be_bytes(length) as usize];
    stream.read_exact(&mut bytes).await.ok()?;
    Some(bytes)
}

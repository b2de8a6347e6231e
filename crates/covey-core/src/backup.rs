//! A backup is an age file for the recovery key. Inside are records, each with a four-byte length.

use std::io::{self, Read, Write};

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::{
    Did, Hash,
    address::Whereabouts,
    app::InstallationRecord,
    encoding::{decode, encode},
    entry::Batch,
    identity::EpochRecord,
    limits::MAX_FRAME_BYTES,
    signing::Signed,
};

pub const FORMAT: u32 = 1;
pub const MAGIC: [u8; 12] = *b"covey backup";
pub const AGE_MAGIC: &[u8] = b"age-encryption.org/";

#[derive(Serialize, Deserialize)]
pub enum Record {
    Start {
        magic: [u8; 12],
        format: u32,
        did: Did,
    },
    Epoch(Did, Box<EpochRecord>),
    Addresses(Did, Vec<Signed<Whereabouts>>),
    Batch(Batch),
    /// The chunks of its ciphertext follow.
    File(Hash),
    Chunk(ByteBuf),
    End,
    /// It follows its person's epochs.
    Installation(Box<InstallationRecord>),
}

impl Record {
    pub fn write(&self, output: &mut impl Write) -> io::Result<()> {
        let bytes = encode(self);
        if bytes.len() > MAX_FRAME_BYTES {
            return Err(io::Error::other("a record is too large to be read again"));
        }
        output.write_all(&(bytes.len() as u32).to_be_bytes())?;
        output.write_all(&bytes)
    }

    pub fn read(input: &mut impl Read) -> io::Result<Self> {
        let mut length = [0; 4];
        input.read_exact(&mut length)?;
        let length = u32::from_be_bytes(length) as usize;
        if length > MAX_FRAME_BYTES {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let mut bytes = vec![0; length];
        input.read_exact(&mut bytes)?;
        decode(&bytes).map_err(|_| io::ErrorKind::InvalidData.into())
    }
}

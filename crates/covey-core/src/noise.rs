//! The Noise handshake of a link. The device that scans is the initiator.
//!
//! The responder's handshake finishes even when the initiator has the wrong secret, so the responder
//! gets a [`Channel`] only from the initiator's first transport message.

use rand::CryptoRng;
use snow::{
    HandshakeState, TransportState,
    params::{CipherChoice, DHChoice, HashChoice},
    resolvers::{CryptoResolver, DefaultResolver},
    types,
};

use crate::{DeviceId, ExchangeKey, Hash, Secret, code::LinkSecret};

const PATTERN: &str = "Noise_IKpsk2_25519_ChaChaPoly_BLAKE2s";
pub const MAX_MESSAGE_BYTES: usize = 65_535;
const TAG_BYTES: usize = 16;
/// A chunk starts with a byte that says whether more follow.
const MAX_CHUNK_BYTES: usize = MAX_MESSAGE_BYTES - TAG_BYTES - 1;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("a Noise message did not decrypt")]
pub struct NoiseError;

impl From<snow::Error> for NoiseError {
    fn from(_: snow::Error) -> Self {
        Self
    }
}

/// The two ends of the QUIC connection, which go into the prologue.
#[derive(Clone, Copy)]
pub struct Ends {
    pub scanner: DeviceId,
    pub shower: DeviceId,
}

impl Ends {
    fn prologue(self) -> Vec<u8> {
        [&b"covey/link/1"[..], &self.scanner.0, &self.shower.0].concat()
    }
}

pub struct Initiator(HandshakeState);

impl Initiator {
    /// Gives the first message.
    pub fn start(
        ends: Ends,
        secret: &LinkSecret,
        responder: ExchangeKey,
        rng: &mut impl CryptoRng,
    ) -> Result<(Self, Vec<u8>), NoiseError> {
        let (local, ephemeral) = (Secret::random(rng), Secret::random(rng));
        let mut state = handshake(&ends.prologue(), &secret.psk(), &local, ephemeral, Some(responder))?;
        let message = write(&mut state)?;
        Ok((Self(state), message))
    }

    /// Gives the transport message that proves the secret. Fails if the secret is wrong.
    pub fn finish(mut self, reply: &[u8]) -> Result<(Channel, Vec<u8>), NoiseError> {
        self.0.read_message(reply, &mut [])?;
        let mut channel = Channel::new(self.0)?;
        let proof = channel.seal_chunk(&[], false)?;
        Ok((channel, proof))
    }
}

pub struct Responder(Channel);

impl Responder {
    /// Gives the reply.
    pub fn answer(
        ends: Ends,
        secret: &LinkSecret,
        local: &Secret,
        first: &[u8],
        rng: &mut impl CryptoRng,
    ) -> Result<(Self, Vec<u8>), NoiseError> {
        let mut state = handshake(&ends.prologue(), &secret.psk(), local, Secret::random(rng), None)?;
        state.read_message(first, &mut [])?;
        let reply = write(&mut state)?;
        Ok((Self(Channel::new(state)?), reply))
    }

    pub fn confirm(mut self, proof: &[u8]) -> Result<Channel, NoiseError> {
        self.0.open(proof, &mut Vec::new())?;
        Ok(self.0)
    }
}

/// Both sides know the secret.
pub struct Channel {
    transport: TransportState,
    check_code: String,
}

impl Channel {
    fn new(state: HandshakeState) -> Result<Self, NoiseError> {
        let check_code = Hash::of("covey 1 check code", &[state.get_handshake_hash()]).check_code();
        Ok(Self { transport: state.into_transport_mode()?, check_code })
    }

    pub fn check_code(&self) -> &str {
        &self.check_code
    }

    /// As many Noise messages as `plaintext` needs.
    pub fn seal(&mut self, plaintext: &[u8]) -> Result<Vec<Vec<u8>>, NoiseError> {
        let count = plaintext.len().div_ceil(MAX_CHUNK_BYTES).max(1);
        let mut chunks = plaintext.chunks(MAX_CHUNK_BYTES);
        (1..=count).map(|n| self.seal_chunk(chunks.next().unwrap_or_default(), n < count)).collect()
    }

    /// Appends to `plaintext`, and says whether that is now whole.
    pub fn open(&mut self, message: &[u8], plaintext: &mut Vec<u8>) -> Result<bool, NoiseError> {
        let mut chunk = vec![0; message.len()];
        let length = self.transport.read_message(message, &mut chunk)?;
        let (more, bytes) = chunk[..length].split_first().ok_or(NoiseError)?;
        plaintext.extend(bytes);
        Ok(*more == 0)
    }

    fn seal_chunk(&mut self, chunk: &[u8], more: bool) -> Result<Vec<u8>, NoiseError> {
        let mut message = vec![0; 1 + chunk.len() + TAG_BYTES];
        self.transport.write_message(&[&[u8::from(more)], chunk].concat(), &mut message)?;
        Ok(message)
    }
}

fn handshake(
    prologue: &[u8],
    psk: &Secret,
    local: &Secret,
    ephemeral: Secret,
    responder: Option<ExchangeKey>,
) -> Result<HandshakeState, snow::Error> {
    let builder = snow::Builder::with_resolver(PATTERN.parse()?, Box::new(Ephemeral(ephemeral)))
        .prologue(prologue)?
        .psk(2, psk.expose())?
        .local_private_key(local.expose())?;
    match &responder {
        Some(responder) => builder.remote_public_key(&responder.0)?.build_initiator(),
        None => builder.build_responder(),
    }
}

fn write(state: &mut HandshakeState) -> Result<Vec<u8>, snow::Error> {
    let mut message = vec![0; 128];
    let length = state.write_message(&[], &mut message)?;
    message.truncate(length);
    Ok(message)
}

/// Gives snow the caller's randomness. A handshake draws once, for its ephemeral key.
struct Ephemeral(Secret);

struct SingleDraw(Option<Secret>);

impl types::Random for SingleDraw {
    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), snow::Error> {
        let secret = self.0.take().filter(|_| bytes.len() == 32).ok_or(snow::Error::Rng)?;
        bytes.copy_from_slice(secret.expose());
        Ok(())
    }
}

impl CryptoResolver for Ephemeral {
    fn resolve_rng(&self) -> Option<Box<dyn types::Random>> {
        Some(Box::new(SingleDraw(Some(self.0.clone()))))
    }

    fn resolve_dh(&self, choice: &DHChoice) -> Option<Box<dyn types::Dh>> {
        DefaultResolver.resolve_dh(choice)
    }

    fn resolve_hash(&self, choice: &HashChoice) -> Option<Box<dyn types::Hash>> {
        DefaultResolver.resolve_hash(choice)
    }

    fn resolve_cipher(&self, choice: &CipherChoice) -> Option<Box<dyn types::Cipher>> {
        DefaultResolver.resolve_cipher(choice)
    }
}

#[cfg(test)]
mod tests {
    use rand::{SeedableRng, rngs::StdRng};

    use super::*;

    const ENDS: Ends = Ends { scanner: DeviceId([1; 32]), shower: DeviceId([2; 32]) };

    fn run(scanner_ends: Ends, scanned: LinkSecret) -> Result<(Channel, Channel), NoiseError> {
        let rng = &mut StdRng::seed_from_u64(1);
        let shown = Secret::random(rng);
        let (initiator, first) = Initiator::start(scanner_ends, &scanned, shown.exchange_key(), rng)?;
        let (responder, reply) = Responder::answer(ENDS, &LinkSecret([7; 16]), &shown, &first, rng)?;
        let (scanner, proof) = initiator.finish(&reply)?;
        Ok((scanner, responder.confirm(&proof)?))
    }

    #[test]
    fn carries_plaintext_of_any_length() {
        let (mut scanner, mut shower) = run(ENDS, LinkSecret([7; 16])).unwrap();
        assert_eq!(scanner.check_code(), shower.check_code());
        for length in [0, MAX_CHUNK_BYTES, MAX_CHUNK_BYTES + 1, 200_000] {
            let (sent, mut got) = (vec![9; length], Vec::new());
            let messages = shower.seal(&sent).unwrap();
            for (n, message) in messages.iter().enumerate() {
                assert!(message.len() <= MAX_MESSAGE_BYTES);
                assert_eq!(scanner.open(message, &mut got), Ok(n + 1 == messages.len()));
            }
            assert_eq!(got, sent);
        }
    }

    #[test]
    fn a_wrong_secret_or_a_relayed_handshake_gives_no_channel() {
        assert!(run(ENDS, LinkSecret([8; 16])).is_err());
        assert!(run(Ends { scanner: DeviceId([3; 32]), ..ENDS }, LinkSecret([7; 16])).is_err());
    }

    #[test]
    fn the_responder_wants_proof_after_its_handshake_has_finished() {
        let rng = &mut StdRng::seed_from_u64(1);
        let shown = Secret::random(rng);
        let (_, first) = Initiator::start(ENDS, &LinkSecret([8; 16]), shown.exchange_key(), rng).unwrap();
        let (responder, _) = Responder::answer(ENDS, &LinkSecret([7; 16]), &shown, &first, rng).unwrap();
        assert!(responder.confirm(&[0; 17]).is_err());
    }
}

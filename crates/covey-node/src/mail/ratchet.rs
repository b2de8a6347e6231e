//! Olm between two certificates. A ratchet's step is saved in the caller's transaction.

use covey_core::{
    Result,
    encoding::{decode, encode},
    failures::protocol,
    identity::{Certificate, SpeakingKeys},
    wire::mail::{Envelope, Letter},
};
use covey_store::Writer;
use vodozemac::{
    Curve25519PublicKey,
    olm::{OlmMessage, Session, SessionConfig},
};
use zeroize::Zeroizing;

use crate::keys::{new_olm_session, olm_account};

/// Letters that found no room still step the ratchet, and Olm opens no first message that is 2,000 steps on.
const MAX_UNANSWERED_LETTERS: u64 = 1000;

pub(super) struct Pair<'a> {
    pub keys: &'a SpeakingKeys,
    pub own: &'a Certificate,
    pub theirs: &'a Certificate,
}

pub(super) enum Opened {
    Letter(Box<Letter>),
    /// The two sides' ratchets have parted; a new session mends that.
    OutOfStep,
    /// Not made for these keys. The sender will learn the right ones from the identity log.
    Misaddressed,
}

impl Pair<'_> {
    /// With the session last used, or a new one if there is none or the letter is a reset.
    pub async fn seal(&self, writer: &mut Writer, letter: &Letter) -> Result<Envelope> {
        let known = if letter.reset { None } else { self.sessions(writer).await?.into_iter().next() };
        let encrypt = |mut session: Session| -> Result<_> {
            Ok((session.encrypt(encode(letter)).map_err(protocol)?, session))
        };
        let is_usable = |(message, _): &(OlmMessage, _)| match message {
            OlmMessage::PreKey(unanswered) => unanswered.message().chain_index() < MAX_UNANSWERED_LETTERS,
            OlmMessage::Normal(_) => true,
        };
        let (message, session) = match known.map(encrypt).transpose()?.filter(is_usable) {
            Some(sealed) => sealed,
            None => encrypt(new_olm_session(&olm_account(self.keys)?, self.theirs)?)?,
        };
        let (kind, ciphertext) = message.to_parts();
        self.save(writer, &session).await?;
        Ok(Envelope {
            from: self.own.device(),
            to: self.theirs.device(),
            kind: kind as u8,
            ciphertext: ciphertext.into(),
        })
    }

    pub async fn open(&self, writer: &mut Writer, envelope: &Envelope) -> Result<Opened> {
        let Ok(message) = OlmMessage::from_parts(envelope.kind.into(), &envelope.ciphertext) else {
            return Ok(Opened::Misaddressed);
        };
        let mut sessions = self.sessions(writer).await?;
        if let OlmMessage::PreKey(first) = &message {
            sessions.retain(|session| session.session_id() == first.session_id());
            if sessions.is_empty() {
                let sender = Curve25519PublicKey::from_bytes(self.theirs.keys.public.encryption.0);
                return match olm_account(self.keys)?.create_inbound_session(
                    SessionConfig::version_1(),
                    sender,
                    first,
                ) {
                    Ok(created) => self.accept(writer, &created.session, &created.plaintext).await,
                    Err(_) => Ok(Opened::Misaddressed),
                };
            }
        }
        for mut session in sessions {
            if let Ok(plaintext) = session.decrypt(&message) {
                return self.accept(writer, &session, &plaintext).await;
            }
        }
        Ok(Opened::OutOfStep)
    }

    async fn accept(&self, writer: &mut Writer, session: &Session, plaintext: &[u8]) -> Result<Opened> {
        self.save(writer, session).await?;
        Ok(decode(plaintext).map_or(Opened::Misaddressed, Opened::Letter))
    }

    async fn sessions(&self, writer: &mut Writer) -> Result<Vec<Session>> {
        let states =
            writer.ratchets(self.own.keys.public.encryption, self.theirs.keys.public.encryption).await?;
        Ok(states
            .iter()
            .filter_map(|state| serde_json::from_slice(state).ok())
            .map(Session::from_pickle)
            .collect())
    }

    async fn save(&self, writer: &mut Writer, session: &Session) -> Result<()> {
        let state = Zeroizing::new(serde_json::to_vec(&session.pickle()).map_err(protocol)?);
        let (own, theirs) = (self.own.keys.public.encryption, self.theirs.keys.public.encryption);
        Ok(writer.save_ratchet(own, theirs, &session.session_id(), &state).await?)
    }
}

#[cfg(test)]
mod tests {
    use covey_core::{Did, ExchangeKey, Secret, signing::SigningKey};
    use covey_store::Store;

    use super::*;
    use crate::keys::{new_speaking_keys, public_keys};

    #[tokio::test]
    async fn a_letter_opens_however_many_before_it_were_never_sent() {
        let [(ada, adas), (bob, bobs)] = [1, 2].map(|byte| {
            let (keys, endpoint) = (new_speaking_keys(), SigningKey::from(Secret::from_bytes([byte; 32])));
            (Certificate::full(public_keys(&endpoint, &keys, ExchangeKey([byte; 32])).unwrap(), 0), keys)
        });
        let (folder, key) = (tempfile::tempdir().unwrap(), Secret::from_bytes([3; 32]));
        let (store, _) = Store::open(folder.path(), &key, Did([4; 32]), Default::default()).await.unwrap();
        let (mut writer, mut last) = (store.begin(0).await.unwrap(), None);
        for _ in 0..2100 {
            let pair = Pair { keys: &adas, own: &ada, theirs: &bob };
            last = Some(pair.seal(&mut writer, &Letter::default()).await.unwrap());
        }
        let opened = Pair { keys: &bobs, own: &bob, theirs: &ada }.open(&mut writer, &last.unwrap()).await;
        assert!(matches!(opened, Ok(Opened::Letter(_))));
    }
}

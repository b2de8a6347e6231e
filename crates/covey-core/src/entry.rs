//! Hash-linked logs: one for each signing key in each store.

use rand::CryptoRng;
use serde::{Deserialize, Deserializer, Serialize, de::Error};

use crate::{
    Did, Hash, Invalid, ItemId, Time, VerifyingKey,
    encoding::encode,
    limits::{MAX_BATCH_ENTRIES, MAX_PAYLOAD_BYTES},
    require,
    signing::{Domain, Signature, SigningKey},
};

const FORMAT: u8 = 1;
pub const SALT_BYTES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum StoreId {
    BuiltIn(u32),
    /// The hash of its genesis. Only apps' keys write to it.
    App(Hash),
}

impl StoreId {
    /// The profile and posts, which followers may read.
    pub const SOCIAL: Self = Self::BuiltIn(1);
    /// Everything else, for own devices that hold `encrypt`.
    pub const PRIVATE: Self = Self::BuiltIn(2);
    pub const BUILT_IN: [Self; 2] = [Self::SOCIAL, Self::PRIVATE];

    pub fn is_apps(self) -> bool {
        matches!(self, Self::App(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct LogId {
    pub owner: Did,
    pub store: StoreId,
    pub key: VerifyingKey,
}

impl LogId {
    /// Keys every hash of the chain, which binds each entry to its format, owner, store and key.
    fn chain_key(&self) -> Hash {
        Hash::of("covey 1 log", &[&[FORMAT], &encode(self)])
    }

    fn head_message(&self, head: Head) -> Vec<u8> {
        encode(&(self, head))
    }
}

/// The last entry of a log. An empty log has sequence 0 and a hash of zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Head {
    pub seq: u64,
    pub hash: Hash,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    pub time: Time,
    pub kind: u16,
    pub content: Content,
    pub carried: Option<Box<Carried>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Content {
    /// A salt, then the payload. The salt keeps a deleted payload from being guessed from its digest.
    Present(#[serde(serialize_with = "serde_bytes::serialize", deserialize_with = "with_salt")] Vec<u8>),
    Absent(Hash),
}

/// Shorter ones are refused as they are read: a list of them would take ten times its size in memory.
fn with_salt<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
    let bytes: Vec<u8> = serde_bytes::deserialize(deserializer)?;
    if bytes.len() < SALT_BYTES { Err(D::Error::invalid_length(bytes.len(), &"a salt")) } else { Ok(bytes) }
}

impl Content {
    pub fn salted(payload: &[u8], rng: &mut impl CryptoRng) -> Self {
        let mut salt = [0; SALT_BYTES];
        rng.fill_bytes(&mut salt);
        Self::Present([&salt, payload].concat())
    }

    pub fn digest(&self) -> Hash {
        match self {
            Self::Present(bytes) => Hash(blake3::hash(bytes).into()),
            Self::Absent(digest) => *digest,
        }
    }

    pub fn bytes(&self) -> Option<&[u8]> {
        match self {
            Self::Present(bytes) => Some(bytes),
            Self::Absent(_) => None,
        }
    }
}

/// The second signature, on an operation that a node carries for another key. A replay has the same
/// [`ItemId`], and so changes nothing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Carried {
    pub author: VerifyingKey,
    pub signature: Signature,
}

impl Carried {
    /// What the author's key signs. It names no log, so that any node can carry the operation.
    pub fn message(store: StoreId, entry: &Entry) -> Vec<u8> {
        Domain::CarriedOperation.message(&Self::statement(store, entry))
    }

    pub fn sign(author: &SigningKey, store: StoreId, entry: &Entry) -> Self {
        let signature = author.sign(Domain::CarriedOperation, &Self::statement(store, entry));
        Self { author: author.public(), signature }
    }

    pub fn verify(&self, store: StoreId, entry: &Entry) -> Result<(), Invalid> {
        self.author.verify(Domain::CarriedOperation, &Self::statement(store, entry), &self.signature)
    }

    fn statement(store: StoreId, entry: &Entry) -> Vec<u8> {
        encode(&(store, entry.time, entry.kind, entry.content.digest()))
    }
}

impl Entry {
    pub fn id(&self) -> ItemId {
        ItemId::new(self.time, &self.content.digest())
    }

    /// About what it takes on the wire.
    pub fn size(&self) -> usize {
        16 + self.content.bytes().map_or(32, <[u8]>::len)
    }

    pub fn check_limits(&self) -> Result<(), Invalid> {
        let length = self.content.bytes().map_or(SALT_BYTES, <[u8]>::len);
        require((SALT_BYTES..=MAX_PAYLOAD_BYTES).contains(&length), Invalid::Limit("a payload's size"))?;
        require(self.time <= Time::MAX, Invalid::Limit("time"))
    }
}

/// Consecutive entries of one log, as a peer sent them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Batch {
    pub log: LogId,
    pub after: Head,
    pub entries: Vec<Entry>,
    /// Over the last entry's head. A batch that ends at the log's cut needs none.
    pub signature: Option<Signature>,
}

/// An entry in its place in a chain.
#[derive(Clone, Debug)]
pub struct Chained {
    pub entry: Entry,
    pub digest: Hash,
    pub head: Head,
}

/// Entries that their log's key vouches for. Only these can be stored.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VerifiedBatch {
    pub log: LogId,
    pub after: Head,
    pub entries: Vec<Chained>,
    pub head: Head,
    pub signature: Option<Signature>,
}

impl Batch {
    pub fn verify(self, cut: Option<Head>) -> Result<VerifiedBatch, Invalid> {
        let mut batch = VerifiedBatch::chain(self.log, self.after, self.entries)?;
        match self.signature {
            Some(signature) => {
                self.log.key.verify(Domain::LogHead, &self.log.head_message(batch.head), &signature)?;
            }
            None => require(cut == Some(batch.head), Invalid::Signature)?,
        }
        batch.signature = self.signature;
        Ok(batch)
    }
}

impl VerifiedBatch {
    /// Extends the log of `key`.
    pub fn write(
        key: &SigningKey,
        owner: Did,
        store: StoreId,
        after: Head,
        entries: Vec<Entry>,
    ) -> Result<Self, Invalid> {
        let log = LogId { owner, store, key: key.public() };
        let mut batch = Self::chain(log, after, entries)?;
        batch.signature = Some(key.sign(Domain::LogHead, &log.head_message(batch.head)));
        Ok(batch)
    }

    /// The hash at `seq`, if this batch shows it.
    pub fn hash_at(&self, seq: u64) -> Option<Hash> {
        match seq.checked_sub(self.after.seq)? {
            0 => Some(self.after.hash),
            offset => self.entries.get(usize::try_from(offset - 1).ok()?).map(|chained| chained.head.hash),
        }
    }

    fn chain(log: LogId, after: Head, entries: Vec<Entry>) -> Result<Self, Invalid> {
        require((1..=MAX_BATCH_ENTRIES).contains(&entries.len()), Invalid::Limit("entries in a batch"))?;
        require(after.seq < 1 << 62, Invalid::Limit("a log's length"))?;
        let (chain_key, mut head) = (log.chain_key(), after);
        let mut chained = Vec::with_capacity(entries.len());
        for entry in entries {
            entry.check_limits()?;
            let digest = entry.content.digest();
            head.seq += 1;
            let mut header = blake3::Hasher::new_keyed(&chain_key.0);
            header.update(&head.hash.0).update(&digest.0).update(&head.seq.to_be_bytes());
            header.update(&entry.time.0.to_be_bytes()).update(&entry.kind.to_be_bytes());
            if let Some(carried) = &entry.carried {
                require(log.store.is_apps(), Invalid::Rule("only an app's store carries operations"))?;
                carried.verify(log.store, &entry)?;
                header.update(&carried.author.0);
            }
            head.hash = Hash(header.finalize().into());
            chained.push(Chained { entry, digest, head });
        }
        Ok(Self { log, after, entries: chained, head, signature: None })
    }
}

#[cfg(test)]
mod tests {
    use rand::{SeedableRng, rngs::StdRng};

    use super::*;

    const STORE: StoreId = StoreId::App(Hash([1; 32]));

    fn sample(change: impl FnOnce(&mut Vec<Entry>)) -> (Batch, Head) {
        let rng = &mut StdRng::seed_from_u64(1);
        let mut entries: Vec<_> = (1..4)
            .map(|n| Entry { time: Time(n), kind: 1, content: Content::salted(b"text", rng), carried: None })
            .collect();
        let author = SigningKey::random(rng);
        entries[2].carried = Some(Box::new(Carried::sign(&author, STORE, &entries[2])));
        let key = SigningKey::random(rng);
        let written =
            VerifiedBatch::write(&key, Did::default(), STORE, Head::default(), entries.clone()).unwrap();
        change(&mut entries);
        (
            Batch { log: written.log, after: written.after, entries, signature: written.signature },
            written.head,
        )
    }

    #[test]
    fn a_dropped_payload_keeps_the_chain() {
        let (batch, head) =
            sample(|entries| entries[1].content = Content::Absent(entries[1].content.digest()));
        assert_eq!(batch.verify(None).unwrap().head, head);
    }

    #[test]
    fn one_signature_covers_every_entry() {
        let changes: [fn(&mut Vec<Entry>); 6] = [
            |entries| entries[0].time = Time(9),
            |entries| entries[0].kind = 2,
            |entries| entries[0].content = Content::Present(vec![0; 20]),
            |entries| entries.swap(0, 1),
            |entries| entries[2].carried = None,
            |entries| entries[2].carried.as_mut().unwrap().signature.0[0] ^= 1,
        ];
        for change in changes {
            assert_eq!(sample(change).0.verify(None).unwrap_err(), Invalid::Signature);
        }
        let (mut moved, _) = sample(|_| ());
        moved.log.store = StoreId::App(Hash([2; 32]));
        assert_eq!(moved.verify(None).unwrap_err(), Invalid::Signature);
    }

    #[test]
    fn only_the_cut_stands_in_for_a_signature() {
        let (mut batch, head) = sample(|_| ());
        batch.signature = None;
        assert!(batch.clone().verify(Some(head)).is_ok());
        assert!(batch.clone().verify(Some(Head { hash: Hash::default(), ..head })).is_err());
        assert!(batch.verify(None).is_err());
    }
}

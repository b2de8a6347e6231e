//! The plaintext of the keystore, and the records of a backup.

use std::fs;

use covey_core::{
    Hash,
    backup::{FORMAT, MAGIC, Record},
};
use covey_store::keystore::*;

use super::{Vectors, apps, cast::*};

/// The age identity whose secret is 32 bytes of 0x42.
const KEY_FILE: &str = "AGE-SECRET-KEY-1GFPYYSJZGFPYYSJZGFPYYSJZGFPYYSJZGFPYYSJZGFPYYSJZGFPQ4EGAEX";

pub fn add(vectors: &mut Vectors, cast: &Cast) {
    vectors.bytes("Keystore: filled", &saved_keystore(cast));
    use Unlinking::*;
    vectors.each("Unlinking", [Revoked, RecoveryByPhrase, RecoveryByTrustees, Superseded, Moved]);
    vectors.each(
        "Record",
        [
            Record::Start { magic: MAGIC, format: FORMAT, did: cast.did },
            Record::Epoch(cast.did, Box::new(cast.takeover().into())),
            Record::Addresses(cast.did, vec![cast.phone.whereabouts()]),
            Record::Batch(as_sent(cast.posts.clone())),
            Record::File(Hash([0xa1; 32])),
            Record::Chunk(vec![1, 2, 3].into()),
            Record::End,
            Record::Installation(Box::new(apps::installation(cast))),
        ],
    );
}

fn filled(mut contents: Contents, cast: &Cast) -> Contents {
    let keys = |byte| SpeakingKeys { signing: key(byte), account: b"{}".to_vec().into() };
    let (did, seal, phrase) = (cast.did, cast.desk.keys.public.seal, Some(cast.phrase.clone()));
    let membership = Membership {
        did,
        seal,
        database_key: secret(0xdb),
        keys: keys(0x16),
        previous_keys: Some(keys(0x12)),
        phrase: phrase.clone(),
    };
    let (sibling, device_name) = ((cast.phone.id(), addresses()), "Desk".into());
    contents.endpoint = cast.desk.endpoint.clone();
    contents.membership = Some(membership.clone());
    contents.pending_link = Some(PendingLink { membership, primary: sibling.clone() });
    contents.applicant =
        Some(Applicant { keys: keys(0x1a), seal: secret(0x1b), device_name, requested_at: NOW });
    contents.access_request = Some(secret(0x72));
    let (database_key, siblings) = (Some(secret(0xdc)), vec![sibling]);
    contents.sealed = vec![Sealed { did, seal, database_key, phrase, siblings, cause: Unlinking::Revoked }];
    contents
}

fn saved_keystore(cast: &Cast) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let key_file = folder.path().join("key");
    fs::write(&key_file, KEY_FILE).unwrap();
    let mut keystore = Keystore::open(folder.path(), Some(&key_file)).unwrap().ok().unwrap();
    keystore.save(filled(keystore.contents().clone(), cast)).unwrap();
    let ciphertext = fs::read(folder.path().join("keystore.age")).unwrap();
    age::decrypt(&age_identity(&secret(0x42)).unwrap(), &ciphertext).unwrap()
}

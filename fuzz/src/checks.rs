//! What must hold for anything that is accepted, whoever made it.

use std::collections::BTreeSet;

use covey_core::{
    encoding::{decode, encode},
    entry::{Head, StoreId},
    identity::{Certificate, Identity, Recut, Standing},
    limits::{MAX_DEVICES, MAX_EPOCH_BYTES, MAX_EPOCHS},
};
use serde::{Serialize, de::DeserializeOwned};

/// Decodes, and checks that the value is written as bytes that read the same.
pub fn reread<T: Serialize + DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    let value = decode(bytes).ok()?;
    let written = encode(&value);
    assert!(written.len() <= bytes.len(), "it grows when it is passed on");
    assert_eq!(encode(&decode::<T>(&written).unwrap()), written);
    Some(value)
}

/// Stands in for libFuzzer's limit on `malloc`, which needs a sanitizer.
pub fn within_heap<T>(limit: usize, work: impl FnOnce() -> T) -> T {
    let mut outcome = None;
    let peak = allocation_counter::measure(|| outcome = Some(work())).bytes_max;
    assert!(peak <= limit as u64, "it took {peak} bytes of memory, and may take {limit}");
    outcome.unwrap()
}

pub fn identity_is_sound(identity: &Identity) {
    let primary = identity.current().primary();
    assert!(primary.may_be_primary() && identity.device(&identity.primary()) == Some(primary));
    let keys: BTreeSet<_> = identity.devices().map(Certificate::signing_key).collect();
    assert!(keys.len() == identity.devices().count() && keys.len() <= MAX_DEVICES);
    assert!(identity.epochs().count() <= MAX_EPOCHS);
    assert!(identity.epochs().all(|epoch| epoch.size() <= MAX_EPOCH_BYTES));
    assert!(identity.epochs().is_sorted_by_key(|epoch| epoch.start().rank));
    let (stored, counted) = (encode(&identity.records(false)).len(), identity.size());
    assert!(stored <= counted + counted / 8, "{stored} bytes count as {counted} against a stranger's room");

    for certificate in identity.certificates() {
        let key = certificate.signing_key();
        for store in StoreId::BUILT_IN {
            let may_write = |listed: &Certificate| listed.capabilities.may_write(store);
            let is_writer = identity.devices().any(|listed| listed.signing_key() == key && may_write(listed));
            assert_eq!(identity.standing(&key, store) == Standing::Writing, is_writer);
        }
        assert!(identity.kept_certificate(certificate.device()).is_some());
        assert_eq!(identity.advanced_cut(&key, &identity.cut_for(&key, |_| Head::default())), None);
    }
    let reaches = identity.reaches(|_| Some(Recut::Same));
    for store in StoreId::BUILT_IN {
        for key in identity.writers(store).into_iter().filter(|key| !keys.contains(key)) {
            let is_cut_anew = reaches.iter().any(|(cut, stores)| *cut == key && !stores.is_empty());
            assert!(is_cut_anew || identity.standing(&key, store).cut().is_some());
        }
    }
}

/// A node that stored a log which it cannot read again would not start.
pub fn identity_survives_a_restart(identity: &Identity) {
    let records = identity.records(true);
    let again = Identity::from_records(decode(&encode(&records)).unwrap()).unwrap();
    assert_eq!(again.records(true), records);
    assert_eq!(again.current().devices(), identity.current().devices());
}

//! What is inside a backup's age file. Anyone can encrypt to the recovery key.

use covey_core::{
    Hash,
    backup::{FORMAT, MAGIC, Record},
    encoding::encode,
};

use crate::{cast, genuine};

fn records() -> Vec<Record> {
    let did = cast::did();
    let epochs = genuine::IDENTITY.records(true).into_iter().map(|epoch| Record::Epoch(did, Box::new(epoch)));
    let others = [
        Record::Start { magic: MAGIC, format: FORMAT, did },
        Record::Addresses(did, vec![genuine::whereabouts()]),
        Record::Installation(Box::new(genuine::installation())),
        Record::File(Hash([1; 32])),
        Record::Chunk(vec![2; 8].into()),
    ];
    others.into_iter().chain(epochs).chain(genuine::batches().map(Record::Batch)).collect()
}

fn written(records: &[&Record]) -> Vec<u8> {
    let mut bytes = Vec::new();
    records.iter().for_each(|record| record.write(&mut bytes).unwrap());
    bytes
}

pub fn seeds() -> Vec<Vec<u8>> {
    records().iter().map(|record| written(&[record, &Record::End])).collect()
}

pub fn check(mut input: &[u8]) -> Option<()> {
    loop {
        let record = Record::read(&mut input).ok()?;
        let bytes = written(&[&record]);
        let mut rest = bytes.as_slice();
        assert!(encode(&Record::read(&mut rest).unwrap()) == encode(&record) && rest.is_empty());
        match record {
            Record::Epoch(_, record) => genuine::take_epochs(vec![*record])?,
            Record::Addresses(_, signed) => genuine::take_whereabouts(&signed)?,
            Record::Batch(batch) => genuine::take_batch(batch)?,
            Record::Installation(record) => genuine::take_installation(*record)?,
            Record::Start { .. } | Record::File(_) | Record::Chunk(_) => {}
            Record::End => return Some(()),
        }
    }
}

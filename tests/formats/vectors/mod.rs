//! The bytes of every format, made from fixed keys.

mod apps;
mod cast;
mod couriers;
mod files;
mod linking;
mod logs;
mod messages;
mod owners;
mod sync;

use std::collections::BTreeMap;

use covey_core::encoding::encode;
use data_encoding::HEXLOWER;
use serde::Serialize;

use self::cast::Cast;
use crate::{NEWEST, read_json, recorded, write_json};

const FILE: &str = "vectors.json";

#[derive(Default)]
struct Vectors(BTreeMap<String, String>);

impl Vectors {
    fn of_this_version() -> Self {
        let (mut vectors, cast) = (Self::default(), Cast::new());
        let parts = [
            logs::add,
            linking::add,
            sync::add,
            apps::add,
            files::add,
            owners::add,
            messages::add,
            couriers::add,
        ];
        for add in parts {
            add(&mut vectors, &cast);
        }
        vectors
    }

    fn text(&mut self, name: &str, text: impl ToString) {
        assert!(self.0.insert(name.into(), text.to_string()).is_none(), "two vectors are named {name}");
    }

    fn bytes(&mut self, name: &str, bytes: &[u8]) {
        self.text(name, HEXLOWER.encode(bytes));
    }

    fn encoded(&mut self, name: &str, value: &impl Serialize) {
        self.bytes(name, &encode(value));
    }

    /// Numbers them, so a new one goes at the end.
    fn each<T: Serialize>(&mut self, layout: &str, values: impl IntoIterator<Item = T>) {
        for (number, value) in values.into_iter().enumerate() {
            self.encoded(&format!("{layout}: {number:02}"), &value);
        }
    }

    fn assert_keeps(&self, recorded: BTreeMap<String, String>) {
        let changed: Vec<_> = recorded
            .iter()
            .filter(|(name, value)| self.0.get(*name) != Some(value))
            .map(|(name, value)| format!("{name}\n  was {value:?}\n  now {:?}", self.0.get(name)))
            .collect();
        assert!(changed.is_empty(), "A released format has changed:\n{}", changed.join("\n"));
    }
}

fn recorded_until(version: u32) -> BTreeMap<String, String> {
    (1..=version).flat_map(|it| read_json::<BTreeMap<_, _>>(&recorded(it, FILE))).collect()
}

#[test]
fn the_code_gives_the_recorded_bytes() {
    Vectors::of_this_version().assert_keeps(recorded_until(NEWEST));
}

#[test]
#[ignore = "writes to the source tree: npm run record"]
fn record_vectors() {
    let (mut vectors, path) = (Vectors::of_this_version(), recorded(NEWEST, FILE));
    if path.exists() {
        vectors.assert_keeps(read_json(&path));
    }
    let earlier = recorded_until(NEWEST - 1);
    vectors.0.retain(|name, _| !earlier.contains_key(name));
    write_json(&path, &vectors.0);
}

//! What to call devices and people.

use std::collections::BTreeSet;

use covey_core::{
    DeviceId, Did, Result, limits::MAX_NAME_BYTES, payload::Field, snapshot::Snapshot, text::is_blank,
};
use covey_store::Store;

/// No two linked devices have the same: one that was linked later gets a number after its name.
pub fn device_name(view: &Snapshot, device: DeviceId) -> String {
    let Some(identity) = view.identity(view.me).filter(|it| it.device(&device).is_some()) else {
        return given_name(view, device);
    };
    let (name, mut seen) = (given_name(view, device), BTreeSet::new());
    let listed = identity.certificates().map(|it| it.device()).filter(|it| identity.device(it).is_some());
    let names: Vec<_> =
        listed.filter(|it| seen.insert(*it)).map(|it| (it, given_name(view, it).to_lowercase())).collect();
    let namesakes = names.iter().filter(|(_, other)| *other == name.to_lowercase());
    let is_free = |numbered: &String| names.iter().all(|(_, other)| *other != numbered.to_lowercase());
    let numbered = (2..).map(|number| format!("{name} {number}")).filter(is_free);
    let mut distinct = namesakes.zip([name.clone()].into_iter().chain(numbered));
    distinct.find(|((it, _), _)| *it == device).map_or_else(|| name.clone(), |(_, name)| name)
}

fn given_name(view: &Snapshot, device: DeviceId) -> String {
    let name = view.field::<String>(Field::DeviceName(device)).filter(|name| !is_blank(name));
    name.unwrap_or_else(|| format!("Device {:.6}", device.to_string()))
}

/// Keeps right-to-left text from reordering the sentence around it.
pub fn isolated(text: &str) -> String {
    format!("\u{2068}{text}\u{2069}")
}

/// The nickname, else the person's own name, else the end of their DID.
pub async fn name_of(store: &Store, view: &Snapshot, did: Did) -> Result<String> {
    Ok(name_from(view, did, store.field_of(did, Field::DisplayName).await?))
}

pub fn name_from(view: &Snapshot, did: Did, own: Option<String>) -> String {
    let names = [view.field(Field::Nickname(did)), own, view.field(Field::GivenName(did))];
    let name = names.into_iter().flatten().find(|name| !is_blank(name) && name.len() <= MAX_NAME_BYTES);
    name.unwrap_or_else(|| nameless(did))
}

pub fn nameless(did: Did) -> String {
    let did = did.to_string();
    format!("Someone (…{})", &did[did.len() - 6..])
}

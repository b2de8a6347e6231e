//! What to call devices and people.

use covey_core::{DeviceId, Did, Result, limits::MAX_NAME_BYTES, payload::Field, snapshot::Snapshot};
use covey_store::Store;

pub fn device_name(view: &Snapshot, device: DeviceId) -> String {
    let name = view.field::<String>(Field::DeviceName(device)).filter(|name| !name.is_empty());
    name.unwrap_or_else(|| format!("Device {:.6}", device.to_string()))
}

/// The nickname, else the person's own name, else the end of their DID.
pub async fn name_of(store: &Store, view: &Snapshot, did: Did) -> Result<String> {
    Ok(name_from(view, did, store.field_of(did, Field::DisplayName).await?))
}

pub fn name_from(view: &Snapshot, did: Did, own: Option<String>) -> String {
    let names = [view.field(Field::Nickname(did)), own, view.field(Field::GivenName(did))];
    let name = names.into_iter().flatten().find(|name| !name.is_empty() && name.len() <= MAX_NAME_BYTES);
    name.unwrap_or_else(|| nameless(did))
}

pub fn nameless(did: Did) -> String {
    let did = did.to_string();
    format!("Someone (…{})", &did[did.len() - 6..])
}

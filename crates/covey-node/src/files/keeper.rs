//! Which device keeps every file.

use covey_core::{DeviceId, entry::StoreId, identity::Certificate, payload::Field, snapshot::Snapshot};

pub fn can_keep(device: &Certificate) -> bool {
    device.capabilities.may_write(StoreId::PRIVATE) && device.expires_at.is_none()
}

pub fn keeper(view: &Snapshot) -> Option<&Certificate> {
    let chosen = view.field::<Option<DeviceId>>(Field::FileKeeper)??;
    view.identity(view.me)?.device(&chosen).filter(|listed| can_keep(listed))
}

//! Results about other apps.

use serde::{Deserialize, Serialize};
use specta::Type;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct AppRequest {
    pub id: String,
    /// The identifier and the name are the app's own claims.
    pub app: String,
    pub name: String,
    /// Approving hands over what an app of this identifier has stored.
    pub in_use: bool,
    /// The person used it before they moved. What it has written here under the old name comes along, seen or not.
    #[serde(default)]
    pub moved_along: bool,
    /// Null for a request over the local socket.
    pub callback_scheme: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct AppAnswer {
    /// The link that carries the sealed answer, for the front end to open.
    pub callback: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct DeviceApp {
    pub app: String,
    pub name: String,
    pub app_pubkey: String,
    pub online: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct RemovedApp {
    pub device_pubkey: String,
    pub device_name: String,
    pub app: String,
    pub name: String,
    pub counted_writes: u64,
    /// Held here, and past the cut.
    pub hidden_writes: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Copies {
    /// Null for the person's own posts and messages.
    pub app: Option<String>,
    pub name: String,
    /// How many devices are known to hold all of it. A device and its apps count as one, and guests and
    /// couriers as none.
    pub devices: u32,
}

//! What a node tells its front ends unasked.

use covey_core::Error;
use serde::{Deserialize, Serialize};
use specta::Type;

use super::{Device, SyncProgress};

/// Serialises as the `method` and `params` of a JSON-RPC notification.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
#[serde(tag = "method", content = "params", rename_all = "kebab-case")]
pub enum Event {
    DeviceLinkStarted {
        qr_uri: String,
    },
    DeviceLinkProgress(LinkProgress),
    DeviceLinked {
        device: Device,
    },
    DeviceUnlinked {
        device_pubkey: String,
    },
    DeviceSyncProgress(SyncProgress),
    DeviceSyncComplete {
        device_pubkey: String,
        items: u64,
    },
    /// What these topics' commands return has changed.
    Changed {
        topics: Vec<Topic>,
    },
    /// Worth a notification. One with the same `tag` replaces it.
    Notification {
        tag: String,
        title: String,
        body: String,
    },
    /// Read or dismissed, here or on a sibling.
    NotificationCleared {
        tag: String,
    },
    /// `done` runs up to `total`, in no particular unit, also if the work fails.
    Progress {
        work: Work,
        done: u64,
        total: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum Work {
    Attaching,
    Export,
    Check,
    Backup,
    /// Reading a backup.
    Restore,
    /// Of the database, when a new version first opens it.
    Upgrade,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct LinkProgress {
    pub step: LinkStep,
    /// Only on the new device.
    pub check_code: Option<String>,
    /// On the new device, whose identity it is joining; on the primary, the new device's name.
    pub name: Option<String>,
    /// On the primary: the new device has been reported lost or stolen.
    #[serde(default)]
    pub was_reported: bool,
    /// Why it failed.
    pub error: Option<Error>,
}

impl LinkProgress {
    pub(crate) fn at(step: LinkStep) -> Self {
        Self { step, check_code: None, name: None, was_reported: false, error: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum LinkStep {
    Connecting,
    /// A new device that showed the code waits for `confirm_device_link`.
    ConfirmJoin,
    /// The new device waits for its check code to be typed on the primary.
    ShowCheckCode,
    /// The primary waits for `approve_device_link`.
    AwaitingApproval,
    Transferring,
    Done,
    Failed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum Topic {
    Status,
    /// Devices, removed devices and the security page.
    Devices,
    /// Profiles, follows, followers, blocks and settings.
    People,
    Posts,
    Messages,
    Transfers,
    /// Apps' requests for access.
    Apps,
    /// The couriers in use, and those whom this device is one for.
    Couriers,
}

impl Topic {
    pub const ALL: [Self; 8] = [
        Self::Status,
        Self::Devices,
        Self::People,
        Self::Posts,
        Self::Messages,
        Self::Transfers,
        Self::Apps,
        Self::Couriers,
    ];
}

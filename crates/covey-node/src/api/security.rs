//! Results about the identity and its recovery. Times are Unix milliseconds.

use covey_core::entry::StoreId;
use serde::{Deserialize, Serialize};
use specta::Type;

use super::{Named, RemovalReason};

#[derive(Clone, PartialEq, Serialize, Deserialize, Type)]
pub struct CreatedIdentity {
    pub did: String,
    pub recovery_phrase: String,
}

#[derive(Clone, PartialEq, Serialize, Deserialize, Type)]
pub struct RecoveryPhrase {
    pub phrase: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct IdentityDocument {
    /// How many signed statements of the identity are known here. It only rises.
    pub version: u64,
    pub document: DidDocument,
}

/// W3C DID Core, with Multikey verification methods.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
#[serde(rename_all = "camelCase")]
pub struct DidDocument {
    #[serde(rename = "@context")]
    pub context: Vec<String>,
    pub id: String,
    pub also_known_as: Vec<String>,
    pub verification_method: Vec<VerificationMethod>,
    pub authentication: Vec<String>,
    pub assertion_method: Vec<String>,
    pub key_agreement: Vec<String>,
    pub capability_invocation: Vec<String>,
    pub capability_delegation: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
#[serde(rename_all = "camelCase")]
pub struct VerificationMethod {
    pub id: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub controller: String,
    pub public_key_multibase: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct ImportedIdentity {
    pub did: String,
    pub also_known_as: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Security {
    pub phrase_confirmed: bool,
    /// When this device last wrote a backup.
    pub last_backup_at: Option<u64>,
    #[serde(default)]
    pub last_backup_lacks: LackedFiles,
    /// How many trustees must approve; 0 without social recovery.
    pub threshold: u32,
    pub trustees: Vec<Trustee>,
    /// The people for whom this person is a trustee.
    pub trustee_for: Vec<Named>,
    /// Once trustees have given the identity a phrase: the contacts and own devices that run version 1, and so
    /// cannot follow what that phrase signs.
    #[serde(default)]
    pub must_update: Vec<String>,
    /// The latest first.
    pub history: Vec<HistoryLine>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Trustee {
    pub did: String,
    pub name: String,
    pub state: TrusteeState,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum TrusteeState {
    Invited,
    Agreed,
    Active,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct HistoryLine {
    pub at: u64,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct RemovedDevice {
    pub device_pubkey: String,
    pub device_name: String,
    pub reason: Option<RemovalReason>,
    /// It is listed here only because writes of its are hidden.
    #[serde(default)]
    pub is_linked: bool,
    /// It could read messages up to its removal.
    pub could_read_messages: bool,
    /// Writes of its that are held here and do not count.
    pub hidden_writes: u64,
    /// The other devices, then the contacts, and whether this device has seen each learn of the removal, and of the
    /// messages that are disowned.
    pub heard: Vec<Heard>,
    /// Private contacts that it held.
    pub private_contacts: Vec<Named>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Heard {
    pub name: String,
    pub is_own_device: bool,
    pub heard: bool,
}

/// One of the two stores.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Area {
    /// Posts and the profile
    Social,
    /// Messages, contacts and settings
    Private,
}

impl From<Area> for StoreId {
    fn from(area: Area) -> Self {
        if area == Area::Social { Self::SOCIAL } else { Self::PRIVATE }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct DeviceWrite {
    /// The order in which the device wrote, which it cannot forge, unlike `claimed_at`.
    pub position: u64,
    pub claimed_at: u64,
    pub description: String,
    pub counts: bool,
}

/// Each list has the latest first, and leaves out what a device notes by itself, such as receipts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Activity {
    pub deeds: Vec<Deed>,
    /// How many more there are, before the first of `deeds`.
    pub more: u64,
    /// The last few before those. A thief can date a deed back.
    pub earlier: Vec<Deed>,
    pub apps: Vec<AppActivity>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Deed {
    pub area: Area,
    pub write: DeviceWrite,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct AppActivity {
    pub name: String,
    pub changes: u64,
}

/// Hidden writes of one origin that only this device can bring back.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Strays {
    pub id: String,
    /// Null if no device of this identity is known to have had the key that wrote them.
    pub device_name: Option<String>,
    pub area: Area,
    pub count: u64,
    /// The owner has answered, and left these hidden.
    pub is_left: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct RecoveryCandidate {
    pub device_pubkey: String,
    pub device_name: String,
    pub linked_at: u64,
    pub was_primary: bool,
    /// Someone unlinked it: the owner, or a thief.
    pub removed: bool,
    /// Someone reported it lost or stolen.
    #[serde(default)]
    pub was_reported: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct BroughtBack {
    /// Entries that this device did not hold.
    pub entries: u64,
    /// Of them, those that wait for the owner's word on the primary.
    pub hidden: u64,
    /// How many writes `list_strays` now has for the owner to decide on.
    pub strays: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Exported {
    /// The new folder. Its `index.html` leads to the rest.
    pub path: String,
    /// How many files are not on this device, and so only named there.
    pub lacked_files: u64,
}

/// Files that were not on this device when it made a backup. Those on other people's posts are left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Type)]
pub struct LackedFiles {
    pub count: u64,
    /// Of the latest 100.
    pub names: Vec<String>,
}

//! Results about this device and its siblings. Times are Unix milliseconds.

use covey_core::identity::Capabilities;
use covey_net::NetworkMode;
use serde::{Deserialize, Serialize};
use specta::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum State {
    New,
    Locked,
    Linked,
    Unlinked,
    /// Linked, but its database does not open: `refill`.
    Damaged,
}

/// Why a device is locked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum Lock {
    /// The first run, with no keychain: `unlock` sets the passphrase.
    ChoosePassphrase,
    Passphrase,
    /// The keychain entry or the key file is gone: restore it and `unlock`, or `start_over`.
    KeyMissing,
    /// The keychain is locked, refused, or is not running: `unlock` asks it again.
    KeychainClosed,
    /// The keystore is damaged: restore it and `unlock`, or `start_over`.
    Damaged,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Status {
    pub state: State,
    pub did: Option<String>,
    pub device_pubkey: Option<String>,
    pub lock: Option<Lock>,
    /// Null until the network question is answered; no socket is open till then.
    pub network: Option<NetworkMode>,
    /// In `anywhere` mode, whether a relay answers.
    pub relay_connected: Option<bool>,
    pub has_passphrase: bool,
    pub is_primary: bool,
    pub role: Option<Role>,
    /// The recovery phrase is on this device and has not been confirmed.
    pub phrase_pending: bool,
    /// This device holds data of an identity that it was unlinked from.
    pub has_sealed_data: bool,
    pub alerts: Vec<Alert>,
}

/// Something that the person should know until they dismiss it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Alert {
    pub id: String,
    pub kind: AlertKind,
    pub message: String,
    /// The device to look at, where there is one.
    #[serde(default)]
    pub device_pubkey: Option<String>,
    /// It tells of what the person has just done on this very device.
    #[serde(default)]
    pub is_expected: bool,
}

impl Alert {
    pub(crate) fn new(id: impl Into<String>, kind: AlertKind, message: impl Into<String>) -> Self {
        Self { id: id.into(), kind, message: message.into(), device_pubkey: None, is_expected: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum AlertKind {
    DeviceLinked,
    Recovered,
    /// Two different device lists were signed. Recovering with the phrase settles it.
    IdentityFork,
    /// Writing has stopped until `continue_as_new_device`.
    CopiedFolder,
    /// Writing has stopped until a sibling has filled this device, or until `finish_refill`.
    Refilling,
    /// Recovered with the phrase alone: following one contact brings the old posts back.
    ContactNeeded,
    /// On an unlinked device: a later recovery left it out.
    Outranked,
    PrivateContactsStranded,
    BackupFailed,
    LowDisk,
    /// Writing has stopped until this device is linked again.
    GuestExpired,
    /// `set_trustees` settles it.
    OutdatedTrustees,
    /// `bring_back` opens what this device held before it was unlinked.
    SealedData,
    /// Trustees recovered the identity, and gave it no phrase: `finish_new_phrase`.
    PhraseLost,
    /// The identity has a new phrase, which `confirm_recovery_phrase` makes open this device's data too.
    NewPhrase,
    /// `list_strays` has writes that wait for `keep_strays`.
    StrayWrites,
    /// Nothing written here reaches another device until `recover_with_phrase`.
    LockedOut,
    /// Something waits here because a courier has no room for it, or has sent this person away.
    Courier,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Settings {
    pub approve_followers: bool,
    pub read_receipts: bool,
    /// For `anywhere` mode; empty means iroh's public relays.
    pub relays: Vec<String>,
    /// The person's switch, on this device: large files wait.
    pub metered: bool,
    /// The system reports a metered connection, which has the same effect.
    pub metered_by_system: bool,
    /// Where this device writes a backup each day.
    pub backup_folder: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Type)]
#[serde(default, deny_unknown_fields)]
pub struct SettingChanges {
    pub approve_followers: Option<bool>,
    pub read_receipts: Option<bool>,
    pub relays: Option<Vec<String>>,
    pub metered: Option<bool>,
    /// Empty ends the daily backups.
    pub backup_folder: Option<String>,
}

/// What this device lets someone see who is in front of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, Type)]
pub struct ScreenSettings {
    pub notifications: NotificationContent,
    /// The window asks for the passphrase after this long without use.
    pub lock_after_minutes: Option<u32>,
}

/// What the notification of a message shows. Warnings always come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum NotificationContent {
    #[default]
    NameAndMessage,
    Name,
    Neither,
    Off,
}

/// A device that asks to be linked.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Newcomer {
    pub device_name: String,
    /// It has been reported lost or stolen.
    pub was_reported: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct LinkOffer {
    pub qr_uri: String,
    /// Seconds.
    pub expires_in: u32,
}

/// A `covey://` text to carry as a file, a message or a QR code.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Code {
    pub code: String,
}

/// A code, and 20 digits that the other side types to show that it got this very one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct CheckedCode {
    pub code: String,
    pub check_code: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct DecodedText {
    pub text: String,
}

/// A name for a set of capabilities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// Reads and writes everything
    Full,
    /// Reads everything, writes nothing
    ReadOnly,
    /// Posts, and reads no messages
    PostsOnly,
    /// Holds posts, and passes on everything else sealed
    Courier,
}

impl From<Role> for Capabilities {
    fn from(role: Role) -> Self {
        match role {
            Role::Full => Self::FULL,
            Role::ReadOnly => Self::ENCRYPT,
            Role::PostsOnly => Self::SIGN,
            Role::Courier => Self::NONE,
        }
    }
}

impl From<Capabilities> for Role {
    fn from(capabilities: Capabilities) -> Self {
        [Self::Full, Self::ReadOnly, Self::PostsOnly]
            .into_iter()
            .find(|role| capabilities.include((*role).into()))
            .unwrap_or(Self::Courier)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum Capability {
    Sign,
    Encrypt,
    AddDevice,
    RevokeDevice,
    RotateKey,
    Recover,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Certificate {
    pub did: String,
    pub device_pubkey: String,
    pub signing_key: String,
    pub encryption_key: String,
    pub capabilities: Vec<Capability>,
    pub issued_at: u64,
    pub expires_at: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Device {
    pub device_pubkey: String,
    /// With a number after it, if a device that was linked earlier has the same.
    pub device_name: String,
    /// Null until `set_device_kind`.
    #[serde(default)]
    pub kind: Option<DeviceKind>,
    pub is_primary: bool,
    pub is_current: bool,
    pub online: bool,
    pub last_seen_at: Option<u64>,
    pub capabilities: Vec<Capability>,
    pub role: Role,
    pub expires_at: Option<u64>,
    /// How an online sibling is reached.
    pub route: Option<Route>,
    /// Why an offline sibling could not be reached, as a sentence.
    pub unreachable: Option<String>,
    pub apps: Vec<super::DeviceApp>,
    /// It may hold the only copy of files that other devices have dropped.
    #[serde(default)]
    pub keeps_files: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum DeviceKind {
    Computer,
    Phone,
    Tablet,
    Server,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum Route {
    Direct,
    Relayed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum RemovalReason {
    Removed,
    Lost,
    #[serde(alias = "stolen")]
    #[value(alias = "stolen")]
    Compromised,
}

/// What would be lost with this device.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Type)]
pub struct OnlyCopies {
    /// Without an answer from the primary, what was written here may not have reached it.
    pub primary_answers: bool,
    /// The names of files that no other device which is on holds.
    pub files: Vec<String>,
    /// The names of apps whose writes may be on this device alone.
    pub apps: Vec<String>,
    /// Strays, or the files of hidden writes, wait here for the owner's word.
    #[serde(default)]
    pub hidden_writes: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Rotation {
    /// False while it waits for the primary.
    pub done: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct SyncOutcome {
    pub synced_items: u64,
    /// How many siblings answered.
    pub devices: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct SyncStatus {
    pub posts: u64,
    pub messages: u64,
    pub devices: Vec<SyncProgress>,
    /// Files that are not here yet.
    pub transfers: Vec<Transfer>,
}

/// Entries moved, and to move, in both directions since the two devices last agreed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct SyncProgress {
    pub device_pubkey: String,
    pub done: u64,
    pub total: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Transfer {
    pub id: String,
    pub name: String,
    pub size: u64,
    pub received: u64,
    pub state: FileState,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum FileState {
    Here,
    Downloading,
    /// No device that has it is reachable.
    Waiting,
    /// It comes only after `download_attachment`.
    OnRequest,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Settled {
    /// How many devices answered.
    pub peers: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Diagnostics {
    pub text: String,
}

/// One of the people who share this device.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct ProfileChoice {
    pub name: String,
    pub is_current: bool,
}

//! What a device knows for itself alone.

use serde::{Deserialize, Serialize};

use crate::{DeviceId, Did, Secret};

/// Names a value that is never synced.
#[derive(Clone, Copy, Debug)]
pub enum Local {
    ViewRules,
    Alerts,
    /// Another copy of this data folder wrote with this key.
    ForkedKey,
    /// New keys are to be asked for at the next meeting with the primary.
    RotationWanted,
    /// The primary is to fetch what lower epochs' keys wrote before it cuts them.
    AdoptingHistory,
    /// The key that this device last wrote with while the identity log did not list it.
    UnlistedKey,
    /// It joined with no preview, so it does not yet know who is blocked.
    AwaitingFirstSync,
    /// It joined an identity that has moved, and does not yet know what was deleted or undone before that.
    AwaitingHistory,
    /// The links, by seal key, that the person has been told of here, and whether each was listed then.
    AnnouncedLinks,
    /// The database replaces a damaged one, and is not filled yet: the signing keys that it had, the latest first.
    Refilling,
    /// After a refill or an undo: until when contacts' devices are asked to send again, and those that have been.
    AskedAgain,
    /// Files that nothing names any more, and since when.
    UnusedFiles,
    /// Files that were left to the keeper, and come only when asked for.
    DroppedFiles,
    /// Messages that are out of sight, and since when.
    LapsingMessages,
    /// Those of them that are in their last day, and since when.
    LapsedMessages,
    /// From version 1: the devices whose hidden writes the owner was told of, or whose cuts they moved.
    HiddenWritesShown,
    /// The keys whose hidden writes the owner has been asked about.
    HiddenWritesAsked,
    /// What has become of each heap of stray entries.
    Strays,
    /// The sealed databases that have been taken into this one, by seal key.
    BroughtBack,
    /// The devices, of any person, that ran version 1 when they last called or answered.
    OlderDevices,
    /// This device is signing out with something that no other holds.
    LeavingOnlyCopy,
    /// The state of the removed devices' logs for which contacts have their verdicts.
    VerdictsGiven,
    ScreenSettings,
    Metered,
    BackupFolder,
    LastBackup,
    /// The files that the last backup could not hold.
    BackupLacks,
    /// When a Covey that ran for one command last did the housekeeping.
    HouseKept,
    /// On a device without the private store: whom it serves.
    Audience,
    /// The endpoint and speaking keys of the pairwise identities that this device holds.
    PairwiseKeys,
    /// In an app: the stores that it syncs.
    Subscriptions,
    /// In an app: the data folder of the Covey that approved it.
    CoveyFolder,
    /// In an app: that Covey has said that it does not know this app.
    UnknownToCovey,
    /// In an app: the key that it wrote with before a move, until what that key's cut hides is written again.
    FormerKey,
    Draft(Did),
    /// A person's gossip topics, their latest announcement, and neighbours met.
    Swarm(Did),
}

impl Local {
    pub fn key(self) -> String {
        match self {
            Self::ViewRules => "view_rules".into(),
            Self::Alerts => "alerts".into(),
            Self::ForkedKey => "forked_key".into(),
            Self::RotationWanted => "rotation_wanted".into(),
            Self::UnlistedKey => "unlisted_key".into(),
            Self::AdoptingHistory => "adopting_history".into(),
            Self::AwaitingFirstSync => "awaiting_first_sync".into(),
            Self::AwaitingHistory => "awaiting_history".into(),
            Self::AnnouncedLinks => "announced_links".into(),
            Self::Refilling => "refilling".into(),
            Self::AskedAgain => "asked_again".into(),
            Self::UnusedFiles => "unused_files".into(),
            Self::DroppedFiles => "dropped_files".into(),
            Self::LapsingMessages => "lapsing_messages".into(),
            Self::LapsedMessages => "lapsed_messages".into(),
            Self::HiddenWritesShown => "hidden_writes_shown".into(),
            Self::HiddenWritesAsked => "hidden_writes_asked".into(),
            Self::Strays => "strays".into(),
            Self::BroughtBack => "brought_back".into(),
            Self::OlderDevices => "older_devices".into(),
            Self::LeavingOnlyCopy => "leaving_only_copy".into(),
            Self::VerdictsGiven => "verdicts_given".into(),
            Self::ScreenSettings => "screen_settings".into(),
            Self::Metered => "metered".into(),
            Self::BackupFolder => "backup_folder".into(),
            Self::LastBackup => "last_backup".into(),
            Self::BackupLacks => "backup_lacks".into(),
            Self::HouseKept => "house_kept".into(),
            Self::Audience => "audience".into(),
            Self::PairwiseKeys => "pairwise_keys".into(),
            Self::Subscriptions => "subscriptions".into(),
            Self::CoveyFolder => "covey_folder".into(),
            Self::UnknownToCovey => "unknown_to_covey".into(),
            Self::FormerKey => "former_key".into(),
            Self::Draft(did) => format!("draft/{did}"),
            Self::Swarm(did) => format!("swarm/{did}"),
        }
    }
}

#[derive(Clone, Default)]
pub struct SiblingRecord {
    pub last_seen_at: Option<u64>,
    pub unconfirmed: bool,
    pub return_key: Option<Secret>,
}

/// What a primary has yet to take in after a recovery.
#[derive(Clone, Serialize, Deserialize)]
pub struct Adoption {
    /// From version 1. The identity log now says which kept devices are awaited.
    pub siblings_to_meet: Vec<DeviceId>,
    /// It began with nothing, so it cuts only once a follower has given the old posts back.
    pub contact_to_meet: bool,
}

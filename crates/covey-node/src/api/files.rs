//! Results about attached files, and the space that they take.

use serde::{Deserialize, Serialize};
use specta::Type;

use super::FileState;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Attachment {
    pub id: String,
    pub name: String,
    pub size: u64,
    /// A `data:` URL, for a picture.
    pub thumbnail: Option<String>,
    pub state: FileState,
    #[serde(default)]
    pub kind: FileKind,
    /// Bytes so far, while it is `downloading`.
    #[serde(default)]
    pub received: u64,
}

/// By the ending of its name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum FileKind {
    Audio,
    Video,
    /// Opening it can run code.
    Program,
    #[default]
    Other,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Picture {
    /// A `data:` URL.
    pub url: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct FilePreview {
    pub name: String,
    pub size: u64,
    /// A `data:` URL, for a picture.
    pub thumbnail: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Storage {
    /// Messages, posts and all else that is no attached file.
    pub database_bytes: u64,
    /// The part of that which makes search fast.
    pub search_index_bytes: u64,
    /// With deleted files, which stay for 30 days.
    pub file_bytes: u64,
    /// The device that keeps every file.
    pub keeper: Option<String>,
    /// The largest first.
    pub people: Vec<PersonsFiles>,
}

/// Those on this device, of the chat with one person and of their posts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct PersonsFiles {
    pub did: String,
    pub name: String,
    pub files: u64,
    pub bytes: u64,
    /// What `drop_files` would free.
    pub droppable_bytes: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Dropped {
    pub files: u64,
    pub bytes: u64,
}

//! The one error that every command can return.

use serde::{Deserialize, Serialize};
use specta::Type;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Error {
    /// For programs to branch on.
    pub kind: ErrorKind,
    /// For people: what happened, and what to do now.
    pub message: String,
}

impl Error {
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    InvalidInput,
    TooLarge,
    NotFound,
    UnknownCommand,
    /// A file or the database could not be read or written.
    Storage,
    Damaged,
    NewerVersion,
    FolderInUse,
    Locked,
    WrongPassphrase,
    NoIdentity,
    HasIdentity,
    Unlinked,
    NotPrimary,
    NotAllowed,
    CopiedFolder,
    /// Nothing is written until a refill has ended.
    Refilling,
    NetworkNotChosen,
    Network,
    Unreachable,
    TimedOut,
    /// The other side broke the protocol.
    Protocol,
    CodeMalformed,
    /// A Covey code, but for another purpose or for the other kind of device.
    CodeMisplaced,
    CodeExpired,
    CodeUsed,
    CodeCancelled,
    WrongSecret,
    WrongCheckCode,
    TooManyTries,
    NoLinkInProgress,
    /// The new device has not said yes yet.
    NotConfirmed,
    LinkCancelled,
    LinkInterrupted,
    PhraseNeeded,
    PhraseMistyped,
    PhraseOfAnotherIdentity,
    NotEnoughApprovals,
    /// This device holds something that no other does.
    OnlyCopy,
    Blocked,
    ShuttingDown,
}

//! Errors that several modules give, and lower layers' errors in the API's terms.

use covey_core::{Invalid, app::ProvisionError, code::CodeError, noise::NoiseError, phrase::PhraseError};

use crate::api::{Error, ErrorKind};

pub fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}

pub fn not_found(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::NotFound, message)
}

pub fn not_allowed(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::NotAllowed, message)
}

pub fn protocol(what: impl std::fmt::Display) -> Error {
    let message =
        format!("The other device sent something unexpected: {what}. Update Covey on both, and try again.");
    Error::new(ErrorKind::Protocol, message)
}

pub fn connection_lost() -> Error {
    Error::new(
        ErrorKind::Network,
        "The connection to the other device was lost. Check the network, and try again.",
    )
}

pub fn timed_out() -> Error {
    Error::new(ErrorKind::TimedOut, "The other device stopped answering. Check that it is on, and try again.")
}

pub fn shutting_down() -> Error {
    Error::new(ErrorKind::ShuttingDown, "Covey is closing. Start it again, and repeat this.")
}

pub fn unlinked() -> Error {
    let message = "This device was unlinked. Link it again, or recover with your phrase.";
    Error::new(ErrorKind::Unlinked, message)
}

pub fn no_access() -> Error {
    Error::new(ErrorKind::NoIdentity, "This app has no access yet. Ask for it, and allow it in Covey.")
}

pub fn not_primary() -> Error {
    Error::new(ErrorKind::NotPrimary, "Only your primary device can do this. Do it there.")
}

pub fn other_identitys_phrase() -> Error {
    let message =
        "This is a valid recovery phrase, but of another identity. Check that you have the right one.";
    Error::new(ErrorKind::PhraseOfAnotherIdentity, message)
}

pub fn unknown_person() -> Error {
    not_found("This device does not know that person. Ask for their contact card, and follow them with it.")
}

impl From<covey_store::Error> for Error {
    fn from(error: covey_store::Error) -> Self {
        use covey_store::Error as Store;
        let kind = match &error {
            Store::FolderInUse(_) => ErrorKind::FolderInUse,
            Store::File { source, .. } if source.kind() == std::io::ErrorKind::NotFound => {
                ErrorKind::NotFound
            }
            Store::File { .. } | Store::Database(_) | Store::DiskFull | Store::Busy => ErrorKind::Storage,
            Store::Damaged(_) => ErrorKind::Damaged,
            Store::NewerVersion(_) => ErrorKind::NewerVersion,
            Store::WrongPassphrase => ErrorKind::WrongPassphrase,
            Store::NotAKeyFile(_) => ErrorKind::InvalidInput,
            Store::Closed => ErrorKind::ShuttingDown,
        };
        Self::new(kind, error.to_string())
    }
}

impl From<Invalid> for Error {
    fn from(invalid: Invalid) -> Self {
        match invalid {
            Invalid::NewerVersion => {
                Self::new(ErrorKind::NewerVersion, "This comes from a newer version of Covey. Update Covey.")
            }
            _ => protocol(invalid),
        }
    }
}

impl From<NoiseError> for Error {
    fn from(error: NoiseError) -> Self {
        protocol(error)
    }
}

impl From<CodeError> for Error {
    fn from(error: CodeError) -> Self {
        let kind =
            if error == CodeError::NewerVersion { ErrorKind::NewerVersion } else { ErrorKind::CodeMalformed };
        Self::new(kind, error.to_string())
    }
}

impl From<ProvisionError> for Error {
    fn from(error: ProvisionError) -> Self {
        let kind = match error {
            ProvisionError::Malformed | ProvisionError::NotOurs => ErrorKind::CodeMalformed,
            ProvisionError::Identifier => ErrorKind::InvalidInput,
            ProvisionError::Callback | ProvisionError::Denied => ErrorKind::NotAllowed,
            ProvisionError::NewerVersion => ErrorKind::NewerVersion,
        };
        Self::new(kind, error.to_string())
    }
}

impl From<PhraseError> for Error {
    fn from(error: PhraseError) -> Self {
        Self::new(ErrorKind::PhraseMistyped, error.to_string())
    }
}

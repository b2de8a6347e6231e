//! Errors that several modules give, and lower layers' errors in the API's terms.

use crate::{
    Error, ErrorKind, Invalid,
    app::ProvisionError,
    code::{Code, CodeError, Shower},
    noise::NoiseError,
    phrase::PhraseError,
    wire::link::{Farewell, Fate},
};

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

/// Says what a code is, and where it is used.
pub fn misplaced(code: &Code) -> Error {
    let message = match code {
        Code::Link(link) if link.shower == Shower::Primary => {
            "This is a primary device's link code. Use it on a device that has no identity yet, under “Link to my other device”."
        }
        Code::Link(_) => {
            "This is a new device's link code. Use it on your primary device, under Devices, “Link new device”."
        }
        Code::Contact(..) => "This is a contact card, not a link code. Use it under People, “Add a contact”.",
        Code::LinkRequest(_) => {
            "This is a device's request to be linked by file. Approve it on your primary device, under Devices."
        }
        Code::LinkAnswer(_) => {
            "This is the answer to a request to be linked by file. Use it on the device that made the request."
        }
        Code::RecoveryRequest(..) => {
            "This is someone's request to their trustees. A trustee approves it on the security page."
        }
        Code::Invitation(_) => {
            "This is an invitation to something that is shared in another app. Open it in that app."
        }
        Code::Courier(_) => {
            "This is an invitation to use a courier. Use it on your primary device, under Devices, “Couriers”."
        }
        Code::Approval(_) => {
            "This is a trustee's approval. Use it on the device where the recovery was started."
        }
    };
    Error::new(ErrorKind::CodeMisplaced, message)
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

impl From<Fate> for Error {
    fn from(fate: Fate) -> Self {
        match fate {
            Fate::Expired => Self::new(
                ErrorKind::CodeExpired,
                "This code has expired. Get a fresh one from the device that showed it, and use it within a minute.",
            ),
            Fate::Used => Self::new(
                ErrorKind::CodeUsed,
                "This code has been used already. If that was not you, cancel on the device that showed it. Then make a fresh one.",
            ),
            Fate::Cancelled => Self::new(
                ErrorKind::CodeCancelled,
                "This code was cancelled on the device that showed it. Make a fresh one.",
            ),
        }
    }
}

impl From<Farewell> for Error {
    fn from(farewell: Farewell) -> Self {
        let (kind, what) = match farewell {
            Farewell::Code(fate) => return fate.into(),
            Farewell::Cancelled => (ErrorKind::LinkCancelled, "The link was cancelled on the other device."),
            Farewell::TimedOut => (ErrorKind::TimedOut, "The link was not approved in time."),
            Farewell::TooManyTries => {
                (ErrorKind::TooManyTries, "The check code was wrong three times, so nothing was linked.")
            }
            Farewell::Failed => {
                (ErrorKind::LinkInterrupted, "The other device could not finish the link; it shows why.")
            }
        };
        Self::new(kind, format!("{what} Start again with a fresh code."))
    }
}

pub fn network_not_chosen() -> Error {
    let message =
        "Covey does not use the network until you say which: choose one in the settings, or with --network.";
    Error::new(ErrorKind::NetworkNotChosen, message)
}

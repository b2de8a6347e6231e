//! Why no code could be read from a text.

use crate::Invalid;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CodeError {
    #[error(
        "There is no Covey code in this. A code starts with covey://. Copy it again from the other device."
    )]
    Absent,
    #[error("This code is damaged or cut short. Copy all of it again, or ask for a new one.")]
    Damaged,
    #[error("This code was made by a newer version of Covey. Update Covey on this device.")]
    NewerVersion,
    #[error("This is far too long to be a Covey code. Copy the code alone.")]
    TooLong,
}

impl From<Invalid> for CodeError {
    fn from(invalid: Invalid) -> Self {
        if invalid == Invalid::NewerVersion { Self::NewerVersion } else { Self::Damaged }
    }
}

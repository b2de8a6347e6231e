//! Other programs that take their identity and their sync from Covey.

mod installation;
mod invitation;
mod ledger;
mod provision;
mod roles;
#[cfg(test)]
mod tests;

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

pub use self::{installation::*, invitation::*, ledger::*, provision::*, roles::*};
use crate::{Invalid, limits::MAX_APP_ID_BYTES, require};

/// A reversed domain name in lower case, such as `org.example.notes`. It is the app's own claim.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct AppId(String);

impl AppId {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for AppId {
    type Error = Invalid;

    /// Only ASCII, so that no identifier can look like another; and always usable as a URL scheme.
    fn try_from(text: String) -> Result<Self, Invalid> {
        let is_label = |label: &str| {
            !label.is_empty()
                && label.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-')
        };
        let has_shape = text.starts_with(|c: char| c.is_ascii_lowercase())
            && text.contains('.')
            && text.split('.').all(is_label);
        require(has_shape && text.len() <= MAX_APP_ID_BYTES, Invalid::Malformed)?;
        Ok(Self(text))
    }
}

impl FromStr for AppId {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        text.trim().to_ascii_lowercase().try_into()
    }
}

impl fmt::Display for AppId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

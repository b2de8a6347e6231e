//! `covey://` codes, which people carry as QR codes, text and files.
//!
//! Every code ends in `&v=1`, which shows where it stops when a mail program has wrapped it.

mod error;
mod link;
mod scan;
#[cfg(test)]
mod tests;

use std::fmt;

use data_encoding::BASE32_DNSSEC as BASE32;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{
    Hash, Invalid,
    app::Invitation,
    encoding::{Trailing, decode, encode},
    identity::{Approval, Charter, DeviceKeys, EpochRecord, NewKey, RecoveryRequest},
    require,
    signing::Signed,
    wire::courier::{CardCouriers, CourierInvitation},
};

pub(crate) use self::scan::Query;
pub use self::{
    error::CodeError,
    link::{LinkCode, LinkSecret, Shower},
};
pub use crate::card::Card;

const CHECKSUM_BYTES: usize = 4;

#[derive(Clone, Debug)]
pub enum Code {
    Link(LinkCode),
    /// With the person's hosted couriers, if they have any.
    Contact(Card, Trailing<CardCouriers>),
    LinkRequest(LinkRequest),
    LinkAnswer(LinkAnswer),
    RecoveryRequest(RecoveryRequest, Trailing<Wishes>),
    Approval(TrusteeAnswer),
    Invitation(Invitation),
    Courier(CourierInvitation),
}

/// A new device asks to be linked with no network between the two.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LinkRequest {
    pub keys: DeviceKeys,
    pub device_name: String,
}

impl LinkRequest {
    pub fn check_code(&self) -> String {
        Hash::of("covey 1 link request", &[&encode(self)]).long_check_code()
    }
}

/// Holds nothing that a contact may not see.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LinkAnswer {
    pub identity: Vec<EpochRecord>,
    pub card: Card,
}

/// What goes with a request to trustees.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Wishes {
    pub new_key: Signed<NewKey>,
    /// The highest charter that an answer has named, for a trustee who missed it.
    pub naming: Option<Signed<Charter>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TrusteeAnswer {
    /// The phrase's charter that names the trustee.
    pub naming: Signed<Charter>,
    pub approval: Approval,
    /// The trustee's own, so that the recovered device has someone to meet.
    pub card: Card,
    pub for_new_key: Trailing<Approval>,
}

impl Code {
    /// The first code in `text`, which may be quoted, wrapped, escaped or inside a sentence.
    pub fn find(text: &str) -> Result<Self, CodeError> {
        let mut first_error = None;
        for query in scan::queries(text)? {
            match query.and_then(|query| Self::read(&query)) {
                Ok(code) => return Ok(code),
                Err(error) => first_error.get_or_insert(error),
            };
        }
        Err(first_error.unwrap_or(CodeError::Absent))
    }

    fn read(query: &Query) -> Result<Self, CodeError> {
        if query.get("v")? != "1" {
            return Err(CodeError::NewerVersion);
        }
        let code = match query.host.as_str() {
            "link" => Self::Link(LinkCode::read(query)?),
            "contact" => {
                let (card, Trailing(couriers)): (_, Trailing<CardCouriers>) = unpack(query)?;
                couriers
                    .iter()
                    .flat_map(|it| &it.hosts)
                    .try_for_each(|(_, addresses)| addresses.check_limits())?;
                Self::Contact(card, Trailing(couriers))
            }
            "join" => Self::LinkRequest(unpack(query)?),
            "welcome" => Self::LinkAnswer(unpack(query)?),
            "recover" => unpack(query).map(|(request, wishes)| Self::RecoveryRequest(request, wishes))?,
            "approve" => Self::Approval(unpack(query)?),
            "courier" => {
                let invitation: CourierInvitation = unpack(query)?;
                invitation.addresses.check_limits()?;
                Self::Courier(invitation)
            }
            "store" => {
                let invitation: Invitation = unpack(query)?;
                invitation.check()?;
                Self::Invitation(invitation)
            }
            // Its checksum covers its kind, so this is no slip of the hand.
            _ => return unpack::<()>(query).and(Err(CodeError::NewerVersion)),
        };
        if let Self::Contact(card, _)
        | Self::LinkAnswer(LinkAnswer { card, .. })
        | Self::Approval(TrusteeAnswer { card, .. }) = &code
        {
            card.check_limits()?;
        }
        Ok(code)
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (host, mut bytes) = match self {
            Self::Link(link) => return f.write_str(&link.uri()),
            Self::Contact(card, couriers) => ("contact", encode(&(card, couriers))),
            Self::LinkRequest(request) => ("join", encode(request)),
            Self::LinkAnswer(answer) => ("welcome", encode(answer)),
            Self::RecoveryRequest(request, wishes) => ("recover", encode(&(request, wishes))),
            Self::Approval(answer) => ("approve", encode(answer)),
            Self::Invitation(invitation) => ("store", encode(invitation)),
            Self::Courier(invitation) => ("courier", encode(invitation)),
        };
        bytes.extend(checksum(host, &bytes));
        write!(f, "covey://{host}?d={}&v=1", BASE32.encode(&bytes))
    }
}

fn checksum(host: &str, bytes: &[u8]) -> Vec<u8> {
    Hash::of("covey 1 code checksum", &[host.as_bytes(), bytes]).0[..CHECKSUM_BYTES].to_vec()
}

fn unpack<T: DeserializeOwned>(query: &Query) -> Result<T, CodeError> {
    let bytes = BASE32.decode(query.get("d")?.as_bytes()).map_err(|_| CodeError::Damaged)?;
    let (body, sum) = bytes.split_last_chunk::<CHECKSUM_BYTES>().ok_or(CodeError::Damaged)?;
    require(checksum(&query.host, body) == sum, Invalid::Malformed)?;
    Ok(decode(body)?)
}

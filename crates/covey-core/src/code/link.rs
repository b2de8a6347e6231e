//! The code that one device shows so that another can link with it.

use std::fmt;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use rand::CryptoRng;
use zeroize::ZeroizeOnDrop;

use super::{CodeError, scan::Query};
use crate::{
    DeviceId, ExchangeKey, Secret,
    address::Addresses,
    ids::from_base58,
    limits::{MAX_ADDRESSES, MAX_LINK_CODE_CHARS},
};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b':').remove(b'/').remove(b',');

#[derive(Clone, ZeroizeOnDrop)]
pub struct LinkSecret(pub(crate) [u8; 16]);

impl LinkSecret {
    pub fn random(rng: &mut impl CryptoRng) -> Self {
        let mut secret = Self([0; 16]);
        rng.fill_bytes(&mut secret.0);
        secret
    }

    pub(crate) fn psk(&self) -> Secret {
        Secret::derive("covey 1 link psk", &self.0)
    }
}

impl fmt::Debug for LinkSecret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("LinkSecret(..)")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shower {
    Primary,
    NewDevice,
}

#[derive(Clone, Debug)]
pub struct LinkCode {
    pub device: DeviceId,
    pub secret: LinkSecret,
    pub addresses: Addresses,
    /// A throwaway Noise key, which also tells this code from the device's others.
    pub noise_key: ExchangeKey,
    pub shower: Shower,
}

impl LinkCode {
    /// Holds as many direct addresses as fit, the first ones first.
    pub(super) fn uri(&self) -> String {
        let base58 = |bytes: &[u8]| bs58::encode(bytes).into_string();
        let escape = |text: &str| utf8_percent_encode(text, ESCAPED).to_string();
        let start = format!("covey://link?pk={}&s={}&a=", base58(&self.device.0), base58(&self.secret.0));
        let role = if self.shower == Shower::Primary { 'p' } else { 'n' };
        let relay =
            self.addresses.relay.as_ref().map(|url| format!("&u={}", escape(url))).unwrap_or_default();
        let end = |relay: &str| format!("&k={}&r={role}{relay}&v=1", base58(&self.noise_key.0));
        let end =
            Some(end(&relay)).filter(|end| start.len() + end.len() <= MAX_LINK_CODE_CHARS).unwrap_or(end(""));
        let mut listed = String::new();
        for address in &self.addresses.direct {
            let next =
                format!("{}{}", if listed.is_empty() { "" } else { "," }, escape(&address.to_string()));
            if start.len() + listed.len() + next.len() + end.len() <= MAX_LINK_CODE_CHARS {
                listed += &next;
            }
        }
        start + &listed + &end
    }

    pub(super) fn read(query: &Query) -> Result<Self, CodeError> {
        let listed = query.all("a").flat_map(|list| list.split(',')).filter(|address| !address.is_empty());
        let direct = listed.take(MAX_ADDRESSES).map(str::parse).collect::<Result<_, _>>();
        let relay = query.get("u").ok().map(String::from);
        let addresses = Addresses { direct: direct.map_err(|_| CodeError::Damaged)?, relay };
        addresses.check_limits()?;
        Ok(Self {
            device: DeviceId(from_base58(query.get("pk")?)?),
            secret: LinkSecret(from_base58(query.get("s")?)?),
            addresses,
            noise_key: ExchangeKey(from_base58(query.get("k")?)?),
            shower: match query.get("r")? {
                "p" => Shower::Primary,
                "n" => Shower::NewDevice,
                _ => return Err(CodeError::Damaged),
            },
        })
    }
}

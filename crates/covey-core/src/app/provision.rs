//! How an app asks Covey for its keys, and the sealed answer.

use std::fmt;

use chacha20poly1305::{
    ChaCha20Poly1305, KeyInit, Nonce,
    aead::{Aead, Payload},
};
use data_encoding::BASE64URL_NOPAD as BASE64;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use rand::CryptoRng;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::{AppId, InstallationRecord};
use crate::{
    ExchangeKey, Secret,
    address::Whereabouts,
    code::Query,
    encoding::{at_most, decode, encode},
    identity::EpochRecord,
    ids::from_base58,
    limits::{MAX_APP_LINK_BYTES, MAX_CODE_TEXT_BYTES, MAX_NAME_BYTES, MAX_RELAYS},
    signing::{Signed, SigningKey},
};

const START: &str = "covey://derive";
const FORMAT: u8 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProvisionError {
    #[error("This is not an app's request for access, or it is cut short. Ask again from the app.")]
    Malformed,
    #[error(
        "An app's identifier is a reversed domain name, such as org.example.notes. Tell the app's makers."
    )]
    Identifier,
    #[error(
        "This request wants its answer sent to a web address or to another program, so Covey refused it. A \
         callback must start with the app's own identifier and a colon."
    )]
    Callback,
    #[error("This request or answer is from a newer version of Covey. Update both programs.")]
    NewerVersion,
    #[error("This is not the answer to this app's last request. Ask again.")]
    NotOurs,
    #[error("Access was not allowed in Covey.")]
    Denied,
}

/// `covey://derive?app=…&eph=…&callback=…`, and optionally `&name=…`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AccessRequest {
    pub app: AppId,
    /// For showing; as much a claim as the identifier.
    pub name: String,
    /// The app's throwaway key, in base58.
    pub eph: ExchangeKey,
    /// `None` over the local socket.
    pub callback: Option<String>,
}

/// What an approved app is given.
#[derive(Serialize, Deserialize)]
pub struct Provision {
    pub app_key: SigningKey,
    pub signing_key: SigningKey,
    /// Its own, whose certificate names the device key, then the same app's on other devices.
    pub installations: Vec<InstallationRecord>,
    pub epoch: EpochRecord,
    pub addresses: Vec<Signed<Whereabouts>>,
    pub network: NetworkChoice,
}

/// The person's answer to the network question, which their apps keep to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum NetworkChoice {
    Loopback,
    Local,
    /// With these relays; none means the public ones.
    Anywhere(#[serde(deserialize_with = "at_most::<MAX_RELAYS, _, _>")] Vec<String>),
}

impl AccessRequest {
    pub fn parse(link: &str) -> Result<Self, ProvisionError> {
        let link = link.trim();
        let starts_right = link.get(..START.len()).is_some_and(|start| start.eq_ignore_ascii_case(START));
        let query = Query::parse(link).ok().filter(|_| starts_right && link.len() <= MAX_APP_LINK_BYTES);
        let query = query.ok_or(ProvisionError::Malformed)?;
        if query.get("v").is_ok_and(|version| version != "1") {
            return Err(ProvisionError::NewerVersion);
        }
        let get = |name| query.get(name).map_err(|_| ProvisionError::Malformed);
        let app: AppId = get("app")?.parse().map_err(|_| ProvisionError::Identifier)?;
        let eph = ExchangeKey(from_base58(get("eph")?).map_err(|_| ProvisionError::Malformed)?);
        let name = get("name").ok().filter(|name| !name.trim().is_empty() && name.len() <= MAX_NAME_BYTES);
        let name = name.unwrap_or(app.as_str()).trim().to_owned();
        let request = Self { name, eph, callback: get("callback").ok().map(String::from), app };
        request.check_callback().map(|()| request)
    }

    /// A list of web schemes would miss those that browsers register, so only the app's own will do.
    pub fn check_callback(&self) -> Result<(), ProvisionError> {
        let is_plain = |rest: &str| rest.chars().all(|c| c.is_ascii_alphanumeric() || "/-._~?=&".contains(c));
        let is_own = |callback: &String| {
            callback
                .split_once(':')
                .is_some_and(|(scheme, rest)| scheme == self.app.as_str() && is_plain(rest))
        };
        self.callback.as_ref().is_none_or(is_own).then_some(()).ok_or(ProvisionError::Callback)
    }

    /// The query that answers it: `answer=…`, or `denied=1` without a provision.
    pub fn answer(
        &self,
        provision: Option<&Provision>,
        rng: &mut impl CryptoRng,
    ) -> Result<String, ProvisionError> {
        let Some(provision) = provision else { return Ok("denied=1".into()) };
        let own = Secret::random(rng);
        let plaintext = Zeroizing::new(encode(provision));
        let sealed = cipher(&own, self.eph, [self.eph, own.exchange_key()])
            .and_then(|cipher| cipher.encrypt(&Nonce::default(), bound(&plaintext, &self.app)).ok())
            .ok_or(ProvisionError::Malformed)?;
        Ok(format!("answer={}", BASE64.encode(&[&[FORMAT], &own.exchange_key().0[..], &sealed].concat())))
    }

    /// The link that Covey opens to hand `answer` over.
    pub fn callback_with(&self, answer: &str) -> Option<String> {
        let callback = self.callback.as_ref()?;
        Some(format!("{callback}{}{answer}", if callback.contains('?') { '&' } else { '?' }))
    }
}

impl fmt::Display for AccessRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{START}?app={}&eph={}", self.app, bs58::encode(self.eph.0).into_string())?;
        if let Some(callback) = &self.callback {
            write!(f, "&callback={}", utf8_percent_encode(callback, NON_ALPHANUMERIC))?;
        }
        write!(f, "&name={}&v=1", utf8_percent_encode(&self.name, NON_ALPHANUMERIC))
    }
}

impl Provision {
    /// `answer` is the query of [`AccessRequest::answer`], or the whole callback.
    pub fn open(answer: &str, app: &AppId, eph: &Secret) -> Result<Self, ProvisionError> {
        let value = |name| answer.trim().split(['?', '&']).find_map(|pair| pair.strip_prefix(name));
        if value("denied=").is_some() {
            return Err(ProvisionError::Denied);
        }
        let text = value("answer=").filter(|text| text.len() <= MAX_CODE_TEXT_BYTES);
        let bytes =
            text.and_then(|text| BASE64.decode(text.as_bytes()).ok()).ok_or(ProvisionError::NotOurs)?;
        let (theirs, sealed) = match bytes.split_first() {
            Some((&FORMAT, rest)) => rest.split_first_chunk::<32>().ok_or(ProvisionError::NotOurs)?,
            Some(_) => return Err(ProvisionError::NewerVersion),
            None => return Err(ProvisionError::NotOurs),
        };
        let theirs = ExchangeKey(*theirs);
        let plaintext = cipher(eph, theirs, [eph.exchange_key(), theirs])
            .and_then(|cipher| cipher.decrypt(&Nonce::default(), bound(sealed, app)).ok())
            .ok_or(ProvisionError::NotOurs)?;
        decode(&Zeroizing::new(plaintext)).map_err(|_| ProvisionError::NotOurs)
    }
}

/// The key seals one message, so its nonce can be zero. `halves` are the app's key, then Covey's.
fn cipher(own: &Secret, theirs: ExchangeKey, halves: [ExchangeKey; 2]) -> Option<ChaCha20Poly1305> {
    let material = Zeroizing::new([&own.agree(theirs)?.expose()[..], &halves[0].0, &halves[1].0].concat());
    ChaCha20Poly1305::new_from_slice(Secret::derive("covey 1 provision", &material).expose()).ok()
}

fn bound<'a>(msg: &'a [u8], app: &'a AppId) -> Payload<'a, 'a> {
    Payload { msg, aad: app.as_str().as_bytes() }
}

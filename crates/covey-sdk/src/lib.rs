//! Identity and sync for an app, from the Covey on its device. `docs/apps.md` is the guide.
//!
//! An [`App`] asks Covey for access once. It then opens [`Store`]s, which sync with the same app on
//! the person's other devices and with the people whom they are shared with.

#![warn(missing_docs)]

mod app;
mod extension;
mod ids;
mod inner;

mod machine;
mod signer;
mod store;

#[doc(inline)]
pub use covey_core::{Error, ErrorKind, Result};

pub use self::{
    app::{Access, App, Config, NewStore, Peer, StoreInfo},
    extension::Extension,
    ids::{Role, StoreId, User},
    machine::{Author, Rejection, StateMachine},
    signer::{KeySigner, SignedOperation, Signer},
    store::{
        Store,
        key_value::{Change, KeyValue},
    },
};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/apps.md")]
struct Guide;

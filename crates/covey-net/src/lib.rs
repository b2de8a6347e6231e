//! iroh endpoints in the three network modes, and frames on their streams. It knows devices, and no people.
//!
//! This crate serves Covey's other crates, and may change with any release.

#![doc(hidden)]

mod addresses;
mod binding;
pub mod frames;
mod metered;
mod nearby;
mod network;
mod places;
mod plan;
mod way_out;

#[cfg(any(target_os = "android", target_os = "ios"))]
pub use self::metered::set_metered;
pub use self::{
    network::{Network, Networks, exported_secret, is_preferred, is_relayed, on_each_network, remote},
    places::Unproven,
    plan::{NetworkMode, NetworkPlan, parse_relays},
};

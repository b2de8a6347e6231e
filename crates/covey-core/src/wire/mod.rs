//! What devices say to each other.

pub mod courier;
pub mod gossip;
pub mod link;
pub mod mail;
pub mod parcel;
pub mod sync;
#[cfg(test)]
mod tests;

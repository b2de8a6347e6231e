//! What devices say to each other.

pub mod gossip;
pub mod link;
pub mod mail;
pub mod sync;
#[cfg(test)]
mod tests;

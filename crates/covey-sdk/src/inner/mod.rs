//! An app as a replica: the same store and sessions as Covey's, under an app's keys.

pub mod access;
pub mod carrying_over;
mod checking_in;
mod duties;
pub mod node;
pub mod operations;
pub mod queue;
pub mod reader;
pub mod shelving;
pub mod stores;

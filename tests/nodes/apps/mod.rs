//! Other apps that take their identity and sync from Covey.

mod access;
mod isolation;
mod revoking;
mod sharing;
mod stores;

//! Covey as the authority for other apps on its device.

pub mod approving;
pub mod requests;
pub mod revoking;

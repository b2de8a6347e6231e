//! A running Covey device.

pub mod api;

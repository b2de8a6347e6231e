//! The system's notifications.

#[cfg(not(target_os = "linux"))]
mod by_plugin;
#[cfg(target_os = "linux")]
mod freedesktop;

#[cfg(not(target_os = "linux"))]
pub use self::by_plugin::Notifications;
#[cfg(target_os = "linux")]
pub use self::freedesktop::Notifications;

//! Each system's keychain. It is opened anew for each use, since one that failed may be there the next time.

#[cfg(target_os = "android")]
use android_native_keyring_store::Store;
#[cfg(target_os = "macos")]
use apple_native_keyring_store::keychain::Store;
#[cfg(target_os = "ios")]
use apple_native_keyring_store::protected::Store;
use keyring_core::{Entry, Result, api::CredentialStoreApi};
#[cfg(windows)]
use windows_native_keyring_store::Store;
#[cfg(all(unix, not(any(target_os = "android", target_vendor = "apple"))))]
use zbus_secret_service_keyring_store::Store;

const SERVICE: &str = "Covey";

pub fn entry(name: &str) -> Result<Entry> {
    // So that no backup brings the key to a second device.
    let policy =
        cfg!(target_os = "ios").then(|| [("access-policy", "after-first-unlock-this-device-only")].into());
    Store::new()?.build(SERVICE, name, policy.as_ref())
}

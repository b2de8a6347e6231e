//! Drives real `covey rpc` processes. Build them first: `cargo build --workspace --bins`.

pub mod apps;
mod device;
mod framing;
mod lives;
pub mod namespace;
pub mod neighbour;
pub mod puppet;
pub mod scanner;
mod steps;
pub mod visit;

use std::{
    path::{Path, PathBuf},
    sync::atomic::{AtomicUsize, Ordering},
};

pub use covey_node::api::*;

pub use self::{device::Device, lives::live_all, steps::*};

/// Generous, since it is only ever reached by a test that fails.
pub const PATIENCE: std::time::Duration = std::time::Duration::from_secs(120);

/// Waits for a condition, which may use `.await`.
#[macro_export]
macro_rules! until {
    ($condition:expr) => {{
        let deadline = std::time::Instant::now() + $crate::PATIENCE;
        while !$condition {
            assert!(std::time::Instant::now() < deadline, "never held: {}", stringify!($condition));
            tokio::time::sleep(std::time::Duration::from_millis(25)).await;
        }
    }};
}

/// Waits for two values to be equal, and shows both if they never are.
#[macro_export]
macro_rules! until_eq {
    ($left:expr, $right:expr) => {{
        let deadline = std::time::Instant::now() + $crate::PATIENCE;
        while $left != $right && std::time::Instant::now() < deadline {
            tokio::time::sleep(std::time::Duration::from_millis(25)).await;
        }
        if std::time::Instant::now() >= deadline {
            assert_eq!($left, $right);
        }
    }};
}

/// The folder of the programs that were last built.
pub fn programs() -> PathBuf {
    let folder = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
    assert!(folder.join("covey").exists(), "build the covey program first: cargo build --workspace --bins");
    folder
}

/// Another system's programs, and which of a world's devices run them: each, or each second.
fn foreign() -> Option<(PathBuf, usize)> {
    Some((
        std::env::var_os("COVEY_FOREIGN")?.into(),
        std::env::var("COVEY_FOREIGN_EVERY").ok()?.parse().ok()?,
    ))
}

/// A temporary folder for devices, and how many there have been.
pub struct World(tempfile::TempDir, AtomicUsize);

impl Default for World {
    fn default() -> Self {
        Self(tempfile::tempdir().unwrap(), AtomicUsize::default())
    }
}

impl World {
    pub fn folder(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> String {
        self.folder().join(name).to_str().unwrap().to_owned()
    }

    /// Not yet running, so that its launcher or flags can be changed.
    pub fn switched_off(&self, name: &str) -> Device {
        let mut device = Device::new(self.folder().join(name), name);
        if let Some((programs, every)) = foreign()
            && self.1.fetch_add(1, Ordering::Relaxed).is_multiple_of(every)
        {
            device.programs = programs;
        }
        device
    }

    pub async fn device(&self, name: &str) -> Device {
        let mut device = self.switched_off(name);
        device.start().await;
        device
    }

    /// A device with a new identity of the same name.
    pub async fn person(&self, name: &str) -> Device {
        let mut device = self.device(name).await;
        device.become_person().await;
        device
    }

    pub async fn sibling(&self, primary: &Device, name: &str) -> Device {
        self.sibling_as(primary, name, Role::Full).await
    }

    pub async fn sibling_as(&self, primary: &Device, name: &str, role: Role) -> Device {
        let device = self.device(name).await;
        link_as(primary, &device, role).await;
        device
    }
}

//! What a shell tells the node of the system that it runs on.

use std::path::PathBuf;

use super::{Node, Options};
use crate::api::Result;

impl Options {
    /// Where a shell keeps what belongs to no profile.
    pub fn shell_folder(&self) -> Result<PathBuf> {
        self.root()
    }
}

impl Node {
    /// The system says that the network has changed, or that the app runs again after it was frozen.
    pub async fn network_changed(&self) {
        if let Ok(network) = self.host.network() {
            network.note_change().await;
        }
    }
}

//! What a shell tells the node of the system that it runs on.

use super::Node;

impl Node {
    /// The system says that the network has changed.
    pub async fn network_changed(&self) {
        if let Ok(network) = self.host.network() {
            network.endpoint.network_change().await;
        }
    }
}

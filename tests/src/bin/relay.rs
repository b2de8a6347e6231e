//! A relay for the tests, on the address given. It ends when its input closes.

use iroh_relay::server::{RelayConfig, Server, ServerConfig};

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let address: std::net::SocketAddr = std::env::args().nth(1).unwrap().parse().unwrap();
    let mut config = ServerConfig::default();
    config.relay = Some(RelayConfig::new(address));
    let _server = Server::spawn(config).await.unwrap();
    println!("ready");
    tokio::io::copy(&mut tokio::io::stdin(), &mut tokio::io::sink()).await.unwrap();
}

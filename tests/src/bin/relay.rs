//! A relay for the tests, on the address given. It ends when its input closes. With a file name besides, it speaks
//! TLS under a new authority, whose certificate it writes there, and tells devices their public addresses.

use std::net::SocketAddr;

use iroh_relay::{
    defaults::DEFAULT_RELAY_QUIC_PORT,
    server::{CertConfig, QuicConfig, RelayConfig, Server, ServerConfig, TlsConfig},
};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

fn certify(address: SocketAddr, authority_file: &str) -> rustls::ServerConfig {
    let mut terms = CertificateParams::default();
    terms.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    terms.distinguished_name.push(DnType::CommonName, "An office");
    let authority = CertifiedIssuer::self_signed(terms, KeyPair::generate().unwrap()).unwrap();
    std::fs::write(authority_file, authority.pem()).unwrap();
    let (key, terms) = (
        KeyPair::generate().unwrap(),
        CertificateParams::new([address.ip().to_string(), "relay.test".into()]).unwrap(),
    );
    let chain = vec![terms.signed_by(&key, &authority).unwrap().into()];
    let builder = rustls::ServerConfig::builder_with_provider(iroh_relay::tls::default_provider());
    builder
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(chain, key.into())
        .unwrap()
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let address: SocketAddr = std::env::args().nth(1).unwrap().parse().unwrap();
    let (mut config, mut relay) = (ServerConfig::default(), RelayConfig::new(address));
    if let Some(authority_file) = std::env::args().nth(2) {
        let server_config = certify(address, &authority_file);
        relay.http_bind_addr.set_port(80);
        relay.tls = Some(TlsConfig::new(address, CertConfig::Manual { server_config }));
        config.quic = Some(QuicConfig::new((address.ip(), DEFAULT_RELAY_QUIC_PORT)));
    }
    config.relay = Some(relay);
    let _server = Server::spawn(config).await.unwrap();
    println!("ready");
    tokio::io::copy(&mut tokio::io::stdin(), &mut tokio::io::sink()).await.unwrap();
}

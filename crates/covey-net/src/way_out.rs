//! What the system says of the way to a relay: its proxy, and the authorities that it trusts.

use std::sync::LazyLock;

use data_encoding::BASE64;
use hyper_util::client::proxy::matcher::Matcher;
use iroh::{RelayMode, RelayUrl, endpoint::Builder, tls::CaTlsConfig};
use url::Url;

/// Mozilla's and the system's. Read once, since every private contact has an endpoint.
static AUTHORITIES: LazyLock<CaTlsConfig> = LazyLock::new(|| {
    CaTlsConfig::embedded().with_extra_roots(rustls_native_certs::load_native_certs().certs)
});

/// iroh takes one proxy for all relays, so the first decides.
pub fn as_the_system_says(builder: Builder, relays: &[RelayUrl]) -> Builder {
    let public: Vec<RelayUrl> = RelayMode::Default.relay_map().urls();
    let builder = builder.ca_tls_config(AUTHORITIES.clone());
    match relays.iter().chain(&public).next().and_then(proxy_for) {
        Some(proxy) => builder.proxy_url(proxy),
        None => builder,
    }
}

fn proxy_for(relay: &RelayUrl) -> Option<Url> {
    let destination = relay.as_str().parse().ok()?;
    let proxy = Matcher::from_system().intercept(&destination)?;
    let mut url =
        Url::parse(&proxy.uri().to_string()).ok().filter(|url| matches!(url.scheme(), "http" | "https"))?;
    if Matcher::from_env().intercept(&destination).is_none() {
        // In Windows' settings, `https=` names what the proxy is for. The matcher takes it for what the proxy speaks.
        let port = url.port_or_known_default();
        url.set_scheme("http").and(url.set_port(port)).ok()?;
    }
    if let Some(header) = proxy.basic_auth() {
        // The matcher gives the login only as a header, and iroh takes it only in the URL.
        let login = BASE64.decode(header.as_bytes().strip_prefix(b"Basic ")?).ok()?;
        let login = String::from_utf8(login).ok()?.replace('%', "%25");
        let (user, password) = login.split_once(':')?;
        url.set_username(user).and(url.set_password(Some(password))).ok()?;
    }
    Some(url)
}

//! TLS for a camera's stream. The certificate must be one that this computer trusts, or be named by `SSL_CERT_FILE`.

use std::io;
use std::net::TcpStream;
use std::sync::{Arc, LazyLock};

use rustls::crypto::CryptoProvider;
use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned};

/// The certificates that this computer trusts. They are read when the first one is needed.
pub static TRUSTED: LazyLock<Arc<RootCertStore>> = LazyLock::new(|| {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    Arc::new(roots)
});

/// The cryptography, which is `ring`'s because that is small and builds quickly on any board with a C compiler.
#[allow(deprecated, reason = "it lacks post-quantum key exchange, which no camera offers")]
pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

/// Secures a connection to a host. The handshake happens as it is first written and read.
pub fn secure(
    socket: TcpStream,
    host: &str,
    trusted: Arc<RootCertStore>,
) -> io::Result<StreamOwned<ClientConnection, TcpStream>> {
    let config = ClientConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()
        .map_err(io::Error::other)?
        .with_root_certificates(trusted)
        .with_no_client_auth();
    let name = ServerName::try_from(host.to_owned()).map_err(io::Error::other)?;
    let connection = ClientConnection::new(Arc::new(config), name).map_err(io::Error::other)?;
    Ok(StreamOwned::new(connection, socket))
}

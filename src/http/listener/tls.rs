//! The server's certificate, which can be read again while it runs.

use std::{path::PathBuf, sync::Arc};

use parking_lot::Mutex;
use rustls::{
    ServerConfig,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
};
use tokio_rustls::TlsAcceptor;

#[allow(deprecated, reason = "ring has no post-quantum key exchange, but it builds with a C compiler alone, and fast")]
pub fn crypto() -> rustls::crypto::CryptoProvider {
    rustls::crypto::ring::default_provider()
}

pub struct Tls {
    cert: PathBuf,
    key: PathBuf,
    acceptor: Mutex<TlsAcceptor>,
}

impl Tls {
    pub fn load(cert: PathBuf, key: PathBuf) -> Result<Self, String> {
        let chain = CertificateDer::pem_file_iter(&cert).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let chain = chain.map_err(|error| error.to_string()).and_then(|chain| match chain[..] {
            [] => Err("no certificate in PEM form".into()),
            _ => Ok(chain),
        });
        let chain = chain.map_err(|cause| format!("--tls-cert {}: {cause}", cert.display()))?;
        // The parser's own errors may quote the file.
        let secret = PrivateKeyDer::from_pem_file(&key).map_err(|error| match error {
            rustls::pki_types::pem::Error::Io(error) => format!("--tls-key {}: {error}", key.display()),
            _ => format!("--tls-key {}: no private key in PEM form", key.display()),
        })?;
        let config = ServerConfig::builder_with_provider(crypto().into())
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, secret));
        let mut config = config.map_err(|error| format!("--tls-cert and --tls-key do not work together: {error}"))?;
        config.alpn_protocols = [&b"h2"[..], b"http/1.1", b"http/1.0"].map(Into::into).into();
        Ok(Self { cert, key, acceptor: Mutex::new(Arc::new(config).into()) })
    }

    /// New connections get the files' present content. On an error the old certificate stays.
    pub fn reload(&self) -> Result<(), String> {
        *self.acceptor.lock() = Self::load(self.cert.clone(), self.key.clone())?.acceptor();
        Ok(())
    }

    pub fn acceptor(&self) -> TlsAcceptor {
        self.acceptor.lock().clone()
    }
}

//! A TLS session over bytes that the caller reads and sends. It uses rustls's unbuffered interface, which decrypts
//! records where they were read. The buffered one would read 4 KiB at a time and copy each record once more.

use std::sync::Arc;
use std::time::SystemTime;

use rustls::client::UnbufferedClientConnection;
use rustls::crypto::aws_lc_rs::{default_provider, kx_group};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName};
use rustls::unbuffered::{ConnectionState, EncodeError, EncryptError, UnbufferedStatus};
use rustls::{CipherSuite, ClientConfig, Error, RootCertStore};
use x509_cert::Certificate;
use x509_cert::der::Decode;
use x509_cert::ext::pkix::BasicConstraints;

/// A certificate that rustls cannot read is left out. A server that needs it is then reached through Node's TLS.
pub fn tls_config(pem: &[u8]) -> Arc<ClientConfig> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(CertificateDer::pem_slice_iter(pem).flatten().filter(is_valid_root));
    let mut provider = default_provider();
    // AES-128 takes the least CPU time, so it is offered first.
    provider.cipher_suites.sort_by_key(|suite| suite.suite() != CipherSuite::TLS13_AES_128_GCM_SHA256);
    // The post-quantum exchange stays first. With X25519 next, a server without it needs no second round trip.
    provider.kx_groups = vec![kx_group::X25519MLKEM768, kx_group::X25519, kx_group::SECP256R1, kx_group::SECP384R1];
    let builder = ClientConfig::builder_with_provider(Arc::new(provider)).with_safe_default_protocol_versions();
    Arc::new(builder.expect("the provider has both versions").with_root_certificates(roots).with_no_client_auth())
}

/// rustls would trust any certificate that it is given to vouch for every host. OpenSSL, and so Node, trusts only one
/// that is a CA, has issued itself and has not expired.
fn is_valid_root(der: &CertificateDer) -> bool {
    Certificate::from_der(der).is_ok_and(|Certificate { tbs_certificate: fields, .. }| {
        let valid = fields.validity.not_before.to_system_time()..fields.validity.not_after.to_system_time();
        let is_ca = matches!(fields.get::<BasicConstraints>(), Ok(Some((_, BasicConstraints { ca: true, .. }))));
        is_ca && fields.subject == fields.issuer && valid.contains(&SystemTime::now())
    })
}

pub struct TlsSession {
    session: UnbufferedClientConnection,
    /// The bytes that were read and that do not make a whole message yet.
    pub unprocessed: Vec<u8>,
    pub established: bool,
    pub closed: bool,
}

impl TlsSession {
    pub fn new(config: Arc<ClientConfig>, name: &str) -> Result<Self, Error> {
        let name = ServerName::try_from(name.to_owned()).map_err(|error| Error::General(error.to_string()))?;
        let session = UnbufferedClientConnection::new(config, name)?;
        Ok(Self { session, unprocessed: Vec::new(), established: false, closed: false })
    }

    /// Decrypts `incoming`, which begins with the `unprocessed` bytes, and passes each record to `receive`. Then it
    /// encrypts `plaintext`. All that must be sent is added to `outgoing`.
    pub fn process(
        &mut self,
        mut incoming: &mut [u8],
        mut receive: impl FnMut(&[u8]),
        plaintext: &[u8],
        outgoing: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let mut waiting = false;
        while !waiting {
            let UnbufferedStatus { mut discard, state } = self.session.process_tls_records(incoming);
            match state? {
                ConnectionState::ReadTraffic(mut traffic) => {
                    while let Some(record) = traffic.next_record().transpose()? {
                        discard += record.discard;
                        receive(record.payload);
                    }
                }
                // Given no room, rustls says how much it needs.
                ConnectionState::EncodeTlsData(mut data) => {
                    if let Err(EncodeError::InsufficientSize(size)) = data.encode(&mut []) {
                        data.encode(grow(outgoing, size.required_size)).map_err(|_| Error::EncryptError)?;
                    }
                }
                ConnectionState::TransmitTlsData(data) => data.done(),
                ConnectionState::WriteTraffic(mut traffic) => {
                    if !plaintext.is_empty() {
                        let Err(EncryptError::InsufficientSize(size)) = traffic.encrypt(plaintext, &mut []) else {
                            return Err(Error::EncryptError);
                        };
                        traffic
                            .encrypt(plaintext, grow(outgoing, size.required_size))
                            .map_err(|_| Error::EncryptError)?;
                    }
                    (self.established, waiting) = (true, true);
                }
                ConnectionState::BlockedHandshake => waiting = true,
                _ => (self.closed, waiting) = (true, true),
            }
            incoming = &mut incoming[discard..];
        }
        self.unprocessed.clear();
        self.unprocessed.extend_from_slice(incoming);
        Ok(())
    }
}

/// Makes a buffer longer, and returns the new part.
fn grow(buffer: &mut Vec<u8>, bytes: usize) -> &mut [u8] {
    let known = buffer.len();
    buffer.resize(known + bytes, 0);
    &mut buffer[known..]
}

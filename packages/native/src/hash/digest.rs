//! The checksums that the addon computes. The others are as fast in Node, and are left to it.

use aws_lc_rs::digest::{Context, SHA1_FOR_LEGACY_USE_ONLY, SHA256};
use crc_fast::CrcAlgorithm;

#[cfg(target_arch = "x86_64")]
use super::sha256::Sha256;

pub enum Digest {
    #[cfg(target_arch = "x86_64")]
    Pairable(Sha256),
    Library(Context),
    Crc(Crc),
}

/// The CRCs of two runs of bytes give the CRC of both, so each range of a file can compute its own.
pub struct Crc {
    algorithm: CrcAlgorithm,
    digest: Box<crc_fast::Digest>,
}

impl Digest {
    /// The names are those of `Checksum.algorithm` in TypeScript. `size` is the length of the file.
    pub fn new(algorithm: &str, size: u64) -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        if let Some(pairable) = Sha256::new().filter(|_| algorithm == "sha256") {
            return Some(Self::Pairable(pairable));
        }
        Some(match algorithm {
            "sha256" => Self::Library(Context::new(&SHA256)),
            "gitsha1" => {
                let mut context = Context::new(&SHA1_FOR_LEGACY_USE_ONLY);
                context.update(format!("blob {size}\0").as_bytes());
                Self::Library(context)
            }
            "crc32" => Self::Crc(Crc::new(CrcAlgorithm::Crc32IsoHdlc)),
            "crc32c" => Self::Crc(Crc::new(CrcAlgorithm::Crc32Iscsi)),
            "crc64nvme" => Self::Crc(Crc::new(CrcAlgorithm::Crc64Nvme)),
            _ => return None,
        })
    }

    /// Whether `update_pair` is faster than two calls of `update`.
    pub fn is_pairable(&self) -> bool {
        !matches!(self, Self::Library(_) | Self::Crc(_))
    }

    pub fn update(&mut self, bytes: &[u8]) {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Pairable(sha256) => sha256.update(bytes),
            Self::Library(context) => context.update(bytes),
            Self::Crc(crc) => crc.update(bytes),
        }
    }

    pub fn update_pair(digests: [&mut Self; 2], bytes: [&[u8]; 2]) {
        match digests {
            #[cfg(target_arch = "x86_64")]
            [Self::Pairable(first), Self::Pairable(second)] => Sha256::update_pair([first, second], bytes),
            [first, second] => {
                first.update(bytes[0]);
                second.update(bytes[1]);
            }
        }
    }

    pub fn hex(self) -> String {
        let bytes = match self {
            #[cfg(target_arch = "x86_64")]
            Self::Pairable(sha256) => sha256.finish(),
            Self::Library(context) => context.finish().as_ref().to_vec(),
            Self::Crc(Crc { algorithm: CrcAlgorithm::Crc64Nvme, digest }) => digest.finalize().to_be_bytes().to_vec(),
            Self::Crc(Crc { digest, .. }) => (digest.finalize() as u32).to_be_bytes().to_vec(),
        };
        bytes.iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

impl Crc {
    pub fn new(algorithm: CrcAlgorithm) -> Self {
        Self { algorithm, digest: Box::new(crc_fast::Digest::new(algorithm)) }
    }

    pub fn algorithm(&self) -> CrcAlgorithm {
        self.algorithm
    }

    /// How many bytes it covers.
    pub fn length(&self) -> u64 {
        self.digest.get_amount()
    }

    pub fn update(&mut self, bytes: &[u8]) {
        self.digest.update(bytes);
    }

    /// Goes on as if it had been given the bytes that `next` covers.
    pub fn append(&mut self, next: &Self) {
        self.digest.combine(&next.digest);
    }
}

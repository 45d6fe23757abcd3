//! Finds the deep model's weights: in a folder that the user names, or in a cache that is filled from the model hub.

use std::env;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use docent_engine::perception::deep::DeepModel;
use ring::digest::{SHA256, digest};
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use crate::hardware::tls;

const FILE: &str = "model.safetensors";
const HUB: &str = "https://huggingface.co";
/// How long the hub may stay silent, before it answers or in the middle of the file.
const PATIENCE: Duration = Duration::from_secs(60);

/// A model's file, and where it is fetched from and kept.
#[derive(Clone, Debug)]
pub struct Weights {
    address: String,
    cache: Option<PathBuf>,
    size: u64,
    sha256: String,
    patience: Duration,
}

/// Why there are no weights.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WeightsError {
    /// The hub did not answer, or refused.
    #[error("cannot fetch {address}: {cause}")]
    #[allow(missing_docs)]
    Unreachable { address: String, cause: String },
    /// The download stopped early.
    #[error("the download from {address} was cut off after {received} of {size} bytes ({cause})")]
    #[allow(missing_docs)]
    Cut { address: String, received: u64, size: u64, cause: String },
    /// The file is not the one that the heads were trained for.
    #[error("{place} is not the {FILE} of {}: {difference}", DeepModel::NAME)]
    #[allow(missing_docs)]
    WrongFile { place: String, difference: String },
    /// The file cannot be read.
    #[error("cannot read {}: {cause}", path.display())]
    #[allow(missing_docs)]
    Unreadable { path: PathBuf, cause: io::Error },
    /// The cache cannot be written.
    #[error("cannot write to the cache at {}: {cause}", path.display())]
    #[allow(missing_docs)]
    Unwritable { path: PathBuf, cause: io::Error },
    /// Nothing says where a cache would go.
    #[error("there is no home folder to keep the weights in")]
    NoCache,
}

impl WeightsError {
    /// What to do about it.
    pub fn hint(&self) -> String {
        let by_hand = format!("download {FILE} from {HUB}/{}, and give its folder as --deep-weights", DeepModel::NAME);
        match self {
            Self::Unreachable { address, .. } if !address.starts_with(HUB) => {
                "check HF_ENDPOINT, which names the hub and starts with https://".to_owned()
            }
            Self::Unreachable { .. } => format!("check the network; or {by_hand}"),
            Self::Cut { .. } => format!("try again; or {by_hand}"),
            Self::WrongFile { .. } | Self::Unreadable { .. } => by_hand,
            Self::Unwritable { .. } | Self::NoCache => "set DOCENT_CACHE to a folder that you can write to".to_owned(),
        }
    }
}

/// A path with the home folder in place of a leading `~`.
pub(crate) fn from_home(path: &Path) -> PathBuf {
    path.strip_prefix("~").ok().zip(env::home_dir()).map_or(path.to_owned(), |(rest, home)| home.join(rest))
}

impl Weights {
    /// Those of [`DeepModel`]. `HF_ENDPOINT` names another hub, and `DOCENT_CACHE` another cache.
    pub fn of_deep_model() -> Self {
        let named = |name: &str| env::var_os(name).filter(|value| !value.is_empty());
        let hub = named("HF_ENDPOINT").map_or(HUB.into(), |hub| hub.to_string_lossy().into_owned());
        let caches = named("XDG_CACHE_HOME").or_else(|| named("LOCALAPPDATA")).map(PathBuf::from);
        let caches = caches.or_else(|| Some(env::home_dir()?.join(".cache")));
        let cache =
            named("DOCENT_CACHE").map(|folder| from_home(Path::new(&folder))).or_else(|| Some(caches?.join("docent")));
        Self {
            address: format!("{}/{}/resolve/main/{FILE}", hub.trim_end_matches('/'), DeepModel::NAME),
            cache: cache.map(|cache| cache.join("dinov2-small")),
            size: 88_249_960,
            sha256: "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1".to_owned(),
            patience: PATIENCE,
        }
    }

    /// Where they are fetched from.
    pub fn address(&self) -> &str {
        &self.address
    }

    /// Their size in bytes.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Reads them from a folder, or from the file itself.
    pub fn read_from(&self, place: &Path) -> Result<Vec<u8>, WeightsError> {
        let (path, mut bytes) = (if place.is_dir() { place.join(FILE) } else { place.to_owned() }, Vec::new());
        let read = File::open(&path).and_then(|file| file.take(self.size + 1).read_to_end(&mut bytes));
        read.map_err(|cause| WeightsError::Unreadable { path: path.clone(), cause })?;
        self.checked(bytes, &path.display().to_string())
    }

    /// Reads them from the cache, if they are there and whole.
    pub fn cached(&self) -> Result<Vec<u8>, WeightsError> {
        self.read_from(&self.cache.as_ref().ok_or(WeightsError::NoCache)?.join(FILE))
    }

    /// Reads them from the cache, or else fetches them into it. `progress` is told how many bytes have come.
    /// Nothing is written until the whole file has come and is right.
    pub fn fetch(&self, progress: &mut dyn FnMut(u64)) -> Result<Vec<u8>, WeightsError> {
        let folder = self.cache.as_deref().ok_or(WeightsError::NoCache)?;
        match self.cached() {
            Ok(bytes) => return Ok(bytes),
            Err(damage @ WeightsError::WrongFile { .. }) => tracing::warn!("{damage}; fetching it again"),
            Err(_) => {}
        }
        let on_disk = |cause| WeightsError::Unwritable { path: folder.to_owned(), cause };
        fs::create_dir_all(folder).map_err(on_disk)?;
        let bytes = self.checked(self.download(progress)?, &self.address)?;
        let mut file = tempfile::NamedTempFile::new_in(folder).map_err(on_disk)?;
        file.write_all(&bytes).and_then(|()| file.as_file().sync_all()).map_err(on_disk)?;
        file.persist(folder.join(FILE)).map_err(|refusal| on_disk(refusal.error))?;
        Ok(bytes)
    }

    fn download(&self, progress: &mut dyn FnMut(u64)) -> Result<Vec<u8>, WeightsError> {
        let roots = rustls_native_certs::load_native_certs().certs;
        let roots: Vec<_> = roots.iter().map(|root| Certificate::from_der(root).to_owned()).collect();
        let tls = TlsConfig::builder().root_certs(RootCerts::new_with_certs(&roots));
        let settings = ureq::Agent::config_builder()
            .tls_config(tls.unversioned_rustls_crypto_provider(tls::provider()).build())
            .timeout_connect(Some(self.patience));
        let (request, (outbox, pieces)) = (settings.build().new_agent().get(&self.address), mpsc::sync_channel(16));
        // A read cannot be given a time limit of its own, so another thread does the waiting.
        thread::spawn(move || {
            let read_all = || {
                let (mut body, mut piece) = (request.call()?.into_body().into_reader(), [0; 1 << 16]);
                loop {
                    let count = body.read(&mut piece)?;
                    if outbox.send(Ok(piece[..count].to_vec())).is_err() || count == 0 {
                        return Ok(());
                    }
                }
            };
            read_all().or_else(|error: ureq::Error| outbox.send(Err(error.to_string())))
        });
        let (address, size, mut bytes) = (self.address.clone(), self.size, Vec::new());
        while bytes.len() as u64 <= size {
            let received = bytes.len() as u64;
            progress(received);
            let silence = |_| Err(format!("nothing came for {} s", self.patience.as_secs()));
            match pieces.recv_timeout(self.patience).unwrap_or_else(silence) {
                Ok(piece) if piece.is_empty() => break,
                Ok(piece) => bytes.extend(piece),
                Err(cause) if received == 0 => return Err(WeightsError::Unreachable { address, cause }),
                Err(cause) => return Err(WeightsError::Cut { address, received, size, cause }),
            }
        }
        Ok(bytes)
    }

    fn checked(&self, bytes: Vec<u8>, place: &str) -> Result<Vec<u8>, WeightsError> {
        let sha256: String = digest(&SHA256, &bytes).as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
        let difference = match bytes.len() as u64 {
            _ if sha256 == self.sha256 => return Ok(bytes),
            _ if bytes.starts_with(b"version https://git-lfs") => {
                "it is a Git LFS pointer; run `git lfs pull`".to_owned()
            }
            _ if bytes.trim_ascii_start().starts_with(b"<") => {
                "it is a web page, such as a network's sign-in".to_owned()
            }
            size if size < self.size => format!("it has only {size} of {} bytes", self.size),
            size if size > self.size => format!("it is larger than {} bytes", self.size),
            _ => format!("its SHA-256 checksum is {sha256}, and should be {}", self.sha256),
        };
        Err(WeightsError::WrongFile { place: place.to_owned(), difference })
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};
    use std::net::TcpListener;

    use super::*;

    /// The weights "abc", from a hub that answers each request with the next of some replies.
    fn weights(cache: &Path, replies: &'static [&str]) -> Weights {
        let hub = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = format!("http://{}/model", hub.local_addr().unwrap());
        thread::spawn(move || {
            for (reply, client) in replies.iter().zip(hub.incoming()) {
                let mut client = client.unwrap();
                BufReader::new(&client).lines().find(|line| line.as_ref().unwrap().is_empty());
                write!(client, "HTTP/1.1 {reply}").unwrap();
            }
        });
        let sha256 = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad".to_owned();
        Weights { address, cache: Some(cache.to_owned()), size: 3, sha256, patience: PATIENCE }
    }

    #[test]
    fn a_file_is_fetched_once_through_a_redirect_and_again_if_it_is_damaged() {
        const WHOLE: &str = "200 OK\r\nConnection: close\r\nContent-Length: 3\r\n\r\nabc";
        const MOVED: &str = "302 Found\r\nConnection: close\r\nLocation: /other\r\nContent-Length: 0\r\n\r\n";
        let cache = tempfile::tempdir().unwrap();
        let (weights, mut told) = (weights(cache.path(), &[MOVED, WHOLE, WHOLE]), Vec::new());
        for _ in 0..2 {
            assert_eq!(weights.fetch(&mut |bytes| told.push(bytes)).unwrap(), b"abc");
        }
        assert!(told.starts_with(&[0]) && told.ends_with(&[3]) && told.is_sorted(), "{told:?}");
        fs::write(cache.path().join(FILE), "abd").unwrap();
        assert_eq!(weights.fetch(&mut |_| ()).unwrap(), b"abc");
        assert_eq!(weights.read_from(cache.path()).unwrap(), b"abc");
    }

    #[test]
    fn a_hub_that_falls_silent_is_given_up_on() {
        let (hub, cache) = (TcpListener::bind("127.0.0.1:0").unwrap(), tempfile::tempdir().unwrap());
        let address = format!("http://{}/model", hub.local_addr().unwrap());
        let weights = Weights { address, patience: Duration::from_millis(50), ..weights(cache.path(), &[]) };
        assert!(matches!(weights.fetch(&mut |_| ()), Err(WeightsError::Unreachable { .. })));
    }

    #[test]
    fn each_failure_names_its_cause_and_leaves_nothing_behind() {
        let cases: [(&[&str], &str); 6] = [
            (&[""], "cannot fetch"),
            (&["404 Not Found\r\nContent-Length: 0\r\n\r\n"], "404"),
            (&["200 OK\r\nContent-Length: 3\r\n\r\na"], "cut off after 1 of 3 bytes"),
            (&["200 OK\r\nContent-Length: 3\r\n\r\nabd"], "checksum"),
            (&["200 OK\r\nContent-Length: 4\r\n\r\nabcd"], "larger than 3 bytes"),
            (&["200 OK\r\nContent-Length: 6\r\n\r\n<html>"], "web page"),
        ];
        for (replies, cause) in cases {
            let cache = tempfile::tempdir().unwrap();
            let message = weights(cache.path(), replies).fetch(&mut |_| ()).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
            assert_eq!(fs::read_dir(cache.path()).unwrap().count(), 0);
        }
    }
}

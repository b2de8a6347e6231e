//! A file in the clear, wherever it is: on disk, in a `data:` URL or in the vault. Every call blocks.

use std::{
    io::{self, Cursor, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
};

use covey_core::{
    Error, ErrorKind, Result,
    failures::invalid,
    limits::{MAX_FILE_BYTES, MAX_INLINE_FILE_BYTES, MAX_NAME_BYTES},
};
use covey_store::files;
use data_url::DataUrl;
use percent_encoding::percent_decode_str;

pub(crate) trait Bytes: Read + Seek + Send {}

impl<T: Read + Seek + Send> Bytes for T {}

pub struct Source {
    pub name: String,
    pub size: u64,
    /// For errors.
    place: PathBuf,
    bytes: Box<dyn Bytes>,
}

impl Source {
    /// A path, or `data:TYPE;name=NAME;base64,…`.
    pub fn given(given: &str) -> Result<Self> {
        if given.starts_with("data:") {
            return Self::inline(given);
        }
        let path = Path::new(given);
        let file = files::open(path)?;
        let size = file.metadata().map_err(files::at(path))?.len();
        if size > MAX_FILE_BYTES {
            return Err(Error::new(
                ErrorKind::TooLarge,
                "Files of up to 16 GiB can be attached. Split this one.",
            ));
        }
        let name = path.file_name().ok_or_else(|| invalid("That path names no file."))?;
        Ok(Self { place: path.into(), ..Self::new(name.to_string_lossy().into(), size, file) })
    }

    pub(crate) fn new(name: String, size: u64, bytes: impl Bytes + 'static) -> Self {
        Self { place: name.clone().into(), name, size, bytes: Box::new(bytes) }
    }

    fn inline(url: &str) -> Result<Self> {
        let malformed = || invalid("That data: URL does not read. Give data:TYPE;name=NAME;base64,CONTENT.");
        let url = DataUrl::process(url).map_err(|_| malformed())?;
        let name = percent_decode_str(url.mime_type().get_parameter("name").ok_or_else(malformed)?);
        let name = name.decode_utf8().ok().filter(|name| (1..=MAX_NAME_BYTES).contains(&name.len()));
        let (name, (bytes, _)) = (name.ok_or_else(malformed)?, url.decode_to_vec().map_err(|_| malformed())?);
        if bytes.len() > MAX_INLINE_FILE_BYTES {
            let limit = MAX_INLINE_FILE_BYTES >> 20;
            let message =
                format!("A data: URL holds up to {limit} MiB. Save this as a file, and give its path.");
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        Ok(Self::new(name.into(), bytes.len() as u64, Cursor::new(bytes)))
    }

    /// Names the file in an error from reading it.
    pub fn failure(&self, error: io::Error) -> Error {
        files::at(&self.place)(error).into()
    }

    /// From its start, and no more than `limit` bytes.
    pub fn first(&mut self, limit: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let read = self.rewind().and_then(|()| self.take(limit).read_to_end(&mut bytes));
        read.map(|_| bytes).map_err(|error| self.failure(error))
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}

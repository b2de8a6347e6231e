//! A named pipe that only its owner may open. Its name is random, and stands in a file where Unix has the socket.

use std::{
    fs::File,
    io::{self, Read, Write},
    os::windows::fs::OpenOptionsExt,
    path::Path,
};

use interprocess::os::windows::{
    named_pipe::{
        PipeListenerOptions,
        pipe_mode::Bytes,
        tokio::{DuplexPipeStream, PipeListener, RecvPipeStream, SendPipeStream},
    },
    security_descriptor::SecurityDescriptor,
};
use windows_sys::Win32::{
    Foundation::ERROR_SHARING_VIOLATION,
    Storage::FileSystem::{FILE_FLAG_DELETE_ON_CLOSE, FILE_SHARE_READ},
};

type Halves = (RecvPipeStream<Bytes>, SendPipeStream<Bytes>);

const PREFIX: &str = r"\\.\pipe\covey-";
const MAX_NAME_BYTES: u64 = 256;

pub struct Listener {
    /// First, so that it goes before the pipe's name is free. The system deletes it however the process ends.
    _name: File,
    pipe: PipeListener<Bytes, Bytes>,
}

impl Listener {
    pub fn bind(folder: &Path, name: &str) -> io::Result<Self> {
        let path = format!("{PREFIX}{:032x}", rand::random::<u128>());
        let owner_alone = SecurityDescriptor::deserialize(widestring::u16cstr!("D:P(A;;GA;;;OW)"))?;
        let options = PipeListenerOptions::new().path(path.as_str()).accept_remote(false);
        let pipe = options.security_descriptor(Some(owner_alone)).create_tokio_duplex()?;
        let mut file = File::options()
            .write(true)
            .create_new(true)
            .share_mode(FILE_SHARE_READ)
            .custom_flags(FILE_FLAG_DELETE_ON_CLOSE)
            .open(folder.join(name))?;
        file.write_all(path.as_bytes())?;
        Ok(Self { _name: file, pipe })
    }

    pub async fn accept(&self) -> io::Result<Halves> {
        Ok(self.pipe.accept().await?.split())
    }
}

pub async fn connect(folder: &Path, name: &str) -> io::Result<Halves> {
    let (file, mut path) = (folder.join(name), String::new());
    File::open(&file)?.take(MAX_NAME_BYTES).read_to_string(&mut path)?;
    // A power cut leaves the file, and another user could then make a pipe of that name.
    let is_held = File::options()
        .write(true)
        .open(&file)
        .is_err_and(|error| error.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32));
    if !is_held || !path.starts_with(PREFIX) {
        return Err(io::ErrorKind::NotFound.into());
    }
    Ok(DuplexPipeStream::connect_by_path(path).await?.split())
}

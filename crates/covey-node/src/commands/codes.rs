//! Codes as people carry them: in text, in files and in pictures.

use std::path::{Path, PathBuf};

use covey_core::code::{Code, CodeError, Shower};
use covey_store::files;

use crate::{
    Node,
    api::{self, DecodedText, Error, ErrorKind, Result},
    failures::invalid,
    limits::MAX_PICTURE_BYTES,
    media::qr,
    node::Host,
    runtime::blocking,
};

/// Says what a code is, and where it is used.
pub fn misplaced(code: &Code) -> Error {
    let message = match code {
        Code::Link(link) if link.shower == Shower::Primary => {
            "This is a primary device's link code. Use it on a device that has no identity yet, under “Link to my other device”."
        }
        Code::Link(_) => {
            "This is a new device's link code. Use it on your primary device, under Devices, “Link new device”."
        }
        Code::Contact(_) => {
            "This is a contact card, not a link code. Use it under People, to follow that person."
        }
        Code::LinkRequest(_) => {
            "This is a device's request to be linked by file. Approve it on your primary device, under Devices."
        }
        Code::LinkAnswer(_) => {
            "This is the answer to a request to be linked by file. Use it on the device that made the request."
        }
        Code::RecoveryRequest(_) => {
            "This is someone's request to their trustees. A trustee approves it on the security page."
        }
        Code::Invitation(_) => {
            "This is an invitation to something that is shared in another app. Open it in that app."
        }
        Code::Approval(_) => {
            "This is a trustee's approval. Use it on the device where the recovery was started."
        }
    };
    Error::new(ErrorKind::CodeMisplaced, message)
}

impl Node {
    pub async fn read_code_file(&self, path: String) -> Result<api::Code> {
        blocking(move || {
            let bytes = files::read(Path::new(&path), MAX_PICTURE_BYTES)?;
            let code = match Code::find(&files::decode_text(&bytes)) {
                Err(CodeError::Absent | CodeError::TooLong) if image::guess_format(&bytes).is_ok() => {
                    Code::find(&qr::read(&bytes)?)
                }
                found => found,
            };
            Ok(api::Code { code: code?.to_string() })
        })
        .await
    }

    pub async fn decode_qr_picture(&self, base64: String) -> Result<DecodedText> {
        blocking(move || {
            let bytes = data_encoding::BASE64.decode(base64.as_bytes());
            let bytes =
                bytes.map_err(|_| invalid("This is not a picture in base64. Send a PNG, JPEG or WebP."))?;
            Ok(DecodedText { text: qr::read(&bytes)? })
        })
        .await
    }

    pub async fn write_code_file(&self, code: String, path: String) -> Result<()> {
        let (text, path) = (format!("{}\n", Code::find(&code)?), PathBuf::from(path));
        self.host.check_outside_data_folder(&path)?;
        blocking(move || Ok(files::write(&path, text.as_bytes())?)).await
    }

    pub async fn decode_qr_image(&self, path: String) -> Result<DecodedText> {
        blocking(move || {
            Ok(DecodedText { text: qr::read(&files::read(Path::new(&path), MAX_PICTURE_BYTES)?)? })
        })
        .await
    }
}

impl Host {
    /// Nothing that a person saves may land on the keystore, a database or the key file.
    pub(crate) fn check_outside_data_folder(&self, path: &Path) -> Result<()> {
        let resolve = |path: &Path| {
            let path = std::path::absolute(path).ok()?;
            path.canonicalize()
                .ok()
                .or_else(|| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
        };
        let root = self.options.root()?;
        let own = [Some(root.as_path()), self.options.key_file.as_deref()];
        if resolve(path).is_some_and(|path| {
            own.into_iter().flatten().filter_map(resolve).any(|own| path.starts_with(own))
        }) {
            return Err(invalid("That place belongs to Covey's own data. Choose another."));
        }
        Ok(())
    }
}

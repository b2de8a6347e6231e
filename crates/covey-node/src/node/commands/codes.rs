//! Codes as people carry them: in text, in files and in pictures.

use std::path::{Path, PathBuf};

use covey_core::{
    Result,
    code::{Code, CodeError},
    failures::invalid,
    limits::MAX_PICTURE_BYTES,
};
use covey_media::qr;
use covey_runtime::blocking;
use covey_store::files;

use crate::{
    api::{self, DecodedText},
    node::Node,
};

impl Node {
    pub async fn read_code_file(&self, path: String) -> Result<api::Code> {
        blocking(move || {
            let bytes = files::read(Path::new(&path), MAX_PICTURE_BYTES)?;
            let code = match Code::find(&files::decode_text(&bytes)) {
                Err(CodeError::Absent | CodeError::TooLong) if qr::is_picture(&bytes) => {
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
        self.host.options.check_outside_data_folder(&path)?;
        blocking(move || Ok(files::write(&path, text.as_bytes())?)).await
    }

    pub async fn decode_qr_image(&self, path: String) -> Result<DecodedText> {
        blocking(move || {
            Ok(DecodedText { text: qr::read(&files::read(Path::new(&path), MAX_PICTURE_BYTES)?)? })
        })
        .await
    }
}

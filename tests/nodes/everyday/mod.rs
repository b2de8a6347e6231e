//! Ordinary files, words and clocks.

mod amendments;
mod blocks;
mod chats;
mod clocks;
mod files;
mod keeping;
#[path = "../../../fuzz/src/media_samples.rs"]
mod media_samples;
mod playing;
mod space;
mod words;

use std::fs;

use covey_tests::*;

/// Sends it as a note to self, and gives the attachment and what saving it gives.
async fn attach(
    device: &Device,
    name: &str,
    bytes: &[u8],
    originals: Option<bool>,
) -> Result<(Attachment, Vec<u8>)> {
    let (me, path) = (device.did().await, device.folder.join(name));
    fs::write(&path, bytes).unwrap();
    let text = path.to_str().unwrap().to_owned();
    device.send_message(me.clone(), String::new(), None, Some(vec![text.clone()]), originals).await?;
    let file = device.messages(&me).await.pop().unwrap().attachments.remove(0);
    device.save_attachment(file.id.clone(), text).await?;
    Ok((file, fs::read(path).unwrap()))
}

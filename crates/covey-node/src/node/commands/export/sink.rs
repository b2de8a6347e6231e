//! Where an export's files go. Every call blocks.

use std::{
    fs::File,
    io::{self, BufReader, Read},
    path::{Path, PathBuf},
};

use covey_core::{Gauge, Result};
use covey_store::files;
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

pub struct Sink {
    path: PathBuf,
    /// Without one, `path` is a folder.
    archive: Option<ZipWriter<File>>,
}

impl Sink {
    pub fn folder(path: &Path) -> Result<Self> {
        files::create_private_folder(path)?;
        Ok(Self { path: path.into(), archive: None })
    }

    pub fn archive(path: &Path) -> Result<Self> {
        let file = File::create_new(path).map_err(files::at(path))?;
        Ok(Self { path: path.into(), archive: Some(ZipWriter::new(file)) })
    }

    /// `name` is a path within the export.
    pub fn add(&mut self, name: &str, content: impl Read, gauge: &Gauge) -> Result<()> {
        let (path, mut content) = (self.path.join(name), BufReader::with_capacity(1 << 20, content));
        if let Some(archive) = &mut self.archive {
            // Most of it is pictures and video, which do not shrink.
            let options =
                SimpleFileOptions::default().compression_method(CompressionMethod::Stored).large_file(true);
            let started = archive.start_file(name, options).map_err(io::Error::from);
            started
                .and_then(|()| io::copy(&mut content, &mut gauge.counting(archive)))
                .map_err(files::at(&path))?;
            return Ok(());
        }
        files::create_private_folder(path.parent().unwrap_or(&self.path))?;
        let mut draft = files::draft_for(&path)?;
        io::copy(&mut content, &mut gauge.counting(&mut draft)).map_err(files::at(&path))?;
        Ok(files::publish(draft, &path)?)
    }

    pub fn finish(&mut self) -> Result<()> {
        let Some(archive) = self.archive.take() else { return Ok(()) };
        let file = archive.finish().map_err(io::Error::from);
        Ok(file.and_then(|file| files::flush(&file)).map_err(files::at(&self.path))?)
    }
}

//! A file that is read at any place, within a budget.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

pub trait Seekable: Read + Seek {}
impl<T: Read + Seek> Seekable for T {}

pub fn damaged() -> io::Error {
    io::ErrorKind::InvalidData.into()
}

pub struct Source<'a> {
    file: BufReader<&'a mut dyn Seekable>,
    position: u64,
    length: u64,
    /// Parts that name each other could otherwise be read without end.
    reads_left: u64,
}

impl<'a> Source<'a> {
    pub fn new(file: &'a mut dyn Seekable) -> io::Result<Self> {
        let length = file.seek(SeekFrom::End(0))?;
        Ok(Self { file: BufReader::new(file), position: length, length, reads_left: 2 * length + 1 })
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    /// Fewer where the file ends.
    pub fn up_to(&mut self, at: u64, count: u64) -> io::Result<Vec<u8>> {
        self.go_to(at)?;
        let mut bytes = vec![0; count.min(self.length - at) as usize];
        self.file.read_exact(&mut bytes)?;
        self.position += bytes.len() as u64;
        Ok(bytes)
    }

    pub fn array<const COUNT: usize>(&mut self, at: u64) -> io::Result<[u8; COUNT]> {
        self.up_to(at, COUNT as u64)?.try_into().map_err(|_| damaged())
    }

    /// Big-endian, of up to 8 bytes.
    pub fn number(&mut self, at: u64, width: u64) -> io::Result<u64> {
        let bytes = self.up_to(at, width)?;
        if width > 8 || bytes.len() as u64 != width {
            return Err(damaged());
        }
        Ok(bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte)))
    }

    /// The place after the next `byte`, or the file's end.
    pub fn after_next(&mut self, byte: u8, from: u64) -> io::Result<u64> {
        self.go_to(from)?;
        self.position += self.file.skip_until(byte)? as u64;
        Ok(self.position.min(self.length))
    }

    fn go_to(&mut self, at: u64) -> io::Result<()> {
        self.reads_left = self.reads_left.checked_sub(1).filter(|_| at <= self.length).ok_or_else(damaged)?;
        self.file.seek_relative(at as i64 - self.position as i64)?;
        self.position = at;
        Ok(())
    }
}

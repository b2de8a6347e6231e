//! Everything that is written to the terminal, or asked on it. Results go to standard output; notes,
//! questions and progress go to standard error.

pub mod format;
pub mod progress;
pub mod prompt;
pub mod qr;
mod safe;

use std::io::{self, Write};

use covey_node::api::{Error, ErrorKind, Result};
use serde::Serialize;
use serde_json::{Value, json};

/// A command's result, for programs and for people.
pub struct Report {
    json: Value,
    lines: Vec<String>,
    /// Other devices or people should hear of what the command did.
    pub is_change: bool,
}

impl Report {
    pub fn view(result: impl Serialize, lines: impl IntoIterator<Item = String>) -> Self {
        Self { json: json!(result), lines: lines.into_iter().collect(), is_change: false }
    }

    pub fn change(result: impl Serialize, sentence: impl Into<String>) -> Self {
        Self { is_change: true, ..Self::view(result, [sentence.into()]) }
    }

    pub fn and(mut self, lines: impl IntoIterator<Item = String>) -> Self {
        self.lines.extend(lines);
        self
    }

    pub fn print(&self, json: bool) -> Result<()> {
        if json {
            return print_json(&self.json);
        }
        print(self.lines.iter().map(|line| safe::line(line) + "\n").collect::<String>().as_bytes())
    }
}

pub fn print_json(value: &Value) -> Result<()> {
    print((safe::json(value) + "\n").as_bytes())
}

/// A reader that has seen enough, such as `head`, is no failure.
pub fn print(bytes: &[u8]) -> Result<()> {
    let mut output = io::stdout().lock();
    match output.write_all(bytes).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::new(
            ErrorKind::Storage,
            format!("The result could not be written: {error}. Check where the output goes."),
        )),
        _ => Ok(()),
    }
}

/// One line on standard error.
pub fn note(line: impl AsRef<str>) {
    write_aside(&(safe::line(line.as_ref()) + "\n"));
}

fn write_aside(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

//! Running `covey` commands on a device, with pipes in place of a terminal.

use std::process::Stdio;

use covey_tests::*;
use serde_json::Value;
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    process::{Child, ChildStderr},
    time::timeout,
};

#[derive(Debug)]
pub struct Ended {
    pub code: Option<i32>,
    pub output: String,
    pub notes: String,
}

impl Ended {
    #[track_caller]
    pub fn text(self) -> String {
        assert_eq!(self.code, Some(0), "{self:?}");
        self.output
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.text()).unwrap()
    }

    /// The message of a `--json` command that must have failed in this way.
    #[track_caller]
    pub fn refused(self, kind: ErrorKind) -> String {
        assert!(self.code.is_some_and(|code| code != 0), "{self:?}");
        let error = serde_json::from_str::<Value>(&self.output).unwrap()["error"].take();
        refused::<()>(Err(serde_json::from_value(error).unwrap()), kind)
    }
}

pub struct Running {
    pub process: Child,
    errors: BufReader<ChildStderr>,
    notes: String,
}

impl Running {
    /// In the device's own folder, which relative paths are relative to.
    pub fn start(device: &Device, words: &[&str]) -> Self {
        let mut command = device.command();
        command.args(words).current_dir(&device.folder);
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = piped.spawn().unwrap();
        Self { errors: BufReader::new(process.stderr.take().unwrap()), process, notes: String::new() }
    }

    /// Waits for a line on standard error that holds `marker`, and gives what follows it.
    pub async fn says(&mut self, marker: &str) -> String {
        loop {
            let mut line = String::new();
            let read = timeout(PATIENCE, self.errors.read_line(&mut line)).await;
            assert!(matches!(read, Ok(Ok(1..))), "never said {marker:?}: {}", self.notes);
            self.notes.push_str(&line);
            if let Some((_, rest)) = line.split_once(marker) {
                return rest.trim().trim_matches('\'').to_owned();
            }
        }
    }

    /// A command that has ended already is judged by its result.
    pub async fn types(&mut self, bytes: impl AsRef<[u8]>) {
        let _ = self.process.stdin.as_mut().unwrap().write_all(bytes.as_ref()).await;
    }

    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.process.id().unwrap());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// Closes its input, and waits.
    pub async fn end(mut self) -> Ended {
        let ending = async {
            tokio::join!(self.process.wait_with_output(), self.errors.read_to_string(&mut self.notes)).0
        };
        let ended = timeout(PATIENCE, ending).await.expect("it never ended").unwrap();
        Ended {
            code: ended.status.code(),
            output: String::from_utf8(ended.stdout).unwrap(),
            notes: self.notes,
        }
    }
}

pub async fn piped(device: &Device, words: &[&str], input: impl AsRef<[u8]>) -> Ended {
    let mut running = Running::start(device, words);
    running.types(input).await;
    running.end().await
}

pub async fn covey(device: &Device, words: &[&str]) -> Ended {
    piped(device, words, "").await
}

pub async fn json(device: &Device, words: &[&str]) -> Value {
    covey(device, &[&["--json"], words].concat()).await.json()
}

pub async fn fails(device: &Device, words: &[&str], kind: ErrorKind) -> String {
    covey(device, &[&["--json"], words].concat()).await.refused(kind)
}

pub async fn serve(device: &Device) -> Running {
    let mut serving = Running::start(device, &["serve"]);
    serving.says("Serving").await;
    serving
}

/// A device that is off between commands, and its DID.
pub async fn init(world: &World, name: &str) -> (Device, String) {
    let mut device = world.switched_off(name);
    let created = json(&device, &["id", "init", "--name", name, "--device-name", name]).await;
    device.phrase = string(&created["recovery_phrase"]);
    (device, string(&created["did"]))
}

pub fn string(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("{value} is no string")).to_owned()
}

/// One field of each item of a list or a page.
pub fn each(list: &Value, field: &str) -> Vec<String> {
    list.get("items").unwrap_or(list).as_array().unwrap().iter().map(|item| string(&item[field])).collect()
}

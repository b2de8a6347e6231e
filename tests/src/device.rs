//! One process and its data folder.

use std::{
    fs::{self, File},
    ops::{Deref, Range},
    path::{Path, PathBuf},
    process::Stdio,
    sync::{
        Arc, LazyLock, Mutex,
        atomic::{AtomicUsize, Ordering},
    },
};

use covey_node::rpc::Client;
use serde_json::json;
use tokio::{
    process::{Child, Command},
    sync::broadcast::error::RecvError,
};

use crate::{Event, Message, Post, State, programs, until};

const LAST_LOG_LINES: usize = 60;
/// Below those that a system hands out.
const UNASSIGNED_PORTS: Range<usize> = 10_000..32_000;

pub struct Device {
    pub name: String,
    pub folder: PathBuf,
    /// The folder of the `covey` and the `covey-notes` that it starts.
    pub programs: PathBuf,
    /// A program that runs `covey`, with its arguments.
    pub launcher: Vec<String>,
    pub flags: Vec<String>,
    pub env: Vec<(String, String)>,
    /// Set on the device that made the identity.
    pub phrase: String,
    running: Option<(Child, Client)>,
    events: Arc<Mutex<Vec<Event>>>,
}

impl Deref for Device {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.running.as_ref().unwrap_or_else(|| panic!("{} is off", self.name)).1
    }
}

/// A race that fails a test elsewhere leaves nothing else to go by.
impl Drop for Device {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let log = self.log();
            let lines: Vec<_> = log.lines().collect();
            eprintln!(
                "{} logged:\n{}",
                self.name,
                lines[lines.len().saturating_sub(LAST_LOG_LINES)..].join("\n")
            );
        }
    }
}

impl Device {
    pub(crate) fn new(folder: PathBuf, name: &str) -> Self {
        fs::create_dir_all(&folder).unwrap();
        let flags = ["--network", "loopback", "--key-file", folder.join("key").to_str().unwrap()]
            .map(String::from)
            .to_vec();
        let (launcher, env, phrase) = Default::default();
        Self {
            name: name.into(),
            folder,
            programs: programs(),
            launcher,
            flags,
            env,
            phrase,
            running: None,
            events: Arc::default(),
        }
    }

    pub fn data(&self) -> PathBuf {
        self.folder.join("data")
    }

    /// While a device is off, a port that the system chose may go to another test's device, and on loopback nothing
    /// tells its peers the new one.
    fn reserve_port(&self) {
        // From a random one on, so that two runs on one machine seldom meet.
        static NEXT: LazyLock<AtomicUsize> = LazyLock::new(|| usize::from(rand::random::<u16>()).into());
        let port = UNASSIGNED_PORTS.start + NEXT.fetch_add(1, Ordering::Relaxed) % UNASSIGNED_PORTS.len();
        covey_store::files::create_private_folder(&self.data()).unwrap();
        fs::write(self.data().join("network.json"), json!({ "format": 1, "port": port }).to_string())
            .unwrap();
    }

    /// `covey` with this device's folder and flags.
    pub fn command(&self) -> Command {
        let mut words = self.launcher.iter().map(PathBuf::from).chain([self.programs.join("covey")]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).arg("--data-dir").arg(self.data()).args(&self.flags).kill_on_drop(true);
        // No test may reach the keychain of the person who runs it.
        command
            .env("DBUS_SESSION_BUS_ADDRESS", "unix:path=/nonexistent")
            .env_remove("COVEY_PASSPHRASE")
            .envs(self.env.clone());
        command
    }

    pub async fn start(&mut self) {
        // A launcher may bring a network or a disk of its own.
        if self.launcher.is_empty() && !self.data().exists() {
            self.reserve_port();
        }
        let log = File::options().create(true).append(true).open(self.folder.join("log")).unwrap();
        let mut process = self
            .command()
            .arg("rpc")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(log)
            .spawn()
            .unwrap();
        let client = Client::over(process.stdout.take().unwrap(), process.stdin.take().unwrap());
        let (mut events, seen) = (client.events(), Arc::<Mutex<Vec<Event>>>::default());
        self.events = seen.clone();
        tokio::spawn(async move {
            loop {
                match events.recv().await {
                    Ok(event) => seen.lock().unwrap().push(event),
                    Err(RecvError::Lagged(_)) => {}
                    Err(RecvError::Closed) => return,
                }
            }
        });
        assert!(client.get_status().await.is_ok(), "{} did not start: {}", self.name, self.log());
        self.running = Some((process, client));
    }

    pub async fn stop(&mut self) {
        let (mut process, client) = self.running.take().unwrap();
        drop(client);
        assert!(
            process.wait().await.unwrap().success(),
            "{} did not exit cleanly: {}",
            self.name,
            self.log()
        );
    }

    pub async fn kill(&mut self) {
        self.running.take().unwrap().0.kill().await.unwrap();
    }

    pub async fn restart(&mut self) {
        self.stop().await;
        self.start().await;
    }

    pub fn pid(&self) -> u32 {
        self.running.as_ref().unwrap().0.id().unwrap()
    }

    /// `STOP` makes it hang with its connections open, and `CONT` lets it go on.
    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.pid());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.folder.join("log")).unwrap_or_default()
    }

    /// Makes `to` a copy of this device's folder, key file included. Both must be off.
    pub fn copy_to(&self, to: &Device) {
        fs::remove_dir_all(&to.folder).unwrap();
        assert!(
            std::process::Command::new("cp")
                .arg("-a")
                .arg(&self.folder)
                .arg(&to.folder)
                .status()
                .unwrap()
                .success()
        );
    }

    /// Every file of the data folder, and the log.
    pub fn files(&self) -> Vec<(PathBuf, Vec<u8>)> {
        fn walk(path: &Path) -> Vec<(PathBuf, Vec<u8>)> {
            match fs::read_dir(path) {
                Ok(entries) => entries.flat_map(|entry| walk(&entry.unwrap().path())).collect(),
                Err(_) => fs::read(path).map(|bytes| (path.to_owned(), bytes)).into_iter().collect(),
            }
        }
        [self.data(), self.folder.join("log")].iter().flat_map(|path| walk(path)).collect()
    }

    pub async fn become_person(&mut self) {
        self.phrase =
            self.create_identity(self.name.clone(), self.name.clone()).await.unwrap().recovery_phrase;
    }

    /// Since it last started, or since [`Self::forget_events`].
    pub fn seen(&self) -> Vec<Event> {
        self.events.lock().unwrap().clone()
    }

    pub fn forget_events(&self) {
        self.events.lock().unwrap().clear();
    }

    /// Waits for the first event that `pick` takes.
    pub async fn event<T>(&self, pick: impl Fn(&Event) -> Option<T>) -> T {
        let find = || self.events.lock().unwrap().iter().find_map(&pick);
        until!(find().is_some());
        find().unwrap()
    }

    pub async fn state(&self) -> State {
        self.get_status().await.unwrap().state
    }

    pub async fn did(&self) -> String {
        self.get_status().await.unwrap().did.unwrap()
    }

    pub async fn key(&self) -> String {
        self.get_status().await.unwrap().device_pubkey.unwrap()
    }

    /// 0 if that identity is not known here.
    pub async fn version_of(&self, did: &str) -> u64 {
        self.get_identity(Some(did.into())).await.map_or(0, |identity| identity.version)
    }

    pub async fn device_names(&self) -> Vec<String> {
        let mut names: Vec<_> = self
            .get_linked_devices()
            .await
            .unwrap_or_default()
            .into_iter()
            .map(|it| it.device_name)
            .collect();
        names.sort();
        names
    }

    pub async fn card(&self) -> String {
        self.get_contact_card(None, None).await.unwrap().uri
    }

    pub async fn post(&self, text: &str) -> String {
        self.create_post(text.into(), None, None).await.unwrap().id
    }

    pub async fn send(&self, to: &str, text: &str) -> String {
        self.send_message(to.into(), text.into(), None, None, None).await.unwrap().id
    }

    /// Oldest first.
    pub async fn posts(&self, author: &str) -> Vec<Post> {
        let (mut posts, mut before) = (Vec::new(), None);
        while let Ok(page) = self.list_posts(Some(author.into()), Some(1000), before).await {
            posts.extend(page.items);
            let Some(next) = page.next else { break };
            before = Some(next);
        }
        posts.into_iter().rev().collect()
    }

    pub async fn posts_by(&self, author: &str) -> Vec<String> {
        self.posts(author).await.into_iter().map(|post| post.text).collect()
    }

    /// Oldest first.
    pub async fn messages(&self, with: &str) -> Vec<Message> {
        let (mut messages, mut before) = (Vec::new(), None);
        while let Ok(page) = self.list_messages(with.into(), Some(1000), before).await {
            messages.extend(page.items);
            let Some(next) = page.next else { break };
            before = Some(next);
        }
        messages.into_iter().rev().collect()
    }

    pub async fn messages_with(&self, with: &str) -> Vec<String> {
        self.messages(with).await.into_iter().map(|message| message.text).collect()
    }

    /// Each text, then `*` if it was edited, then its reactions: this person's first.
    pub async fn amended(&self, with: &str) -> Vec<String> {
        let line = |message: Message| {
            let reactions = String::from_iter(message.reactions.iter().map(|it| it.emoji.as_str()));
            format!("{}{}{reactions}", message.text, if message.edited { "*" } else { "" })
        };
        self.messages(with).await.into_iter().map(line).collect()
    }

    pub async fn unread(&self, with: &str) -> u64 {
        self.list_conversations().await.unwrap().iter().filter(|it| it.with == with).map(|it| it.unread).sum()
    }

    /// Returns once `count` siblings have answered and nothing is left to move.
    pub async fn sync_with(&self, count: u32) {
        until!(
            self.force_device_sync()
                .await
                .is_ok_and(|outcome| outcome.devices == count && outcome.synced_items == 0)
        );
    }
}

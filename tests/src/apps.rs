//! Other apps on a device: through the library in this process, or as `covey-notes` processes.

use std::{path::PathBuf, process::Stdio};

use covey_sdk::{App, Config, KeyValue, Store};
use covey_store::{DataFolder, keystore::Keystore};
use tokio::{
    io::AsyncReadExt,
    process::{Child, Command},
};

use crate::{AppRequest, Device, until};

pub const NOTES: &str = "org.example.notes";
pub const TASKS: &str = "org.example.tasks";

pub fn keys(store: &Store<KeyValue>) -> Vec<String> {
    store.read(|map| map.keys().cloned().collect())
}

impl Device {
    pub fn app_folder(&self, app: &str) -> PathBuf {
        self.folder.join(app)
    }

    pub fn app_config(&self, app: &str) -> Config {
        Config::new(app, "An app", self.app_folder(app)).unwrap().key_file(self.folder.join("apps-key"))
    }

    pub async fn open_app(&self, app: &str) -> App {
        App::open(self.app_config(app)).await.unwrap()
    }

    pub async fn app_request(&self) -> AppRequest {
        until!(!self.list_app_requests().await.unwrap().is_empty());
        self.list_app_requests().await.unwrap().remove(0)
    }

    /// Gives the request that the person saw.
    pub async fn allow(&self, app: &App) -> AppRequest {
        let approving = async {
            let request = self.app_request().await;
            self.approve_app(request.id.clone()).await.map(|_| request)
        };
        let data = self.data();
        tokio::try_join!(app.ask_for_access(Some(&data)), approving).unwrap().1
    }

    /// An approved app, with its own store "main".
    pub async fn install(&self, id: &str) -> (App, Store<KeyValue>) {
        let app = self.open_app(id).await;
        self.allow(&app).await;
        let store = app.store("main").await.unwrap();
        (app, store)
    }

    /// For each row of the device list: its name, and its apps.
    pub async fn apps(&self, only_online: bool) -> Vec<(String, Vec<String>)> {
        let row = |device: covey_node::api::Device| {
            let apps = device.apps.into_iter().filter(|app| app.online || !only_online);
            (device.device_name, apps.map(|app| app.app).collect())
        };
        self.get_linked_devices().await.unwrap().into_iter().map(row).collect()
    }

    pub async fn copies_of(&self, app: &str) -> Option<u32> {
        let copies = self.get_copies().await.unwrap();
        copies.iter().find(|it| it.app.as_deref() == Some(app)).map(|it| it.devices)
    }

    pub fn notes_command(&self, app: &str, words: &[&str]) -> Command {
        let mut command = Command::new(self.programs.join("covey-notes"));
        command.args(["--app", app]).arg("--folder").arg(self.app_folder(app));
        command.arg("--key-file").arg(self.folder.join("apps-key")).args(words).kill_on_drop(true);
        command
    }

    /// Runs `covey-notes` to its end, and gives what it printed.
    pub async fn notes(&self, app: &str, words: &[&str]) -> String {
        let output = self.notes_command(app, words).output().await.unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Connects `covey-notes` under an identifier.
    pub async fn connect_notes(&self, app: &str) {
        let approving = async { self.approve_app(self.app_request().await.id).await.unwrap() };
        let data = self.data();
        let connect = ["connect", "--covey-data-dir", data.to_str().unwrap()];
        tokio::join!(self.notes(app, &connect), approving);
    }

    /// Connects it, and leaves it running.
    pub async fn run_notes(&self, app: &str) -> Child {
        self.connect_notes(app).await;
        self.notes_command(app, &["watch"]).stdout(Stdio::null()).spawn().unwrap()
    }

    /// Returns once it is running, and so has its folder.
    pub async fn watch_notes(&self, app: &str) -> Child {
        let mut watching = self.notes_command(app, &["watch"]).stdout(Stdio::piped()).spawn().unwrap();
        watching.stdout.as_mut().unwrap().read_u8().await.unwrap();
        watching
    }

    /// An app's keystore and database, opened as they lie on the disk.
    pub async fn app_data(&self, app: &str) -> (covey_store::keystore::Contents, covey_store::Store) {
        self.data_in(self.app_folder(app), "apps-key").await
    }

    /// The same of Covey itself.
    pub async fn database(&self) -> covey_store::Store {
        self.data_in(self.data(), "key").await.1
    }

    async fn data_in(
        &self,
        folder: PathBuf,
        key_file: &str,
    ) -> (covey_store::keystore::Contents, covey_store::Store) {
        let keystore = Keystore::open(&folder, Some(&self.folder.join(key_file))).unwrap().ok().unwrap();
        let member = keystore.contents().membership.clone().unwrap();
        let (link, key) = (DataFolder::link_in(&folder, member.seal), member.keys.signing.public());
        let store = covey_store::Store::open_to_read(&link, &member.database_key, member.did, key).await;
        (keystore.contents().clone(), store.unwrap())
    }
}

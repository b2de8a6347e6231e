//! A `covey rpc` process, and what the system says that it uses.

use std::{
    fs,
    ops::Deref,
    path::{Path, PathBuf},
    process::Stdio,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use covey_node::{
    api::{Event, LinkStep},
    rpc::Client,
};
use tokio::{
    process::{Child, Command},
    sync::broadcast::{Receiver, error::RecvError},
};

const PATIENCE: Duration = Duration::from_secs(600);

pub struct World {
    pub folder: PathBuf,
    pub cache: PathBuf,
}

impl World {
    pub async fn device(&self, name: &str) -> Result<Device> {
        Device::start(&self.folder.join(name), &[]).await
    }

    pub async fn person(&self, name: &str) -> Result<Device> {
        let device = self.device(name).await?;
        device.create_identity(name.into(), name.into()).await?;
        Ok(device)
    }

    /// Links them, and waits until every device has met every other.
    pub async fn siblings(&self, primary: &Device, count: usize) -> Result<Vec<Device>> {
        let mut siblings = Vec::new();
        for number in 0..count {
            let sibling = self.device(&format!("sibling {number}")).await?;
            link(primary, &sibling).await?;
            siblings.push(sibling);
        }
        for device in siblings.iter().chain([primary]) {
            until(async || {
                let outcome = device.force_device_sync().await?;
                Ok(outcome.devices as usize == count && outcome.synced_items == 0)
            })
            .await?;
        }
        Ok(siblings)
    }
}

pub struct Device {
    pub folder: PathBuf,
    process: Child,
    client: Client,
}

impl Deref for Device {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Device {
    /// Returns at its first answer. `launcher` is a program that runs `covey`, with its arguments.
    pub async fn start(folder: &Path, launcher: &[&str]) -> Result<Self> {
        Self::start_program(&std::env::current_exe()?.with_file_name("covey"), folder, launcher).await
    }

    pub async fn start_program(program: &Path, folder: &Path, launcher: &[&str]) -> Result<Self> {
        let mut command = Command::new("env");
        command.args(launcher).arg(program);
        command.arg("--data-dir").arg(folder.join("data")).arg("--key-file").arg(folder.join("key"));
        command.args(["--network", "loopback", "rpc"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.kill_on_drop(true).spawn()?;
        let client =
            Client::over(process.stdout.take().context("output")?, process.stdin.take().context("input")?);
        client.get_status().await?;
        Ok(Self { folder: folder.to_owned(), process, client })
    }

    pub async fn stop(self) -> Result<PathBuf> {
        let Self { folder, mut process, client } = self;
        drop(client);
        ensure!(process.wait().await?.success(), "covey did not exit cleanly");
        Ok(folder)
    }

    /// Waits for something else to end it.
    pub async fn ended(mut self) -> Result<()> {
        Ok(self.process.wait().await.map(drop)?)
    }

    pub async fn did(&self) -> Result<String> {
        self.get_status().await?.did.context("no identity")
    }

    pub fn port(&self) -> Result<u16> {
        let file: serde_json::Value =
            serde_json::from_slice(&fs::read(self.folder.join("data/network.json"))?)?;
        Ok(file["port"].as_u64().context("no port")?.try_into()?)
    }

    /// The peak of its resident set, with the pages of the program itself.
    pub fn peak_mib(&self) -> Result<u64> {
        Ok(self.about()?.status("VmHWM")?.div_ceil(1024))
    }

    pub fn processor_time(&self) -> Result<Duration> {
        self.about()?.processor_time()
    }

    pub fn open_files(&self) -> Result<usize> {
        Ok(fs::read_dir(format!("/proc/{}/fd", self.about()?.0))?.count())
    }

    fn about(&self) -> Result<Process> {
        self.process.id().map(Process).context("it has ended")
    }
}

/// What the system says of a process, by its id.
pub struct Process(pub u32);

impl Process {
    /// Sizes are in KiB.
    pub fn status(&self, field: &str) -> Result<u64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.0))?;
        let value = status.split(&format!("{field}:")).nth(1).and_then(|rest| rest.split_whitespace().next());
        Ok(value.context("no such field")?.parse()?)
    }

    /// In user and kernel mode, of all threads.
    pub fn processor_time(&self) -> Result<Duration> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.0))?;
        let ticks =
            stat.split_whitespace().skip(13).take(2).map(str::parse::<u64>).sum::<Result<u64, _>>()?;
        Ok(Duration::from_millis(ticks * 10))
    }
}

pub async fn run(command: &mut Command) -> Result<()> {
    ensure!(command.status().await?.success(), "{:?} failed", command.as_std());
    Ok(())
}

/// Flushed, so that flushing the copy is not timed.
pub async fn copy(folder: &Path, to: &Path) -> Result<()> {
    run(Command::new("cp").arg("-a").arg(folder).arg(to)).await?;
    run(&mut Command::new("sync")).await
}

pub async fn next<T>(events: &mut Receiver<Event>, pick: impl Fn(Event) -> Option<T>) -> Result<T> {
    loop {
        match tokio::time::timeout(PATIENCE, events.recv()).await? {
            Err(RecvError::Lagged(_)) => {}
            event => {
                if let Some(picked) = pick(event?) {
                    return Ok(picked);
                }
            }
        }
    }
}

pub async fn until(mut holds: impl AsyncFnMut() -> Result<bool>) -> Result<()> {
    let started = Instant::now();
    while !holds().await? {
        ensure!(started.elapsed() < PATIENCE, "it never came about");
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    Ok(())
}

/// From asking for the code until the new device has joined. The check code is passed on at once.
pub async fn link(primary: &Device, new: &Device) -> Result<()> {
    let (mut on_primary, mut on_new) = (primary.events(), new.events());
    let code = primary.start_device_link(None).await?.qr_uri;
    let step = |wanted| {
        move |event| match event {
            Event::DeviceLinkProgress(progress) if progress.step == wanted => Some(progress),
            _ => None,
        }
    };
    let approving = async {
        next(&mut on_primary, step(LinkStep::AwaitingApproval)).await?;
        let check_code =
            next(&mut on_new, step(LinkStep::ShowCheckCode)).await?.check_code.context("no code")?;
        anyhow::Ok(primary.approve_device_link(check_code, None, None).await?)
    };
    tokio::try_join!(async { Ok(new.link_with_primary(code, "new".into()).await?) }, approving).map(drop)
}

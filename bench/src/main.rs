//! The benchmark. `npm run bench` builds it and runs it in a network namespace of its own.

mod couriers;
mod crowd;
mod delay;
mod device;
mod files;
mod history;
mod linking;
mod living;
mod replicas;
mod scale;
mod table;
mod upgrade;
mod years;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, Subcommand, ValueEnum};

#[derive(Parser)]
struct Arguments {
    /// The script that times Delta Chat, to run beside Covey
    #[arg(long, value_name = "FILE")]
    peer: Option<PathBuf>,
    /// Version 1's `covey`, which makes the folder to upgrade
    #[arg(long, value_name = "FILE")]
    version_1: Option<PathBuf>,
    /// Only these parts [default: all]
    #[arg(long, value_delimiter = ',')]
    only: Vec<Part>,
    /// Keeps the filled histories between runs
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    #[command(subcommand)]
    child: Option<Child>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Link,
    Million,
    Years,
    Upgrade,
    Contacts,
    Size,
    Live,
    File,
    Idle,
    Devices,
    Followers,
    Replicas,
    Delay,
    Carrying,
    Host,
}

/// What the benchmark starts itself as.
#[derive(Subcommand)]
enum Child {
    #[command(hide = true)]
    Crowd { folder: PathBuf, size: usize },
    #[command(hide = true)]
    Wire { folder: PathBuf, near: u16, far: u16 },
    #[command(hide = true)]
    Provide { folder: PathBuf, file: PathBuf },
}

#[tokio::main]
async fn main() -> Result<()> {
    let Arguments { peer, version_1, only, cache, child } = Arguments::parse();
    match child {
        Some(Child::Crowd { folder, size }) => return crowd::serve(&folder, size).await,
        Some(Child::Wire { folder, near, far }) => return delay::carry(&folder, near, far).await,
        Some(Child::Provide { folder, file }) => return files::provide(&folder, &file).await,
        None => {}
    }
    let scratch = tempfile::tempdir()?;
    let cache = cache.unwrap_or_else(|| scratch.path().to_owned());
    table::heading();
    let mut small_link = None;
    for part in Part::value_variants().iter().filter(|part| only.is_empty() || only.contains(part)) {
        let folder = tempfile::tempdir_in(&scratch)?;
        let world = device::World { folder: folder.path().to_owned(), cache: cache.clone() };
        match part {
            Part::Link => small_link = Some(linking::beside_peer(&world, peer.as_deref()).await?),
            Part::Million => linking::million(&world, small_link).await?,
            Part::Years => years::run(&world).await?,
            Part::Upgrade => match &version_1 {
                Some(program) => upgrade::from_version_1(&world, program).await?,
                None => eprintln!("Skipped the upgrade, which needs --version-1."),
            },
            Part::Contacts => scale::contacts(&world).await?,
            Part::Size => years::program_size()?,
            Part::Live => living::writes_and_rounds(&world).await?,
            Part::File => files::beside_plain_blobs(&world).await?,
            Part::Idle => living::idle(&world).await?,
            Part::Devices => scale::devices(&world).await?,
            Part::Followers => scale::followers(&world).await?,
            Part::Replicas => replicas::many(&world).await?,
            Part::Delay => delay::link(&world).await?,
            Part::Carrying => couriers::history(&world).await?,
            Part::Host => couriers::host(&world).await?,
        }
    }
    Ok(())
}

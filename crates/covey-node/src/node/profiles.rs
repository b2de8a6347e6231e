//! Several people on one device. Each profile is a data folder of its own, with its own keys.

use std::path::{Path, PathBuf};

use covey_store::{DataFolder, files};
use serde::{Deserialize, Serialize};

use super::{Options, network_file::versioned};
use crate::{
    api::{ProfileChoice, Result},
    commands::checked_name,
    failures::{invalid, not_allowed, not_found},
    limits::MAX_PROFILES,
};

const FILE: &str = "profiles.json";
const FORMAT: u32 = 1;
/// The profile that lies in the data folder itself.
const FIRST: &str = "Main";

/// In the clear, since it is shown before anyone has unlocked.
#[derive(Default, Serialize, Deserialize)]
struct List {
    format: u32,
    current: Option<u32>,
    /// Each lies in `profiles/NUMBER`, so that no name becomes part of a path.
    added: Vec<(u32, String)>,
}

impl List {
    fn read(root: &Path) -> Result<Self> {
        if !root.join(FILE).exists() {
            return Ok(Self { format: FORMAT, ..Self::default() });
        }
        let list = versioned(&files::read(&root.join(FILE), 1024 * 1024)?, FORMAT)?;
        Ok(list.ok_or(covey_store::Error::Damaged("list of profiles"))?)
    }

    fn write(&self, root: &Path) -> Result<()> {
        files::create_private_folder(root)?;
        Ok(files::write(&root.join(FILE), &serde_json::to_vec_pretty(self).unwrap_or_default())?)
    }

    fn all(&self) -> impl Iterator<Item = (Option<u32>, &str)> {
        let added = self.added.iter().map(|(number, name)| (Some(*number), name.as_str()));
        [(None, FIRST)].into_iter().chain(added)
    }

    fn find(&self, name: &str) -> Result<Option<u32>> {
        let found = self.all().find(|(_, known)| known.to_lowercase() == name.trim().to_lowercase());
        let unknown =
            || not_found("There is no profile of that name on this device. Pick one from the list.");
        found.map(|(number, _)| number).ok_or_else(unknown)
    }

    fn chosen(&self, options: &Options) -> Result<Option<u32>> {
        options.profile.as_deref().map_or(Ok(self.current), |name| self.find(name))
    }
}

fn folder_of(root: PathBuf, number: Option<u32>) -> PathBuf {
    number.map_or(root.clone(), |number| root.join("profiles").join(number.to_string()))
}

impl Options {
    /// The folder of the profile that these options open.
    pub fn folder(&self) -> Result<PathBuf> {
        let root = self.root()?;
        let number = List::read(&root)?.chosen(self)?;
        Ok(folder_of(root, number))
    }

    pub fn profiles(&self) -> Result<Vec<ProfileChoice>> {
        let list = List::read(&self.root()?)?;
        let chosen = list.chosen(self)?;
        let choice =
            |(number, name): (_, &str)| ProfileChoice { name: name.into(), is_current: number == chosen };
        Ok(list.all().map(choice).collect())
    }

    /// It starts with no identity.
    pub fn add_profile(&self, name: &str) -> Result<()> {
        let (root, name) = (self.root()?, checked_name(name)?);
        let mut list = List::read(&root)?;
        if name.is_empty() || list.find(&name).is_ok() {
            return Err(invalid("A profile needs a name that no other on this device has. Choose one."));
        }
        if list.all().count() >= MAX_PROFILES {
            return Err(not_allowed(format!("A device holds {MAX_PROFILES} profiles. Remove one first.")));
        }
        let is_free = |number: &u32| {
            list.all().all(|(taken, _)| taken != Some(*number))
                && !folder_of(root.clone(), Some(*number)).exists()
        };
        let number = (1..).find(is_free).unwrap_or_default();
        list.added.push((number, name));
        list.write(&root)
    }

    /// Makes it the one that opens when none is named.
    pub fn use_profile(&self, name: &str) -> Result<()> {
        let root = self.root()?;
        let list = List::read(&root)?;
        List { current: list.find(name)?, ..list }.write(&root)
    }

    /// Only one that holds no identity's data, so that no one can delete another person's.
    pub fn remove_profile(&self, name: &str) -> Result<()> {
        let root = self.root()?;
        let mut list = List::read(&root)?;
        let number = list.find(name)?;
        if number.is_none() || number == list.current {
            return Err(not_allowed("The first profile and the one in use stay. Pick another."));
        }
        let folder = DataFolder::claim(&folder_of(root.clone(), number))?;
        if !folder.links().is_empty() {
            return Err(not_allowed(
                "This profile holds someone's data. Switch to it, sign out, and delete what is left there first.",
            ));
        }
        list.added.retain(|(added, _)| Some(*added) != number);
        list.write(&root)?;
        let path = folder.path().to_owned();
        drop(folder);
        Ok(std::fs::remove_dir_all(&path).map_err(files::at(&path))?)
    }
}

//! Several people on one device. Each profile is a data folder of its own, with its own keys.

use std::path::{Path, PathBuf};

use covey_core::{
    Result,
    failures::{invalid, not_allowed, not_found},
    limits::MAX_PROFILES,
};
use serde::{Deserialize, Serialize};

use crate::{DataFolder, Error, files, keystore::Keystore};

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

pub struct Profiles {
    root: PathBuf,
    list: List,
}

/// The folder that holds every profile: the one that is named, or the usual one.
pub fn root(named: Option<&Path>) -> Result<PathBuf> {
    let folder = named.map(Path::to_owned).or_else(usual_root);
    folder
        .and_then(|folder| std::path::absolute(folder).ok())
        .ok_or_else(|| invalid("Covey found no folder for its data. Name one with --data-dir."))
}

/// On Windows `covey` is also where the installer puts the program, so only data that is there already stays there.
fn usual_root() -> Option<PathBuf> {
    let plain = dirs::data_local_dir()?.join("covey");
    let is_in_use =
        || Keystore::exists(&plain) || DataFolder::holds_data(&plain) || plain.join(FILE).exists();
    Some(if cfg!(windows) && !is_in_use() { plain.with_file_name("Covey Data") } else { plain })
}

impl Profiles {
    pub fn read(named_root: Option<&Path>) -> Result<Self> {
        let (root, mut list) = (root(named_root)?, List { format: FORMAT, ..List::default() });
        if root.join(FILE).exists() {
            let read = files::decode_json(&files::read(&root.join(FILE), 1024 * 1024)?, FORMAT)?;
            list = read.ok_or(Error::Damaged("list of profiles"))?;
        }
        Ok(Self { root, list })
    }

    /// Of the profile of that name, or else of the one last used.
    pub fn folder(&self, name: Option<&str>) -> Result<PathBuf> {
        Ok(self.folder_of(self.chosen(name)?))
    }

    /// With whether each is the one that `name` opens.
    pub fn names(&self, name: Option<&str>) -> Result<impl Iterator<Item = (&str, bool)>> {
        let chosen = self.chosen(name)?;
        Ok(self.all().map(move |(number, name)| (name, number == chosen)))
    }

    /// It starts with no identity.
    pub fn create(mut self, name: String) -> Result<()> {
        if name.is_empty() || self.find(&name).is_ok() {
            return Err(invalid("A profile needs a name that no other on this device has. Choose one."));
        }
        if self.all().count() >= MAX_PROFILES {
            return Err(not_allowed(format!("A device holds {MAX_PROFILES} profiles. Remove one first.")));
        }
        let is_free = |number: &u32| {
            self.all().all(|(taken, _)| taken != Some(*number)) && !self.folder_of(Some(*number)).exists()
        };
        let number = (1..).find(is_free).unwrap_or_default();
        self.list.added.push((number, name));
        self.write()
    }

    /// Makes it the one that opens when none is named.
    pub fn choose(mut self, name: &str) -> Result<()> {
        self.list.current = self.find(name)?;
        self.write()
    }

    /// Only one that holds no identity's data, so that no one can delete another person's.
    pub fn remove(mut self, name: &str) -> Result<()> {
        let number = self.find(name)?;
        if number.is_none() || number == self.list.current {
            return Err(not_allowed("The first profile and the one in use stay. Pick another."));
        }
        let check_empty = || match DataFolder::holds_data(&self.folder_of(number)) {
            true => Err(not_allowed(
                "This profile holds someone's data. Switch to it, sign out, and delete what is left there first.",
            )),
            false => Ok(()),
        };
        // Before the claim too, since a profile with data runs beside the open one.
        let folder = check_empty().and_then(|()| Ok(DataFolder::claim(&self.folder_of(number))?))?;
        check_empty()?;
        self.list.added.retain(|(added, _)| Some(*added) != number);
        self.write()?;
        let path = folder.path().to_owned();
        drop(folder);
        Ok(std::fs::remove_dir_all(&path).map_err(files::at(&path))?)
    }

    fn write(&self) -> Result<()> {
        files::create_private_folder(&self.root)?;
        Ok(files::write(&self.root.join(FILE), &serde_json::to_vec_pretty(&self.list).unwrap_or_default())?)
    }

    fn all(&self) -> impl Iterator<Item = (Option<u32>, &str)> {
        let added = self.list.added.iter().map(|(number, name)| (Some(*number), name.as_str()));
        [(None, FIRST)].into_iter().chain(added)
    }

    fn find(&self, name: &str) -> Result<Option<u32>> {
        let by = |form: fn(&str) -> String| self.all().find(|(_, known)| form(known) == form(name.trim()));
        let found = by(str::to_lowercase).or_else(|| by(covey_core::text::folded));
        let unknown =
            || not_found("There is no profile of that name on this device. Pick one from the list.");
        found.map(|(number, _)| number).ok_or_else(unknown)
    }

    fn chosen(&self, name: Option<&str>) -> Result<Option<u32>> {
        name.map_or(Ok(self.list.current), |name| self.find(name))
    }

    fn folder_of(&self, number: Option<u32>) -> PathBuf {
        number.map_or(self.root.clone(), |number| self.root.join("profiles").join(number.to_string()))
    }
}

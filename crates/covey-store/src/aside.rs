//! Numbered folders for what is damaged or will not open. Nothing in them is ever replaced or deleted.

use std::{
    fs,
    path::{Path, PathBuf},
};

fn last_number(parent: &Path, name: &str) -> Option<u32> {
    let folders = fs::read_dir(parent).into_iter().flatten().flatten();
    folders
        .filter_map(|it| it.file_name().to_str()?.strip_prefix(name)?.strip_prefix('-')?.parse().ok())
        .max()
}

pub(crate) fn latest(parent: &Path, name: &str) -> Option<PathBuf> {
    last_number(parent, name).map(|number| parent.join(format!("{name}-{number}")))
}

/// It does not exist yet.
pub fn next(parent: &Path, name: &str) -> PathBuf {
    parent.join(format!("{name}-{}", u64::from(last_number(parent, name).unwrap_or(0)) + 1))
}

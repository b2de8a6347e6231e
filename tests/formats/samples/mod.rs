//! Data folders and a backup that a release wrote.
//!
//! | Folder | Is |
//! |---|---|
//! | `desk` | Ada's primary, under a key file, with an app and a second profile |
//! | `phone` | Her second device, under a passphrase |
//! | `tablet` | Her unlinked device |
//! | `bob` | A contact and her trustee, whose phrase is not confirmed |
//! | `cleo` | A private contact |
//! | `dora` | From version 2: someone who has moved, and whose phrase her trustee gave |
//! | `host` | From version 2: Ada's courier, with no identity, which holds parcels and a file for Bob |

mod opening;
mod showing;
mod writing;

use std::{fs, path::Path};

use covey_tests::{Device, World};

const FOLDER: &str = "samples";
const EXPECTED: &str = "expected.json";
const BACKUP: &str = "ada.backup";
const DEVICES: [&str; 7] = ["desk", "phone", "tablet", "bob", "cleo", "dora", "host"];
const HELD_FILE: &str = "Left with the courier.\n";
const PASSPHRASE: &str = "correct horse bättery staple";

fn switched_off(world: &World, name: &str) -> Device {
    let mut device = world.switched_off(name);
    if name == "phone" {
        device.flags = vec!["--network".into(), "loopback".into()];
        device.env.push(("COVEY_PASSPHRASE".into(), PASSPHRASE.into()));
    }
    device
}

/// Leaves out what belongs to a run, and empty folders, which git does not keep.
fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        for name in fs::read_dir(from).unwrap().map(|entry| entry.unwrap().file_name()) {
            if !["lock", "log", "socket"].iter().any(|passing| name == *passing) {
                copy(&from.join(&name), &to.join(&name));
            }
        }
    } else {
        fs::create_dir_all(to.parent().unwrap()).unwrap();
        fs::write(to, fs::read(from).unwrap()).unwrap();
    }
}

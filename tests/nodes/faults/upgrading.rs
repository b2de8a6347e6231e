//! An upgrade of version 1's folder that is cut short at any point is whole or not at all.

use std::process::Command;

use covey_tests::*;

use super::harm::*;

/// A prime, so that the cuts fall anywhere in a page.
const STEP_BYTES: usize = 40_009;

/// The latest migration, and the rules that the views follow.
async fn version_of(device: &Device) -> Vec<i64> {
    let both = "SELECT max(version) FROM _sqlx_migrations UNION ALL SELECT unicode(value) FROM local WHERE name = 'view_rules'";
    numbers(device, &file(device, "covey.db"), both).await
}

/// No file may grow past a limit, which rises until the upgrade gets through. `shell` says how the program meets it.
async fn upgrade_by_steps(shell: &str) {
    let world = World::default();
    let mut desk = world.switched_off("desk");
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/version-1/samples/desk/.");
    assert!(Command::new("cp").args(["-r", sample]).arg(&desk.folder).status().unwrap().success());
    let mut failures = 0;
    for limit in (STEP_BYTES..).step_by(STEP_BYTES) {
        desk.launcher = ["sh", "-c", shell, "-", "prlimit", "--core=0", &format!("--fsize={limit}")]
            .map(String::from)
            .into();
        let has_run = desk.command().arg("posts").output().await.unwrap().status.success();
        match version_of(&desk).await[..] {
            [1, 1] if !has_run => failures += 1,
            [schema, rules] if schema > 1 && rules > 1 => break,
            ref half => panic!("{half:?} with {limit} bytes"),
        }
    }
    assert!(failures > 3, "only {failures} upgrades were cut short");
    desk.launcher.clear();
    desk.start().await;
    assert_eq!(desk.messages_with(&desk.did().await).await, ["A note to self"]);
    assert_sound(&desk).await;
}

#[tokio::test]
async fn by_a_full_disk() {
    upgrade_by_steps("trap '' XFSZ; exec \"$@\"").await;
}

#[tokio::test]
async fn by_a_signal_in_the_middle_of_a_write() {
    upgrade_by_steps("exec \"$@\"").await;
}

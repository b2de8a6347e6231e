//! Past a limit there is a refusal, and everyone else is still served.

mod callers;
mod disk;
mod peers;

use covey_tests::*;

/// A device that the kernel kills if it takes 768 MiB of memory or a minute of processor time.
async fn capped_person(world: &World, name: &str) -> Device {
    let mut device = world.switched_off(name);
    device.launcher = ["prlimit", "--data=805306368", "--cpu=60", "--"].map(String::from).into();
    // Each thread's stack counts as memory.
    device.env.push(("TOKIO_WORKER_THREADS".into(), "2".into()));
    device.start().await;
    device.become_person().await;
    device
}

/// Its disk holds 1 GiB, of which 5% is the reserve, and all but 72 MiB is taken by a file named `ballast`.
pub async fn person_on_a_small_disk(world: &World) -> Device {
    let mut device = world.switched_off("ada");
    let script = r#"mkdir "$0" && mount -t tmpfs -o size=1g tmpfs "$0" && fallocate -l 952M "$0/ballast" && exec "$@""#;
    let data = device.data();
    device.launcher =
        ["unshare", "--mount", "sh", "-c", script, data.to_str().unwrap()].map(String::from).into();
    device.start().await;
    device.become_person().await;
    device
}

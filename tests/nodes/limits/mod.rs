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

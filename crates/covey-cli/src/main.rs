//! The `covey` program.

mod arguments;
mod commands;
mod failure;
mod input;
mod naming;
mod session;
mod signals;
#[cfg(test)]
mod surface;
mod terminal;

use clap::Parser;
use covey_node::api::{Error, ErrorKind};

use self::arguments::Arguments;

const FAILED: i32 = 1;
const MISUSED: i32 = 2;
/// What shells report for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

fn main() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    share_one_heap();
    run();
}

/// glibc gives each thread a heap of its own, and each keeps what it once held: 5 MiB more during a
/// link on two cores.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "it takes two numbers, and no other thread runs yet")]
fn share_one_heap() {
    unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
}

#[tokio::main]
async fn run() {
    let arguments = Arguments::try_parse().unwrap_or_else(|error| refuse_usage(&error));
    covey_node::init_logging();
    let json = arguments.json;
    let code = match Box::pin(commands::run(arguments)).await {
        Ok(()) => 0,
        Err(error) => {
            failure::show(&error, json);
            if error == failure::interrupted() { INTERRUPTED } else { FAILED }
        }
    };
    // Returning would wait for a thread that may still be reading standard input.
    covey_node::exit(code);
}

fn refuse_usage(error: &clap::Error) -> ! {
    if error.use_stderr() && std::env::args_os().any(|word| word == "--json") {
        failure::show(&Error::new(ErrorKind::InvalidInput, error.to_string().trim()), true);
        std::process::exit(MISUSED);
    }
    error.exit()
}

//! The `covey` program.

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use covey_node::{Node, Options, rpc};

#[derive(Parser)]
#[command(name = "covey", version, about)]
struct Arguments {
    #[command(flatten)]
    options: Options,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a node that speaks JSON-RPC 2.0 on standard input and output
    Rpc,
}

#[tokio::main]
async fn main() -> ExitCode {
    let Arguments { options, command: Command::Rpc } = Arguments::parse();
    covey_node::init_logging();
    match Node::start(options).await {
        Ok(node) => {
            rpc::serve(&node, tokio::io::stdin(), tokio::io::stdout()).await;
            node.shutdown().await;
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

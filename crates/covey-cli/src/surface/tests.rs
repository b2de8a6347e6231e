//! Each kind of break, made in a declaration and found in its surface.

#![expect(dead_code, reason = "the types here are only described")]

use clap::{Arg, ArgAction, Command, arg, value_parser};
use serde::Serialize;
use specta::Type;

use super::{Surface, breaks, flags, rpc::commands};

/// The surface of one type, which a command takes or gives.
macro_rules! declared {
    (taken $item:item) => {{
        #[derive(Serialize, Type)]
        $item
        commands! { set(value: It) -> (); }.surface()
    }};
    (given $item:item) => {{
        #[derive(Serialize, Type)]
        $item
        commands! { get() -> It; }.surface()
    }};
}

#[track_caller]
fn assert_breaks(released: &Surface, now: &Surface, expected: &[&str]) {
    assert_eq!(breaks(released, now), expected);
}

#[test]
fn commands_and_parameters() {
    let released = commands! { post(text: String, limit: Option<u32>) -> bool; }.surface();
    let gone = "command post text: removed or renamed";
    for (now, expected) in [
        (commands! { post(limit: Option<u32>) -> bool; }, &[gone][..]),
        (commands! { post(body: Option<String>, limit: Option<u32>) -> bool; }, &[gone]),
        (
            commands! { post(text: String, limit: Option<bool>) -> bool; },
            &["command post limit: was u32, is bool"],
        ),
        (
            commands! { post(text: String, limit: u32) -> bool; },
            &["command post limit: was u32, is required u32"],
        ),
        (
            commands! { post(text: String, limit: Option<u32>, to: String) -> bool; },
            &["command post to: new and required"],
        ),
        (
            commands! { post(text: String, limit: Option<u32>) -> Option<bool>; },
            &["command post: was bool, is bool?"],
        ),
        (
            commands! { publish(text: String, limit: Option<u32>) -> bool; },
            &["command post: removed or renamed", "command post limit: removed or renamed", gone],
        ),
        (
            commands! { post(text: Option<String>, limit: Option<u32>, to: Option<u32>) -> bool; like(id: u32) -> (); },
            &[],
        ),
    ] {
        assert_breaks(&released, &now.surface(), expected);
    }
}

#[test]
fn fields_of_results() {
    let released = declared!(given struct It { id: u32 });
    let gone = ["type It id: removed or renamed"];
    assert_breaks(&released, &declared!(given struct It { key: u32 }), &gone);
    assert_breaks(&released, &declared!(given struct It { #[serde(rename = "ID")] id: u32 }), &gone);
    assert_breaks(
        &released,
        &declared!(given struct It { id: Vec<u32> }),
        &["type It id: was u32, is [u32]"],
    );
    assert_breaks(
        &released,
        &declared!(given struct It { id: Option<u32> }),
        &["type It id: was u32, is u32?"],
    );
    assert_breaks(&released, &declared!(given struct It { id: u32, name: String }), &[]);
}

#[test]
fn fields_of_parameters() {
    let released = declared!(taken struct It { on: Option<bool> });
    let demanding = declared!(taken struct It { on: Option<bool>, level: u32 });
    assert_breaks(&released, &demanding, &["type It level: new and required"]);
    assert_breaks(&released, &declared!(taken struct It { on: Option<bool>, level: Option<u32> }), &[]);
}

#[test]
fn error_kinds() {
    let released = declared!(given #[serde(rename_all = "snake_case")] enum It { Locked, TooLarge });
    let gone = ["type It too_large: removed or renamed"];
    assert_breaks(
        &released,
        &declared!(given #[serde(rename_all = "snake_case")] enum It { Locked, Huge }),
        &gone,
    );
    assert_breaks(
        &released,
        &declared!(given #[serde(rename_all = "kebab-case")] enum It { Locked, TooLarge }),
        &gone,
    );
    let added = declared!(given #[serde(rename_all = "snake_case")] enum It { Busy, Locked, TooLarge });
    assert_breaks(&released, &added, &[]);
}

#[test]
fn events() {
    macro_rules! events {
        ($($variants:tt)*) => {
            declared!(given #[serde(tag = "method", content = "params")] enum It { $($variants)* })
        };
    }
    let released = events!(Linked { device: u32 });
    assert!(
        breaks(&released, &events!(Joined { device: u32 }))
            .contains(&"type It Linked: removed or renamed".into())
    );
    assert_breaks(
        &released,
        &events!(Linked { key: u32 }),
        &["type It Linked params device: removed or renamed"],
    );
    assert_breaks(
        &released,
        &events!(Linked { device: bool }),
        &["type It Linked params device: was u32, is bool"],
    );
    assert_breaks(&released, &events!(Left { device: u32 }, Linked { device: u32, name: String }), &[]);
}

#[test]
fn the_command_line() {
    let program = |change: fn(Command) -> Command| {
        let post = Command::new("post")
            .alias("say")
            .arg(arg!([TEXT]))
            .arg(arg!(-n --limit <N>).value_parser(value_parser!(u32)).default_value("5"))
            .arg(arg!(--to <WHO>).value_parser(["all", "me"]));
        flags::surface(Command::new("covey").subcommand(change(post)))
    };
    type Change = fn(Command) -> Command;
    let cases: [(Change, &str); 11] = [
        (|it| it.name("publish"), "covey post: removed or renamed"),
        (|it| it.alias(None), "covey say: removed or renamed"),
        (|it| it.mut_arg("limit", |arg| arg.long("count")), "covey post --limit: removed or renamed"),
        (|it| it.mut_arg("limit", |arg| arg.short(None)), "covey post -n: removed or renamed"),
        (|it| it.mut_arg("to", |arg| arg.value_parser(["all"])), "covey post --to me: removed or renamed"),
        (
            |it| it.mut_arg("TEXT", |arg| arg.value_parser(value_parser!(u32))),
            "covey post <1>: was text, is u32",
        ),
        (
            |it| it.mut_arg("limit", |arg| arg.default_value("9")),
            "covey post --limit: was u32, by default 5, is u32, by default 9",
        ),
        (|it| it.mut_arg("TEXT", |arg| arg.required(true)), "covey post <1>: was text, is required text"),
        (|it| it.arg(arg!(--from <WHO>).required(true)), "covey post --from: new and required"),
        (
            |it| it.subcommand(Command::new("now")).subcommand_required(true),
            "covey post SUBCOMMAND: new and required",
        ),
        (
            |it| it.group(clap::ArgGroup::new("any").args(["TEXT", "to"]).required(true)),
            "covey post ONE-OF: new and required",
        ),
    ];
    let released = program(|it| it);
    for (change, expected) in cases {
        let found = breaks(&released, &program(change));
        assert!(found.iter().any(|it| it == expected), "{expected} is not among {found:?}");
    }
    let added = program(|it| {
        it.arg(Arg::new("quiet").long("quiet").action(ArgAction::SetTrue))
            .mut_arg("to", |arg| arg.value_parser(["all", "me", "friends"]))
            .subcommand(Command::new("later").arg(arg!(<WHEN>)))
    });
    assert_breaks(&released, &added, &[]);
}

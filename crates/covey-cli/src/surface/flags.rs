//! The surface of the command line. An alias counts as a name of its own.

use std::any::TypeId;

use clap::{Arg, ArgAction, Command};

use super::{REQUIRED, Surface};

pub fn surface(mut program: Command) -> Surface {
    program.build();
    let mut surface = Surface::new();
    add_command(&mut surface, program.get_name(), &program, true);
    surface
}

fn add_command(surface: &mut Surface, path: &str, command: &Command, is_program: bool) {
    surface.insert(path.into(), "command".into());
    if command.is_subcommand_required_set() {
        surface.insert(format!("{path} SUBCOMMAND"), format!("{REQUIRED}choice"));
    }
    if command.get_groups().any(|group| group.is_required_set()) {
        surface.insert(format!("{path} ONE-OF"), format!("{REQUIRED}choice"));
    }
    let is_inherited = |arg: &Arg| arg.is_global_set() || arg.get_id() == "help";
    for arg in command.get_arguments().filter(|arg| is_program || !is_inherited(arg)) {
        for name in names_of(arg) {
            add_argument(surface, &format!("{path} {name}"), arg);
        }
    }
    for below in command.get_subcommands().filter(|below| below.get_name() != "help") {
        for name in below.get_all_aliases().chain([below.get_name()]) {
            add_command(surface, &format!("{path} {name}"), below, false);
        }
    }
}

fn names_of(arg: &Arg) -> Vec<String> {
    let long = arg.get_long().into_iter().chain(arg.get_all_aliases().unwrap_or_default());
    let short = arg.get_short().into_iter().chain(arg.get_all_short_aliases().unwrap_or_default());
    let place = arg.get_index().map(|index| format!("<{index}>"));
    long.map(|name| format!("--{name}"))
        .chain(short.map(|letter| format!("-{letter}")))
        .chain(place)
        .collect()
}

fn add_argument(surface: &mut Surface, path: &str, arg: &Arg) {
    let choices = arg.get_possible_values();
    for word in choices.iter().flat_map(|choice| choice.get_name_and_aliases()) {
        surface.insert(format!("{path} {word}"), "value".into());
    }
    let value = match () {
        () if !arg.get_action().takes_values() => "switch",
        () if !choices.is_empty() => "choice",
        () => value_type(arg),
    };
    let mut words = String::from(if arg.is_required_set() { REQUIRED } else { "" }) + value;
    if matches!(arg.get_action(), ArgAction::Append) {
        words += "...";
    }
    if arg.is_global_set() {
        words += ", global";
    }
    for default in arg.get_default_values().iter().filter(|_| value != "switch") {
        words += &format!(", by default {}", default.display());
    }
    surface.insert(path.into(), words);
}

fn value_type(arg: &Arg) -> &'static str {
    let known = [
        (TypeId::of::<String>(), "text"),
        (TypeId::of::<std::path::PathBuf>(), "text"),
        (TypeId::of::<u32>(), "u32"),
        (TypeId::of::<u64>(), "u64"),
        (TypeId::of::<usize>(), "u64"),
    ];
    let found = known.into_iter().find(|(id, _)| arg.get_value_parser().type_id() == *id);
    found.map_or("other", |(_, name)| name)
}

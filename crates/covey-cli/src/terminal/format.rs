//! Times, amounts and columns, as people read them.

use chrono::{DateTime, Local};
use clap::ValueEnum;
use console::measure_text_width;

use super::safe;

/// One very long name does not push every other row's columns aside.
const WIDEST_COLUMN: usize = 32;

/// In this machine's time zone.
pub fn time(unix_millis: u64) -> String {
    let time = i64::try_from(unix_millis).ok().and_then(DateTime::from_timestamp_millis);
    time.map_or("an unknown time".into(), |it| it.with_timezone(&Local).format("%Y-%m-%d %H:%M").to_string())
}

pub fn count(number: u64, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

pub fn size(bytes: u64) -> String {
    indicatif::HumanBytes(bytes).to_string()
}

/// As it is typed on the command line.
pub fn word(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|it| it.get_name().to_owned()).unwrap_or_default()
}

pub fn check_code(digits: &str) -> String {
    let group = if digits.len() > 6 { 4 } else { 3 };
    digits.as_bytes().chunks(group).map(String::from_utf8_lossy).collect::<Vec<_>>().join(" ")
}

/// The labels that apply, with commas between.
pub fn labels<'a>(labels: impl IntoIterator<Item = (bool, &'a str)>) -> String {
    labels.into_iter().filter_map(|(applies, label)| applies.then_some(label)).collect::<Vec<_>>().join(", ")
}

/// Set in from the margin, so that a text cannot pass for the heading of the next.
pub fn indented(text: &str) -> impl Iterator<Item = String> {
    text.lines().map(|line| format!("    {line}"))
}

pub fn table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> Vec<String> {
    let rows: Vec<_> = rows.into_iter().map(|row| row.map(|cell| safe::line(&cell))).collect();
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| measure_text_width(&row[column])).max().unwrap_or(0).min(WIDEST_COLUMN)
    });
    let padded = |(cell, width): (&String, usize)| {
        format!("{cell}{}  ", " ".repeat(width.saturating_sub(measure_text_width(cell))))
    };
    rows.iter().map(|row| row.iter().zip(widths).map(padded).collect::<String>().trim_end().into()).collect()
}

/// `lines`, or one sentence if there are none.
pub fn or_else(lines: Vec<String>, sentence: &str) -> Vec<String> {
    if lines.is_empty() { vec![sentence.into()] } else { lines }
}

pub fn older_ones(next: Option<&String>) -> Option<String> {
    next.map(|next| format!("For older ones, add --before {next}"))
}

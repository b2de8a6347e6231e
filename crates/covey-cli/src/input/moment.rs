//! A moment in the past, as a person types it.

use chrono::{Local, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use covey_node::api::Result;

use crate::failure::invalid;

/// In Unix milliseconds. A date and a time are in this machine's time zone.
pub fn moment(typed: &str) -> Result<u64> {
    let (text, now) = (typed.trim().to_lowercase(), Local::now());
    let unreadable = || {
        invalid(format!(
            "“{typed}” is not a time. Give a date such as 2026-03-01, a time such as \"2026-03-01 18:30\", or an age \
             such as 45m, 3h or 2d."
        ))
    };
    let time = match age(&text) {
        Some(age) => now.checked_sub_signed(age),
        None => date_and_time(&text).and_then(|it| it.and_local_timezone(Local).earliest()),
    };
    match time.ok_or_else(unreadable)? {
        time if time > now => {
            Err(invalid(format!("“{typed}” is in the future. Give the time when you last had it.")))
        }
        time => Ok(time.timestamp_millis().max(0) as u64),
    }
}

fn age(text: &str) -> Option<TimeDelta> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
    let minutes = match unit.trim_end_matches("ago").trim() {
        "m" | "min" | "minute" | "minutes" => 1,
        "h" | "hour" | "hours" => 60,
        "d" | "day" | "days" => 24 * 60,
        _ => return None,
    };
    TimeDelta::try_minutes(number.parse::<i64>().ok()?.checked_mul(minutes)?)
}

fn date_and_time(text: &str) -> Option<NaiveDateTime> {
    let (day, time) = text.split_once([' ', 't']).unwrap_or((text, "00:00"));
    let time =
        ["%H:%M", "%H:%M:%S"].iter().find_map(|form| NaiveTime::parse_from_str(time.trim(), form).ok())?;
    Some(NaiveDate::parse_from_str(day, "%Y-%m-%d").ok()?.and_time(time))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_times_and_ages_are_read_and_nothing_else() {
        let evening = moment("2020-03-01 18:30").unwrap();
        assert_eq!(evening - moment("2020-03-01").unwrap(), 1110 * 60_000);
        assert_eq!(moment(" 2020-03-01T18:30:00\r").unwrap(), evening);
        assert_eq!((moment("3 hours ago").unwrap() - moment("2D").unwrap() + 30_000) / 60_000, 45 * 60);
        for bad in ["", "3", "h", "-3h", "yesterday", "01/03/2020", "9999-01-01", "99999999999999999d"] {
            assert!(moment(bad).is_err(), "{bad}");
        }
    }
}

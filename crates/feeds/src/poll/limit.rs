//! How long to wait when a source says that it has been asked too often.

use jiff::{SignedDuration, Timestamp};

use crate::rationed::next_midnight;

/// None if the words are about something else.
pub fn reset(words: &str, now: Timestamp) -> Option<Timestamp> {
    let words = words.to_lowercase();
    let has = |parts: &[&str]| parts.iter().any(|part| words.contains(part));
    // The words for a short limit often mention the day's too.
    match () {
        () if has(&["per second"]) => Some(now + SignedDuration::from_secs(2)),
        () if has(&["per minute", "current minute"]) => Some(now + SignedDuration::from_mins(1)),
        () if !has(&["limit", "credits", "quota", "too many", "requests per"]) => None,
        () if has(&["per day", "daily", "the day", "month"]) => Some(next_midnight(now)),
        () => Some(now + SignedDuration::from_mins(1)),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_shortest_limit_that_is_named_counts() {
        for (words, expected) in [
            ("Spread out your requests (1 per second). The limit is 25 requests per day.", Some("26 12:00:02")),
            ("You have run out of API credits for the current minute.", Some("26 12:01:00")),
            ("You have run out of API credits for the day.", Some("27 00:00:00")),
            ("The limit is 25 requests per day.", Some("27 00:00:00")),
            ("TIME_SERIES_DAILY knows no such symbol.", None),
        ] {
            let reset = super::reset(words, "2026-03-26T12:00Z".parse().unwrap());
            assert_eq!(reset.map(|time| time.strftime("%d %T").to_string()).as_deref(), expected, "{words}");
        }
    }
}
